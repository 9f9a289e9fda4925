"""Routes by site number, as the searches pass them to one another, and their way to and from a plan."""

from collections.abc import Iterable
from typing import NamedTuple

from cirp.heuristics.routes.working_arrays import NONE
from cirp.model.plan import Route
from cirp.model.problem import Problem


class Draft(NamedTuple):
    sites: tuple[int, ...]
    cycle: int
    offset: int = 0
    vehicle: int = NONE


def to_drafts(problem: Problem, routes: Iterable[Route]) -> list[Draft]:
    return [Draft(tuple(problem.site[stop] for stop in r.stops), r.cycle, r.offset, r.vehicle) for r in routes]


def to_routes(problem: Problem, drafts: Iterable[Draft]) -> list[Route]:
    return [Route(tuple(problem.ids[s - 1] for s in d.sites), d.cycle, d.offset, d.vehicle) for d in drafts]
