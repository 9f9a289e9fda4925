"""Turning routes that may have a retailer in common into fixed routes, which have each retailer on one route.

A repair starts with this. A retailer's delivery days are those of all its routes together, as the table of visits has
them. A retailer on several routes keeps those days wherever a single route can have them:

1. If one of its routes already runs on all those days, it stays on that route and leaves the others.
2. Otherwise it leaves them all. If the problem offers a pattern with its days, it moves to a new route with that
   pattern. Retailers that were on the same routes move together, and take the vehicle of the first of those routes.
3. If the problem offers no such pattern, the retailer is left without a route, and the repair gives it other days.

No rule is checked here, so a new route may be too much for its truck or its vehicle's shift.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.records import MAX_CYCLE
from cirp.model.route import Route
from cirp.model.visits import Visits


def has_valid_days(route: Route) -> bool:
    """Whether a route's cycle and offsets describe any days. Those of an unchecked plan may not."""
    return 0 <= route.offset <= route.days[-1] < route.cycle <= MAX_CYCLE


def one_route_each(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Routes that have no retailer in common. Routes that had none in common come back as they are."""
    visits = Plan(problem, tuple(filter(has_valid_days, routes))).visits
    staying, new_routes = _choose_routes(visits)

    fixed_routes = []
    number = 0  # the position of the next route with valid days in the table of visits
    accounted_for = set(visits.routes_by_retailer)
    for route in routes:
        if has_valid_days(route):
            stops = [stop for stop in route.stops if stop in staying[number]]
            number += 1
        else:
            # A route without valid days keeps only the retailers that have no other route.
            stops = [stop for stop in route.stops if stop not in accounted_for]
            accounted_for.update(stops)
        if stops:
            fixed_routes.append(replace(route, stops=tuple(stops)))
    return fixed_routes + new_routes


def _choose_routes(visits: Visits) -> tuple[dict[int, set[str]], list[Route]]:
    """The retailers that stay on each route, by its number in the table of visits, and the new routes for others."""
    retailers_by_routes: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for retailer, numbers in visits.routes_by_retailer.items():
        retailers_by_routes[tuple(sorted(set(numbers)))].append(retailer)

    staying: dict[int, set[str]] = defaultdict(set)
    new_routes = []
    for numbers, retailers in retailers_by_routes.items():
        if visits.cycle(retailers[0]) > MAX_CYCLE:  # no pattern on offer is so long, and its days may be very many
            continue
        days = visits.pattern(retailers[0])  # retailers with the same routes have the same days
        routes_with_all_days = [number for number in numbers if _same_days(visits.route_patterns[number], days)]
        if routes_with_all_days:
            staying[routes_with_all_days[0]].update(retailers)
            continue
        pattern = _offered_pattern(visits.problem, days)
        if pattern is not None:
            first_route = visits.routes[numbers[0]]
            new_routes.append(Route.on(retailers, pattern, first_route.vehicle, first_route.vehicle_type))
    return staying, new_routes


def _offered_pattern(problem: Problem, days: DeliveryPattern) -> DeliveryPattern | None:
    """The pattern of the problem that, with some delay, delivers on exactly these days. None if there is none."""
    for pattern in problem.patterns:
        if pattern.interval == days.interval:
            for variant in pattern.variants():
                if _same_days(variant, days):
                    return variant
    return None


def _same_days(first: DeliveryPattern, second: DeliveryPattern) -> bool:
    """Whether two patterns deliver on the same days, even if their cycles differ."""
    # Two sequences with periods a and b that agree on a + b days agree on all days.
    days = range(first.cycle + second.cycle)
    return all((day % first.cycle in first.offsets) == (day % second.cycle in second.offsets) for day in days)
