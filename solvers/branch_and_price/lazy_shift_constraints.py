"""Solving the integrated model, whose days may have to be added round by round."""

import math

import pyomo.environ as pyo

from cirp.formulations.integrated import chosen_columns
from cirp.formulations.shifts import add_day
from cirp.model.problem import within
from cirp.model.rules.workload import Duty, busiest_day
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import Solved, solve_model


def solve_schedule(
    model: pyo.ConcreteModel, *, seconds: float | None = None, gap: float = 0.0, solver: str = "highs"
) -> Solved:
    """Solve an integrated or assignment model, adding the days that it overloads round by round."""
    bound, limits = -math.inf, Limits.of(seconds, gap, solver)
    while True:
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        bound = max(bound, solved.bound)
        if solved.objective == math.inf or not _cut_overloads(model):
            return solved._replace(bound=bound)
        if limits.seconds == 0:
            return Solved("unknown", math.inf, bound)
        model.x.set_values(dict.fromkeys(model.x))


def _cut_overloads(model: pyo.ConcreteModel) -> bool:
    chosen, overloaded = chosen_columns(model), False
    for vehicle in model.V:
        own = [
            (column, offset) for column in chosen if column[3] == vehicle for offset in model.rhythms[column].offsets
        ]
        peak = busiest_day([Duty(T, offset, model.trips[r].hours) for (r, T, _, _), offset in own])
        if not within(peak.hours, model.trucks[vehicle].shift_hours):
            overloaded = True
            add_day(model, peak.day)
            # The clique as well: it also cuts off an excess that is within the solver's own tolerance.
            model.day.add(sum(model.x[own[k][0]] for k in peak.duties) <= len(peak.duties) - 1)
    return overloaded
