"""Routes by site number, as the searches pass them to one another, and their way to and from a plan."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cirp.heuristics.routes.working_arrays import NONE
from cirp.model.plan import Route
from cirp.model.problem import Problem


class Draft(NamedTuple):
    sites: tuple[int, ...]
    rank: int  # its rhythm is problem.rhythms[rank], moved by `delay` days
    kind: int = 0  # its type is problem.trucks[kind]
    delay: int = 0
    vehicle: int = NONE


def to_drafts(problem: Problem, routes: Iterable[Route]) -> list[Draft]:
    drafts = []
    for route in routes:
        sites, earliest = (
            tuple(problem.site[stop] for stop in route.stops),
            problem.rhythm(route.cycle, route.days).earliest,
        )
        delay = route.offset - earliest.offsets[0]
        drafts.append(Draft(sites, problem.rank[earliest], problem.kind[route.vehicle_type], delay, route.vehicle))
    return drafts


def to_routes(problem: Problem, drafts: Iterable[Draft]) -> list[Route]:
    return [
        Route.on([problem.ids[s - 1] for s in sites], problem.rhythms[rank].moved(delay), v, problem.trucks[kind].name)
        for sites, rank, kind, delay, v in drafts
    ]


def vehicle_counts(problem: Problem, drafts: Iterable[Draft]) -> tuple[int, ...]:
    """How many vehicles of each type the drafts are on."""
    counts = Counter(kind for kind, _ in {(draft.kind, draft.vehicle) for draft in drafts})
    return tuple(counts[kind] for kind in range(len(problem.trucks)))
