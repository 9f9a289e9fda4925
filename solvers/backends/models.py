"""Solving Pyomo models: with HiGHS by default, or with any other installed solver."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from cirp.runtime.errors import InputError
from cirp.runtime.interrupts import interruptible
from cirp.solvers.backends.arrays import as_arrays
from cirp.solvers.backends.external import find_solver, solve_externally
from cirp.solvers.backends.highs import Outcome, Program, Status
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import (
    cost_of,
    has_improving_ray,
    integer_mask,
    solve_with_highs,
    with_whole_integers,
    without_costs,
)
from cirp.solvers.backends.scaling import Units, with_lower_prohibitive_costs


class Solved(NamedTuple):
    """The result of `solve_model`. The solution itself is in the model's variables."""

    status: Status
    objective: float  # inf without a solution
    bound: float  # a proven lower bound; -inf if there is none


def require_solver(name: str) -> None:
    """Raise an `InputError` if a solver cannot run on this machine."""
    if name != "highs":
        find_solver(name)


def solve_model(
    model: pyo.ConcreteModel,
    *,
    seconds: float | None = None,
    gap: float = 0.0,
    solver: str = "highs",
) -> Solved:
    """Minimise a linear Pyomo model, and load the best solution found into its variables.

    The values that integer variables already hold are the warm start. An LP that has a suffix named `dual` gets its
    duals there. A solver other than HiGHS has its answer checked. If any solver fails, that gives a warning, and
    the solver counts as stopped.

    Parameters
    ----------
    model
        A model with linear constraints and one linear objective to minimise. It need not come from `cirp`.
    seconds
        The time limit. By default there is none.
    gap
        The relative gap between the objective and the bound at which a solution counts as optimal.
    solver
        "highs", or the name of any installed solver that Pyomo knows, such as "cbc", "glpk" or "gurobi".

    Returns
    -------
    Solved
        `status` is "optimal" (to within `gap`), "infeasible", "feasible" (stopped with a solution) or "unknown"
        (stopped without one). `objective` is the cost of the solution, or inf if there is none. `bound` is a proven
        lower bound, or -inf if there is none.

    Raises
    ------
    InputError
        If the model is not linear, does not minimise or is unbounded, or if the solver is not installed.

    Examples
    --------
    >>> import cirp
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.trucks = pyo.Var(domain=pyo.NonNegativeIntegers)
    >>> model.vans = pyo.Var(domain=pyo.NonNegativeIntegers)
    >>> model.enough = pyo.Constraint(expr=10 * model.trucks + 3 * model.vans >= 23)
    >>> model.cost = pyo.Objective(expr=100 * model.trucks + 40 * model.vans)
    >>> solved = cirp.solvers.solve_model(model)
    >>> solved.status, round(solved.objective), model.trucks.value, model.vans.value
    ('optimal', 240, 2, 1)
    """
    require_solver(solver)
    limits = Limits.of(seconds, gap, solver)
    program, variables, constraints, column_units = as_arrays(model)
    # None becomes nan, which marks a value as unknown.
    start = np.array([variable.value if variable.is_integer() else None for variable in variables], dtype=float)

    # The solution is loaded inside the block, so that it is kept when Ctrl-C is raised at the block's end.
    with interruptible() as stop:
        outcome = _solve_scaled(program, column_units, start, replace(limits, stop=stop))
        for variable, value in zip(variables, outcome.values.tolist(), strict=False):
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    dual_suffix = model.component("dual")
    if isinstance(dual_suffix, pyo.Suffix):
        dual_suffix.clear()
        dual_suffix.update(zip(constraints, outcome.duals.tolist(), strict=False))
    return Solved(outcome.status, outcome.objective, outcome.bound)


def solve_program(program: Program, limits: Limits) -> Outcome:
    """Solve a bounded program that is in moderate units already, with the solver that the limits name."""
    return _solve(program, np.full(len(program.cost), np.nan), limits)


def _solve_scaled(program: Program, column_units: np.ndarray, start: np.ndarray, limits: Limits) -> Outcome:
    """Solve a program in units that suit the solver. If huge costs hid the others, solve it again without them."""
    units = Units.of(program, column_units)
    outcome = units.unscaled(_solve_if_bounded(units.scaled(program), start, limits))
    moderate_program = with_lower_prohibitive_costs(program, outcome, units)
    if moderate_program is None:
        return outcome
    known_solution = with_whole_integers(program, outcome.values)
    next_start = np.where(integer_mask(program), known_solution, np.nan)
    next_outcome = _solve_scaled(moderate_program, column_units, next_start, limits)
    objective = cost_of(program, known_solution)
    if next_outcome.objective < objective:
        return next_outcome
    # The known solution stays the best, and it refutes any claim that there is none.
    bound = -math.inf if next_outcome.status == "infeasible" else min(next_outcome.bound, objective)
    status: Status = "optimal" if next_outcome.status == "optimal" else "feasible"
    return Outcome(status, objective, bound, known_solution, duals=np.zeros(0))


def _solve_if_bounded(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    """Solve a program, but give no solver an unbounded one, which some report as infeasible and some as solved."""
    has_ray = has_improving_ray(program, limits)
    if has_ray is None:
        return Outcome.unknown()
    if not has_ray:
        return _solve(program, start, limits)
    # A program with an improving ray is unbounded if it has any solution at all.
    outcome = _solve(without_costs(program), start, limits)
    if outcome.status == "infeasible":
        return outcome
    if outcome.objective < math.inf:
        raise InputError("the model is unbounded: its objective falls without end; add the limit that it lacks")
    return Outcome.unknown()


def _solve(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    """Use the solver that the limits name, unless the program has no columns."""
    if limits.solver == "highs" or len(program.cost) == 0:
        return solve_with_highs(program, limits, start)
    return solve_externally(program, start, limits)
