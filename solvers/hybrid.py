"""The default method: routes and schedule are searched together, on the fleet sizes that look best."""

import math
from collections import Counter
from functools import partial, reduce
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.draft import Draft
from cirp.heuristics.planning_run import Run, Score
from cirp.heuristics.routes.cooling import Search
from cirp.heuristics.routes.instance import Instance, with_cycles
from cirp.heuristics.two_phase import two_phase
from cirp.model.plan import Plan
from cirp.solvers.tuning import HYBRID


def hybrid(run: Run) -> Plan:
    if not run.problem.fleet_matters:
        return two_phase(run)
    sizes = FleetSizes(run, priced_routes(run, HYBRID.priced))
    sizes.probe()
    sizes.deepen(max(0.0, 1 - HYBRID.refine - HYBRID.polish - run.budget.used))
    sizes.refine(HYBRID.refine)
    run.polish(HYBRID.polish)
    return run.plan()


def priced_routes(run: Run, share: float) -> Search:
    """Both phases, with route hours priced at the vehicle's cost. Returns the best search on routes."""

    def phases(budget: Budget, rng: np.random.Generator) -> tuple[Search, tuple[Score, list[Draft]]]:
        search = Search(run.data, rng, hour_price=run.data.vehicle_cost / run.data.shift).run(
            budget.part(HYBRID.priced_routes)
        )
        return search, run.schedule(search, budget.part(), rng)

    results = run.side_by_side([phases] * run.jobs, share)
    for _, scheduled in results:
        run.offer(*scheduled)
    return min((search for search, _ in results), key=lambda search: search.best_cost)


def packing_family(data: Instance, routes: list[Draft]) -> Instance:
    """Only the divisors of 12, or of 24, 48, ... where the routes run that rarely; if the problem has enough."""
    period = HYBRID.family_period
    while period < np.median([route.cycle for route in routes]):
        period *= 2
    family = data.cycles[period % data.cycles == 0]
    return with_cycles(data, family) if len(family) > 2 and family[0] == data.cycles[0] else data


class Outcome(NamedTuple):
    """What the joint search has reached on one fleet size, with all its vehicles paid for."""

    cost: float  # inf while it has overtime
    promise: float
    drafts: list[Draft]

    def merged(self, other: "Outcome") -> "Outcome":
        better = min(self, other, key=lambda outcome: (outcome.cost, outcome.promise))
        return better._replace(promise=min(self.promise, other.promise))


class FleetSizes:
    """Runs the joint search on chosen fleet sizes, and remembers how each size fared."""

    def __init__(self, run: Run, routes: Search) -> None:
        self.run, self.routes, self.family = run, routes, packing_family(run.data, routes.best())
        self.most = min(run.problem.fleet.max_vehicles or len(run.problem.retailers), len(run.problem.retailers))
        self.outcomes: dict[int, Outcome] = {}
        self.tries: Counter[int] = Counter()

    def probe(self) -> None:
        """Walk from size to size with short searches, in shrinking steps, until no neighbour promises more."""
        run = self.run
        needed = self.routes.hours_per_day / run.data.shift / HYBRID.utilisation
        centre = min(max(math.ceil(needed), 1), self.most)
        step = max(1, centre // HYBRID.first_stride)
        while step and run.budget.used < (HYBRID.all_probes if self.outcomes else 1):
            around = (centre, centre - step, centre + step)
            if untried := [size for size in around if 1 <= size <= self.most and size not in self.outcomes]:
                self._search((untried * run.jobs)[: run.jobs], HYBRID.probe)
                centre = min(self.outcomes, key=lambda size: (self.outcomes[size].promise, size), default=centre)
                if not any(map(self._has_fitted, self.outcomes)):
                    centre = max(self.outcomes, default=centre)
            else:
                step //= 2

    def deepen(self, share: float) -> None:
        """Full coolings, each on the size that then looks best. A size that keeps failing loses its turn."""
        rounds = self.run.rounds(share)
        for part in [1 / rounds] * rounds if rounds > 1 else HYBRID.two_coolings:
            if not (self.outcomes and self.run.budget.left):
                return
            excess, cost, vehicles = self.run.score
            if excess == 0 and vehicles >= HYBRID.large_fleet:
                # A long search packs tighter than the probes did, so a still smaller fleet may be in reach.
                smaller = int(vehicles - max(1, vehicles // HYBRID.shed))
                self.outcomes.setdefault(smaller, Outcome(math.inf, cost, self.run.drafts))
            sizes = []
            for _ in range(self.run.jobs):
                sizes.append(min(self.outcomes, key=self._outlook))
                self.tries[sizes[-1]] += 1
            self._search(sizes, share * part)

    def refine(self, share: float) -> None:
        """A cool search around the best plan."""
        self._search([int(min(self.run.score[2], self.most))] * self.run.jobs, share, heat=HYBRID.refining_heat)

    def _outlook(self, size: int) -> float:
        """The cost that one more cooling might reach. A short probe says little about a tighter fleet."""
        outcome, tries = self.outcomes[size], self.tries[size]
        known, hope = min(outcome.cost, outcome.promise * (1 + HYBRID.doubt * tries)), HYBRID.hope / (1 + tries)
        if size < self.run.score[2]:
            bonus = HYBRID.smaller_bonus * self.run.data.vehicle_cost / (1 + tries) ** HYBRID.bonus_fade
            return known * (1 - HYBRID.smaller_hope * hope) - bonus
        return known * (1 - hope)

    def _has_fitted(self, size: int) -> bool:
        return size in self.outcomes and self.outcomes[size].cost < math.inf

    def _search(self, sizes: list[int], share: float, heat: float = 1.0) -> None:
        if not self.run.budget.left:
            return
        tasks = [
            partial(self._squeeze, size, self.run.rounds(HYBRID.squeezes * share))
            if size < min(self.run.score[2], HYBRID.large_fleet) and not self._has_fitted(size)
            else partial(self._anneal, self.run.data, size, self._start(size), heat)
            for size in sizes
        ]
        for size, outcome in zip(sizes, self.run.side_by_side(tasks, share), strict=True):
            self.outcomes[size] = self.outcomes.get(size, outcome).merged(outcome)
            if outcome.cost < math.inf:
                used = len({draft.vehicle for draft in outcome.drafts})
                self.run.offer((0, outcome.cost - (size - used) * self.run.data.vehicle_cost, used), outcome.drafts)

    def _anneal(
        self, data: Instance, size: int, start: list[Draft], heat: float, budget: Budget, rng: np.random.Generator
    ) -> Outcome:
        search = Search(data, rng, start, size, self.routes.fleet_hour_price * HYBRID.guide).run(budget, heat)
        return Outcome(search.best_cost, search.promise, search.best())

    def _squeeze(self, size: int, attempts: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Try for a small fleet below the best plan's, from fresh routes that were made to save hours.

        Whether it fits turns on the mix of cycles that sets early, so several short tries beat one long one,
        and every other try keeps to cycles that pack well.
        """
        outcomes = []
        for data in islice(cycle([self.family, self.run.data]), attempts):
            part = budget.part(1 / attempts)
            lean = Search(data, rng, hour_price=HYBRID.lean_price * self.routes.fleet_hour_price).run(
                part.part(HYBRID.lean_share)
            )
            outcomes.append(self._anneal(data, size, lean.best(), HYBRID.squeezing_heat, part.part(), rng))
            if not budget.left:
                break
        return reduce(Outcome.merged, outcomes)

    def _start(self, size: int) -> list[Draft]:
        """The best that is known for that size, or else the best plan; a smaller fleet drops its last vehicles."""
        drafts = self.run.drafts or self.routes.best()
        if size in self.outcomes and self.run.score[2] != size:
            drafts = self.outcomes[size].drafts
        number = {vehicle: new for new, vehicle in enumerate(sorted({draft.vehicle for draft in drafts}))}
        return [draft._replace(vehicle=number[draft.vehicle]) for draft in drafts]
