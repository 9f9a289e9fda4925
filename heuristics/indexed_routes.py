"""Indexed routes: routes with numbers in place of ids and names, as the searches pass them to one another."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.model.problem import Problem
from cirp.model.route import Route


class IndexedRoute(NamedTuple):
    """A route whose stops, delivery pattern and vehicle type are given by their positions in the problem."""

    sites: tuple[int, ...]  # the stops in driving order; site i is problem.retailers[i - 1]
    pattern_index: int  # the position of its delivery pattern in problem.patterns
    type_index: int = 0  # the position of its vehicle type in problem.trucks
    delay: int = 0  # the days by which it runs later than the pattern in problem.patterns
    vehicle: int = NONE  # the number of its vehicle, or NONE while it has none


def to_indexed_routes(problem: Problem, routes: Iterable[Route]) -> list[IndexedRoute]:
    """The indexed form of routes whose stops, patterns and types the problem has."""
    indexed_routes = []
    for route in routes:
        earliest = problem.pattern(route.cycle, route.days).earliest
        indexed_route = IndexedRoute(
            sites=tuple(problem.site[stop] for stop in route.stops),
            pattern_index=problem.pattern_index[earliest],
            type_index=problem.type_index[route.vehicle_type],
            delay=route.offset - earliest.offsets[0],
            vehicle=route.vehicle,
        )
        indexed_routes.append(indexed_route)
    return indexed_routes


def to_routes(problem: Problem, indexed_routes: Iterable[IndexedRoute]) -> list[Route]:
    """The routes in the form that a plan holds."""
    routes = []
    for route in indexed_routes:
        stops = [problem.ids[site - 1] for site in route.sites]
        pattern = problem.patterns[route.pattern_index].moved(route.delay)
        routes.append(Route.on(stops, pattern, route.vehicle, problem.trucks[route.type_index].name))
    return routes


def vehicle_counts(problem: Problem, indexed_routes: Iterable[IndexedRoute]) -> tuple[int, ...]:
    """The number of vehicles of each type that the routes use."""
    vehicles = {(route.type_index, route.vehicle) for route in indexed_routes}
    counts = Counter(type_index for type_index, _ in vehicles)
    return tuple(counts[type_index] for type_index in range(len(problem.trucks)))
