"""Vehicle assignment: the optimum of phase 2. docs/formulations.md has the mathematics."""

from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from cirp.formulations.integrated import integrated_model
from cirp.model.costs import Trip
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import trips_by_type
from cirp.model.stock.cost_table import CostTable


def assignable_trips(table: CostTable, routes: Iterable[Route | Sequence[str]]) -> list[Trip]:
    """Each of the routes, on each type that can drive it."""
    return [table.priced(trip) for own in trips_by_type(table.problem, routes) for trip in own]


def assignment_model(
    problem: Problem, routes: Iterable[Route | Sequence[str]], vehicles: int | None = None
) -> pyo.ConcreteModel:
    """Choose each route's vehicle and pattern.

    This is the integrated model with these routes as the only ones, so `serve` makes each run exactly once.
    """
    model = integrated_model(problem, assignable_trips(CostTable.of(problem), routes), vehicles)
    model.name = "vehicle_assignment"
    return model
