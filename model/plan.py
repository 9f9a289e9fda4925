"""A plan: routes with their days and vehicles, what they cost per day, and what is proven of that cost."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from cirp.model.costs import Trip
from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem
from cirp.model.records import MAX_CYCLE
from cirp.model.route import Route
from cirp.model.visits import Levels, Visits

FORMAT = 3  # the newest file format; a plan is saved in the oldest one that can hold it
PROOF_TOLERANCE = 1e-8  # a bound within this fraction of a cost proves that cost optimal


def digest(problem: dict[str, Any]) -> str:
    """A fingerprint of a problem as its plan file holds it."""
    text = json.dumps(problem, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def forecast_digest(document: Mapping[str, Any]) -> str:
    """A fingerprint of everything in a plan file that its expected cost depends on."""
    return digest({key: document.get(key) for key in ("problem", "routes", "levels")})


class Cost(NamedTuple):
    """Money per day under steady demand. `trips` includes the pay for the vehicles' working time."""

    total: float
    fleet: float
    trips: float
    holding: float


class Expected(NamedTuple):
    """Mean money per day under random demand and `policy`, as simulated. `low` to `high` is its 95% interval."""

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
    top_ups_per_day: float = 0.0  # their cost is part of `trips`


class Sensitivity(NamedTuple):
    """How an expected cost depends on the level of demand. Costs are money per day, and changes are fractions.

    If the history shows no drift, `weeks` and the three figures after it are 0, and all costs are the expected one.
    """

    weeks: int  # the weeks after the history that the expected cost is for
    change: float  # of their forecast demand, against the demand that the problem states
    drift: float  # the standard deviation of the chain's level around that forecast
    retailer_drift: float  # the further standard deviation of a typical retailer's level
    cost_if_higher: float  # if all demand is `drift` above the forecast
    cost_if_lower: float  # if all demand is `drift` below the forecast
    cost_if_unchanged: float  # under the demand that the problem states, which is what `cirp.simulate` draws
    growth_limit: float | None  # the growth on the forecast that the fleet copes with; None if demand may double


class SharingComparison(NamedTuple):
    """The best plan found with sharing against the best one without. Costs and savings are money per day."""

    policy: str
    saving: float
    low: float | None  # the limits of the saving's 95% interval
    high: float | None
    cost_without_sharing: float
    vehicles_without_sharing: int
    vehicles_with_sharing: int


class Estimate(NamedTuple):
    """The cost a day by the table of expected costs, and a proven lower bound on any plan's cost by that table."""

    total: float
    bound: float | None = None

    @property
    def proven(self) -> bool:
        """Whether no plan has a lower estimate."""
        return self.bound is not None and self.bound >= self.total


@dataclass(frozen=True, repr=False)
class Plan:
    """Routes for a problem, with their days and vehicles.

    `cirp.plan` returns plans that have passed the checker. A plan that you build yourself is not checked until you
    pass it to `cirp.check`.

    Parameters
    ----------
    problem
        The problem that the plan is for.
    routes
        The routes. A vehicle drives its routes of a day in the order of their `start`, or else in this order.
    status
        ``"optimal"`` if it is proven that no plan has a lower `cost`, and ``"feasible"`` otherwise. A proof covers the
        plans with the problem's own `routing`. Under fixed routing, all stops of a route have the same days.
    bound
        A proven lower bound on the `cost` of any plan.
    fixed_routes
        Whether `status` and `bound` hold only among plans with these very sequences of stops.
    levels
        Each retailer's order-up-to level, by id: one number, or a list whose length divides the period. Day t then
        takes the entry t mod length.
    expected
        The simulated cost under random demand, with its 95% interval and its fill rate.
    estimate
        The cost by the table of expected costs, with a `bound` on it and whether it is `proven` optimal.
    sensitivity
        With smoothing or top-ups, how `expected` depends on the level of demand. It has the forecast `change` of demand
        in the next `weeks`, the `drift` of the chain and the `retailer_drift`, the `cost_if_higher` and the
        `cost_if_lower` by that drift, the `cost_if_unchanged`, and the `growth_limit` of the fleet.
    sharing_comparison
        In both plans of `cirp.sharing`, and in any other plan for sharing, the result of that comparison. It has the
        `policy`, the `saving` a day with its 95% interval from `low` to `high`, the `cost_without_sharing`, the
        `vehicles_without_sharing` and the `vehicles_with_sharing`.
    made_for
        The policy that `levels` were made for. It stays known when other settings have voided `expected`.

    Examples
    --------
    >>> import cirp
    >>> retailers = [{"id": "A", "x": 30, "y": 40, "demand": 6, "holding_cost": 0.5}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A"], cycle=10)])
    >>> plan.cost
    Cost(total=25.0, fleet=0.0, trips=10.0, holding=15.0)
    >>> plan.vehicles, plan.trips[0].km
    (1, 100.0)
    """

    problem: Problem
    routes: tuple[Route, ...]
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    fixed_routes: bool = False
    levels: Levels | None = field(default=None, kw_only=True, hash=False)
    expected: Expected | None = field(default=None, kw_only=True)
    estimate: Estimate | None = field(default=None, kw_only=True)
    sensitivity: Sensitivity | None = field(default=None, kw_only=True)
    sharing_comparison: SharingComparison | None = field(default=None, kw_only=True, compare=False)
    made_for: str | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        if self.expected is not None:
            object.__setattr__(self, "made_for", self.expected.policy)
        else:
            object.__setattr__(self, "sensitivity", None)
            object.__setattr__(self, "sharing_comparison", None)
        if self.levels is not None:
            levels = {
                name: tuple(map(float, level)) if isinstance(level, Iterable) else float(level)
                for name, level in self.levels.items()
            }
            object.__setattr__(self, "levels", levels)

    @property
    def shares(self) -> bool:
        """Whether the plan is known to be made for sharing."""
        return self.made_for not in (None, "none")

    @cached_property
    def visits(self) -> Visits:
        """The table of visits."""
        return Visits(self.problem, self.routes, self.levels)

    @property
    def trips(self) -> tuple[Trip, ...]:
        """For each route, the `km`, `hours` and `cost` of one trip, and the `demand` a day of its stops."""
        return self.visits.trips

    @property
    def patterns(self) -> tuple[DeliveryPattern, ...]:
        """The days on which each route runs."""
        return self.visits.route_patterns

    @property
    def vehicles(self) -> int:
        """The number of vehicles that the plan uses."""
        return len({route.vehicle for route in self.routes})

    @property
    def vehicles_by_type(self) -> dict[str | None, int]:
        """The number of vehicles of each of the problem's types. A problem without types has one, named None."""
        type_of_vehicle = {route.vehicle: self.problem.type_index.get(route.vehicle_type) for route in self.routes}
        counts = Counter(type_of_vehicle.values())
        return {truck.name: counts[type_index] for type_index, truck in enumerate(self.problem.trucks)}

    @property
    def period(self) -> int:
        """The days after which the whole schedule repeats, with its levels. It can be astronomically large."""
        level_counts = {len(levels) for levels in (self.levels or {}).values() if isinstance(levels, tuple) and levels}
        return math.lcm(len(self.problem.factors), *level_counts, *(route.cycle for route in self.routes))

    def days_to_show(self, most: int) -> int:
        """The period, if it is at most `most` days. Otherwise four weeks, or enough days for every route to run."""
        if self.period <= most:
            return self.period
        four_weeks = 28 if self.problem.calendar is None else 4 * len(self.problem.factors)
        return max(four_weeks, *(route.cycle for route in self.routes))

    @cached_property
    def cost(self) -> Cost:
        """The cost a day under steady demand, with the attributes `total`, `fleet`, `trips` and `holding`."""
        counts = self.vehicles_by_type
        fleet = math.fsum(self.problem.truck(name).cost_per_day * count for name, count in counts.items())
        trips = self.visits.trip_cost
        holding = self.visits.holding_cost
        return Cost(fleet + trips + holding, fleet, trips, holding)

    @property
    def period_cost(self) -> float | None:
        """The steady cost of one whole `period` of a periodic problem, as the literature states it. Otherwise None."""
        return None if self.problem.period is None else self.problem.period * self.cost.total

    @property
    def gap(self) -> float | None:
        """The most by which the cost can lie above the optimum, as a fraction. It is cost / bound - 1."""
        if self.bound is None:
            return None
        if self.cost.total <= self.bound:
            return 0.0
        return self.cost.total / self.bound - 1 if self.bound > 0 else None

    def changes_from(self, earlier: "Plan") -> list[str]:
        """The ids of the retailers of both plans whose delivery days differ."""
        in_both = [name for name in self.problem.ids if name in earlier.visits.routes_by_retailer]
        return [name for name in in_both if not _same_days(name, self.visits, earlier.visits)]

    def with_bound(self, bound: float) -> "Plan":
        """The plan with a proven lower bound. It is "optimal" if that bound meets its cost."""
        if bound >= self.cost.total * (1 - PROOF_TOLERANCE):
            return replace(self, status="optimal", bound=self.cost.total)
        return replace(self, status="feasible", bound=max(float(bound), 0.0))

    def among_all_plans(self) -> "Plan":
        """The plan without a proof that holds for its own sequences of stops only."""
        if not self.fixed_routes:
            return self
        estimate = self.estimate and Estimate(self.estimate.total)
        return replace(self, status="feasible", bound=None, fixed_routes=False, estimate=estimate)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain values, as in a plan file. A proof for its own sequences of stops only is left out."""
        problem = self.problem.to_dict()
        proof = self.among_all_plans()
        document = {
            "format": self._format,
            "problem": problem,
            "routes": [route.to_dict() for route in self.routes],
            "cost": self.cost._asdict(),
            "vehicles": self.vehicles,
            "status": proof.status,
            "bound": proof.bound,
        }
        if self.problem.is_periodic:
            document["routing"] = self.problem.routing
            document["period"] = self.problem.period
            document["period_cost"] = self.period_cost
        if proof.bound is not None:
            document["proof_for"] = digest(problem)
        if self.levels is not None:
            document["levels"] = {
                name: list(level) if isinstance(level, tuple) else level for name, level in self.levels.items()
            }
        if self.expected is not None:
            expected = self.expected._asdict()
            if not self.problem.stock.top_ups:  # formats 1 and 2 lack this key
                del expected["top_ups_per_day"]
            document["expected"] = expected
        if self.sensitivity is not None:
            document["sensitivity"] = self.sensitivity._asdict()
        if self.sharing_comparison is not None:
            document["sharing_comparison"] = self.sharing_comparison._asdict()
        if proof.estimate is not None:
            document["estimate"] = proof.estimate._asdict()
        if self.expected or self.estimate:
            document["expected_for"] = forecast_digest(document)
        return document

    @property
    def _format(self) -> int:
        """The oldest file format that can hold the plan."""
        week = len(self.problem.factors)
        level_lists = [levels for levels in (self.levels or {}).values() if isinstance(levels, tuple)]
        levels_are_by_weekday = all(len(levels) == week for levels in level_lists)
        if self.problem.is_periodic or self.problem.stock.has_morning_keys or not levels_are_by_weekday:
            return 3
        several_offsets = any(route.offsets for route in self.routes)
        return 1 if self.problem.is_plain and self.levels is None and not several_offsets else 2

    @property
    def _has_cost(self) -> bool:
        """False for a plan so broken that it has no cost: one with unknown stops, types, depots or days."""
        for route in self.routes:
            known_days = 0 <= route.offset <= route.days[-1] < route.cycle
            known_stops = set(route.stops) <= self.problem.site.keys()
            known_vehicle = route.vehicle_type in self.problem.type_index and route.depot in self.problem.depot_index
            if not (known_days and known_stops and known_vehicle):
                return False
        cycles = [route.cycle for route in self.routes]
        cycles += map(self.visits.cycle, self.visits.routes_by_retailer)
        return max(cycles, default=0) <= MAX_CYCLE

    def __repr__(self) -> str:
        if self.expected is not None:
            cost = f"{self.expected.total:,.2f} expected per day"
        elif self._has_cost:
            cost = f"{self.cost.total:,.2f} per day, {self.status}"
        else:
            cost = "invalid"
        return f"<Plan {self.problem.name!r}: {len(self.routes)} routes, {self.vehicles} vehicles, {cost}>"


def _same_days(retailer: str, first: Visits, second: Visits) -> bool:
    """Whether two plans serve a retailer on the same days."""
    cycles = first.cycle(retailer), second.cycle(retailer)
    if min(cycles) == 0:  # a broken plan
        return False
    # Two sequences with periods a and b that agree on a + b days agree on all days.
    days = range(min(sum(cycles), 2 * MAX_CYCLE))
    return all(first.is_served(retailer, day) == second.is_served(retailer, day) for day in days)


class Interrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that planning raises after Ctrl-C, with the best result so far.

    Parameters
    ----------
    plan
        The best checked plan so far, or None if there was none yet. It is kept as the attribute `plan`. When
        `cirp.compare` is interrupted, the attribute `rows` holds its finished rows.

    Examples
    --------
    >>> import cirp
    >>> try:
    ...     plan = cirp.plan(cirp.generate(5), iterations=100)
    ... except cirp.Interrupted as interrupt:
    ...     plan = interrupt.plan
    >>> cirp.check(plan)
    []
    """

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        self.plan = plan
