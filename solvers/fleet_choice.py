"""How the hybrid method chooses the fleet: which mixes of vehicles get how much of the joint search."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial, reduce
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.draft import Draft, vehicle_counts
from cirp.heuristics.planning_run import Run, Task
from cirp.heuristics.routes.cooling import Search
from cirp.heuristics.routes.instance import Instance, with_rhythms, with_types
from cirp.heuristics.routes.working_arrays import Mix
from cirp.model.rules.screening import can_serve
from cirp.solvers.tuning import HYBRID, Style


def packing_family(data: Instance, routes: list[Draft]) -> Instance:
    """Only the cycles that divide one period, doubled until most routes run that often; if the problem has enough."""
    period = HYBRID.family_period if data.week == 1 else HYBRID.family_weeks * data.week
    while period < np.median(data.rhythm["cycle"][[route.rank for route in routes]]):
        period *= 2
    family = period % data.rhythm["cycle"] == 0
    return with_rhythms(data, family) if family.sum() > 2 else data


class Outcome(NamedTuple):
    """What the joint search has reached on one mix, at that mix's own price of vehicles."""

    cost: float  # inf while it has overtime
    promise: float
    drafts: list[Draft]

    def merged(self, other: "Outcome") -> "Outcome":
        better = min(self, other, key=lambda outcome: (outcome.cost, outcome.promise))
        return better._replace(promise=min(self.promise, other.promise))


class FleetChoice:
    """Runs the joint search on chosen mixes, and remembers how each fared.

    A mix is paid for in full, so that the search spreads its routes freely. Several types have too many mixes to
    try, so one more candidate hires any vehicles that it likes, and pays for those that it uses.
    """

    def __init__(self, run: Run, routes: Search) -> None:
        self.run, self.routes, self.family = run, routes, packing_family(run.data, routes.best())
        self.problem, self.serving = run.problem, np.unique(can_serve(run.problem), axis=0)
        self.prices = run.data.truck["cost_per_day"]
        self.outcomes: dict[Mix, Outcome] = {}
        self.tries: Counter[Mix] = Counter()
        self.turn, self.tight = 0, set[Mix]()  # styles take turns; the mixes that have ever failed to fit

    def probe(self) -> None:
        """Walk from mix to mix with short searches, in shrinking steps, until no neighbour promises more."""
        run, centre = self.run, self._first_guess()
        step, share = max(1, centre.size // HYBRID.first_stride), HYBRID.probe
        while step and run.budget.used < (HYBRID.all_probes if self.outcomes else 1):
            if untried := [mix for mix in self._around(centre, step) if mix not in self.outcomes]:
                self._search((untried * run.jobs)[: run.jobs], share)
                centre = self._centre(centre)
            else:
                step //= 2

    def deepen(self, share: float) -> None:
        """Full coolings, each on the mix that then looks best. A mix that keeps failing loses its turn."""
        rounds = self.run.rounds(share)
        for part in [1 / rounds] * rounds if rounds > 1 else HYBRID.two_coolings:
            if not (self.outcomes and self.run.budget.left):
                return
            excess, cost, vehicles = self.run.score
            if excess == 0 and vehicles >= HYBRID.large_fleet:
                # A long search packs tighter than the probes did, so a still smaller fleet may be in reach.
                counts = np.array(self._best.counts)
                counts[counts.argmax()] -= max(1, counts.max() // HYBRID.shed)
                if self._possible(smaller := Mix(tuple(counts.tolist()))):
                    self.outcomes.setdefault(smaller, Outcome(math.inf, cost, self.run.drafts))
            mixes = []
            for _ in range(self.run.jobs):
                mixes.append(min(self.outcomes, key=self._outlook))
                self.tries[mixes[-1]] += 1
            self._search(mixes, share * part)

    def refine(self, share: float) -> None:
        """A cool search around the best plan."""
        mix = self._best if self._possible(self._best) else min(self.outcomes, key=self._outlook, default=None)
        if mix is not None:
            self._search([mix] * self.run.jobs, share, HYBRID.refining)

    @property
    def _best(self) -> Mix:
        """The vehicles of the best plan, be they too many or not."""
        return Mix(vehicle_counts(self.problem, self.run.drafts))

    def _first_guess(self) -> Mix:
        """As many of each type as its routes' hours need on the driving days, within the type's limit."""
        calendar, hours = self.problem.calendar, self.routes.hours_per_day
        days = 1.0 if calendar is None else len(calendar.driving) / len(calendar.week)
        needed = np.ceil(hours / self.run.data.truck["shift"] / days / HYBRID.utilisation)
        used = np.bincount([draft.kind for draft in self.routes.best()], minlength=len(hours)) > 0
        counts = np.clip(needed, used, np.minimum(self.problem.most_of_each, self.problem.most_vehicles))
        return Mix(tuple(counts.astype(int).tolist()))

    def _around(self, centre: Mix, step: int) -> Iterator[Mix]:
        """The mixes worth a probe: the centre, some vehicles fewer or more, or some of one type for another's."""
        types = len(centre.counts)
        if types > 1:
            most = np.minimum(self.problem.most_of_each, HYBRID.hired_reserve * centre.size)
            yield Mix(tuple(most.tolist()), hired=self.problem.most_vehicles)
        if types <= HYBRID.most_walked_types:
            unit = np.eye(types, dtype=int) * step
            moves = [0, *-unit, *(a - b for a, b in permutations(unit, 2)), *unit]
            yield from filter(self._possible, (Mix(tuple(np.add(centre.counts, move).tolist())) for move in moves))

    def _possible(self, mix: Mix) -> bool:
        """Whether it keeps the limits, and has a type for every retailer."""
        counts = np.array(mix.counts)
        within = (counts >= 0).all() and (counts <= self.problem.most_of_each).all()
        return bool(within and mix.size <= self.problem.most_vehicles and (self.serving @ counts).all())

    def _centre(self, present: Mix) -> Mix:
        """The most promising mix; the largest while none has fitted."""
        mix = min(self.outcomes, key=lambda mix: (self.outcomes[mix].promise, mix.size), default=present)
        if not any(map(self._has_fitted, self.outcomes)):
            mix = max((mix for mix in self.outcomes if not mix.hired), key=lambda mix: mix.size, default=mix)
        return Mix(vehicle_counts(self.problem, self.outcomes[mix].drafts)) if mix.hired else mix

    def _is_smaller(self, mix: Mix) -> bool:
        """Than the best plan's fleet: cheaper, or as dear with fewer vehicles."""
        if mix.hired or not self.run.drafts:
            return not mix.hired
        return (self.prices @ mix.counts, mix.size) < (self.prices @ self._best.counts, self._best.size)

    def _outlook(self, mix: Mix) -> float:
        """The cost that one more cooling might reach. A short probe says little about a tighter fleet."""
        outcome, tries = self.outcomes[mix], self.tries[mix]
        known, hope = min(outcome.cost, outcome.promise * (1 + HYBRID.doubt * tries)), HYBRID.hope / (1 + tries)
        if self._is_smaller(mix):
            saved = min(self.prices @ np.subtract(self._best.counts, mix.counts), self.prices.max())
            bonus = HYBRID.smaller_bonus * saved / (1 + tries) ** HYBRID.bonus_fade
            return known * (1 - HYBRID.smaller_hope * hope) - bonus
        return known * (1 - HYBRID.hope / (1 + tries) ** (HYBRID.hope_fade if self._has_fitted(mix) else 1))

    def _has_fitted(self, mix: Mix) -> bool:
        return mix in self.outcomes and self.outcomes[mix].cost < math.inf

    def _search(self, mixes: list[Mix], share: float, style: Style | None = None) -> None:
        if not self.run.budget.left:
            return
        tasks: list[Task[Outcome]] = []
        for mix in mixes:
            if self._is_smaller(mix) and mix.size < HYBRID.large_fleet and not self._has_fitted(mix):
                turns = range(self.turn, self.turn + self.run.rounds(HYBRID.squeezes * share))
                tasks.append(partial(self._squeeze, mix, turns))
                self.turn = turns.stop
            else:
                own = HYBRID.squeezed[self.turn % len(HYBRID.squeezed)] if mix in self.tight else Style()
                tasks.append(partial(self._anneal, self.run.data, mix, self._start(mix), style or own))
                self.turn += mix in self.tight
        for mix, outcome in zip(mixes, self.run.side_by_side(tasks, share), strict=True):
            self.outcomes[mix] = self.outcomes.get(mix, outcome).merged(outcome)
            if outcome.cost == math.inf:
                self.tight.add(mix)
            else:
                used = vehicle_counts(self.problem, outcome.drafts)
                idle = 0.0 if mix.hired else float(self.prices @ np.subtract(mix.counts, used))
                self.run.offer((0, outcome.cost - idle, sum(used)), outcome.drafts)

    def _anneal(
        self, data: Instance, mix: Mix, start: list[Draft], style: Style, budget: Budget, rng: np.random.Generator
    ) -> Outcome:
        price = self.routes.fleet_hour_price
        search = Search(data, rng, start, mix, price * (HYBRID.hired_guide if mix.hired else style.guide))
        search.run(budget, style.heat, style.packing)
        return Outcome(search.best_cost, search.promise(price * Style().guide), search.best())

    def _squeeze(self, mix: Mix, turns: range, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Try for a small fleet below the best plan's, from fresh routes that were made to save hours.

        Whether it fits turns on the mix of cycles that sets early, so several short tries in several styles beat one
        long one. Every other try keeps to cycles that pack well.
        """
        outcomes, price = [], HYBRID.lean_price * self.routes.fleet_hour_price
        for turn in turns:
            data, part = (self.family, self.run.data)[turn % 2], budget.part(1 / len(turns))
            lean = Search(with_types(data, mix.counts), rng, hour_price=price).run(part.part(HYBRID.lean_share))
            style = HYBRID.squeezing[turn % len(HYBRID.squeezing)]
            outcomes.append(self._anneal(data, mix, lean.best(), style, part.part(), rng))
            if not budget.left:
                break
        return reduce(Outcome.merged, outcomes)

    def _start(self, mix: Mix) -> list[Draft]:
        """The best that is known for that mix, or else the best plan."""
        if mix in self.outcomes and mix != self._best and not (mix.hired and self.run.score[0] == 0):
            return self.outcomes[mix].drafts
        return self.run.drafts or self.routes.best()
