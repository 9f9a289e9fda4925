"""The set-partitioning model of phase 1: choose routes that visit each retailer once, and ignore the fleet.

Without the fleet, routes do not affect each other, so each has the cost of its cheapest delivery pattern.
docs/formulations.md has the mathematics.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from cirp.formulations.enumeration import feasible_trips
from cirp.model.costs import Trip
from cirp.model.fixed_routing import require_fixed_routing
from cirp.model.problem import Problem


def route_design_model(problem: Problem, trips: Sequence[Trip] | None = None) -> pyo.ConcreteModel:
    """Build the set-partitioning model that chooses routes, each with its cheapest delivery pattern.

    The objective is the cost a day of trips and stock. The number of vehicles and their cost play no part.

    Parameters
    ----------
    problem
        The problem.
    trips
        The candidate routes, as from `feasible_trips`. By default they are all feasible ones.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``x[r]`` is 1 if the route ``trips[r]`` is chosen, for r in `R`. The rows ``serve[i]`` put each retailer i in
        `I`, which counts from 1, on one chosen route.

    Raises
    ------
    InputError
        If `trips` is left out and the problem has too many routes to list.

    Examples
    --------
    A route of its own for each retailer costs more than the optimum.

    >>> import cirp
    >>> problem = cirp.generate(5)
    >>> trips = cirp.formulations.feasible_trips(problem)
    >>> direct_trips = [trip for trip in trips if len(trip.stops) == 1]
    >>> best = cirp.solvers.solve_model(cirp.formulations.route_design_model(problem, trips))
    >>> direct = cirp.solvers.solve_model(cirp.formulations.route_design_model(problem, direct_trips))
    >>> best.status, best.objective < direct.objective
    ('optimal', True)
    """
    require_fixed_routing(problem, "the route design model")
    if trips is None:
        trips = feasible_trips(problem)
    routes_by_site = defaultdict(list)
    for r, trip in enumerate(trips):
        for stop in trip.stops:
            routes_by_site[problem.site[stop]].append(r)

    def serve(m: pyo.ConcreteModel, i: int) -> Any:
        return sum(m.x[r] for r in routes_by_site[i]) == 1 if routes_by_site[i] else pyo.Constraint.Infeasible

    m = pyo.ConcreteModel("route_design")
    m.trips = tuple(trips)
    m.I = pyo.RangeSet(len(problem.retailers))
    m.R = pyo.RangeSet(0, len(trips) - 1)
    m.x = pyo.Var(m.R, domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(trip.rates[trip.best] * m.x[r] for r, trip in enumerate(trips)))
    m.serve = pyo.Constraint(m.I, rule=serve)
    return m


def chosen_trips(model: pyo.ConcreteModel) -> list[Trip]:
    """Read the routes from a solved route-design model.

    Parameters
    ----------
    model
        A model from `route_design_model`, with a solution in its variables.

    Returns
    -------
    list of Trip
        The chosen ones among ``model.trips``, with the attributes that `feasible_trips` describes.

    Examples
    --------
    >>> import cirp
    >>> places = {"A": (30, 0), "B": (35, 0), "C": (-30, 0)}
    >>> retailers = [{"id": name, "x": x, "y": y, "demand": 5} for name, (x, y) in places.items()]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 10}, cycles=[1], retailers=retailers)
    >>> model = cirp.formulations.route_design_model(problem)
    >>> solved = cirp.solvers.solve_model(model)
    >>> [sorted(trip.stops) for trip in cirp.formulations.chosen_trips(model)]
    [['C'], ['A', 'B']]
    """
    return [trip for r, trip in enumerate(model.trips) if (model.x[r].value or 0) > 0.5]
