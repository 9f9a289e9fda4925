"""How the hybrid method chooses the fleet: which mixes of vehicles get how much of the joint search."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import permutations

import numpy as np

from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import IndexedRoute, vehicle_counts
from cirp.heuristics.planning_run import PlanningRun, Task
from cirp.model.rules.screening import can_serve
from cirp.planning.hybrid.joint_searches import JointSearches, Outcome
from cirp.planning.hybrid.parameters import HYBRID, SET_PARTITIONING, Style
from cirp.planning.hybrid.set_partitioning import Adviser


class FleetChoice:
    """Runs the joint search on chosen mixes, and remembers how each fared.

    A mix is paid for in full, so that the search spreads its routes freely. Several types have too many mixes to
    try, so one more candidate hires any vehicles that it likes, and pays for those that it uses.
    """

    def __init__(self, run: PlanningRun, routes: Search) -> None:
        self.run, self.routes = run, routes
        self.problem, self.serving = run.problem, np.unique(can_serve(run.problem), axis=0)
        self.prices, self.adviser = run.data.truck["cost_per_day"], Adviser(run)
        self.outcomes: dict[FleetMix, Outcome] = {}
        self.tries, self.turns, self.failed = defaultdict[FleetMix, float](float), Counter[FleetMix](), set[FleetMix]()
        self.searches = JointSearches(run.data, routes, watched=self.adviser.affordable)

    def probe(self) -> None:
        """Walk from mix to mix with short searches, in shrinking steps, until no neighbour promises more."""
        run, centre = self.run, self._first_guess()
        step, share = max(1, centre.size // HYBRID.first_stride), HYBRID.probe
        while step and run.budget.used < (HYBRID.all_probes if self.outcomes else 1):
            if untried := [mix for mix in self._around(centre, step) if mix not in self.outcomes and self._open(mix)]:
                self._search((untried * run.jobs)[: run.jobs], share)
                centre = self._centre(centre)
            else:
                step //= 2

    def deepen(self, until: float) -> None:
        """Coolings up to a share of the budget, each on the mix that then looks best. One that keeps failing waits."""
        run = self.run
        while self.outcomes and (left := until - run.budget.used) > HYBRID.polish:
            self._hope_for_fewer()
            mixes, first = list[FleetMix](), not self.tries
            for _ in range(run.jobs):
                ranked = sorted(self.outcomes, key=self._outlook)
                mixes.append(next((mix for mix in ranked if self._open(mix, SET_PARTITIONING.ruling_out)), ranked[0]))
                self.tries[mixes[-1]] += 1 / HYBRID.squeezes if self._is_squeezed(mixes[-1]) else 1
            if any(map(self._is_squeezed, mixes)):
                share = left / run.rounds(HYBRID.squeezes * left)
            else:
                share = left * HYBRID.first_cooling if first and run.rounds(left) == 1 else left / run.rounds(left)
            used = run.budget.used
            self._search(mixes, share)
            if run.budget.used == used:  # the share was less than a step
                return

    def _hope_for_fewer(self) -> None:
        """A long search packs a large fleet tighter than the probes did, so a still smaller one may be in reach."""
        excess, cost, vehicles = self.run.score
        if excess == 0 and vehicles >= HYBRID.large_fleet:
            counts = np.array(self._best.counts)
            counts[counts.argmax()] -= max(1, counts.max() // HYBRID.shed)
            if self._possible(smaller := FleetMix(tuple(counts.tolist()))):
                self.outcomes.setdefault(smaller, Outcome(math.inf, cost, self.run.indexed_routes))

    def refine(self, share: float) -> None:
        """A cool search around the best plan, and beside it set partitioning over the routes seen."""
        mix = self._best if self._possible(self._best) else min(self.outcomes, key=self._outlook, default=None)
        if mix is not None:
            others = [self.adviser.recombine] * self.adviser.ready
            self._search([mix] * max(1, self.run.jobs - len(others)), share, HYBRID.refining, others)

    @property
    def _best(self) -> FleetMix:
        """The vehicles of the best plan, be they too many or not."""
        return FleetMix(vehicle_counts(self.problem, self.run.indexed_routes))

    @cached_property
    def _needed(self) -> np.ndarray:
        """As many of each type as its routes' hours need on the driving days."""
        calendar, hours = self.problem.calendar, self.routes.hours_per_day
        days = 1.0 if calendar is None else len(calendar.driving) / len(calendar.week)
        return np.ceil(hours / self.run.data.truck["shift"] / days / HYBRID.utilisation)

    def _first_guess(self) -> FleetMix:
        needed = self._needed
        used = (
            np.bincount([indexed_route.type_index for indexed_route in self.routes.best()], minlength=len(needed)) > 0
        )
        counts = np.clip(needed, used, np.minimum(self.problem.max_vehicles_by_type, self.problem.max_fleet_size))
        return FleetMix(tuple(counts.astype(int).tolist()))

    def _around(self, centre: FleetMix, step: int) -> Iterator[FleetMix]:
        """The mixes worth a probe: the centre, some vehicles fewer or more, or some of one type for another's."""
        types = len(centre.counts)
        if types > 1:
            most = np.minimum(self.problem.max_vehicles_by_type, HYBRID.hired_reserve * centre.size)
            yield FleetMix(tuple(most.tolist()), hired=self.problem.max_fleet_size)
        if types <= HYBRID.most_walked_types:
            unit = np.eye(types, dtype=int) * step
            moves = [0, *-unit, *(a - b for a, b in permutations(unit, 2)), *unit]
            yield from filter(self._possible, (FleetMix(tuple(np.add(centre.counts, move).tolist())) for move in moves))

    def _possible(self, mix: FleetMix) -> bool:
        """Whether it keeps the limits, and has a type for every retailer."""
        counts = np.array(mix.counts)
        within = (counts >= 0).all() and (counts <= self.problem.max_vehicles_by_type).all()
        return bool(within and mix.size <= self.problem.max_fleet_size and (self.serving @ counts).all())

    def _open(self, mix: FleetMix, share: float = 0.0) -> bool:
        """Whether the bound leaves it a chance, after taking up to a share of the budget."""
        return bool(mix.hired) or mix.size == self._best.size or not self.adviser.rules_out(mix.size, share)

    def _centre(self, present: FleetMix) -> FleetMix:
        """The most promising mix; the largest while none has fitted."""
        mix = min(self.outcomes, key=lambda mix: (self.outcomes[mix].promise, mix.size), default=present)
        if not any(map(self._has_fitted, self.outcomes)):
            mix = max((mix for mix in self.outcomes if not mix.hired), key=lambda mix: mix.size, default=mix)
        return FleetMix(vehicle_counts(self.problem, self.outcomes[mix].indexed_routes)) if mix.hired else mix

    def _is_smaller(self, mix: FleetMix) -> bool:
        """Than the best plan's fleet: cheaper, or as dear with fewer vehicles."""
        if mix.hired or not self.run.indexed_routes:
            return not mix.hired
        return (self.prices @ mix.counts, mix.size) < (self.prices @ self._best.counts, self._best.size)

    def _outlook(self, mix: FleetMix) -> float:
        """The cost that one more cooling might reach. A short probe says little about a tighter fleet."""
        outcome, tries = self.outcomes[mix], self.tries.get(mix, 0.0)
        known, hope = min(outcome.cost, outcome.promise * (1 + HYBRID.doubt * tries)), HYBRID.hope / (1 + tries)
        if self._is_smaller(mix):
            saved = min(self.prices @ np.subtract(self._best.counts, mix.counts), self.prices.max())
            bonus = HYBRID.smaller_bonus * saved / (1 + tries) ** HYBRID.bonus_fade
            return known * (1 - HYBRID.smaller_hope * hope) - bonus
        return known * (1 - HYBRID.hope / (1 + tries) ** (HYBRID.hope_fade if self._has_fitted(mix) else 1))

    def _is_squeezed(self, mix: FleetMix) -> bool:
        """Whether it is small and may be tight. How a search then ends turns on the cycles that set early, so many
        short and fresh tries beat one long one.
        """
        below = (self._needed > mix.counts).any() or (self._is_smaller(mix) and mix not in self.outcomes)
        return bool(below or self.turns[mix] or mix in self.failed) and mix.size < HYBRID.large_fleet and not mix.hired

    def _style(self, mix: FleetMix) -> Style:
        """Styles take turns on a squeezed mix. Once it has fitted, the one that did best gets every other turn."""
        if not self._is_squeezed(mix):
            return Style()
        turn, fitted = self.turns[mix], self._has_fitted(mix)
        styles = [style for style in HYBRID.squeezing if fitted or style.start != "best"]
        self.turns[mix] += 1
        if fitted and turn >= len(styles):
            return styles[turn // 2 % len(styles)] if turn % 2 else self.outcomes[mix].style
        return styles[turn % len(styles)]

    def _has_fitted(self, mix: FleetMix) -> bool:
        return mix in self.outcomes and self.outcomes[mix].cost < math.inf

    def _search(
        self, mixes: list[FleetMix], share: float, style: Style | None = None, others: Sequence[Task[None]] = ()
    ) -> None:
        if not self.run.budget.left:
            return
        tasks: list[Task[Outcome | None]] = [
            partial(self.searches.anneal, mix, self._start(mix), style or self._style(mix)) for mix in mixes
        ]
        for mix, outcome in zip(mixes, self.run.side_by_side([*tasks, *others], share), strict=False):
            assert outcome is not None
            self.adviser.note(outcome.seen)
            self.outcomes[mix] = self.outcomes.get(mix, outcome).merged(outcome)
            if outcome.cost == math.inf:
                self.failed.add(mix)
            else:
                used = vehicle_counts(self.problem, outcome.indexed_routes)
                idle = 0.0 if mix.hired else float(self.prices @ np.subtract(mix.counts, used))
                self.run.offer((0, outcome.cost - idle, sum(used)), outcome.indexed_routes)

    def _start(self, mix: FleetMix) -> list[IndexedRoute]:
        """The best that is known for that mix, or else the best plan."""
        if mix in self.outcomes and mix != self._best and not (mix.hired and self.run.score[0] == 0):
            return self.outcomes[mix].indexed_routes
        return self.run.indexed_routes or self.routes.best()
