"""An outside check of plans: PyVRP routes each day again, starting from the plan's own routes.

It has the same deliveries, vehicles, shifts, trips, time windows and pay. The parts of a split delivery stay as they
are. Before PyVRP searches, the plan's own day must be feasible in its model, and must cost the same there.
"""

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pyvrp
from peer_model import DayModel, Delivery, Units
from pyvrp.stop import MaxRuntime
from series import RunningTable

import cirp
from cirp.model.vehicle_classes import VehicleClass, vehicle_classes

UNITS = Units(money=100_000, hour=10_000, load=1_000, lenient=True)
ROUNDING_TOLERANCE = 1e-4  # the fraction by which the two costs of one day may differ
CORES = 2


class Gain(NamedTuple):
    """What PyVRP saves, in percent."""

    of_plan: float  # of the plan's whole cost, with its fleet and its stock
    of_best_day: float  # of one day's trips and pay, on the day where that share is largest


def pyvrp_gain(plan: cirp.Plan, seconds: float, seed: int = 0) -> Gain:
    """What PyVRP saves in `seconds` on each day of the plan's period."""
    days = [_day_in_pyvrp(plan, day) for day in range(plan.period) if plan.visits.on_day(day)]
    with ProcessPoolExecutor(CORES, mp_context=get_context("spawn")) as pool:
        searches = [pool.submit(_improved_cost, data, own, seconds, seed) for data, own in days]
        costs = [(_cost(own), search.result()) for (_, own), search in zip(days, searches, strict=True)]
    saved_per_day = sum(before - after for before, after in costs) / plan.period
    largest_share = max(1 - after / before for before, after in costs)
    return Gain(100 * saved_per_day / plan.cost.total, 100 * largest_share)


def _improved_cost(data: pyvrp.ProblemData, start: pyvrp.Solution, seconds: float, seed: int) -> float:
    return _cost(pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, initial_solution=start).best)


def _cost(solution: pyvrp.Solution) -> float:
    """The money for trips and working time. It is infinite if the solution breaks a rule."""
    if not solution.is_feasible():
        return math.inf
    return (solution.distance_cost() + solution.duration_cost()) / UNITS.money


def _class_of_each_vehicle(plan: cirp.Plan) -> dict[int, VehicleClass]:
    problem = plan.problem
    classes = {(each.type_index, each.depot_index): each for each in vehicle_classes(problem)}
    return {
        route.vehicle: classes[problem.type_index[route.vehicle_type], problem.depot_index[route.depot]]
        for route in plan.routes
    }


def _day_in_pyvrp(plan: cirp.Plan, day: int) -> tuple[pyvrp.ProblemData, pyvrp.Solution]:
    """The model of a day, and the plan's own solution of it. Vehicles that rest on that day are available too."""
    works = plan.visits.on_day(day)
    visits = [visit for work in works for trip in work.trips for visit in trip.visits]
    deliveries = [Delivery(visit.retailer, visit.quantity) for visit in visits]
    class_of_vehicle = _class_of_each_vehicle(plan)
    model = DayModel(plan.problem, day, deliveries, Counter(class_of_vehicle.values()), UNITS)

    delivery_numbers = iter(range(len(deliveries)))
    routes = []
    for work in works:
        vehicle_class = class_of_vehicle[work.vehicle]
        activities = []
        for trip in work.trips:
            if activities:
                activities.append(pyvrp.Activity(pyvrp.ActivityType.DEPOT, vehicle_class.depot_index))
            for stop in plan.visits.times(trip.route, day, trip.start).stops:
                client = model.client(next(delivery_numbers), stop.unload)
                activities.append(pyvrp.Activity(pyvrp.ActivityType.CLIENT, client))
        routes.append(pyvrp.Route(model.data, activities, model.classes.index(vehicle_class)))
    solution = pyvrp.Solution(model.data, routes)
    _require_same_cost(plan, day, solution)
    return model.data, solution


def _require_same_cost(plan: cirp.Plan, day: int, solution: pyvrp.Solution) -> None:
    own_cost = 0.0
    for work in plan.visits.on_day(day):
        own_cost += sum(plan.trips[trip.route].cost for trip in work.trips)
        own_cost += plan.visits.truck(work.vehicle).cost_per_hour * work.hours
    if not math.isclose(_cost(solution), own_cost, rel_tol=ROUNDING_TOLERANCE):
        raise RuntimeError(f"day {day} of {plan} costs {own_cost}, but {_cost(solution)} in PyVRP's model")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", type=Path, nargs="+", help="plan files")
    parser.add_argument("--peer-seconds", type=float, default=5.0, help="PyVRP's time for one day")
    args = parser.parse_args()
    headers = ("plan", "cost", "PyVRP gains %", "on its best day %")
    table = RunningTable(f"Each day routed again by PyVRP, {args.peer_seconds:g} s a day", headers)
    for path in args.plans:
        saved = cirp.read(path)
        table.add(path.name.removesuffix(".plan.json"), saved.cost.total, *pyvrp_gain(saved, args.peer_seconds))
    table.summarise()
