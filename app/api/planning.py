"""`cirp.plan`."""

from typing import Any

from cirp.files.disk import warn
from cirp.files.sources import as_problem, as_start
from cirp.model.plan import Interrupted, Plan
from cirp.model.problem import Problem
from cirp.model.rules.checker import violations
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.runtime.progress import Progress
from cirp.runtime.validation import listed, require_seconds, require_whole, suggest

METHODS = ("hybrid", "two-phase", "exact")


def plan(
    problem: Any,
    *,
    method: str = "hybrid",
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int = 2,
    start: Any = None,
    bound: bool = False,
    solver: str = "highs",
    gap: float = 0.0,
    repair: bool = False,
    progress: Progress | None = None,
) -> Plan:
    """Design routes, cycles and the fleet schedule for a problem, or for anything that `read` takes.

    The effort is `seconds`, or `iterations` for each of the `jobs` threads, or else a count that suits the
    size. The same seed, iterations and jobs give the same plan. The result is never worse than `start`,
    a plan or a `.sol` file. With `repair`, that may be a plan of a changed problem, and is first mended with few
    changes; with no effort, that is all. With `bound` the result carries a proven lower bound, which takes up to
    half of `seconds`, or else a minute. `solver` and `gap` are for the exact method. Ctrl-C raises `Interrupted`,
    which holds the best plan so far.
    """
    from cirp.solvers.methods import Request, prepare, solve

    require_effort(method, seconds, iterations)
    require_whole("seed", seed, least=0)
    require_whole("jobs", jobs, most=256)
    if not 0 <= gap < 1:
        raise InputError(f"gap is {gap!r}; it must be a share from 0 up to 1, such as 0.01")
    if method != "exact" and (solver != "highs" or gap):
        raise InputError(f"a solver or gap has no effect on the {method} method; use it with the exact method")
    problem = as_problem(problem)
    require_possible(problem)
    _warn_of_free_holding(problem)
    table, idle = CostTable.of(problem), 0 in (seconds, iterations)
    first = _mended(table, start, idle) if repair else _start(problem, start)
    request = Request(method, seconds, iterations, seed, jobs, first, bound, solver, gap, progress, repair and idle)
    try:
        prepare(request)
    except KeyboardInterrupt:
        raise Interrupted(request.start) from None
    with interruptible() as stop:
        try:
            result = solve(table, request)
        except NoPlanError:
            if not stop.is_set():
                raise
            raise Interrupted(None) from None
        if stop.is_set():
            raise Interrupted(result)
    return result


def require_effort(method: str, seconds: float | None, iterations: int | None) -> None:
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; {suggest(str(method), METHODS)}")
    if seconds is not None and iterations is not None:
        raise InputError("both seconds and iterations are given; choose one")
    require_seconds(seconds)
    if iterations is not None:
        require_whole("iterations", iterations, least=0, most=10**15)


def _warn_of_free_holding(problem: Problem) -> None:
    unset = [retailer.id for retailer in problem.retailers if "holding_cost" not in retailer.model_fields_set]
    if unset and len(problem.rhythms) > 1:
        whose = "" if len(unset) == len(problem.ids) else f" for {listed(unset)}"
        warn(
            f"No holding cost is given{whose}, so it defaults to 0, which favours rare, large deliveries. "
            "Set --holding-cost or defaults.holding_cost (per unit and day), or limit the cycles."
        )


def _start(problem: Problem, source: Any) -> Plan | None:
    """The start plan's routes, for this problem, whatever problem they were made for."""
    if source is None:
        return None
    start = as_start(source, problem)
    if found := violations(start):
        faults = (f"the start plan does not suit this problem: {fault}" for fault in found)
        raise InfeasibleError(*faults, "give --repair to have it mended")
    return start


def _mended(table: CostTable, source: Any, idle: bool) -> Plan | None:
    """Where mending fails, a search may still find a plan, unless it is `idle`."""
    from cirp.heuristics.repair import repaired

    if source is None:
        raise InputError("repair needs a plan to mend; give it as start (--start PLAN)")
    try:
        return repaired(table, as_start(source, table.problem).routes)
    except NoPlanError:
        if idle:
            raise
        warn("The start plan cannot be mended with few changes within max_vehicles, so the search starts afresh.")
        return None
