"""The duals of the master problem, the Lagrangian bound that they prove, and dual smoothing.

Take any dual π for each retailer, any dual μ ≥ 0 for each cut, and any fleet duals ≥ 0. The fleet duals put a
*charge* on a column for the vehicle time that it uses. The reduced cost of a column is

    reduced cost = cost + charge - Σ π of its stops - Σ μ · its coefficient in the cut.

Sum this over the columns of a plan with m vehicles. The plan serves each retailer once and satisfies every cut, so

    plan cost ≥ dual objective(m) + Σ reduced costs of the plan's columns,                                       (1)

    dual objective(m) = Σ π + Σ μ · right-hand side + least net cost of m vehicles.

A vehicle's net cost is its fixed cost, less the most that the routes on it could be charged.

Pricing gives each retailer a number ≤ 0, such that no column's reduced cost is below the sum of these numbers over its
stops. Their sum over all retailers is therefore at most the last term of (1). With the dual objective it makes the
*Lagrangian bound* on all plans with m vehicles.

Nothing here asks that the duals be optimal, or even feasible. So no bound rests on the convergence of column
generation, or on the tolerances of the LP solver. Inequality (1) also justifies route enumeration and reduced-cost
fixing.
"""

from typing import NamedTuple

import numpy as np

from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.cuts import Cut
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints

_NEGLIGIBLE_DUAL = 1e-9  # as a fraction of the largest dual of a retailer


class Duals(NamedTuple):
    """A dual value for each row of the master problem that the Lagrangian bound relaxes, in money a day."""

    retailers: np.ndarray  # π by site, with 0 for the depot
    fleet: np.ndarray  # [vehicle type, weekday, row of the block], as in `FleetConstraints`
    cuts: dict[Cut, float]  # μ, for the cuts at which it is positive

    def smoothed(self, centre: "Duals", weight: float) -> "Duals":
        """Dual smoothing: the convex combination of these duals and a stability centre, which has the given weight."""
        negligible = _NEGLIGIBLE_DUAL * abs(self.retailers).max()
        cuts = {}
        for cut in self.cuts | centre.cuts:
            dual = float(weight * centre.cuts.get(cut, 0.0) + (1 - weight) * self.cuts.get(cut, 0.0))
            if dual > negligible:
                cuts[cut] = dual
        return Duals(
            retailers=weight * centre.retailers + (1 - weight) * self.retailers,
            fleet=weight * centre.fleet + (1 - weight) * self.fleet,
            cuts=cuts,
        )

    def objectives(self, fleet_constraints: FleetConstraints) -> np.ndarray:
        """The dual objective for 1, 2, ... vehicles. There is only one entry where the fleet does not matter."""
        cut_terms = sum(dual * cut.right_hand_side for cut, dual in self.cuts.items())
        return self.retailers.sum() + cut_terms + fleet_constraints.least_net_fleet_costs(self.fleet)

    def reduced_costs(self, fleet_constraints: FleetConstraints, columns: Columns) -> np.ndarray:
        """The reduced cost of each column."""
        reduced_costs = columns.cost + fleet_constraints.charges(self.fleet, columns)
        for sites_at_position in columns.sites.T:
            reduced_costs -= self.retailers[sites_at_position]
        for cut, dual in self.cuts.items():
            reduced_costs -= dual * cut.coefficients(columns)
        return reduced_costs
