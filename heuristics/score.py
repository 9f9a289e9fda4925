"""How the results of searches are ranked, and the error to raise when the best of them is no valid plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cirp.heuristics.indexed_routes import IndexedRoute, vehicle_counts
from cirp.model.problem import Problem
from cirp.model.tolerances import within
from cirp.runtime.errors import NoPlanError


class Score(NamedTuple):
    """The quality of scheduled routes. Scores compare lexicographically, and the lower one is better."""

    excess_vehicles: float  # the vehicles above the limits that `max_vehicles` sets
    cost: float  # the cost a day by the cost table, with the vehicles included
    vehicles: float  # the vehicles in use

    @property
    def is_feasible(self) -> bool:
        """Whether the routes keep the limits on vehicles, and so are a valid plan."""
        return self.excess_vehicles == 0


# The score of a search that has found no routes that all fit the shift. Every other score is better.
NO_SCORE = Score(excess_vehicles=math.inf, cost=math.inf, vehicles=math.inf)


class ScoredRoutes(NamedTuple):
    """The result of a search, with its score."""

    score: Score
    routes: list[IndexedRoute]


def no_plan_found(problem: Problem, best_routes: Sequence[IndexedRoute]) -> NoPlanError:
    """The error of a search whose best routes need too many vehicles, or that has no best routes at all."""
    if best_routes:
        found = f"no plan within {_broken_limit(problem, best_routes)}"
        key_to_raise = "max_vehicles"
    else:
        found = "no routes that all fit the shift"
        key_to_raise = "shift_hours"
    return NoPlanError(f"the search found {found}. One may still exist: search longer, or raise {key_to_raise}")


def _broken_limit(problem: Problem, routes: Sequence[IndexedRoute]) -> str:
    """The limit that the routes break, as a phrase for an error message.

    It is that of the last vehicle type with too many vehicles. If there is no such type, it is the whole fleet's.
    """
    counts = vehicle_counts(problem, routes)
    words = f"max_vehicles = {problem.fleet.max_vehicles} (its best needs {sum(counts)})"
    for vehicle_type, count in zip(problem.vehicle_types, counts, strict=False):
        if not within(count, vehicle_type.max_vehicles):
            words = f"max_vehicles = {vehicle_type.max_vehicles} of {vehicle_type.name!r} (its best needs {count})"
    return words
