"""The state of a proof: the incumbent, and a lower bound for each fleet size.

The LP is much stronger when the number of vehicles is a whole number, so each fleet size is bounded by itself. Every
plan has one of the sizes, so the least of their bounds is a bound on the optimum.

Two things are true at all times, so the work may stop at any moment. The incumbent has passed the checker. No plan with
m vehicles costs less than the bound for m. The bounds only rise, and the incumbent's cost only falls.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.model.plan import PROOF_TOLERANCE, Plan
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.radial_bound import radial_duals

_ROUNDING_MARGIN = 1e-10  # the fraction by which the reported bound is lowered, to stay clear of rounding errors
_MIN_IMPROVEMENT = 1e-12  # the fraction by which a plan must be cheaper to replace the incumbent
_MAX_SCALE_ERROR = 100  # the factor by which the incumbent's cost may differ from the typical cost


class LagrangianBound(NamedTuple):
    """A Lagrangian bound for one fleet size, and the duals that prove it."""

    value: float
    duals: Duals


class FleetSizeBounds:
    """The incumbent and the bounds, with the cost table and the limits that all steps of a proof share.

    The bounds start from the radial bound. `max_shift_parts` limits the size of the LP's bin-packing rows.
    """

    def __init__(
        self,
        table: CostTable,
        incumbent: Plan | None,
        limits: Limits,
        progress: Progress | None = None,
        max_shift_parts: float = math.inf,
    ) -> None:
        self.table = table
        self.problem = table.problem
        self.limits = limits
        self.fleet_constraints = FleetConstraints(table.problem, max_shift_parts)
        self.vehicles_are_free = not self.fleet_constraints.vehicle_cost.any()
        self.incumbent = incumbent
        self.incumbent_cost = math.inf if incumbent is None else table.total(incumbent)
        self._progress = progress
        self._total_seconds = limits.seconds
        # Entry m - 1 of these arrays is for m vehicles. `_bounds` also has what enumeration and branching prove.
        self._lagrangian_bounds = np.full(self.fleet_constraints.fleet_size_count, -math.inf)
        self._bounds = self._lagrangian_bounds.copy()
        self._best_duals: dict[int, Duals] = {}  # by number of vehicles
        for duals in radial_duals(table, self.fleet_constraints):
            self.record_duals(duals, least_reduced_cost_sum=0.0)
        # About what a plan costs. It sets the scale of tolerances and penalties.
        self.typical_cost = abs(self.lower_bound) if incumbent is None else self.incumbent_cost

    @property
    def lower_bound(self) -> float:
        """A lower bound on the cost of every plan. It is infinite once the problem is proven infeasible."""
        return float(self._bounds.min()) * (1 - _ROUNDING_MARGIN)

    def record_duals(self, duals: Duals, least_reduced_cost_sum: float) -> None:
        """Raise the bounds of all fleet sizes to the Lagrangian bounds of these duals.

        The reduced costs of the columns of any plan must sum to at least `least_reduced_cost_sum`.
        """
        bounds = duals.objectives(self.fleet_constraints) + least_reduced_cost_sum
        for index in np.flatnonzero(bounds > self._lagrangian_bounds).tolist():
            self._best_duals[index + 1] = duals
        self._lagrangian_bounds = np.maximum(self._lagrangian_bounds, bounds)
        self._bounds = np.maximum(self._bounds, bounds)
        self._report_progress()

    def lagrangian_bound(self, vehicles: int) -> LagrangianBound:
        """The best Lagrangian bound so far for a fleet size."""
        return LagrangianBound(float(self._lagrangian_bounds[vehicles - 1]), self._best_duals[vehicles])

    def raise_bound(self, vehicles: int, bound: float) -> None:
        """Record a proven bound for a fleet size.

        Where vehicles are free, it also holds for smaller fleets: idle vehicles can be added to those at no cost.
        """
        smallest = 1 if self.vehicles_are_free else vehicles
        sizes = slice(smallest - 1, vehicles)
        self._bounds[sizes] = np.maximum(self._bounds[sizes], bound)
        self._report_progress()

    def update_incumbent(self, routes: list[Route]) -> None:
        """Make the routes, which must be a valid plan, the incumbent if they are cheaper."""
        plan = checked_plan(self.problem, routes)
        cost = self.table.total(plan)
        if cost < self.incumbent_cost * (1 - _MIN_IMPROVEMENT):
            self.incumbent = plan
            self.incumbent_cost = cost
            if not cost / _MAX_SCALE_ERROR <= self.typical_cost <= cost * _MAX_SCALE_ERROR:
                self.typical_cost = cost

    def excludes(self, vehicles: int) -> bool:
        """Whether every plan with this many vehicles is proven to cost more than the incumbent."""
        return bool(self._bounds[vehicles - 1] > self.incumbent_cost * (1 + PROOF_TOLERANCE))

    def weakest_fleet_size(self) -> int | None:
        """The fleet size with the least bound, or None if time is up or the gap is closed.

        Where vehicles are free it is the largest size, whose bound holds for all.
        """
        if self.limits.seconds == 0 or self.limits.is_within_gap(self.lower_bound, self.incumbent_cost):
            return None
        if self.vehicles_are_free:
            return len(self._bounds)
        return 1 + int(self._bounds.argmin())

    def _report_progress(self) -> None:
        if self._progress is None:
            return
        has_time_limit = 0 < self._total_seconds < math.inf
        fraction_done = 1 - self.limits.seconds / self._total_seconds if has_time_limit else 0.0
        message = f"bound {self.lower_bound:,.2f}"
        if self.incumbent is not None:
            message += f", best {self.incumbent_cost:,.2f}"
        self._progress(fraction_done, message)
