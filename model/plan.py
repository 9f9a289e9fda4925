"""Routes with their cycles, days and vehicles, and what they cost per day."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from cirp.model.costs import Trip, trip
from cirp.model.problem import Problem

FORMAT = 1
PROOF_TOLERANCE = 1e-8  # relative: a bound this near a cost proves it


def digest(problem: dict[str, Any]) -> str:
    """A fingerprint of a problem as its plan file holds it."""
    return hashlib.sha256(json.dumps(problem, sort_keys=True, default=str).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Route:
    """`vehicle` visits `stops` in order on the days t ≡ `offset` (mod `cycle`)."""

    stops: tuple[str, ...]
    cycle: int
    offset: int = 0
    vehicle: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "stops", tuple(self.stops))

    def runs_on(self, day: int) -> bool:
        return day % self.cycle == self.offset


class Cost(NamedTuple):
    """Money per day."""

    total: float
    fleet: float
    trips: float
    holding: float


@dataclass(frozen=True, repr=False)
class Plan:
    """A plan for `problem`. "optimal" means proven; `bound` is a proven lower bound on any plan's cost."""

    problem: Problem
    routes: tuple[Route, ...]
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    fixed_routes: bool = False  # whether status and bound speak only of plans with these stop sequences

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """The length, hours and costs of each route."""
        return tuple(trip(self.problem, route.stops) for route in self.routes)

    @property
    def vehicles(self) -> int:
        return len({route.vehicle for route in self.routes})

    @property
    def period(self) -> int:
        """The days after which the whole schedule repeats. It can be astronomically large."""
        return math.lcm(*(route.cycle for route in self.routes))

    def days_to_show(self, most: int) -> int:
        """The period if it is at most `most` days; else four weeks, or enough for every route to run."""
        return self.period if self.period <= most else max(28, *(route.cycle for route in self.routes))

    @cached_property
    def cost(self) -> Cost:
        pairs = list(zip(self.routes, self.trips, strict=True))
        fleet = self.problem.fleet.cost_per_day * self.vehicles
        trips = math.fsum(measured.cost / route.cycle for route, measured in pairs)
        holding = math.fsum(measured.holding * route.cycle for route, measured in pairs)
        return Cost(fleet + trips + holding, fleet, trips, holding)

    @property
    def gap(self) -> float | None:
        """The most by which the cost can lie above the optimum, as a share: cost / bound - 1."""
        if self.bound is None:
            return None
        if self.cost.total <= self.bound:
            return 0.0
        return self.cost.total / self.bound - 1 if self.bound > 0 else None

    def with_bound(self, bound: float) -> "Plan":
        """The plan with a proven lower bound, and "optimal" if that meets its cost."""
        if bound >= self.cost.total * (1 - PROOF_TOLERANCE):
            return replace(self, status="optimal", bound=self.cost.total)
        return replace(self, status="feasible", bound=max(float(bound), 0.0))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as in a plan file. That speaks of all plans, so a proof for fixed routes is left out."""
        problem, proven = self.problem.to_dict(), self.bound is not None and not self.fixed_routes
        return {
            "format": FORMAT,
            "problem": problem,
            "routes": [
                {"stops": list(r.stops), "cycle": r.cycle, "offset": r.offset, "vehicle": r.vehicle}
                for r in self.routes
            ],
            "cost": self.cost._asdict(),
            "vehicles": self.vehicles,
            "status": "feasible" if self.fixed_routes else self.status,
            "bound": self.bound if proven else None,
            **({"proof_for": digest(problem)} if proven else {}),
        }

    def __repr__(self) -> str:
        # A broken plan must print too, and one with unknown stops or a zero cycle has no cost.
        priced = all(r.cycle > 0 and set(r.stops) <= self.problem.site.keys() for r in self.routes)
        cost = f"{self.cost.total:,.2f} per day, {self.status}" if priced else "invalid"
        return f"<Plan {self.problem.name!r}: {len(self.routes)} routes, {self.vehicles} vehicles, {cost}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during planning. `plan` is the best checked plan so far, or None if there was none yet."""

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        self.plan = plan
