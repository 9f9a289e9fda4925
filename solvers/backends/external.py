"""Solving a program with a solver other than HiGHS, whatever that solver does.

It gets the same rescaled objective as HiGHS, but no warm start.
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
from cirp.solvers.backends.interfaces import ask_interface, find_interface
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import (
    completed,
    integers,
    matrix,
    solve_with_highs,
    verified,
    with_matrix,
    without_costs,
)

Ask = Callable[[Program, Limits], Claim]

_SECOND_OPINION_SECONDS = 1.0  # or as long as the solver took


def find_solver(name: str) -> Ask:
    if name in EXECUTABLES:
        program, ask = EXECUTABLES[name]
        # Pyomo also looks in its own folder of downloads.
        if path := shutil.which(program) or Executable(program).path():
            return partial(ask, str(Path(path).absolute()))
    elif interface := find_interface(name):
        return partial(ask_interface, interface)
    raise InputError(f"the solver {name!r} is not installed, or unknown to Pyomo; install it, or use 'highs'")


def solve_externally(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    """The solver's outcome as far as it stands checking, and never a worse solution than `start`.

    A failure is a warning and no error, since the caller may hold a plan and a bound that are still good.
    """
    known, began = completed(program, start, limits), time.monotonic()
    claim = _claim(program, limits)
    in_time = limits.seconds > 0
    # A wrong "infeasible" does the most harm, and one solution refutes it. CBC crashes on some that are right.
    if claim.end in ("infeasible", "failed") and known is None and in_time:
        end = time.monotonic() + max(time.monotonic() - began, _SECOND_OPINION_SECONDS)
        second = solve_with_highs(without_costs(program), replace(limits, end=min(limits.end, end)))
        if second.status == "infeasible":
            return second
        known = verified(program, second.values)
    outcome, fault = judge(program, claim, limits.gap, in_time=in_time, known=known)
    # Some interfaces report the end of their time as an error.
    if fault and in_time:
        warn(f"The solver {limits.solver!r} failed ({fault}), so nothing that it left open is proven. Try 'highs'.")
    return outcome


def _claim(program: Program, limits: Limits) -> Claim:
    """Ask the solver, but spare it the empty rows and crossed bounds that some take for faults in the file."""
    entries = matrix(program).tocsr()
    empty = np.diff(entries.indptr) == 0
    unmet = (program.row_lower[empty] > 1e-9).any() or (program.row_upper[empty] < -1e-9).any()
    if unmet or (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        return Claim("infeasible")
    if limits.seconds == 0:
        return Claim("stopped")
    kept = ~empty & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    try:
        claim = find_solver(limits.solver)(_plain(program, entries[kept], kept), limits)
    except OSError as error:
        return Claim("failed", reason=str(error.strerror or error))
    duals = None
    if claim.duals is not None and len(claim.duals) == kept.sum() + 1:
        duals = np.zeros(len(kept))
        duals[kept] = claim.duals[:-1]
    return claim._replace(values=None if claim.values is None else claim.values[:-1], duals=duals)


def _plain(program: Program, entries: sparse.csr_array, kept: np.ndarray) -> Program:
    """The kept rows; and for the constant, on which MPS readers disagree, a last column that a last row sets to 1."""
    return with_matrix(program, sparse.block_diag([entries, sparse.csr_array([[1.0]])]))._replace(
        cost=np.append(program.cost, program.constant),
        lower=np.append(program.lower, 0.0),
        upper=np.append(program.upper, 2.0),
        row_lower=np.append(program.row_lower[kept], 1.0),
        row_upper=np.append(program.row_upper[kept], 1.0),
        integer=np.append(integers(program), False),
        constant=0.0,
    )
