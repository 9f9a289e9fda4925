"""A proven lower bound for problems of any size."""

from functools import cache

from cirp.model.plan import Plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.branching import branch
from cirp.solvers.branch_and_price.column_pool import pools
from cirp.solvers.branch_and_price.conflicts import compile_packing
from cirp.solvers.branch_and_price.exact_covers import compile_covers
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.route_pricer import compile_pricing


def bounded(table: CostTable, plan: Plan, limits: Limits, progress: Progress | None = None) -> FleetSizeBounds:
    """No plan costs less than its `least`. The plan supplies the first columns, and a cost that need not be passed."""
    bounds = FleetSizeBounds(table, plan, limits, progress)
    for vehicles, pool in pools(bounds):
        bounds.raise_to(vehicles, branch(bounds, pool, vehicles))
    return bounds


@cache
def compile_proofs() -> None:
    compile_pricing()
    compile_packing()
    compile_covers()
