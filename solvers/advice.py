"""What the LP of the proofs does for the hybrid search: it rules out fleet sizes, and recombines routes."""

from functools import cached_property

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.draft import to_drafts
from cirp.heuristics.planning_run import Run
from cirp.heuristics.routes.sightings import Sightings
from cirp.solvers.backends.limits import Limits
from cirp.solvers.columns.arrays import Columns
from cirp.solvers.proofs.branching import branch
from cirp.solvers.proofs.envelope import Envelope
from cirp.solvers.proofs.generation import Generation
from cirp.solvers.proofs.pool import shortlists
from cirp.solvers.tuning import ADVICE


class Adviser:
    """It has nothing to say without a valid plan, or where the budget is too small for an LP of that size."""

    def __init__(self, run: Run) -> None:
        self.run, self._seen, self._asked = run, list[Columns](), set[int]()
        self.affordable = run.budget.size >= ADVICE.least_steps * len(run.problem.retailers) ** 2

    @property
    def ready(self) -> bool:
        return self.affordable and self.run.score[0] == 0

    def note(self, routes: Sightings | None) -> None:
        if routes is not None:
            self._seen.append(Columns(self.run.problem, *routes))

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
        """Set partitioning on the best plan's number of vehicles, over ever more of the routes seen and priced."""
        if not self._brief(budget):
            return
        envelope, run = self._generation.envelope, self.run
        assert envelope.plan is not None
        vehicles = envelope.plan.vehicles if envelope.days.vehicle_cost.any() else run.problem.most_vehicles
        columns = Columns.joined(run.problem, [self._sightings(), self._generation.real_columns()]).distinct()
        for pool in shortlists(envelope, columns, vehicles):
            branch(envelope, pool, vehicles)
        run.offer((0, envelope.cutoff, envelope.plan.vehicles), to_drafts(run.problem, envelope.plan.routes))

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
        self._seen = [Columns.joined(self.run.problem, self._seen).distinct()]
        return self._seen[0]
