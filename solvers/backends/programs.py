"""What can be found out about a program without trusting the solver that it is meant for."""

import math

import numpy as np
from scipy import sparse

from cirp.solvers.backends.highs import Highs, Outcome, Program
from cirp.solvers.backends.limits import Limits

_FEASIBILITY = 1e-6  # relative to the size of a row's terms
_INTEGRALITY = 1e-4  # solvers allow themselves up to 1e-5


def matrix(program: Program) -> sparse.csc_array:
    shape = len(program.row_lower), len(program.cost)
    return sparse.csc_array((program.values, program.rows, program.starts), shape=shape)


def with_matrix(program: Program, entries: sparse.sparray) -> Program:
    columns = sparse.csc_array(entries)
    return program._replace(starts=columns.indptr, rows=columns.indices, values=columns.data)


def without_costs(program: Program) -> Program:
    return program._replace(cost=np.zeros_like(program.cost))


def integers(program: Program) -> np.ndarray:
    return np.zeros(len(program.cost), dtype=bool) if program.integer is None else program.integer.astype(bool)


def cost_of(program: Program, values: np.ndarray | None) -> float:
    return math.inf if values is None else float(program.cost @ values) + program.constant


def verified(program: Program, values: np.ndarray | None) -> np.ndarray | None:
    """The values, with those of integer columns rounded, if they are a solution."""
    if values is None or values.shape != program.cost.shape or not np.isfinite(values).all():
        return None
    rounded = np.where(integers(program), values.round(), values)
    if np.abs(rounded - values).max(initial=0.0) > _INTEGRALITY:
        return None
    entries = matrix(program)
    columns_hold = _between(rounded, program.lower, program.upper, np.abs(rounded))
    rows_hold = _between(entries @ rounded, program.row_lower, program.row_upper, abs(entries) @ np.abs(rounded))
    return rounded if columns_hold and rows_hold else None


def _between(values: np.ndarray, lower: np.ndarray, upper: np.ndarray, size: np.ndarray) -> bool:
    slack = _FEASIBILITY * (1 + size)
    return bool(((lower - slack <= values) & (values <= upper + slack)).all())


def completed(program: Program, start: np.ndarray, limits: Limits) -> np.ndarray | None:
    """The best solution with the start's values in the integer columns, if it has them all and there is one."""
    whole = integers(program)
    if not whole.any() or np.isnan(start[whole]).any():
        return None
    fixed = program._replace(
        lower=np.where(whole, start, program.lower), upper=np.where(whole, start, program.upper), integer=None
    )
    return verified(program, solve_with_highs(fixed, limits).values)


def solve_with_highs(program: Program, limits: Limits, start: np.ndarray | None = None) -> Outcome:
    highs = Highs().load(program)
    # The default of 1e-6 would let a day run over by more than the checker allows.
    highs.set(mip_feasibility_tolerance=1e-9)
    if start is not None:
        highs.start_from(start)
    return highs.solve(limits.seconds, limits.gap, limits.stop)


def has_ray(program: Program, limits: Limits) -> bool | None:
    """Whether the cost falls without end in a direction that no bound or row limits. None if time ran out."""
    cost = program.cost
    if np.isfinite(program.lower[cost > 0]).all() and np.isfinite(program.upper[cost < 0]).all():
        return False

    def direction(limit: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(limit), 0.0, limit)

    # A last row stops the cost at -1, so the optimum is -1 with a ray and 0 without.
    cost = cost / np.abs(cost).max()
    cone = with_matrix(program, sparse.vstack([matrix(program), sparse.csc_array(cost[None])]))._replace(
        cost=cost,
        lower=direction(program.lower),
        upper=direction(program.upper),
        row_lower=np.append(direction(program.row_lower), -1.0),
        row_upper=np.append(direction(program.row_upper), math.inf),
        integer=None,
        constant=0.0,
    )
    outcome = solve_with_highs(cone, limits)
    return outcome.objective < -0.5 if outcome.status == "optimal" else None
