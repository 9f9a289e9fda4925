"""Kernels that keep each vehicle's hours by day, for the joint search on routes and schedule.

Each vehicle has its own period (`span`), so one may run cycles 3, 6 and 12 while the next runs 5 and 10.
Overtime is allowed at a price, which lets the search cross between tightly packed schedules.
"""

from typing import Any

import numpy as np

from cirp.heuristics.routes.instance import LONGEST_SPAN, Instance
from cirp.heuristics.routes.route_edits import longest_rank
from cirp.heuristics.routes.tuning import OVERTIME, RECREATE
from cirp.heuristics.routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import below, uniform


@inner_kernel
def add_hours(state: State, route: Any, hours: float) -> None:
    """Add to the days of a booked route."""
    vehicle, status = state.vehicle[route.vehicle], state.status[0]
    day = route.offset
    while day < vehicle.span:
        state.load[route.vehicle, day] += hours
        day += route.cycle
    if not vehicle.changed:
        vehicle.changed = True
        state.changed[status.changed_vehicles] = route.vehicle
        status.changed_vehicles += 1


@inner_kernel
def joint_span(data: Instance, span: int, rank: int) -> int:
    """lcm(span, cycles[rank])"""
    common, cycle = data.gcd[rank, span], data.cycles[rank]
    return span if common == cycle else span // common * cycle


@inner_kernel
def admits(data: Instance, span: int, rank: int) -> bool:
    """Whether a cycle keeps a vehicle's period in bounds, with room for the cycle that suits every route."""
    span = joint_span(data, span, rank)
    return span <= LONGEST_SPAN and joint_span(data, span, 0) <= LONGEST_SPAN


@inner_kernel
def book(data: Instance, state: State, route: Any) -> None:
    """Enter a route under the vehicle, cycle and offset that it names."""
    v, rank = route.vehicle, data.rank[route.cycle]
    vehicle = state.vehicle[v]
    span = joint_span(data, vehicle.span, rank)
    for day in range(vehicle.span, span):
        state.load[v, day] = state.load[v, day - vehicle.span]
    vehicle.span = span
    state.uses[v, rank] += 1
    add_hours(state, route, route.hours)


@inner_kernel
def lift(data: Instance, state: State, route: Any) -> None:
    """Take a route off its vehicle, if it has one."""
    v, rank = route.vehicle, data.rank[route.cycle]
    if v == NONE:
        return
    add_hours(state, route, -route.hours)
    route.vehicle = NONE
    vehicle = state.vehicle[v]
    state.uses[v, rank] -= 1
    if state.uses[v, rank] == 0:
        span = 1
        for other in range(len(data.cycles)):
            if state.uses[v, other] > 0:
                span = joint_span(data, span, other)
        vehicle.span = span


@inner_kernel
def overtime(data: Instance, state: State, v: int) -> float:
    total = worst = 0.0
    span = state.vehicle[v].span
    for day in range(span):
        excess = max(state.load[v, day] - data.shift, 0.0)
        total += excess
        worst = max(worst, excess)
    return total / span + OVERTIME.peak_weight * worst


@inner_kernel
def works_overtime(data: Instance, state: State, route: Any) -> bool:
    vehicle, day = state.vehicle[route.vehicle], route.offset
    while vehicle.overtime > 0 and day < vehicle.span:
        if state.load[route.vehicle, day] > data.shift:
            return True
        day += route.cycle
    return False


@inner_kernel
def strain(data: Instance, state: State, v: int, first: int, step: int, cycle: int, hours: float) -> Any:
    """The overtime added by `hours` more, every `cycle` days, on the table's days first, first + step, ...

    Returns it with the hours of the fullest of those days.
    """
    added = fullest = 0.0
    day, days = first, 0
    while day < state.vehicle[v].span:
        load = state.load[v, day]
        added += max(load + hours - data.shift, 0.0) - max(load - data.shift, 0.0)
        fullest = max(fullest, load)
        day += step
        days += 1
    if added == 0.0:
        return 0.0, fullest
    worst = max(fullest + hours - data.shift, 0.0) - max(fullest - data.shift, 0.0)
    return added / (days * cycle) + OVERTIME.peak_weight * worst, fullest


@inner_kernel
def place(data: Instance, state: State, route: Any, everywhere: bool) -> None:
    """Book a route with the cycle, vehicle and offset of least cost rate plus priced overtime.

    Among equals it takes the tightest fit or, at random, the loosest. In a large fleet it tries the vehicles that
    this step changed, where room has just come free, and a random run of others.
    """
    status = state.status[0]
    per_trip = route.trip_cost + status.guide_price * route.hours
    freed = 0 if everywhere or status.vehicles <= RECREATE.vehicles_tried else status.changed_vehicles
    others = status.vehicles if everywhere else min(status.vehicles, RECREATE.vehicles_tried)
    start = below(state.random, status.vehicles)
    fit = 1e-9 * data.forbidden / data.shift * (1.0 if uniform(state.random) < RECREATE.tight_fit else -1.0)
    best, top = np.inf, longest_rank(data, route.demand, route.longest)
    # The present cycle goes first, since it is likely to win and then cuts the other cycles short.
    present = min(data.rank[route.cycle], top)
    for turn in range(top + 2):
        rank = present if turn == 0 else top + 1 - turn
        cycle = data.cycles[rank]
        rate = per_trip / cycle + cycle * route.holding
        if rate >= best or (turn > 0 and rank == present):
            continue
        for k in range(freed + others):
            v = state.changed[k] if k < freed else start + k - freed
            v -= status.vehicles if v >= status.vehicles else 0
            span = state.vehicle[v].span
            step = data.gcd[rank, span]
            if step != cycle and not admits(data, span, rank):
                continue
            for first in range(step):
                added, fullest = strain(data, state, v, first, step, cycle, route.hours)
                cost = rate + status.overtime_price * added - fit * fullest
                if cost < best:
                    best, route.vehicle, route.cycle, route.offset = cost, v, cycle, first
    book(data, state, route)
