"""The searches on routes and days that the hybrid method runs for one mix of vehicles."""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.fixed_routes.instance import Instance, with_patterns, with_types
from cirp.heuristics.fixed_routes.route_pool import RoutePool
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.planning.hybrid.parameters import HYBRID, Style


class Outcome(NamedTuple):
    """What has been reached on one mix, at that mix's own price of vehicles."""

    cost: float  # inf while it has overtime
    promise: float
    indexed_routes: list[IndexedRoute]
    style: Style = Style()  # that reached it
    seen: RoutePool | None = None  # on the way

    def merged(self, other: "Outcome") -> "Outcome":
        better = min(self, other, key=lambda outcome: (outcome.cost, outcome.promise))
        return better._replace(promise=min(self.promise, other.promise), seen=None)


class JointSearches:
    """`routes` is a search without a fleet, which tells what an hour is worth and which cycles are wanted."""

    def __init__(self, data: Instance, routes: Search, watched: bool) -> None:
        self.data, self.family, self.watched = data, packing_family(data, routes.best()), watched
        self.hour_price = routes.fleet_hour_price

    def anneal(
        self, mix: FleetMix, start: list[IndexedRoute], style: Style, budget: Budget, rng: np.random.Generator
    ) -> Outcome:
        data = self.family if style.start == "family" else self.data
        if style.start != "best":
            lean = Search(with_types(data, mix.counts), rng, hour_price=HYBRID.lean_price * self.hour_price)
            start, budget = lean.run(budget.part(HYBRID.lean_share)).best(), budget.part()
        guide = self.hour_price * (HYBRID.hired_guide if mix.hired else style.guide)
        search = Search(data, rng, start, mix, guide, style.pressure).run(budget, style.heat, self.watched)
        promise = search.promise(self.hour_price * Style().guide)
        return Outcome(search.best_cost, promise, search.best(), style, search.sightings())


def packing_family(data: Instance, routes: list[IndexedRoute]) -> Instance:
    """Only the cycles that divide one period, doubled until most routes run that often; if the problem has enough."""
    period = HYBRID.family_period if data.week == 1 else HYBRID.family_weeks * data.week
    while period < np.median(data.pattern["cycle"][[route.pattern_index for route in routes]]):
        period *= 2
    family = period % data.pattern["cycle"] == 0
    return with_patterns(data, family) if family.sum() > 2 else data
