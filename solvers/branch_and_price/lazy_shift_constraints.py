"""Row generation for the integrated model, whose shift constraints may be too many to write out.

A vehicle must keep its shift on every day until all its routes repeat, which can take very long. The model may then
have only some of these constraints. It is solved, the busiest day of each overloaded vehicle is added, and it is solved
again. Every round's model is a relaxation of the whole one. So each round's bound is valid, and an optimum that
overloads no day is optimal for the whole model.
"""

import math

import pyomo.environ as pyo

from cirp.formulations.integrated import chosen_columns
from cirp.formulations.shifts import add_day
from cirp.model.rules.workload import PeriodicTask, busiest_day
from cirp.model.tolerances import within
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import Solved, solve_model


def solve_schedule(
    model: pyo.ConcreteModel, *, seconds: float | None = None, gap: float = 0.0, solver: str = "highs"
) -> Solved:
    """Solve an integrated or assignment model, and add the shift constraints that it lacks as they are violated.

    The solution is loaded into the model's variables, and the added constraints stay in the model.

    Parameters
    ----------
    model
        A model from `cirp.formulations.integrated_model` or `cirp.formulations.assignment_model`. It may have further
        constraints of your own. One from `cirp.formulations.periodic_model` lacks no constraint, and is solved once.
    seconds
        The time limit for all rounds together. By default there is none.
    gap
        The relative gap between solution and bound at which to stop.
    solver
        "highs", or the name of any solver that Pyomo finds.

    Returns
    -------
    Solved
        `status` is "optimal", "feasible" (stopped with a solution), "infeasible" or "unknown" (stopped without one).
        `objective` is the cost a day of a solution that keeps every shift, or infinite without one. `bound` is a proven
        lower bound, or -inf if there is none.

    Raises
    ------
    InputError
        If `seconds` or `gap` is not a valid number.

    Examples
    --------
    Each retailer fills a truck for 5 hours, so one vehicle can serve both only on alternate days.

    >>> import cirp
    >>> problem = cirp.Problem(
    ...     depot={"x": 0, "y": 0},
    ...     retailers=[{"id": "A", "x": 125, "y": 0, "demand": 5}, {"id": "B", "x": -125, "y": 0, "demand": 5}],
    ...     fleet={"capacity": 10, "speed": 50, "shift_hours": 8, "cost_per_km": 1, "cost_per_day": 100},
    ...     cycles=[1, 2],
    ... )
    >>> model = cirp.formulations.integrated_model(problem)
    >>> solved = cirp.solvers.solve_schedule(model)
    >>> solved.status, round(solved.objective, 2)
    ('optimal', 350.0)
    >>> sorted((route.cycle, route.offset) for route in cirp.formulations.chosen_routes(model))
    [(2, 0), (2, 1)]
    """
    limits = Limits.of(seconds, gap, solver)
    bound = -math.inf
    while True:
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        bound = max(bound, solved.bound)
        if solved.objective == math.inf or model.problem.is_periodic or not _add_overloaded_days(model):
            return solved._replace(bound=bound)
        if limits.seconds == 0:
            return Solved("unknown", math.inf, bound)
        # The solution is now infeasible, so it must not be the next warm start.
        model.x.set_values(dict.fromkeys(model.x))


def _add_overloaded_days(model: pyo.ConcreteModel) -> bool:
    """Cut off the busiest day of each vehicle that the solution overloads. Returns whether there was any."""
    chosen = chosen_columns(model)
    any_overloaded = False
    for vehicle in model.V:
        # Each offset of a route gets its own task, and the route's variable at the same position in `variables`.
        tasks = []
        variables = []
        for key in chosen:
            trip_index, cycle, _, assigned_vehicle = key
            if assigned_vehicle == vehicle:
                for offset in model.patterns[key].offsets:
                    tasks.append(PeriodicTask(cycle, offset, model.trips[trip_index].hours))
                    variables.append(model.x[key])
        peak = busiest_day(tasks)
        if not within(peak.hours, model.trucks[vehicle].shift_hours):
            any_overloaded = True
            add_day(model, peak.day)
            # A cover inequality forbids these routes together. Unlike the day's own constraint, it also cuts off an
            # excess that is within the solver's tolerance.
            model.day.add(sum(variables[k] for k in peak.tasks) <= len(peak.tasks) - 1)
    return any_overloaded
