"""The solvers that are reached through Pyomo's interfaces: Gurobi, CPLEX, Xpress, SCIP, and any other that it knows.

The solver works on a copy of the program, so that no unchecked value reaches the user's model. Whatever the interface
raises or reports becomes a `Claim`.
"""

import logging
import math
import re
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from pyomo.opt import SolverStatus
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from cirp.solvers.backends.claims import Claim
from cirp.solvers.backends.highs import Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import constraint_matrix, cost_of, integer_mask


class _OptionNames(NamedTuple):
    """What a solver calls its options. Pyomo has no option for the gap, and many interfaces ignore its `timelimit`."""

    time_limit: str
    relative_gap: str
    other_gaps: tuple[str, ...]  # further tolerances that would stop it short of the optimum; they are set to 0


_OPTION_NAMES = {
    "cplex": _OptionNames("timelimit", "mip_tolerances_mipgap", ("mip_tolerances_absmipgap",)),
    "gurobi": _OptionNames("TimeLimit", "MIPGap", ("MIPGapAbs",)),
    "highs": _OptionNames("time_limit", "mip_rel_gap", ("mip_abs_gap",)),
    "scip": _OptionNames("limits/time", "limits/gap", ()),
    "xpress": _OptionNames("timelimit", "miprelstop", ("miprelcutoff", "mipaddcutoff")),
}

# Under these two names Pyomo runs an executable, and scrapes its bound from a log, so that bound is not trusted.
# If the executable is missing, the interface to the solver's Python package stands in.
_PACKAGE_INTERFACE_BY_EXECUTABLE = {"cplex": "cplex_direct", "scip": "scip_direct"}

# A solver whose options are not known is taken to stop at this relative gap, which is the commonest default.
_ASSUMED_GAP = 1e-4

_MIN_TIME_LIMIT = 0.01  # in seconds; some solvers take 0 for no limit
_MAX_TIME_LIMIT = 1e9  # in seconds; from here on, no limit is set
_POLL_SECONDS = 0.02  # the time between two looks at the stop signal while Xpress solves
_MAX_REASON_LENGTH = 300  # the characters of an exception's message that a warning quotes

_Termination = pyo.TerminationCondition
_FAILURES = (
    _Termination.unbounded,  # no solver gets an unbounded program
    _Termination.invalidProblem,
    _Termination.solverFailure,
    _Termination.internalSolverError,
    _Termination.licensingProblems,
)


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def find_interface(name: str) -> str | None:
    """The name under which Pyomo can run a solver on this machine, or None if it cannot."""
    with _quiet_pyomo():
        for interface in (name, _PACKAGE_INTERFACE_BY_EXECUTABLE.get(name)):
            if interface and _is_available(interface):
                return interface
    return None


def _is_available(interface: str) -> bool:
    try:
        return interface in pyo.SolverFactory and bool(pyo.SolverFactory(interface).available(False))
    except Exception:  # each interface has its own way to say no
        return False


def run_interface(interface: str, program: Program, limits: Limits) -> Claim:
    """Solve a program through the Pyomo interface of this name."""
    model = _as_model(program)
    if not integer_mask(program).any() and "scip" not in interface:  # SCIP fails if it is asked for duals
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with _quiet_pyomo():
        try:
            solver = pyo.SolverFactory(interface)
            solve = partial(_solve, solver, model, _option_names(interface), limits)
            results = _solve_with_ctrl_c(solve, solver, limits) if "xpress" in interface else solve()
            values = _load_values(model, results)
        except subprocess.TimeoutExpired:
            return Claim("stopped")
        except Exception as error:
            message = " ".join(str(error).split())[:_MAX_REASON_LENGTH]
            return Claim("failed", reason=message or type(error).__name__)
    # Gurobi and SCIP catch Ctrl-C themselves, so only their message tells that it was pressed.
    if re.search(r"terminated by the user|\.interrupted", str(results.solver.termination_message)):
        limits.stop.set()
    return _as_claim(interface, results, values, program)._replace(duals=_duals(model))


def _as_claim(interface: str, results: Any, values: np.ndarray | None, program: Program) -> Claim:
    """Translate Pyomo's results, except for the duals."""
    termination = results.solver.termination_condition
    if termination in (_Termination.infeasible, _Termination.infeasibleOrUnbounded):  # it is known to be bounded
        return Claim("infeasible")
    if termination in _FAILURES or (termination == _Termination.error and values is None):
        return Claim("failed", values, reason=f"it ended with: {termination}")
    # SCIP says "gap limit reached" where the others say "optimal".
    is_optimal = termination == _Termination.optimal or "gap limit reached" in str(results.solver.message)

    if _option_names(interface) is None:
        if not is_optimal:
            return Claim("stopped", values)
        cost = cost_of(program, values)
        return Claim("optimal", values, bound=cost - _ASSUMED_GAP * abs(cost))
    stated_bound = results.problem.lower_bound
    has_bound = values is not None and isinstance(stated_bound, int | float)
    is_trusted = interface not in _PACKAGE_INTERFACE_BY_EXECUTABLE
    bound = float(stated_bound) if has_bound and is_trusted else None
    return Claim("optimal" if is_optimal else "stopped", values, bound)


def _option_names(interface: str) -> _OptionNames | None:
    """The option names of the solver behind an interface such as "gurobi_direct" or "appsi_highs", if known."""
    for word in interface.split("_"):
        if word in _OPTION_NAMES:
            return _OPTION_NAMES[word]
    return None


def _solve(solver: Any, model: pyo.ConcreteModel, option_names: _OptionNames | None, limits: Limits) -> Any:
    """Set the solver's options, solve, and return Pyomo's results without loading them."""
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    seconds = max(limits.seconds, _MIN_TIME_LIMIT)
    has_time_limit = seconds < _MAX_TIME_LIMIT
    if option_names is not None:
        solver.options[option_names.relative_gap] = float(limits.gap)
        for name in option_names.other_gaps:
            solver.options[name] = 0.0
        if has_time_limit:
            solver.options[option_names.time_limit] = seconds
    if not has_time_limit:
        return solver.solve(model, load_solutions=False)
    # With `timelimit`, Pyomo also kills an executable that overruns its own limit.
    return solver.solve(model, load_solutions=False, timelimit=math.ceil(seconds))


def _solve_with_ctrl_c(solve: Callable[[], Any], solver: Any, limits: Limits) -> Any:
    """Call `solve` in another thread, while this one keeps putting Python's handler for Ctrl-C back.

    Xpress removes that handler while it solves, so Ctrl-C would kill the process.
    """
    if threading.current_thread() is not threading.main_thread():
        return solve()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solve)
        while not wait([future], timeout=_POLL_SECONDS).done:
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
            if limits.stop.is_set():
                # Pyomo has no public way to stop a solver. If this private one fails, the solver runs to its limit.
                with suppress(Exception):
                    vars(solver)["_solver_model"].interrupt()
        return future.result()


def _as_model(program: Program) -> pyo.ConcreteModel:
    """A new Pyomo model of a program. Every row must have a finite bound on one side at least."""
    model = pyo.ConcreteModel()

    def linear(coefficients: np.ndarray, columns: np.ndarray) -> LinearExpression:
        return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=[model.x[j] for j in columns.tolist()])

    column_count = len(program.cost)
    domains = [pyo.Integers if is_integer else pyo.Reals for is_integer in integer_mask(program)]
    bounds = _pyomo_bounds(program.lower, program.upper)
    model.x = pyo.Var(range(column_count), domain=lambda _, j: domains[j], bounds=lambda _, j: bounds[j])
    model.cost = pyo.Objective(expr=linear(program.cost, np.arange(column_count)))
    model.rows = pyo.ConstraintList()
    matrix = constraint_matrix(program).tocsr()
    for i, (low, high) in enumerate(_pyomo_bounds(program.row_lower, program.row_upper)):
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        body = linear(matrix.data[entries], matrix.indices[entries])
        if low == high:
            model.rows.add(body == low)
        else:
            model.rows.add((low, body, high))
    return model


def _pyomo_bounds(lower: np.ndarray, upper: np.ndarray) -> list[tuple[float | None, float | None]]:
    """Pairs of a lower and an upper bound, with None for an infinite one."""
    return [
        (low if math.isfinite(low) else None, high if math.isfinite(high) else None)
        for low, high in zip(lower.tolist(), upper.tolist(), strict=True)
    ]


def _load_values(model: pyo.ConcreteModel, results: Any) -> np.ndarray | None:
    """Load the solver's solution into the model, and return it by column. Return None if there is none."""
    if len(results.solution) == 0 or len(results.solution(0).variable) == 0:
        return None
    # Pyomo loads nothing from a solver that was cut short, though its solution may be good.
    results.solver.status = SolverStatus.ok
    model.solutions.load_from(results)
    # A solver leaves out a variable that is 0 or plays no part. The value nearest to 0 within its bounds suits both.
    lower, upper = np.array([x.bounds for x in model.x.values()], dtype=float).T
    nearest_to_zero = np.fmin(np.fmax(0.0, lower), upper)
    return np.array([nearest_to_zero[j] if x.value is None else x.value for j, x in model.x.items()], dtype=float)


def _duals(model: pyo.ConcreteModel) -> np.ndarray | None:
    """The duals by row, if the solver gave any."""
    if not getattr(model, "dual", None):
        return None
    return np.array([model.dual.get(row, 0.0) for row in model.rows.values()], dtype=float)
