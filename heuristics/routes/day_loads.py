"""Kernels that keep each vehicle's hours by day, for the joint search on routes and schedule.

Each vehicle has its own period (`span`), so one may run cycles 3, 6 and 12 while the next runs 5 and 10.
Overtime is allowed at a price, which lets the search cross between tightly packed schedules.
"""

from typing import Any

import numpy as np

from cirp.heuristics.routes.instance import LONGEST_SPAN, Instance
from cirp.heuristics.routes.route_costs import allows, overlong_cost, per_trip, risk, tabulate, take
from cirp.heuristics.routes.tuning import OVERTIME, RECREATE
from cirp.heuristics.routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import below, uniform


@inner_kernel
def add_hours(data: Instance, state: State, route: Any, hours: float) -> None:
    """Add to the days of a booked route."""
    vehicle, status, rhythm = state.vehicle[route.vehicle], state.status[0], data.rhythm[route.rank]
    for visit in range(rhythm.visits):
        day = data.offsets[route.rank, visit] + route.delay
        while day < vehicle.span:
            state.load[route.vehicle, np.uint64(day)] += hours
            day += rhythm.cycle
    if not vehicle.changed:
        vehicle.changed = True
        state.changed[status.changed_vehicles] = route.vehicle
        status.changed_vehicles += 1


@inner_kernel
def joint_span(data: Instance, span: int, rank: int) -> int:
    """The lcm of `span` and a rhythm's cycle."""
    common, cycle = data.gcd[rank, span], data.rhythm[rank].cycle
    return span if common == cycle else span // common * cycle


@inner_kernel
def admits(data: Instance, span: int, rank: int) -> bool:
    """Whether a rhythm keeps a vehicle's period in bounds, with room for the rhythm that suits the most routes."""
    span = joint_span(data, span, rank)
    return span <= LONGEST_SPAN and joint_span(data, span, 0) <= LONGEST_SPAN


@inner_kernel
def book(data: Instance, state: State, route: Any) -> None:
    """Enter a route under the vehicle, rhythm and delay that it names."""
    v = route.vehicle
    vehicle = state.vehicle[v]
    span = joint_span(data, vehicle.span, route.rank)
    for day in range(vehicle.span, span):
        state.load[v, day] = state.load[v, day - vehicle.span]
    vehicle.span = span
    state.uses[v, route.rank] += 1
    state.status[0].used += vehicle.routes == 0
    vehicle.routes += 1
    add_hours(data, state, route, route.hours)


@inner_kernel
def lift(data: Instance, state: State, route: Any) -> None:
    """Take a route off its vehicle, if it has one."""
    v = route.vehicle
    if v == NONE:
        return
    add_hours(data, state, route, -route.hours)
    route.vehicle = NONE
    vehicle = state.vehicle[v]
    vehicle.routes -= 1
    state.status[0].used -= vehicle.routes == 0
    state.uses[v, route.rank] -= 1
    if state.uses[v, route.rank] == 0 and vehicle.span > data.week:
        span = data.week
        for other in range(len(data.rhythm)):
            if state.uses[v, other] > 0:
                span = joint_span(data, span, other)
        vehicle.span = span


@inner_kernel
def overtime(state: State, v: int) -> float:
    total = worst = 0.0
    span, shift = state.vehicle[v].span, state.vehicle[v].shift
    for day in range(span):
        excess = max(state.load[v, day] - shift, 0.0)
        total += excess
        worst = max(worst, excess)
    return total / span + OVERTIME.peak_weight * worst


@inner_kernel
def works_overtime(data: Instance, state: State, route: Any) -> bool:
    if route.vehicle == NONE:
        return True
    vehicle, rhythm = state.vehicle[route.vehicle], data.rhythm[route.rank]
    for visit in range(rhythm.visits if vehicle.overtime > 0 else 0):
        day = data.offsets[route.rank, visit] + route.delay
        while day < vehicle.span:
            if state.load[route.vehicle, day] > vehicle.shift:
                return True
            day += rhythm.cycle
    return False


@inner_kernel
def strain(data: Instance, state: State, v: int, rank: int, delay: int, step: int, hours: float) -> Any:
    """The overtime added by `hours` more in a rhythm, which falls on every `step`th day of the vehicle's table.

    Returns it with the hours of the fullest of those days.
    """
    added = fullest = 0.0
    span, shift, rhythm, days = state.vehicle[v].span, state.vehicle[v].shift, data.rhythm[rank], 0
    for visit in range(rhythm.visits):
        day = data.offsets[rank, visit] + delay
        while day < span:
            load = state.load[v, np.uint64(day)]
            added += max(load + hours - shift, 0.0) - max(load - shift, 0.0)
            fullest = max(fullest, load)
            day += step
            days += 1
    if added == 0.0:
        return 0.0, fullest
    worst = max(fullest + hours - shift, 0.0) - max(fullest - shift, 0.0)
    return added * rhythm.rate / days + OVERTIME.peak_weight * worst, fullest


@inner_kernel
def place(data: Instance, state: State, number: int, everywhere: bool) -> None:
    """Book a route with the type, rhythm, vehicle and delay of least cost rate, fee and priced overtime.

    Among equals it takes the tightest fit or, at random, the loosest.
    """
    status, route = state.status[0], state.route[number]
    fit = 1e-9 * data.forbidden / data.shift * (1.0 if uniform(state.random) < RECREATE.tight_fit else -1.0)
    best, best_rank, best_kind, ranks = np.inf, route.rank, route.kind, len(data.rhythm)
    tabulate(data, state, number)
    # The present type and rhythm go first, since they are likely to win and then cut the others short.
    for other in range(len(data.truck)):
        kind = route.kind + other - (len(data.truck) if route.kind + other >= len(data.truck) else 0)
        truck = data.truck[kind]
        cost, hours = per_trip(truck, route, data.site[0], 0.0, 0.0)
        # A hired vehicle's fee is the true price of its hours, so the guide must not be added to it.
        cost += status.guide_price * truck.hour_weight * hours * (not status.hired)
        overlong = overlong_cost(data, truck, hours)
        for turn in range(ranks + 1):
            rank = route.rank if turn == 0 else ranks - turn
            rate = cost * data.rhythm[rank].rate + state.stock[number, rank] + overlong
            if rate < best and (turn == 0 or rank != route.rank) and allows(data, state, number, rank, kind):
                if (rate := rate + risk(data, state, route, 0, rank, kind)) >= best:
                    continue
                extra, v, delay = _best_spot(data, state, rank, kind, hours, fit, everywhere)
                if rate + extra < best:
                    best, best_rank, best_kind, route.vehicle, route.delay = rate + extra, rank, kind, v, delay
    route.stranded = route.vehicle == NONE
    if not route.stranded:
        if best_rank != route.rank or best_kind != route.kind:
            take(data, state, number, best_rank, best_kind)
        book(data, state, route)


@inner_kernel
def _best_spot(data: Instance, state: State, rank: int, kind: int, hours: float, fit: float, everywhere: bool) -> Any:
    """The least fee and priced overtime on the vehicles of a kind, with that vehicle and the delay.

    In a large fleet it tries the vehicles that this step changed, where room has just come free, and a random run
    of others.
    """
    status, rhythm, first = state.status[0], data.rhythm[rank], state.first_of[kind]
    count = state.first_of[kind + 1] - first
    freed = 0 if everywhere or count <= RECREATE.vehicles_tried else status.changed_vehicles
    others = count if everywhere else min(count, RECREATE.vehicles_tried)
    start = below(state.random, count) if count > 1 else 0
    best, best_vehicle, best_delay = np.inf, NONE, 0
    for k in range(freed + others):
        v = state.changed[k] if k < freed else first + start + k - freed - (count if start + k - freed >= count else 0)
        vehicle = state.vehicle[v]
        step, fee = data.gcd[rank, vehicle.span], 0.0
        if vehicle.kind != kind or (step != rhythm.cycle and not admits(data, vehicle.span, rank)):
            continue
        if vehicle.routes == 0:
            fee = vehicle.fee + status.overtime_price * data.shift * (status.used >= status.most)
        delay = 0
        while delay < step:
            added, fullest = strain(data, state, v, rank, delay, step, hours)
            cost = fee + status.overtime_price * added - fit * fullest
            if cost < best:
                best, best_vehicle, best_delay = cost, v, delay
            delay += rhythm.stride
    return best, best_vehicle, best_delay
