"""Plans in which a retailer is on several routes. No search makes them, and the checker refuses them.

They test that all code which reads the table of visits holds for more than one route a retailer.
"""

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
    return Plan(plan.problem, routes, levels=plan.levels)


def shared_trips(capacity=1000, **retailer):
    """A week of five days. A is served daily, B on Mon and Thu together with A, and C on Thu with both.

    Each retailer sells 10 a day. The trips are 100 km to A alone, 120 km to A and B, and 140 km to all three.
    """
    common = {"demand": 10, "demand_std": 3, "holding_cost": 0.5, "lost_sale_cost": 40, **retailer}
    places = {"A": (30, 40), "B": (30, 0), "C": (0, 40)}
    problem = Problem(
        depot={"x": 0, "y": 0},
        calendar={"week": "Mon-Fri"},
        fleet={"capacity": capacity},
        retailers=[{"id": name, "x": x, "y": y, **common} for name, (x, y) in places.items()],
    )
    return Plan(problem, [Route(["A"], 5, offsets=[1, 2, 4]), Route(["A", "B"], 5, 0), Route(["C", "A", "B"], 5, 3)])
