"""Route design: the optimum of phase 1, as set partitioning. docs/formulations.md has the mathematics."""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.environ as pyo

from cirp.formulations.enumeration import feasible_trips
from cirp.model.costs import Trip
from cirp.model.problem import Problem


def route_design_model(problem: Problem, trips: Sequence[Trip] | None = None) -> pyo.ConcreteModel:
    """Choose among `trips` (default: all feasible ones), each at its best pattern. The fleet plays no part."""
    trips = feasible_trips(problem) if trips is None else trips
    visiting = defaultdict(list)
    for r, trip in enumerate(trips):
        for stop in trip.stops:
            visiting[problem.site[stop]].append(r)

    m = pyo.ConcreteModel("route_design")
    m.trips = tuple(trips)
    m.I = pyo.RangeSet(len(problem.retailers))
    m.R = pyo.RangeSet(0, len(trips) - 1)
    m.x = pyo.Var(m.R, domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(t.rates[t.best] * m.x[r] for r, t in enumerate(trips)))
    m.serve = pyo.Constraint(
        m.I,
        rule=lambda m, i: sum(m.x[r] for r in visiting[i]) == 1 if visiting[i] else pyo.Constraint.Infeasible,
    )
    return m


def chosen_trips(model: pyo.ConcreteModel) -> list[Trip]:
    """The routes of a solved route-design model."""
    return [trip for r, trip in enumerate(model.trips) if (model.x[r].value or 0) > 0.5]
