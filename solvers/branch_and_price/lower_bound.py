"""A proven lower bound on the cost of every plan, for problems of any size.

The bound is the best that these steps reach within the limits: the radial bound in closed form, the Lagrangian bound of
column generation, and branch and bound on enumerated pools. Each holds for one fleet size whenever it is stopped, and
the least over the fleet sizes is the result. Larger problems get only the earlier steps. Pyomo is not needed.
"""

from functools import cache
from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.bin_packing import compile_packing
from cirp.solvers.branch_and_price.branch_and_bound import branch_and_bound
from cirp.solvers.branch_and_price.column_pool import enumerated_pools
from cirp.solvers.branch_and_price.exact_covers import compile_covers
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.route_pricer import compile_pricing


class BoundResult(NamedTuple):
    """A lower bound, and the incumbent at the end of its proof."""

    lower_bound: float  # no plan costs less than this
    plan: Plan  # the given plan itself, unless branch and bound has found a cheaper one


def prove_lower_bound(table: CostTable, plan: Plan, limits: Limits, progress: Progress | None = None) -> BoundResult:
    """Prove a lower bound. The plan is the first incumbent, and supplies the first columns."""
    bounds = FleetSizeBounds(table, plan, limits, progress)
    for vehicles, pool in enumerated_pools(bounds):
        bounds.raise_bound(vehicles, branch_and_bound(bounds, pool, vehicles))
    assert bounds.incumbent is not None
    return BoundResult(bounds.lower_bound, bounds.incumbent)


@cache
def compile_proofs() -> None:
    """Compile or load all kernels of this folder and of column generation, so that no time limit pays for it."""
    compile_pricing()
    compile_packing()
    compile_covers()
