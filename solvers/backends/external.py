"""Solving a program with a solver other than HiGHS, so that a crash or a wrong answer does no harm.

The solver gets the same rescaled objective as HiGHS, but no warm start. Its answer goes through `claims.judge`. The
solution that comes back is always verified, and is never worse than the warm start.
"""

import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from pyomo.common import Executable
from scipy import sparse

from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.solvers.backends.claims import Claim, judge
from cirp.solvers.backends.executables import EXECUTABLES
from cirp.solvers.backends.highs import Outcome, Program
from cirp.solvers.backends.interfaces import find_interface, run_interface
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import (
    complete_start,
    constraint_matrix,
    integer_mask,
    solve_with_highs,
    verified,
    with_matrix,
    without_costs,
)

Solver = Callable[[Program, Limits], Claim]

# HiGHS gets this long to check a claim of infeasibility, or as long as the other solver took if that is more.
_FEASIBILITY_CHECK_SECONDS = 1.0

# A row without entries is violated if its bounds exclude 0 by more than this.
_EMPTY_ROW_TOLERANCE = 1e-9


def find_solver(name: str) -> Solver:
    """The function that runs the solver of this name. It raises an `InputError` if the solver cannot run here."""
    if name in EXECUTABLES:
        executable, run = EXECUTABLES[name]
        # Pyomo also looks in its own folder of downloads.
        if path := shutil.which(executable) or Executable(executable).path():
            return partial(run, str(Path(path).absolute()))
    elif interface := find_interface(name):
        return partial(run_interface, interface)
    raise InputError(f"the solver {name!r} is not installed, or unknown to Pyomo; install it, or use 'highs'")


def solve_externally(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    """Solve with `limits.solver`, and keep what passes the checks. `start` is nan where a value is not known.

    A failure is a warning and no error, since the caller may hold a plan and a bound that are still good.
    """
    known_solution = complete_start(program, start, limits)
    started_at = time.monotonic()
    claim = _run_solver(program, limits)
    in_time = limits.seconds > 0

    # A wrong "infeasible" does the most harm, and one solution refutes it. So HiGHS looks for one. It also does so
    # after a failure, because CBC crashes on some programs that are indeed infeasible.
    if claim.status in ("infeasible", "failed") and known_solution is None and in_time:
        seconds = max(time.monotonic() - started_at, _FEASIBILITY_CHECK_SECONDS)
        check_limits = replace(limits, end=min(limits.end, time.monotonic() + seconds))
        check = solve_with_highs(without_costs(program), check_limits)
        if check.status == "infeasible":
            return check
        known_solution = verified(program, check.values)

    outcome, fault = judge(program, claim, limits.gap, in_time=in_time, known_solution=known_solution)
    # Some interfaces report the end of their time as an error, which deserves no warning.
    if fault and in_time:
        warn(f"The solver {limits.solver!r} failed ({fault}), so nothing that it left open is proven. Try 'highs'.")
    return outcome


def _run_solver(program: Program, limits: Limits) -> Claim:
    """Get the solver's claim.

    Empty rows and crossed bounds are settled here, because some solvers take them for a faulty file.
    """
    matrix = constraint_matrix(program).tocsr()
    is_empty = np.diff(matrix.indptr) == 0
    excludes_zero = (program.row_lower > _EMPTY_ROW_TOLERANCE) | (program.row_upper < -_EMPTY_ROW_TOLERANCE)
    has_crossed_bounds = (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any()
    if (is_empty & excludes_zero).any() or has_crossed_bounds:
        return Claim("infeasible")
    if limits.seconds == 0:
        return Claim("stopped")

    is_kept = ~is_empty & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    try:
        solver = find_solver(limits.solver)
        claim = solver(_portable_program(program, matrix, is_kept), limits)
    except OSError as error:
        return Claim("failed", reason=str(error.strerror or error))

    # Drop the column and the row of the constant. The rows that were left out have the dual 0.
    values = None if claim.values is None else claim.values[:-1]
    duals = None
    if claim.duals is not None and len(claim.duals) == is_kept.sum() + 1:
        duals = np.zeros(len(is_kept))
        duals[is_kept] = claim.duals[:-1]
    return claim._replace(values=values, duals=duals)


def _portable_program(program: Program, matrix: sparse.csr_array, is_kept: np.ndarray) -> Program:
    """The program with only the kept rows, and without a constant, on whose sign MPS readers disagree.

    The constant becomes the cost of one more column, which one more row sets to 1.
    """
    larger_matrix = sparse.block_diag([matrix[is_kept], sparse.csr_array([[1.0]])])
    return with_matrix(program, larger_matrix)._replace(
        cost=np.append(program.cost, program.constant),
        lower=np.append(program.lower, 0.0),
        upper=np.append(program.upper, 2.0),
        row_lower=np.append(program.row_lower[is_kept], 1.0),
        row_upper=np.append(program.row_upper[is_kept], 1.0),
        integer=np.append(integer_mask(program), False),
        constant=0.0,
    )
