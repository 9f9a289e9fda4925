"""What the LP of the proofs does for the hybrid search: it rules out fleet sizes, and recombines routes.

Sets of routes that serve everyone are enumerated by rising reduced cost, and each goes to an exact search for a
schedule. Under a budget of steps the LP's work is counted in steps, so that the run stays reproducible.
"""

from functools import cached_property

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.draft import to_drafts
from cirp.heuristics.planning_run import Run
from cirp.heuristics.routes.sightings import Sightings
from cirp.solvers.backends.limits import Limits
from cirp.solvers.columns.arrays import Columns
from cirp.solvers.proofs.covers import enumerate_covers
from cirp.solvers.proofs.envelope import Envelope
from cirp.solvers.proofs.generation import Generation
from cirp.solvers.proofs.pool import pool_among
from cirp.solvers.tuning import ADVICE


class Adviser:
    """It has nothing to say without a valid plan, or where an LP of that size would take too much of the budget."""

    def __init__(self, run: Run) -> None:
        self.run, self._seen, self._asked = run, list[Columns](), set[int]()
        count = len(run.problem.retailers)
        self.affordable = count <= ADVICE.most_retailers and run.budget.size >= ADVICE.least_steps * count**2

    @property
    def ready(self) -> bool:
        return self.affordable and self.run.score[0] == 0

    def note(self, routes: Sightings | None) -> None:
        if routes is not None:
            self._seen.append(Columns(self.run.problem, *routes))
        while sum(map(len, self._seen[1:])) > ADVICE.most_columns:
            del self._seen[0]

    def rules_out(self, vehicles: int, share: float = 0.0) -> bool:
        """Whether every plan on so many vehicles is proven dearer than the best. Each size may once take a share."""
        if not self._brief(Budget(0)):
            return False
        if share and vehicles not in self._asked and self.run.budget.left:
            self._asked.add(vehicles)
            self._brief(self.run.budget.part(share))
            self._generation.challenge(vehicles, self._sightings())
        return self._generation.envelope.excludes(vehicles)

    def recombine(self, budget: Budget, _: np.random.Generator) -> None:
        """Set partitioning on the best plan's fleet. While it finishes in time, more routes are priced for it."""
        if not self._brief(budget):
            return
        generation, envelope, problem = self._generation, self._generation.envelope, self.run.problem
        assert envelope.plan is not None
        self._seen.append(Columns.of_plan(self.run.table, envelope.plan))
        free = not envelope.days.vehicle_cost.any() and len(problem.trucks) == 1
        used = map(min, envelope.plan.vehicles_by_type.values(), problem.most_of_each)  # a start may have more
        fleet = [problem.most_vehicles] if free else list(map(int, used))
        known = 0
        while known < len(
            columns := Columns.joined(problem, [self._sightings(), generation.real_columns()]).distinct()
        ):
            envelope.limits, known = Limits.within(budget.part(ADVICE.cutting)), len(columns)
            pool = pool_among(envelope, columns, sum(fleet))
            envelope.limits = Limits.within(budget)
            enumerate_covers(envelope, pool, fleet)
            envelope.limits = Limits.within(budget.part(ADVICE.pricing))
            generation.extend(sum(fleet), pool.columns)
        self.run.offer((0, envelope.cutoff, envelope.plan.vehicles), to_drafts(problem, envelope.plan.routes))

    def _brief(self, budget: Budget) -> bool:
        if not self.ready:
            return False
        envelope = self._generation.envelope
        envelope.limits = Limits.within(budget)
        if self.run.score[1] < envelope.cutoff * (1 - 1e-9):
            envelope.offer(list(self.run.plan().routes))
        return True

    @cached_property
    def _generation(self) -> Generation:
        return Generation(Envelope(self.run.table, self.run.plan(), Limits(), parts=ADVICE.parts))

    def _sightings(self) -> Columns:
        return Columns.joined(self.run.problem, self._seen).distinct()
