"""Checks of a `Program` and of its solutions that use only arithmetic and HiGHS, and so trust no other solver."""

import math

import numpy as np
from scipy import sparse

from cirp.solvers.backends.highs import Highs, Outcome, Program
from cirp.solvers.backends.limits import Limits

# A solution may violate a row or a bound by this much, relative to the size of the terms.
_FEASIBILITY_TOLERANCE = 1e-6

# An integer variable may be this far from a whole number. Solvers allow themselves up to 1e-5.
_INTEGRALITY_TOLERANCE = 1e-4

# The feasibility tolerance of HiGHS for MIPs. Its default of 1e-6 would let a shift run over by more than the plan
# checker allows.
_HIGHS_MIP_TOLERANCE = 1e-9


def constraint_matrix(program: Program) -> sparse.csc_array:
    shape = len(program.row_lower), len(program.cost)
    return sparse.csc_array((program.values, program.rows, program.starts), shape=shape)


def with_matrix(program: Program, matrix: sparse.sparray) -> Program:
    """The program with another constraint matrix. The caller must adapt the other arrays to its shape."""
    by_column = sparse.csc_array(matrix)
    return program._replace(starts=by_column.indptr, rows=by_column.indices, values=by_column.data)


def without_costs(program: Program) -> Program:
    """The feasibility problem of a program, in which every solution is optimal."""
    return program._replace(cost=np.zeros_like(program.cost))


def integer_mask(program: Program) -> np.ndarray:
    """For each column, whether it is integer."""
    return np.zeros(len(program.cost), dtype=bool) if program.integer is None else program.integer.astype(bool)


def with_whole_integers(program: Program, values: np.ndarray) -> np.ndarray:
    """The values, rounded in the integer columns."""
    return np.where(integer_mask(program), values.round(), values)


def cost_of(program: Program, values: np.ndarray | None) -> float:
    """The objective value of a solution, or inf for None."""
    return math.inf if values is None else float(program.cost @ values) + program.constant


def verified(program: Program, values: np.ndarray | None) -> np.ndarray | None:
    """The values, rounded in the integer columns, if they are a solution of the program. Otherwise None."""
    if values is None or values.shape != program.cost.shape or not np.isfinite(values).all():
        return None
    rounded = with_whole_integers(program, values)
    if np.abs(rounded - values).max(initial=0.0) > _INTEGRALITY_TOLERANCE:
        return None
    matrix = constraint_matrix(program)
    sizes = np.abs(rounded)
    columns_hold = _within_bounds(rounded, program.lower, program.upper, sizes)
    rows_hold = _within_bounds(matrix @ rounded, program.row_lower, program.row_upper, abs(matrix) @ sizes)
    return rounded if columns_hold and rows_hold else None


def _within_bounds(values: np.ndarray, lower: np.ndarray, upper: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether all values keep their bounds, each to a tolerance that grows with its entry in `sizes`."""
    tolerance = _FEASIBILITY_TOLERANCE * (1 + sizes)
    return bool(((lower - tolerance <= values) & (values <= upper + tolerance)).all())


def complete_start(program: Program, start: np.ndarray, limits: Limits) -> np.ndarray | None:
    """The best solution of a MIP that has the warm start's values in the integer columns.

    The result is None if the program is an LP, if any of those values is nan, or if no such solution is found.
    """
    is_integer = integer_mask(program)
    if not is_integer.any() or np.isnan(start[is_integer]).any():
        return None
    remaining_lp = program._replace(
        lower=np.where(is_integer, start, program.lower),
        upper=np.where(is_integer, start, program.upper),
        integer=None,
    )
    return verified(program, solve_with_highs(remaining_lp, limits).values)


def solve_with_highs(program: Program, limits: Limits, start: np.ndarray | None = None) -> Outcome:
    """Solve a program with a new instance of HiGHS. The warm start is nan where a value is not known."""
    highs = Highs().load(program)
    highs.set(mip_feasibility_tolerance=_HIGHS_MIP_TOLERANCE)
    if start is not None:
        highs.start_from(start)
    outcome = highs.solve(limits.seconds, limits.gap, limits.stop)
    # HiGHS may have failed because its own last check refused the solution.
    if outcome.status == "feasible" and verified(program, outcome.values) is None:
        return Outcome.unknown(outcome.bound)
    return outcome


def has_improving_ray(program: Program, limits: Limits) -> bool | None:
    """Whether the cost falls in some direction that no bound or row limits. The result is None if that stays open.

    The test is an LP over the recession cone, which is the program with every finite bound moved to 0.
    """
    cost = program.cost
    if np.isfinite(program.lower[cost > 0]).all() and np.isfinite(program.upper[cost < 0]).all():
        return False

    def moved_to_zero(bounds: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(bounds), 0.0, bounds)

    # One more row keeps the cost at -1 or above, so the optimum is -1 if there is such a ray, and 0 otherwise.
    scaled_cost = cost / np.abs(cost).max()
    matrix = sparse.vstack([constraint_matrix(program), sparse.csc_array(scaled_cost[None])])
    cone = with_matrix(program, matrix)._replace(
        cost=scaled_cost,
        lower=moved_to_zero(program.lower),
        upper=moved_to_zero(program.upper),
        row_lower=np.append(moved_to_zero(program.row_lower), -1.0),
        row_upper=np.append(moved_to_zero(program.row_upper), math.inf),
        integer=None,
        constant=0.0,
    )
    outcome = solve_with_highs(cone, limits)
    if outcome.status != "optimal":
        return None
    return outcome.objective < -0.5
