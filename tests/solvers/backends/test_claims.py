"""Claims about one small MIP: minimise 3 x + 5 y, with x + y ≥ 1 and both binary. Its optimum is 3."""

import math

import numpy as np
import pytest

from cirp.solvers.backends.claims import Claim, judge
from cirp.solvers.backends.highs import Program

INF = math.inf
ONES = np.ones(2)
MIP = Program(
    cost=np.array([3.0, 5]),
    lower=np.zeros(2),
    upper=ONES,
    row_lower=np.ones(1),
    row_upper=np.full(1, INF),
    starts=np.arange(3),
    rows=np.zeros(2, int),
    values=ONES,
    integer=np.full(2, True),
)
BEST = np.array([1.0, 0])
WORSE = np.array([0.0, 1])
BROKEN = np.zeros(2)


@pytest.mark.parametrize(
    ("claim", "context", "expected", "faulty"),
    [
        (Claim("optimal", BEST), {}, ("optimal", 3, 3), False),
        (Claim("optimal", BEST + 1e-7), {}, ("optimal", 3, 3), False),
        (Claim("optimal", WORSE), {"gap": 0.5}, ("optimal", 5, 2.5), False),
        (Claim("optimal", WORSE, 2.9), {"gap": 0.5}, ("optimal", 5, 2.9), False),
        (Claim("optimal", WORSE, 2.9), {}, ("feasible", 5, 2.9), False),
        (Claim("optimal", WORSE), {"in_time": False}, ("feasible", 5, -INF), False),
        (Claim("optimal", WORSE), {"known_solution": BEST}, ("feasible", 3, -INF), True),
        (Claim("optimal", BEST, 4), {}, ("feasible", 3, -INF), True),
        (Claim("optimal"), {}, ("unknown", INF, -INF), True),
        (Claim("optimal", BROKEN), {}, ("unknown", INF, -INF), True),
        (Claim("optimal", ONES / 2), {}, ("unknown", INF, -INF), True),
        (Claim("optimal", 2 * ONES), {}, ("unknown", INF, -INF), True),
        (Claim("optimal", ONES * math.nan), {}, ("unknown", INF, -INF), True),
        (Claim("optimal", np.ones(3)), {}, ("unknown", INF, -INF), True),
        (Claim("infeasible"), {}, ("infeasible", INF, INF), False),
        (Claim("infeasible"), {"in_time": False}, ("unknown", INF, -INF), False),
        (Claim("infeasible"), {"known_solution": WORSE}, ("feasible", 5, -INF), True),
        (Claim("stopped", WORSE, 2), {"in_time": False}, ("feasible", 5, 2), False),
        (Claim("stopped", WORSE, 2), {"known_solution": BEST}, ("feasible", 3, 2), False),
        (Claim("stopped", ONES / 2, 2), {}, ("unknown", INF, 2), False),
        *((Claim("stopped", None, bound), {}, ("unknown", INF, -INF), False) for bound in (1e50, -1e40, math.nan)),
        (Claim("failed", WORSE, 2, reason="a crash"), {}, ("feasible", 5, -INF), True),
    ],
)
def test_what_a_claim_proves(claim, context, expected, faulty):
    outcome, fault = judge(MIP, claim, **{"gap": 0, **context})
    assert (outcome.status, outcome.objective, outcome.bound) == expected
    assert bool(fault) == faulty


def test_an_unfinished_lp_has_no_bound():
    outcome, _ = judge(MIP._replace(integer=None), Claim("stopped", WORSE, 5), gap=0)
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 5, -INF)
