"""Routes, patterns and fleet in one MIP. docs/formulations.md has the mathematics.

Breaking symmetry loses no plan: a type's vehicles can be numbered by their lowest lead, and each one's calendar can be
shifted by whole weeks (by days, without a calendar).
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import Any

import pyomo.environ as pyo

from cirp.formulations.enumeration import TooLargeError, feasible_trips
from cirp.formulations.shifts import add_shift_limits
from cirp.model.costs import Trip
from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route

MOST_COLUMNS = 500_000
_NO_TIME = 1e-4  # of a shift; well above any solver's tolerance
Offset = int | str  # an offset, or several as their weekdays, such as "Mon_Thu"
Column = tuple[int, int, Offset, int]  # route, cycle, offset, vehicle


def integrated_model(
    problem: Problem, trips: Sequence[Trip] | None = None, vehicles: int | None = None
) -> pyo.ConcreteModel:
    """x[r, T, o, v] = 1 if vehicle v drives `trips[r]` on the days t ≡ o (mod T).

    `trips` defaults to all feasible ones, and `vehicles`, the most that may be used, to all that could be.
    """
    trips = tuple(feasible_trips(problem) if trips is None else trips)
    most = min(vehicles or problem.max_fleet_size, problem.max_fleet_size, max(len(trips), 1))
    kinds = [
        type_index for type_index, limit in enumerate(problem.max_vehicles_by_type) for _ in range(min(limit, most))
    ]
    leads = _leads(problem, trips)
    columns = _columns(problem, trips, leads, kinds)
    visiting, running, timeless = defaultdict(list), defaultdict(list), defaultdict(list)
    for column, (pattern, _) in columns.items():
        r, T, _, v = column
        for offset in pattern.offsets:
            running[v, T, offset].append(column)
        for stop in trips[r].stops:
            visiting[problem.site[stop]].append(column)
        if trips[r].hours / problem.trucks[kinds[v]].shift < _NO_TIME:  # so no `day` would show that v is used
            timeless[v, problem.site[trips[r].stops[0]]].append(column)

    m = pyo.ConcreteModel("integrated")
    m.problem, m.trips, m.leads, m.all_days = problem, trips, leads, True
    m.trucks, m.rhythms = (
        [problem.trucks[type_index] for type_index in kinds],
        {c: pattern for c, (pattern, _) in columns.items()},
    )
    m.I = pyo.RangeSet(len(problem.retailers))
    m.V = pyo.RangeSet(0, len(kinds) - 1)
    m.T = pyo.Set(initialize=sorted({T for _, T, _ in running} or {1}))
    m.slots = pyo.Set(initialize=[(v, T, o) for v in m.V for T in m.T for o in range(T)])
    m.x = pyo.Var(list(columns), domain=pyo.Binary)
    m.used = pyo.Var(m.V, domain=pyo.Binary)
    m.hours = pyo.Var(m.slots, domain=pyo.NonNegativeReals)

    m.cost = pyo.Objective(
        expr=sum(rate * m.x[c] for c, (_, rate) in columns.items())
        + sum(m.trucks[v].cost_per_day * m.used[v] for v in m.V)
    )
    m.serve = pyo.Constraint(
        m.I,
        rule=lambda m, i: sum(m.x[c] for c in visiting[i]) == 1 if visiting[i] else pyo.Constraint.Infeasible,
    )
    m.work = pyo.Constraint(
        m.slots, rule=lambda m, *slot: m.hours[slot] == sum(trips[c[0]].hours * m.x[c] for c in running[slot])
    )
    m.drives = pyo.Constraint(list(timeless), rule=lambda m, v, i: sum(m.x[c] for c in timeless[v, i]) <= m.used[v])
    m.in_order = pyo.Constraint(m.V, rule=_in_order)
    m.fleet = pyo.Constraint(expr=sum(m.used.values()) <= most)
    add_shift_limits(m)
    return m


def _in_order(m: pyo.ConcreteModel, v: int) -> Any:
    if v > 0 and m.trucks[v] is m.trucks[v - 1]:
        return m.used[v] <= m.used[v - 1]
    return m.used[0] == 1 if len(m.problem.trucks) == 1 else pyo.Constraint.Skip


def _leads(problem: Problem, trips: Sequence[Trip]) -> list[int]:
    """For each trip, the rank of its lowest site number among those of all trips."""
    lowest = [min(problem.site[stop] for stop in trip.stops) for trip in trips]
    pattern_index = {site: position for position, site in enumerate(sorted(set(lowest)))}
    return [pattern_index[site] for site in lowest]


def _label(problem: Problem, pattern: DeliveryPattern) -> Offset:
    if problem.calendar is None or len(pattern.offsets) == 1:
        return pattern.offsets[0]
    return "_".join(weekdays(pattern, problem.calendar))


def _columns(
    problem: Problem, trips: Sequence[Trip], leads: list[int], kinds: list[int]
) -> dict[Column, tuple[DeliveryPattern, float]]:
    """All columns but mirror images, each with its days and its cost rate.

    A type's vehicles can be numbered in the order of their lowest lead, so lead k needs only its first k + 1. Each
    vehicle's calendar can be shifted by whole weeks, so the route that opens the last of those starts at once.
    """
    variants = {pattern: [(_label(problem, own), own) for own in pattern.variants()] for pattern in problem.patterns}
    vehicles = {
        truck.name: [v for v, own in enumerate(kinds) if own == type_index]
        for type_index, truck in enumerate(problem.trucks)
    }
    timed = {truck.name for truck in problem.trucks if truck.shift_hours is not None}
    columns = (
        ((r, pattern.cycle, o, v), (variant, rate))
        for r, trip in enumerate(trips)
        for pattern, rate in zip(trip.patterns, trip.rates, strict=True)
        for k, v in enumerate(vehicles[trip.vehicle_type][: leads[r] + 1])
        for o, variant in variants[pattern][: None if trip.vehicle_type in timed and k < leads[r] else 1]
    )
    if len(listed := dict(islice(columns, MOST_COLUMNS + 1))) > MOST_COLUMNS:
        raise TooLargeError(f"the whole model has more than {MOST_COLUMNS:,} variables")
    return listed


def chosen_columns(model: pyo.ConcreteModel) -> list[Column]:
    return [column for column, x in model.x.items() if (x.value or 0) > 0.5]


def chosen_routes(model: pyo.ConcreteModel) -> list[Route]:
    """The routes of a solved integrated or vehicle-assignment model."""
    chosen = ((model.trips[column[0]], model.rhythms[column], column[3]) for column in chosen_columns(model))
    return [Route.on(trip.stops, pattern, v, trip.vehicle_type) for trip, pattern, v in chosen]


def set_start(model: pyo.ConcreteModel, plan: Plan) -> bool:
    """Give the variables a plan's values, as a warm start. False if the model has no such solution."""
    by_set, week = defaultdict(list), len(plan.problem.factors)
    for r, trip in enumerate(model.trips):
        by_set[frozenset(trip.stops), trip.vehicle_type].append(r)
    matched = []
    for route, own, pattern in zip(plan.routes, plan.trips, plan.patterns, strict=True):
        options = [
            r for r in by_set[frozenset(own.stops), own.vehicle_type] if pattern.earliest in model.trips[r].patterns
        ]
        if not options:
            return False
        r = min(options, key=lambda r: (model.trips[r].stops != own.stops, model.trips[r].hours))
        matched.append((model.leads[r], r, route.vehicle, pattern))
    idle = list(model.V)
    seats: dict[int, tuple[int, int]] = {}  # a vehicle's new number, and the days by which its calendar is shifted
    chosen = set()
    for _, r, vehicle, pattern in sorted(matched):
        if vehicle not in seats:
            if (v := next((v for v in idle if model.trucks[v].name == model.trips[r].vehicle_type), None)) is None:
                return False
            idle.remove(v)
            seats[vehicle] = (
                v,
                next(d for d in range(0, week * pattern.cycle, week) if pattern.moved(d) == pattern.earliest),
            )
        v, days = seats[vehicle]
        moved = pattern.moved(days) if model.trucks[v].shift_hours is not None else pattern.earliest
        chosen.add((r, pattern.cycle, _label(plan.problem, moved), v))
    if not all(column in model.x for column in chosen):
        return False
    for column, x in model.x.items():
        x.value = int(column in chosen)
    for v in model.V:
        model.used[v].value = int(v not in idle)
    return True
