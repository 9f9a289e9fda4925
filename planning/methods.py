"""How each planning method is put together from the searches, the exact solves and the bound.

Pyomo takes most of a second to load, so it is imported only by the method that needs it.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from cirp.heuristics.budget import Budget
from cirp.heuristics.compiling import compile_scheduling, compile_search
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.two_phase.metaheuristic import two_phase
from cirp.model.plan import Plan
from cirp.model.stock.cost_table import CostTable
from cirp.planning.hybrid.stages import hybrid
from cirp.runtime.errors import NoPlanError
from cirp.runtime.first_use import Job, load_kernels
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.lower_bound import bounded, compile_proofs
from cirp.solvers.parameters import BOUND, EXACT


class Request(NamedTuple):
    """The arguments of `cirp.plan`."""

    method: str = "hybrid"
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    jobs: int = 1
    start: Plan | None = None
    bound: bool = False
    solver: str = "highs"
    gap: float = 0.0
    progress: Progress | None = None
    keep_start: bool = False  # as the result, without any search


def prepare(request: Request, objective: str = "steady", others: Sequence[Job] = ()) -> None:
    """All loading and compiling, before the clock starts; also of the `others` that the caller needs."""
    if request.method == "exact":
        from cirp.solvers.backends.models import require_solver

        require_solver(request.solver)
    searching = not request.keep_start
    proving = request.bound or (searching and request.method != "two-phase")
    search = [partial(compile_search, objective)] if searching else []
    load_kernels([*search, partial(_compile_rest, searching, proving), *others])


def _compile_rest(scheduling: bool, proofs: bool) -> None:
    """These take about as long together as the search does."""
    if scheduling:
        compile_scheduling()
    if proofs:
        compile_proofs()


def solve(table: CostTable, request: Request) -> Plan:
    """The best plan by a table of costs that the method finds."""
    return finalists(table, request, 1)[0]


def finalists(table: CostTable, request: Request, count: int) -> list[Plan]:
    """Up to `count` plans, the best first. The exact method has only one."""
    if request.method == "exact" and not request.keep_start:
        return [_exact(table, request)]
    if not request.bound:
        return _search(table, request, count)
    limits = Limits.of(request.seconds)
    plans = _search(table, request._replace(seconds=request.seconds and request.seconds / 2), count)
    proof = bounded(table, plans[0], Limits.of(BOUND.seconds) if request.seconds is None else limits, request.progress)
    # How far the proof gets depends on the clock, so its own plan is taken only where the search's does too.
    if request.seconds is not None and not request.keep_start and proof.plan and proof.plan is not plans[0]:
        plans = [proof.plan, *plans][:count]
    return [table.bounded(plan, proof.least) for plan in plans]


def _search(table: CostTable, request: Request, count: int = 1) -> list[Plan]:
    if request.keep_start and request.start is not None:
        return [request.start]
    budget = Budget.of(len(table.problem.retailers), request.iterations, request.seconds)
    run = PlanningRun(table, budget, request.seed, request.jobs, request.start, request.progress)
    return [two_phase(run) if request.method == "two-phase" else hybrid(run), *run.runners_up(count - 1)]


def _exact(table: CostTable, request: Request) -> Plan:
    from cirp.solvers.branch_and_price.exact import best_plan

    limits = Limits.of(request.seconds, request.gap, request.solver)
    start, count = None, len(table.problem.retailers)
    steps = (
        min(EXACT.warm_start_steps * count**2, Budget.of(count).size)
        if request.iterations is None
        else request.iterations
    )
    steps = int(min(steps, limits.seconds * EXACT.steps_per_second))
    with suppress(NoPlanError):
        (start,) = _search(table, request._replace(seconds=None, iterations=steps))
    return best_plan(table, start, limits, progress=request.progress)
