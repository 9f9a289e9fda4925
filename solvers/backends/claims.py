"""The verification of what a solver other than HiGHS reports. All statuses but those of HiGHS are decided here.

A solver's unchecked answer is a `Claim`, and `judge` turns it into the `Outcome` that it proves:

- Its solution is checked against every row and bound, and its cost is recomputed.
- "optimal" and "infeasible" count only if the solver says so before the time limit.
- "infeasible" counts only if no solution is known, from the warm start or from a short search by HiGHS.
- If the solver crashes or rules out a known solution, that is a fault. Its bound is dropped, and the caller warns.

The bounds from column generation are not affected, since HiGHS always solves those LPs.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from cirp.solvers.backends.highs import Outcome, Program
from cirp.solvers.backends.programs import cost_of, integer_mask, verified

# Solvers take two costs for equal if their relative difference is below this.
_COST_TOLERANCE = 1e-7

# A bound that exceeds a solution's cost by this relative amount is more wrong than tolerances can explain.
_CONTRADICTION = 1e-5

# Solvers report a bound of this size or more to say that they have none.
_SOLVER_INFINITY = 1e20


class Claim(NamedTuple):
    """A solver's answer, before it is checked."""

    status: Literal["optimal", "infeasible", "stopped", "failed"]  # any limit or interruption is "stopped"
    values: np.ndarray | None = None  # by column
    bound: float | None = None  # the lower bound, if the solver states one
    duals: np.ndarray | None = None  # by row
    reason: str = ""  # why the solver failed


class Judgement(NamedTuple):
    """What is left of a claim once it is checked."""

    outcome: Outcome
    fault: str  # what was wrong with the claim; empty if nothing was


def judge(
    program: Program, claim: Claim, gap: float, *, in_time: bool = True, known_solution: np.ndarray | None = None
) -> Judgement:
    """Check a claim about a program whose objective is bounded below.

    `gap` is the relative gap that the solver was given, and `known_solution` is a verified solution from elsewhere.
    A solver whose time is up may take a search that it gave up for one that is complete. A proof therefore counts
    only if it came `in_time`.
    """
    claimed_solution = verified(program, claim.values)
    best_solution = min(claimed_solution, known_solution, key=lambda values: cost_of(program, values))
    objective = cost_of(program, best_solution)
    bound = _claimed_bound(program, claim, gap)

    fault = claim.reason if claim.status == "failed" else ""
    if claim.status == "optimal" and claimed_solution is None:
        fault = "it called optimal what is no solution"
    elif bound > objective + _CONTRADICTION * (1 + abs(objective)):
        fault = "it ruled out a solution that exists"
    is_late_proof = claim.status != "stopped" and not in_time
    if fault or is_late_proof:
        bound = -math.inf

    if best_solution is None:
        return Judgement(Outcome.infeasible() if bound == math.inf else Outcome.unknown(bound), fault)
    gap_is_open = bound < _least_bound_within_gap(objective, gap) - _COST_TOLERANCE * (1 + abs(objective))
    outcome = Outcome("feasible", objective, min(bound, objective), best_solution, duals=np.zeros(0))
    if claim.status == "optimal" and not gap_is_open:
        outcome = outcome._replace(status="optimal")
        if claim.duals is not None and not integer_mask(program).any():
            outcome = outcome._replace(duals=claim.duals)
    return Judgement(outcome, fault)


def _claimed_bound(program: Program, claim: Claim, gap: float) -> float:
    """The lower bound that holds if the claim is true."""
    if claim.status == "infeasible":
        return math.inf
    if claim.status == "failed":
        return -math.inf
    stated_bound = claim.bound if claim.bound is not None and claim.bound < _SOLVER_INFINITY else None
    is_mip = integer_mask(program).any()
    if claim.status == "stopped":
        # The value that an unfinished LP has reached is no bound.
        if is_mip and stated_bound is not None and stated_bound > -_SOLVER_INFINITY:
            return stated_bound
        return -math.inf
    objective = cost_of(program, verified(program, claim.values))
    if not is_mip:
        return objective
    return _least_bound_within_gap(objective, gap) if stated_bound is None else stated_bound


def _least_bound_within_gap(objective: float, gap: float) -> float:
    """The lowest bound at which a solver may stop, whether it takes the gap relative to the objective or the bound."""
    if objective >= 0:
        return objective * (1 - gap)
    return objective / (1 - gap) if gap < 1 else -math.inf
