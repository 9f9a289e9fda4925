"""Routes with their cycles, days and vehicles, and what they cost per day."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from cirp.model.costs import Trip, trip
from cirp.model.problem import MAX_CYCLE, Problem
from cirp.model.rhythm import Rhythm

FORMAT = 2  # the newest; a plan that needs nothing of it is saved as format 1
PROOF_TOLERANCE = 1e-8  # relative: a bound this near a cost proves it


def digest(problem: dict[str, Any]) -> str:
    """A fingerprint of a problem as its plan file holds it."""
    return hashlib.sha256(json.dumps(problem, sort_keys=True, default=str).encode()).hexdigest()[:16]


def forecast_digest(document: Mapping[str, Any]) -> str:
    """A fingerprint of all in a plan file that its expected cost depends on."""
    return digest({key: document.get(key) for key in ("problem", "routes", "levels")})


@dataclass(frozen=True)
class Route:
    """`vehicle` visits `stops` in order on the days t ≡ `offset` (mod `cycle`), or at each of several `offsets`.

    As in a plan file, `offsets` is empty unless there are several, and `offset` is then the first of them.

    >>> route = Route(["A"], cycle=5, offsets=[3, 0])
    >>> route.offset, route.days, Route(["A"], 5, 2).days
    (0, (0, 3), (2,))
    """

    stops: tuple[str, ...]
    cycle: int
    offset: int = 0
    vehicle: int = 0
    offsets: tuple[int, ...] = field(default=(), kw_only=True)
    vehicle_type: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        days = tuple(sorted(set(self.offsets or ()))) or (self.offset,)
        object.__setattr__(self, "stops", tuple(self.stops))
        object.__setattr__(self, "offset", days[0])
        object.__setattr__(self, "offsets", days if len(days) > 1 else ())

    @classmethod
    def on(cls, stops: Sequence[str], beat: Rhythm, vehicle: int, vehicle_type: str | None) -> "Route":
        return cls(tuple(stops), beat.cycle, vehicle=vehicle, offsets=beat.offsets, vehicle_type=vehicle_type)

    @property
    def days(self) -> tuple[int, ...]:
        """All its offsets, be they one or several."""
        return self.offsets or (self.offset,)

    def runs_on(self, day: int) -> bool:
        return day % self.cycle in self.days

    def same_days(self, other: "Route") -> bool:
        # Sequences with periods a and b that agree on a + b days agree on all.
        days = range(min(self.cycle + other.cycle, 2 * MAX_CYCLE))
        return min(self.cycle, other.cycle) > 0 and all(self.runs_on(day) == other.runs_on(day) for day in days)

    def to_dict(self) -> dict[str, Any]:
        return {
            "stops": list(self.stops),
            "cycle": self.cycle,
            "offset": self.offset,
            **({"offsets": list(self.offsets)} if self.offsets else {}),
            "vehicle": self.vehicle,
            **({} if self.vehicle_type is None else {"vehicle_type": self.vehicle_type}),
        }


class Cost(NamedTuple):
    """Money per day."""

    total: float
    fleet: float
    trips: float
    holding: float


class Expected(NamedTuple):
    """Mean money per day under random demand and `policy`, as simulated; `low` and `high` are its 95% interval."""

    total: float
    low: float
    high: float
    fleet: float
    trips: float
    holding: float
    lost_sales: float
    redistribution: float
    fill_rate: float
    policy: str


class Estimate(NamedTuple):
    """The cost a day by the table of expected costs, and a proven lower bound on any plan's by that table."""

    total: float
    bound: float | None = None

    @property
    def proven(self) -> bool:
        return self.bound is not None and self.bound >= self.total


Levels = Mapping[str, float | tuple[float, ...]]  # by id: one order-up-to level, or one for each day of the week


@dataclass(frozen=True, repr=False)
class Plan:
    """A plan for `problem`. "optimal" means proven; `bound` is a proven lower bound on any plan's cost.

    Both speak of `cost`, under steady demand. A plan for random demand has `levels`, `expected` and `estimate` too.
    """

    problem: Problem
    routes: tuple[Route, ...]
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    fixed_routes: bool = False  # whether status and bound speak only of plans with these stop sequences
    levels: Levels | None = field(default=None, kw_only=True, hash=False)
    expected: Expected | None = field(default=None, kw_only=True)
    estimate: Estimate | None = field(default=None, kw_only=True)
    # The policy that `levels` were made for. It is still known once other settings have voided `expected`.
    made_for: str | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        if self.expected is not None:
            object.__setattr__(self, "made_for", self.expected.policy)
        if self.levels is not None:
            levels = {
                name: tuple(map(float, own)) if isinstance(own, Iterable) else float(own)
                for name, own in self.levels.items()
            }
            object.__setattr__(self, "levels", levels)

    @property
    def shares(self) -> bool:
        """Whether it is known to be made for sharing."""
        return self.made_for not in (None, "none")

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """The length, hours and costs of each route."""
        return tuple(trip(self.problem, route.stops, route.vehicle_type) for route in self.routes)

    @cached_property
    def rhythms(self) -> tuple[Rhythm, ...]:
        return tuple(self.problem.rhythm(route.cycle, route.days) for route in self.routes)

    @property
    def vehicles(self) -> int:
        return len({route.vehicle for route in self.routes})

    @property
    def vehicles_by_type(self) -> dict[str | None, int]:
        """How many vehicles of each of the problem's types it uses. The only type of a plain fleet is None."""
        kinds = list({route.vehicle: self.problem.kind.get(route.vehicle_type) for route in self.routes}.values())
        return {truck.name: kinds.count(kind) for kind, truck in enumerate(self.problem.trucks)}

    @property
    def period(self) -> int:
        """The days after which the whole schedule repeats. It can be astronomically large."""
        return math.lcm(len(self.problem.factors), *(route.cycle for route in self.routes))

    def days_to_show(self, most: int) -> int:
        """The period if it is at most `most` days; else four weeks, or enough for every route to run."""
        month = 28 if self.problem.calendar is None else 4 * len(self.problem.factors)
        return self.period if self.period <= most else max(month, *(route.cycle for route in self.routes))

    @cached_property
    def cost(self) -> Cost:
        """Under steady demand."""
        pairs = list(zip(self.rhythms, self.trips, strict=True))
        fleet = math.fsum(self.problem.truck(name).cost_per_day * n for name, n in self.vehicles_by_type.items())
        trips = math.fsum(measured.cost / beat.interval for beat, measured in pairs)
        holding = math.fsum(measured.holding * 2 * beat.stock for beat, measured in pairs)
        return Cost(fleet + trips + holding, fleet, trips, holding)

    @property
    def gap(self) -> float | None:
        """The most by which the cost can lie above the optimum, as a share: cost / bound - 1."""
        if self.bound is None:
            return None
        if self.cost.total <= self.bound:
            return 0.0
        return self.cost.total / self.bound - 1 if self.bound > 0 else None

    def changes_from(self, earlier: "Plan") -> list[str]:
        """The retailers of both plans whose delivery days differ."""
        before = {stop: route for route in earlier.routes for stop in route.stops}
        now = {stop: route for route in self.routes for stop in route.stops}
        return [name for name in self.problem.ids if name in before and not now[name].same_days(before[name])]

    def with_bound(self, bound: float) -> "Plan":
        """The plan with a proven lower bound, and "optimal" if that meets its cost."""
        if bound >= self.cost.total * (1 - PROOF_TOLERANCE):
            return replace(self, status="optimal", bound=self.cost.total)
        return replace(self, status="feasible", bound=max(float(bound), 0.0))

    def among_all_plans(self) -> "Plan":
        """Without a proof that holds for its stop sequences only."""
        if not self.fixed_routes:
            return self
        estimate = self.estimate and Estimate(self.estimate.total)
        return replace(self, status="feasible", bound=None, fixed_routes=False, estimate=estimate)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as in a plan file. That speaks of all plans, so a proof for fixed routes is left out."""
        problem, proof = self.problem.to_dict(), self.among_all_plans()
        plain = self.problem.is_plain and self.levels is None and not any(route.offsets for route in self.routes)
        document = {
            "format": 1 if plain else FORMAT,
            "problem": problem,
            "routes": [route.to_dict() for route in self.routes],
            "cost": self.cost._asdict(),
            "vehicles": self.vehicles,
            "status": proof.status,
            "bound": proof.bound,
            **({"proof_for": digest(problem)} if proof.bound is not None else {}),
        }
        if self.levels is not None:
            document["levels"] = {
                name: list(own) if isinstance(own, tuple) else own for name, own in self.levels.items()
            }
        for key, figures in (("expected", self.expected), ("estimate", proof.estimate)):
            if figures is not None:
                document[key] = figures._asdict()
        return document | ({"expected_for": forecast_digest(document)} if self.expected or self.estimate else {})

    def __repr__(self) -> str:
        # A broken plan must print too, and one with unknown stops, types or days has no cost.
        priced = all(
            0 <= r.offset <= r.days[-1] < r.cycle <= MAX_CYCLE
            and set(r.stops) <= self.problem.site.keys()
            and r.vehicle_type in self.problem.kind
            for r in self.routes
        )
        cost = f"{self.cost.total:,.2f} per day, {self.status}" if priced else "invalid"
        cost = cost if self.expected is None else f"{self.expected.total:,.2f} expected per day"
        return f"<Plan {self.problem.name!r}: {len(self.routes)} routes, {self.vehicles} vehicles, {cost}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during planning. `plan` is the best checked plan so far, or None if there was none yet."""

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        self.plan = plan
