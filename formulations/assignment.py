"""The MIP of phase 2: assign a vehicle and a delivery pattern to each of some given routes.

It is the integrated model with these routes as the only candidates. Each retailer is on one of them, so the
set-partitioning rows `serve` choose each route exactly once. docs/formulations.md has the mathematics.
"""

from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from cirp.formulations.integrated import integrated_model
from cirp.model.costs import Trip
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import trips_by_type
from cirp.model.stock.cost_table import CostTable


def assignment_model(
    problem: Problem, routes: Iterable[Route | Sequence[str]], vehicles: int | None = None
) -> pyo.ConcreteModel:
    """Build the MIP that gives each of some routes a vehicle and a delivery pattern, at the least total cost.

    Parameters
    ----------
    problem
        The problem.
    routes
        `Route` objects or lists of retailer ids, which together visit each retailer once. Only their stops count.
    vehicles
        The largest number of vehicles that may be used. By default only the problem limits it.

    Returns
    -------
    pyomo.environ.ConcreteModel
        A model with the components and attributes of `integrated_model`. Solve it with
        `cirp.solvers.solve_schedule`, and read its solution with `chosen_routes`.

    Raises
    ------
    InfeasibleError
        If the routes do not visit each retailer once, or if no type of vehicle can drive one of them.

    Examples
    --------
    Two trips of four hours cannot share a shift of six hours, so one vehicle drives them on different days.

    >>> import cirp
    >>> retailers = [{"id": "A", "x": 100, "y": 0, "demand": 5}, {"id": "B", "x": -100, "y": 0, "demand": 5}]
    >>> fleet = {"capacity": 10, "speed": 50, "shift_hours": 6, "cost_per_day": 100}
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet=fleet, retailers=retailers)
    >>> model = cirp.formulations.assignment_model(problem, [["A"], ["B"]])
    >>> cirp.solvers.solve_schedule(model).status
    'optimal'
    >>> [(route.stops, route.cycle, route.offset, route.vehicle) for route in cirp.formulations.chosen_routes(model)]
    [(('A',), 2, 0, 0), (('B',), 2, 1, 0)]
    """
    trips = assignable_trips(CostTable.of(problem), routes)
    model = integrated_model(problem, trips, vehicles)
    model.name = "vehicle_assignment"
    return model


def assignable_trips(table: CostTable, routes: Iterable[Route | Sequence[str]]) -> list[Trip]:
    """One trip for each route and each type of vehicle that can drive it, with the cost rates of the table."""
    return [table.priced(trip) for trips_of_route in trips_by_type(table.problem, routes) for trip in trips_of_route]
