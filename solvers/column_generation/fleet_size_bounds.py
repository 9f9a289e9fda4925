"""What is known of each fleet size while a proof is sought: the best bound, and the prices behind it."""

import math

import numpy as np

from cirp.model.plan import PROOF_TOLERANCE, Plan
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.column_generation.master_problem import Duals
from cirp.solvers.column_generation.radial import radial_prices


class FleetSizeBounds:
    """The best plan, its cost as `cutoff`, and a bound for each number of vehicles that holds whenever work stops."""

    def __init__(
        self,
        table: CostTable,
        plan: Plan | None,
        limits: Limits,
        progress: Progress | None = None,
        parts: float = math.inf,
    ) -> None:
        self.table, self.problem, self.limits, self.days = table, table.problem, limits, FleetDays(table.problem, parts)
        self.plan, self.cutoff = plan, math.inf if plan is None else table.total(plan)
        self._progress, self._seconds = progress, limits.seconds
        sizes = len(self.days.fleets(np.zeros(self.days.shape)))
        self._priced, self._proven = np.full((2, sizes), -math.inf)  # by prices alone, and by any means
        self._prices: dict[int, Duals] = {}
        for prices in radial_prices(table, self.days):
            self.add(prices, 0.0)
        self.typical = abs(self.least) if plan is None else self.cutoff

    @property
    def least(self) -> float:
        return float(self._proven.min()) * (1 - 1e-10)  # clear of rounding errors

    def add(self, prices: Duals, debt: float) -> None:
        """`debt` is the least that the reduced costs of a plan's columns can sum to."""
        bounds = prices.floors(self.days) + debt
        self._prices |= dict.fromkeys((1 + np.flatnonzero(bounds > self._priced)).tolist(), prices)
        self._priced, self._proven = np.maximum(self._priced, bounds), np.maximum(self._proven, bounds)
        self._report()

    def priced(self, vehicles: int) -> tuple[float, Duals]:
        """The best bound that prices alone give for a fleet size, and those prices."""
        return float(self._priced[vehicles - 1]), self._prices[vehicles]

    def raise_to(self, vehicles: int, bound: float) -> None:
        """Where vehicles cost nothing, what holds for some holds for fewer."""
        sizes = slice(vehicles - 1 if self.days.vehicle_cost.any() else 0, vehicles)
        self._proven[sizes] = np.maximum(self._proven[sizes], bound)
        self._report()

    def offer(self, routes: list[Route]) -> None:
        plan = checked_plan(self.problem, routes)
        if (cost := self.table.total(plan)) < self.cutoff * (1 - 1e-12):
            self.plan, self.cutoff = plan, cost

    def excludes(self, vehicles: int) -> bool:
        """Whether every plan on so many vehicles is dearer than the best."""
        return bool(self._proven[vehicles - 1] > self.cutoff * (1 + PROOF_TOLERANCE))

    def weakest(self) -> int:
        """The fleet size that holds the bound down; 0 if there is no time, or nothing to gain."""
        if self.limits.seconds == 0 or self.limits.closes(self.least, self.cutoff):
            return 0
        return 1 + int(self._proven.argmin()) if self.days.vehicle_cost.any() else len(self._proven)

    def _report(self) -> None:
        if self._progress is not None:
            done = 1 - self.limits.seconds / self._seconds if 0 < self._seconds < math.inf else 0.0
            self._progress(done, f"bound {self.least:,.2f}" + (f", best {self.cutoff:,.2f}" if self.plan else ""))
