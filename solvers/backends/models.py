"""Solving and exporting Pyomo models: through `Highs` by default, or with any installed Pyomo solver."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from cirp.runtime.errors import CirpError, InputError
from cirp.runtime.interrupts import interruptible
from cirp.solvers.backends.highs import Highs, Program, Status

# Pyomo has no common name for the relative gap.
_GAP_OPTION = {
    "appsi_highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "cplex": "mip_tolerances_mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}


class Solved(NamedTuple):
    """`status` is optimal, feasible (stopped with a solution), infeasible or unknown (stopped without)."""

    status: Status
    objective: float  # inf without a solution
    bound: float  # proven; -inf if there is none


def solve_model(
    model: pyo.ConcreteModel,
    *,
    seconds: float | None = None,
    gap: float = 0.0,
    solver: str = "highs",
) -> Solved:
    """Minimise a linear model, and load the solution into its variables if there is one.

    Integer variables that hold values are the warm start. An LP with a `dual` suffix gets its duals.
    """
    if solver != "highs":
        return _solve_elsewhere(model, solver, seconds, gap)
    end = math.inf if seconds is None else time.monotonic() + seconds
    program, variables, constraints = _as_arrays(model)
    # The solver's tolerances are absolute, so costs in very large or small units are brought near 1,000.
    largest = float(np.abs(program.cost).max(initial=0.0))
    unit = 1.0 if largest == 0 or 1 <= largest <= 1e6 else largest / 1000
    highs = Highs().load(program._replace(cost=program.cost / unit, constant=program.constant / unit))
    # The default of 1e-6 would let a day run over by more than the checker allows.
    highs.set(mip_feasibility_tolerance=1e-9)
    highs.start_from(np.array([v.value if v.is_integer() else None for v in variables], dtype=float))
    with interruptible() as stop:
        outcome = highs.solve(end - time.monotonic(), gap, stop)
    for variable, value in zip(variables, outcome.values.tolist(), strict=False):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    if isinstance(suffix := model.component("dual"), pyo.Suffix):
        suffix.clear()
        suffix.update(zip(constraints, (outcome.duals * unit).tolist(), strict=False))
    return Solved(outcome.status, outcome.objective * unit, outcome.bound * unit)


def _objective(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model must have exactly one active objective, and minimise it")
    return objectives[0]


def _as_arrays(model: pyo.ConcreteModel) -> tuple[Program, list[Any], list[Any]]:
    """The program, with the variable of each column and the constraint of each row."""
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    parts = [(_objective(model), _objective(model).expr), *((c, c.body) for c in constraints)]
    column: dict[int, int] = {}
    variables: list[Any] = []
    starts, columns, values, constants = [0], [], [], []
    for part, expression in parts:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{part.name} is not linear; make it so, or name a solver that takes it")
        for variable in terms.linear_vars:
            if column.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
            columns.append(column[id(variable)])
        values += terms.linear_coefs
        starts.append(len(columns))
        constants.append(terms.constant)
    whole = sparse.csr_array((np.array(values, dtype=float), columns, starts), shape=(len(parts), len(variables)))
    matrix = whole[1:].tocsc()
    (lower, upper), (row_lower, row_upper) = _limits(variables), _limits(constraints)
    program = Program(
        cost=whole[:1].toarray().ravel(),
        lower=lower,
        upper=upper,
        row_lower=row_lower - constants[1:],
        row_upper=row_upper - constants[1:],
        starts=matrix.indptr,
        rows=matrix.indices,
        values=matrix.data,
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        constant=float(constants[0]),
    )
    return program, variables, constraints


def _limits(items: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    lower = np.array([-math.inf if item.lb is None else item.lb for item in items], dtype=float)
    return lower, np.array([math.inf if item.ub is None else item.ub for item in items], dtype=float)


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def require_solver(name: str) -> None:
    """Refuse a solver that Pyomo cannot run here."""
    with _quiet_pyomo():
        found = name == "highs" or (name in pyo.SolverFactory and pyo.SolverFactory(name).available(False))
    if not found:
        raise InputError(f"the solver {name!r} is not installed, or unknown to Pyomo; install it, or use 'highs'")


def _solve_elsewhere(model: pyo.ConcreteModel, name: str, seconds: float | None, gap: float) -> Solved:
    require_solver(name)
    solver = pyo.SolverFactory(name)
    if option := _GAP_OPTION.get(name) or _GAP_OPTION.get(name.split("_")[0]):
        solver.options[option] = gap
    limit = {} if seconds is None or seconds == math.inf else {"timelimit": max(1, math.ceil(seconds))}
    with _quiet_pyomo():
        try:
            results = solver.solve(model, load_solutions=False, **limit)
        except Exception as error:
            raise CirpError(f"the solver {name!r} failed: {error}") from error
        end = results.solver.termination_condition
        if end in (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded):
            return Solved("infeasible", math.inf, math.inf)
        if len(results.solution) == 0 or end == pyo.TerminationCondition.intermediateNonInteger:
            return Solved("unknown", math.inf, -math.inf)
        model.solutions.load_from(results)
    objective = pyo.value(_objective(model))
    # "Optimal" from a solver whose gap could not be set holds only to that solver's default, commonly 1e-4.
    if end == pyo.TerminationCondition.optimal:
        return Solved(
            "optimal" if option else "feasible",
            objective,
            objective - abs(objective) * (gap if option else 1e-4),
        )
    return Solved("feasible", objective, -math.inf)


def export_model(model: pyo.ConcreteModel, path: str | Path) -> None:
    """Write a model as an .lp or .mps file, under the names that its code and its docs use."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model cannot be written in this format; end the name in .lp or .mps")
    if not getattr(model, "all_days", True):
        raise InputError(
            "with these cycles the model gains its days while it is solved, so a file would lack some; "
            "allow fewer cycles, or solve it with cirp.solvers.solve_schedule"
        )
    model.write(str(path), format="cpxlp" if kind == "lp" else kind, io_options={"symbolic_solver_labels": True})
