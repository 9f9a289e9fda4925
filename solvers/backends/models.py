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
from cirp.solvers.backends.programs import has_ray, solve_with_highs, without_costs


class Solved(NamedTuple):
    """`status` is optimal, feasible (stopped with a solution), infeasible or unknown (stopped without)."""

    status: Status
    objective: float  # inf without a solution
    bound: float  # proven; -inf if there is none


def require_solver(name: str) -> None:
    """Refuse a solver that cannot run here."""
    if name != "highs":
        find_solver(name)


def solve_model(
    model: pyo.ConcreteModel,
    *,
    seconds: float | None = None,
    gap: float = 0.0,
    solver: str = "highs",
) -> Solved:
    """Minimise a linear model, and load the solution into its variables if there is one.

    Integer variables that hold values are the warm start. An LP with a `dual` suffix gets its duals.
    An unbounded model is an `InputError`. A solver that fails gives a warning, and counts as stopped.
    """
    require_solver(solver)
    limits = Limits.of(seconds, gap, solver)
    program, variables, constraints = as_arrays(model)
    # Solvers' tolerances are absolute, so costs in very large or small units are brought near 1,000.
    largest = float(np.abs(program.cost).max(initial=0.0))
    unit = 1.0 if largest == 0 or 1 <= largest <= 1e6 else largest / 1000
    program = program._replace(cost=program.cost / unit, constant=program.constant / unit)
    start = np.array([v.value if v.is_integer() else None for v in variables], dtype=float)
    with interruptible() as stop:
        outcome = _solve_if_bounded(program, start, replace(limits, stop=stop))
        for variable, value in zip(variables, outcome.values.tolist(), strict=False):
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    if isinstance(suffix := model.component("dual"), pyo.Suffix):
        suffix.clear()
        suffix.update(zip(constraints, (outcome.duals * unit).tolist(), strict=False))
    return Solved(outcome.status, outcome.objective * unit, outcome.bound * unit)


def _solve_if_bounded(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    """Solvers call an unbounded program anything from infeasible to solved, so none of them gets to see one."""
    ray = has_ray(program, limits)
    if ray is False:
        return _solve(program, start, limits)
    if ray:
        outcome = _solve(without_costs(program), start, limits)
        if outcome.status == "infeasible":
            return outcome
        if outcome.objective < math.inf:
            raise InputError("the model is unbounded: its objective falls without end; add the limit that it lacks")
    return Outcome("unknown", math.inf, -math.inf, np.zeros(0), np.zeros(0))


def _solve(program: Program, start: np.ndarray, limits: Limits) -> Outcome:
    if limits.solver != "highs" and len(program.cost):
        return solve_externally(program, start, limits)
    return solve_with_highs(program, limits, start)
