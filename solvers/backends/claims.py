"""What another solver says of a program, and how much of that counts. All statuses but HiGHS's are decided here.

"optimal" and "infeasible" count only if the solver says so before the time limit, and the latter only if neither the
start nor a short search by HiGHS gives a solution. Its solution is checked against every row, and its cost is
recomputed. A solver that crashes or rules out a known solution causes a warning, and its bound is dropped; the bounds
of the LPs, which HiGHS always solves, remain.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from cirp.solvers.backends.highs import Outcome, Program
from cirp.solvers.backends.programs import cost_of, integers, verified

_TOLERANCE = 1e-7  # relative: what solvers take for equal costs
_CONTRADICTION = 1e-5  # relative: more than the tolerances of a solution can explain


class Claim(NamedTuple):
    """A solver's answer. "stopped" is any limit or interruption."""

    end: Literal["optimal", "infeasible", "stopped", "failed"]
    values: np.ndarray | None = None
    bound: float | None = None  # None if it states none
    duals: np.ndarray | None = None
    reason: str = ""  # of a failure


def judge(
    program: Program, claim: Claim, gap: float, *, in_time: bool = True, known: np.ndarray | None = None
) -> tuple[Outcome, str]:
    """The outcome that the claim proves, and what was wrong with the claim, if anything.

    `known` is a solution from elsewhere. The program must have no ray. A solver whose time is up may take
    a search that it gave up for one that is complete, so a proof counts only if it came `in_time`.
    """
    found = verified(program, claim.values)
    best = min(found, known, key=lambda values: cost_of(program, values))
    objective, bound = cost_of(program, best), _claimed_bound(program, claim, gap)
    fault = claim.reason if claim.end == "failed" else ""
    if claim.end == "optimal" and found is None:
        fault = "it called optimal what is no solution"
    elif bound > objective + _CONTRADICTION * (1 + abs(objective)):
        fault = "it ruled out a solution that exists"
    if fault or (claim.end != "stopped" and not in_time):
        bound = -math.inf

    nothing = np.zeros(0)
    if best is None:
        status: Literal["infeasible", "unknown"] = "infeasible" if bound == math.inf else "unknown"
        return Outcome(status, math.inf, bound, nothing, nothing), fault
    if claim.end != "optimal" or bound < _least(objective, gap) - _TOLERANCE * (1 + abs(objective)):
        return Outcome("feasible", objective, min(bound, objective), best, nothing), fault
    duals = nothing if claim.duals is None or integers(program).any() else claim.duals
    return Outcome("optimal", objective, min(bound, objective), best, duals), fault


def _claimed_bound(program: Program, claim: Claim, gap: float) -> float:
    if claim.end == "infeasible":
        return math.inf
    if claim.end == "failed":
        return -math.inf
    stated = claim.bound if claim.bound is not None and claim.bound < 1e20 else None  # beyond that, a "no value"
    whole = integers(program).any()
    if claim.end == "stopped":
        # What an unfinished LP has reached is no bound.
        return stated if whole and stated is not None and stated > -1e20 else -math.inf
    objective = cost_of(program, verified(program, claim.values))
    if not whole:
        return objective
    return _least(objective, gap) if stated is None else stated


def _least(objective: float, gap: float) -> float:
    """The lowest bound within the gap, be that a share of the objective or of the bound."""
    if objective >= 0:
        return objective * (1 - gap)
    return objective / (1 - gap) if gap < 1 else -math.inf
