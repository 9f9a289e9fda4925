"""A proven lower bound for problems of any size."""

from functools import cache

from cirp.model.plan import Plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.columns.route_pricer import compile_pricing
from cirp.solvers.proofs.branching import branch
from cirp.solvers.proofs.conflicts import compile_packing
from cirp.solvers.proofs.covers import compile_covers
from cirp.solvers.proofs.envelope import Envelope
from cirp.solvers.proofs.pool import pools


def bounded(table: CostTable, plan: Plan, limits: Limits, progress: Progress | None = None) -> Envelope:
    """No plan costs less than its `least`. The plan supplies the first columns, and a cost that need not be passed."""
    envelope = Envelope(table, plan, limits, progress)
    for vehicles, pool in pools(envelope):
        envelope.raise_to(vehicles, branch(envelope, pool, vehicles))
    return envelope


@cache
def compile_proofs() -> None:
    compile_pricing()
    compile_packing()
    compile_covers()
