"""Periodic plans that are built by hand, in which a retailer is on several routes."""

import math
from dataclasses import replace

from cirp import Plan, Problem, Route


def one_route_a_day(plan):
    """The same deliveries as in a plan, with each route split into one for each day of twice its cycle.

    Whatever depends only on the deliveries must be the same for both plans.
    """
    routes = [
        replace(route, cycle=2 * route.cycle, offset=first + offset, offsets=())
        for route in plan.routes
        for first in (0, route.cycle)
        for offset in route.days
    ]
    period = math.lcm(plan.problem.period or 1, *(route.cycle for route in routes))
    return Plan(plan.problem.replace(routing="periodic", period=period), routes, levels=plan.levels)


def shared_trips(capacity=1000, **retailer):
    """A week of five days. A is served daily, B on Mon and Thu together with A, and C on Thu with both.

    Each retailer sells 10 a day. The trips are 100 km to A alone, 120 km to A and B, and 140 km to all three.
    """
    common = {"demand": 10, "demand_std": 3, "holding_cost": 0.5, "lost_sale_cost": 40, **retailer}
    places = {"A": (30, 40), "B": (30, 0), "C": (0, 40)}
    problem = Problem(
        depot={"x": 0, "y": 0},
        routing="periodic",
        calendar={"week": "Mon-Fri"},
        fleet={"capacity": capacity},
        retailers=[{"id": name, "x": x, "y": y, **common} for name, (x, y) in places.items()],
    )
    return Plan(problem, [Route(["A"], 5, offsets=[1, 2, 4]), Route(["A", "B"], 5, 0), Route(["C", "A", "B"], 5, 3)])


def _at(name, x, y, demand, variation, **keys):
    costs = {"holding_cost": 0.5, "lost_sale_cost": 40}
    return {"id": name, "x": x, "y": y, "demand": demand, "demand_std": variation * demand, **costs, **keys}


def split_deliveries(variation=0.3, capacity=100, **keys):
    """Every second day, BIG needs 150. One trip brings 60% of it, and another brings the rest and 30 for A.

    So each carries 90 under mean demand.
    """
    retailers = [_at("BIG", 30, 40, 75, variation), _at("A", 30, 38, 15, variation)]
    problem = Problem(
        depot={"x": 0, "y": 0},
        routing="periodic",
        cycles=[2],
        fleet={"capacity": capacity},
        retailers=retailers,
        **keys,
    )
    return Plan(problem, [Route(["BIG"], 2, fractions={"BIG": 0.6}), Route(["A", "BIG"], 2, fractions={"BIG": 0.4})])


def uneven_gaps(variation=0.3, capacity=1000, **a):
    """There is no calendar. A is served on days 0 and 4 of every 10, and B shares the first of those trips."""
    own_pattern = {"cycle": 10, "offsets": [0, 4]}
    retailers = [_at("A", 30, 40, 10, variation, patterns=[own_pattern], **a), _at("B", 30, 38, 5, variation)]
    problem = Problem(depot={"x": 0, "y": 0}, cycles=[10], fleet={"capacity": capacity}, retailers=retailers)
    return Plan(problem, [Route(["A", "B"], 10, 0), Route(["A"], 10, 4)])


def two_depots(variation=0.3, **keys):
    """An uneven week with two depots, paid hours, time windows that differ by weekday, and a split delivery.

    On Mondays and Thursdays, vehicle 0 makes two trips from the west, and vehicle 1 makes one from the east.
    Each brings a third of the delivery to BIG. On Thursdays, vehicle 1 waits two hours longer for C to open.
    """
    retailers = [
        _at("BIG", 50, 0, 60, variation, patterns=["Mon Thu"], stop_hours=0.5),
        _at("A", 25, 0, 8, variation, time_windows=[[8, 10]]),
        _at("B", 52, 0, 4, variation),
        _at("C", 75, 0, 6, variation, time_windows={"Mon": [[7, 8]], "Thu": [[9, 10]]}),
    ]
    problem = Problem(
        depots=[{"id": "west", "x": 0, "y": 0}, {"id": "east", "x": 100, "y": 0}],
        calendar={"week": "Mon-Fri", "demand": [1, 0.8, 0.7, 1.1, 1.4]},
        fleet={"capacity": 100, "cost_per_day": 70},
        vehicle_types=[{"name": "own", "cost_per_hour": 20}, {"name": "hired", "cost_per_hour": 30, "capacity": 75}],
        retailers=retailers,
        **keys,
    )
    west = {"vehicle_type": "own", "depot": "west"}
    third = {"offsets": [0, 3], "fractions": {"BIG": 0.3333333}}
    routes = [
        Route(["A", "BIG"], 5, start=7, **third, **west),
        Route(["BIG", "B"], 5, start=11, **third, **west),
        Route(["C", "BIG"], 5, vehicle=1, vehicle_type="hired", depot="east", start=6, **third),
        Route(["A"], 5, 1, start=8, **west),
    ]
    return Plan(problem, routes)
