"""PyVRP on a cirp problem with one common cycle, or with several vehicle types."""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import cirp


def pyvrp_routes(
    problem: cirp.Problem, cycle: int, seconds: float, seed: int, scale: int = 1
) -> list[list[str]] | None:
    """PyVRP takes whole numbers, so amounts are multiplied by `scale`; hours are rounded to the safe side."""
    fleet, sites = problem.fleet, np.arange(len(problem.retailers) + 1)
    cost = np.rint(scale * fleet.cost_per_km * problem.distance_matrix()).astype(np.int64)
    hours = np.ceil(scale * problem.driving_hours(sites[:, None], sites, problem.fleet.speed)).astype(np.int64)
    shift = (
        {} if fleet.shift_hours is None else {"shift_duration": int(scale * (fleet.shift_hours - fleet.loading_hours))}
    )
    points = problem.points.tolist()
    clients = [
        pyvrp.Client(site, delivery=[round(scale * cycle * r.demand)], service_duration=round(scale * r.stop_hours))
        for site, r in enumerate(problem.retailers, 1)
    ]
    truck = pyvrp.VehicleType(
        len(clients), [round(scale * fleet.capacity)], fixed_cost=round(scale * fleet.dispatch_cost), **shift
    )
    locations = [pyvrp.Location(x, y) for x, y in points]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [truck], [cost], [hours if shift else 0 * hours])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    if not best.is_feasible():
        return None
    return [[problem.ids[visit.idx] for visit in route if visit.is_client()] for route in best.routes()]


def pyvrp_mixed_plan(problem: cirp.Problem, seconds: float, seed: int) -> cirp.Plan | None:
    """For daily routes where a vehicle makes one trip, or costs nothing but its trips. The plan is checked."""
    scale, tenths, count = 1000, 10, len(problem.retailers)
    clients = [pyvrp.Client(site, delivery=[round(scale * r.demand)]) for site, r in enumerate(problem.retailers, 1)]
    types = [
        pyvrp.VehicleType(
            truck.max_vehicles or count,
            [round(scale * truck.capacity)],
            fixed_cost=round(scale * tenths * (truck.dispatch_cost + truck.cost_per_day)),
            unit_distance_cost=round(tenths * truck.cost_per_km),
        )
        for truck in problem.trucks
    ]
    km = np.rint(scale * problem.distance_matrix()).astype(np.int64)
    locations = [pyvrp.Location(x, y) for x, y in problem.points.tolist()]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], types, [km], [0 * km])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [
        cirp.Route(
            [problem.ids[visit.idx] for visit in route if visit.is_client()],
            cycle=1,
            vehicle=vehicle,
            vehicle_type=problem.trucks[route.vehicle_type()].name,
        )
        for vehicle, route in enumerate(best.routes())
    ]
    return None if cirp.check(plan := cirp.Plan(problem, routes)) else plan
