"""Solvers that are reached through Pyomo: Gurobi, CPLEX, Xpress, SCIP, and whatever else it knows."""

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
from cirp.solvers.backends.programs import cost_of, integers, matrix


class Options(NamedTuple):
    """A solver's own names. Pyomo has none for the gap, and many of its interfaces ignore its `timelimit`."""

    seconds: str
    gap: str
    zero: tuple[str, ...]  # other tolerances by which the solver would stop short of the optimum


_OPTIONS = {
    "cplex": Options("timelimit", "mip_tolerances_mipgap", ("mip_tolerances_absmipgap",)),
    "gurobi": Options("TimeLimit", "MIPGap", ("MIPGapAbs",)),
    "highs": Options("time_limit", "mip_rel_gap", ("mip_abs_gap",)),
    "scip": Options("limits/time", "limits/gap", ()),
    "xpress": Options("timelimit", "miprelstop", ("miprelcutoff", "mipaddcutoff")),
}
# These two are executables, whose bound Pyomo scrapes from a log. Their Python packages can stand in.
_PACKAGED = {"cplex": "cplex_direct", "scip": "scip_direct"}
_DEFAULT_GAP = 1e-4  # of a solver whose option is not known; the commonest
_END = pyo.TerminationCondition
_FAULTS = (_END.unbounded, _END.invalidProblem, _END.solverFailure, _END.internalSolverError, _END.licensingProblems)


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
    """The name under which Pyomo can run this solver here."""
    with _quiet_pyomo():
        return next((each for each in (name, _PACKAGED.get(name)) if each and _is_available(each)), None)


def _is_available(name: str) -> bool:
    try:
        return name in pyo.SolverFactory and bool(pyo.SolverFactory(name).available(False))
    except Exception:  # each interface has its own way to say no
        return False


def ask_interface(name: str, program: Program, limits: Limits) -> Claim:
    model = _as_model(program)
    if not integers(program).any() and "scip" not in name:  # SCIP fails if it is asked for duals
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with _quiet_pyomo():
        try:
            solve = partial(_solve, solver := pyo.SolverFactory(name), model, _options(name), limits)
            results = _hearing_ctrl_c(solve, solver, limits) if "xpress" in name else solve()
            values = _values(model, results)
        except subprocess.TimeoutExpired:
            return Claim("stopped")
        except Exception as error:
            return Claim("failed", reason=" ".join(str(error).split())[:300] or type(error).__name__)
    # Gurobi and SCIP keep Ctrl-C to themselves.
    if re.search(r"terminated by the user|\.interrupted", str(results.solver.termination_message)):
        limits.stop.set()
    return _claim(name, results, values, program)._replace(duals=_duals(model))


def _claim(name: str, results: Any, values: np.ndarray | None, program: Program) -> Claim:
    end, stated = results.solver.termination_condition, results.problem.lower_bound
    if end in (_END.infeasible, _END.infeasibleOrUnbounded):  # the program has no ray
        return Claim("infeasible")
    if end in _FAULTS or (end == _END.error and values is None):
        return Claim("failed", values, reason=f"it ended with: {end}")
    solved = end == _END.optimal or "gap limit reached" in str(results.solver.message)  # the words of SCIP
    if _options(name) is None:
        cost = cost_of(program, values)
        return Claim("optimal", values, cost - _DEFAULT_GAP * abs(cost)) if solved else Claim("stopped", values)
    trusted = name not in _PACKAGED and values is not None and isinstance(stated, int | float)
    return Claim("optimal" if solved else "stopped", values, float(stated) if trusted else None)


def _options(name: str) -> Options | None:
    return next((_OPTIONS[word] for word in name.split("_") if word in _OPTIONS), None)


def _solve(solver: Any, model: pyo.ConcreteModel, options: Options | None, limits: Limits) -> Any:
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    seconds = max(limits.seconds, 0.01)  # to some, 0 is no limit
    if options is not None:
        settings = {options.gap: float(limits.gap), **dict.fromkeys(options.zero, 0.0)}
        for option, value in (settings | ({options.seconds: seconds} if seconds < 1e9 else {})).items():
            solver.options[option] = value
    # This limit also has Pyomo kill an executable that overruns its own.
    return solver.solve(model, load_solutions=False, **({"timelimit": math.ceil(seconds)} if seconds < 1e9 else {}))


def _hearing_ctrl_c(solve: Callable[[], Any], solver: Any, limits: Limits) -> Any:
    """Xpress removes Python's handler while it solves, so Ctrl-C would kill the process. This puts it back."""
    if threading.current_thread() is not threading.main_thread():
        return solve()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solve)
        while not wait([future], timeout=0.02).done:
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
            if limits.stop.is_set():
                # Pyomo has no public way to stop a solver. Without this one, it runs to its limit.
                with suppress(Exception):
                    vars(solver)["_solver_model"].interrupt()
        return future.result()


def _as_model(program: Program) -> pyo.ConcreteModel:
    """A model of the solver's own, so that nothing unchecked reaches the user's. Every row must have a limit."""

    def finite(limits: np.ndarray) -> list[float | None]:
        return [limit if math.isfinite(limit) else None for limit in limits.tolist()]

    def linear(weights: np.ndarray, columns: np.ndarray) -> LinearExpression:
        return LinearExpression(linear_coefs=weights.tolist(), linear_vars=[model.x[j] for j in columns.tolist()])

    model, whole = pyo.ConcreteModel(), integers(program)
    bounds = list(zip(finite(program.lower), finite(program.upper), strict=True))
    model.x = pyo.Var(
        range(len(whole)), domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals, bounds=lambda _, j: bounds[j]
    )
    model.cost = pyo.Objective(expr=linear(program.cost, np.arange(len(whole))))
    model.rows, rows = pyo.ConstraintList(), matrix(program).tocsr()
    for i, (low, high) in enumerate(zip(finite(program.row_lower), finite(program.row_upper), strict=True)):
        own = slice(rows.indptr[i], rows.indptr[i + 1])
        body = linear(rows.data[own], rows.indices[own])
        model.rows.add(body == low if low == high else (low, body, high))
    return model


def _values(model: pyo.ConcreteModel, results: Any) -> np.ndarray | None:
    if len(results.solution) == 0 or len(results.solution(0).variable) == 0:
        return None
    # Pyomo loads nothing from a solver that was cut short, though its solution may be good.
    results.solver.status = SolverStatus.ok
    model.solutions.load_from(results)
    # A variable that is left out is 0, or else plays no part.
    lower, upper = np.array([x.bounds for x in model.x.values()], dtype=float).T
    idle = np.fmin(np.fmax(0.0, lower), upper)
    return np.array([idle[j] if x.value is None else x.value for j, x in model.x.items()], dtype=float)


def _duals(model: pyo.ConcreteModel) -> np.ndarray | None:
    if not getattr(model, "dual", None):
        return None
    return np.array([model.dual.get(row, 0.0) for row in model.rows.values()], dtype=float)
