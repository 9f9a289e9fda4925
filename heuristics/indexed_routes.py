"""Routes by site number, as the searches pass them to one another, and their way to and from a plan."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.model.problem import Problem
from cirp.model.route import Route


class IndexedRoute(NamedTuple):
    sites: tuple[int, ...]
    pattern_index: int  # its pattern is problem.patterns[rank], moved by `delay` days
    type_index: int = 0  # its type is problem.trucks[kind]
    delay: int = 0
    vehicle: int = NONE


def to_indexed_routes(problem: Problem, routes: Iterable[Route]) -> list[IndexedRoute]:
    indexed_routes = []
    for route in routes:
        sites, earliest = (
            tuple(problem.site[stop] for stop in route.stops),
            problem.pattern(route.cycle, route.days).earliest,
        )
        delay = route.offset - earliest.offsets[0]
        indexed_routes.append(
            IndexedRoute(
                sites, problem.pattern_index[earliest], problem.type_index[route.vehicle_type], delay, route.vehicle
            )
        )
    return indexed_routes


def to_routes(problem: Problem, indexed_routes: Iterable[IndexedRoute]) -> list[Route]:
    return [
        Route.on(
            [problem.ids[s - 1] for s in sites],
            problem.patterns[pattern_index].moved(delay),
            v,
            problem.trucks[type_index].name,
        )
        for sites, pattern_index, type_index, delay, v in indexed_routes
    ]


def vehicle_counts(problem: Problem, indexed_routes: Iterable[IndexedRoute]) -> tuple[int, ...]:
    """How many vehicles of each type the drafts are on."""
    counts = Counter(
        type_index
        for type_index, _ in {(indexed_route.type_index, indexed_route.vehicle) for indexed_route in indexed_routes}
    )
    return tuple(counts[type_index] for type_index in range(len(problem.trucks)))
