"""`cirp.plan`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from cirp.files.sources import as_problem, as_start
from cirp.model.plan import Interrupted, Plan
from cirp.model.problem import Problem
from cirp.model.rules.checker import violations
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable
from cirp.model.stock.goals import aims_at_fill_rate
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.runtime.notices import warn
from cirp.runtime.progress import Progress
from cirp.runtime.validation import listed, require_seconds, require_whole, suggest
from cirp.solvers.night.parameters import NIGHT

if TYPE_CHECKING:
    from cirp.planning.methods import Request

METHODS = ("hybrid", "two-phase", "exact")
_POOR_FILL_RATE = 0.8
_QUICKLY_PROVEN = 40  # retailers
OBJECTIVES = ("steady", "expected")
POLICIES = ("none", "prorata", "lp", "value", "value-exact")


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
    objective: str | None = None,
    policy: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Design routes, cycles and the fleet schedule for a problem, or for anything that `read` takes.

    The effort is `seconds`, or `iterations` for each of the `jobs` threads, or else 20,000 steps a retailer, growing
    with the square root above 100 retailers. The same seed, iterations and jobs give the same plan. The result is never
    worse than `start`, a plan or a `.sol` file. With `repair`, that may be a plan of a changed problem, and is first
    mended with few changes; with no effort, that is all. Ctrl-C raises `Interrupted`, which holds the best plan so far.

    With `bound` the result carries a proven lower bound, which takes up to half of `seconds`, or else a minute. Given
    `seconds`, a better plan that it meets is kept. `solver` and `gap` are for the exact method, which returns its best
    plan and bound, with a warning, even if the solver fails.

    `objective` overrides the problem's. Under "expected", which a `policy` implies, the plan is for random demand and
    that policy (by default "none"), and has `levels` and `expected`.
    """
    from cirp.planning.methods import Request

    request = Request(method, seconds, iterations, seed, jobs, None, bound, solver, gap, progress)
    return plan_and_verdict(problem, request, start, repair, objective, policy)[0]


def plan_and_verdict(
    problem: Any, request: "Request", start: Any, repair: bool, objective: str | None, policy: str | None
) -> tuple[Plan, str]:
    """A plan for sharing comes with the verdict on that, since its rival is made anyway."""
    method, gap = request.method, request.gap
    require_effort(method, request.seconds, request.iterations, request.seed, request.jobs)
    if not 0 <= gap < 1:
        raise InputError(f"gap is {gap!r}; it must be a share from 0 up to 1, such as 0.01")
    if method != "exact" and (request.solver != "highs" or gap):
        raise InputError(f"a solver or gap has no effect on the {method} method; use it with the exact method")
    problem = for_objective(as_problem(problem), objective, policy)
    if method == "exact" and request.seconds is None and len(problem.retailers) > _QUICKLY_PROVEN:
        warn("A proof at this size can take hours. Ctrl-C or --seconds ends it with the best plan and bound so far.")
    idle = 0 in (request.seconds, request.iterations)
    first = _mended(CostTable.of(problem), start, idle) if repair else _start(problem, start)
    request = request._replace(start=first, keep_start=repair and idle)
    if policy not in (None, "none") and (request.bound or method == "exact"):
        warn(f"A proof covers only plans without sharing, so the plan for {policy} gets none.")
    with planning_run(problem, request, policy or "none") as found:
        result, verdict = _solve(problem, request, policy or "none")
        found.append(result)
    if result.expected and result.expected.fill_rate < _POOR_FILL_RATE and not aims_at_fill_rate(problem):
        warn(
            f"The plan meets only {result.expected.fill_rate:.0%} of the demand, as more would cost more than it "
            "saves. Check lost_sale_cost (per unit) against holding_cost (per unit and day), and the storage."
        )
    return result, verdict


def _solve(problem: Problem, request: "Request", policy: str) -> tuple[Plan, str]:
    from cirp.planning.methods import solve

    if problem.objective == "steady":
        return solve(CostTable.of(problem), request), ""
    from cirp.planning.random_demand.with_sharing import plan_with_sharing
    from cirp.planning.random_demand.without_sharing import plan_without_sharing

    if policy == "none":
        return plan_without_sharing(problem, request), ""
    both = plan_with_sharing(problem, request, policy)
    return both.shared, both.verdict


@contextmanager
def planning_run(problem: Problem, request: "Request", policy: str) -> Iterator[list[Plan]]:
    """Load the kernels, then hear Ctrl-C as a request to stop. `Interrupted` holds the plan put in the list."""
    from cirp.planning.methods import prepare

    found: list[Plan] = []
    try:
        others = []
        if problem.objective == "expected":
            from cirp.planning.random_demand.compiling import compile_simulation

            others.append(partial(compile_simulation, policy))
        prepare(request, problem.objective, others)
    except KeyboardInterrupt:
        raise Interrupted(request.start) from None
    with interruptible() as stop:
        try:
            yield found
        except NoPlanError:
            if not stop.is_set():
                raise
        if stop.is_set():
            raise Interrupted(*found)


def for_objective(problem: Problem, objective: str | None, policy: str | None) -> Problem:
    """The problem with the objective that is asked for, once it is clear that it can be planned so."""
    require_objective(objective)
    if policy is not None and policy not in POLICIES:
        raise InputError(f"a plan cannot be made for the policy {policy!r:.60}; {suggest(str(policy), POLICIES)}")
    shares = policy not in (None, "none")
    if objective == "steady" and shares:
        raise InputError(f"steady demand needs no sharing; use the policy {policy!r} with the objective 'expected'")
    if (objective := objective or ("expected" if policy else problem.objective)) != problem.objective:
        problem = problem.replace(objective=objective)
    require_possible(problem)
    if shares and aims_at_fill_rate(problem):
        raise InputError(
            "sharing is weighed against lost sales, but lost_sale_cost is missing; add that column or a [defaults] "
            "value to the problem, or give --lost-sale-cost"
        )
    if policy == "value-exact" and (count := sum(r.shares for r in problem.retailers)) > NIGHT.quick_retailers:
        raise InputError(
            f"planning simulates thousands of nights, for which value-exact is too slow with {count} sharing "
            f"retailers; use 'value', or let {NIGHT.quick_retailers} share at most"
        )
    _warn_of_free_holding(problem)
    return problem


def require_objective(objective: str | None) -> None:
    if objective is not None and objective not in OBJECTIVES:
        raise InputError(f"there is no objective {objective!r}; {suggest(str(objective), OBJECTIVES)}")


def require_effort(method: str, seconds: float | None, iterations: int | None, seed: int = 0, jobs: int = 1) -> None:
    require_whole("seed", seed, least=0)
    require_whole("jobs", jobs, most=256)
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; {suggest(str(method), METHODS)}")
    if seconds is not None and iterations is not None:
        raise InputError("both seconds and iterations are given; choose one")
    require_seconds(seconds)
    if iterations is not None:
        require_whole("iterations", iterations, least=0, most=10**15)


def _warn_of_free_holding(problem: Problem) -> None:
    unset = [retailer.id for retailer in problem.retailers if "holding_cost" not in retailer.model_fields_set]
    if unset and (len(problem.patterns) > 1 or problem.objective == "expected"):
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
