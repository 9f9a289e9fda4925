"""`cirp.sharing`."""

from typing import Any

from cirp.api.planning import for_objective, planning_run, require_effort
from cirp.files.sources import as_problem
from cirp.planning.methods import Request
from cirp.planning.random_demand.with_sharing import Sharing, plan_with_sharing
from cirp.runtime.errors import InputError
from cirp.runtime.progress import Progress


def sharing(
    problem: Any,
    *,
    policy: str = "value",
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress | None = None,
) -> Sharing:
    """Does sharing pay? The best plan for `policy` against the best plan without sharing, on the same demand.

    The effort is as for `plan`, and covers both plans.
    """
    require_effort("hybrid", seconds, iterations, seed, jobs)
    if policy == "none":
        raise InputError("the policy 'none' shares nothing; name one that does, such as 'value'")
    problem = for_objective(as_problem(problem), "expected", policy)
    request = Request(seconds=seconds, iterations=iterations, seed=seed, jobs=jobs, progress=progress)
    with planning_run(problem, request, policy) as found:
        result = plan_with_sharing(problem, request, policy)
        found.append(result.shared)
    return result
