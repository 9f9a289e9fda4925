"""Kernels that keep each vehicle's hours by day, for the joint search on routes and schedule.

Each vehicle has its own period (`span`), so one may run cycles 3, 6 and 12 while the next runs 5 and 10.
Overtime is allowed at a price, which lets the search cross between tightly packed schedules.
"""

from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.instance import LONGEST_SPAN, Instance
from cirp.heuristics.fixed_routes.parameters import OVERTIME, RECREATE
from cirp.heuristics.fixed_routes.route_costs import allows, overlong_cost, per_trip, risk, tabulate, take
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import below, uniform


@inner_kernel
def add_hours(data: Instance, state: State, route: Any, hours: float) -> None:
    """Add to the days of a booked route."""
    vehicle, status, pattern = state.vehicle[route.vehicle], state.status[0], data.pattern[route.pattern_index]
    for visit in range(pattern.visits):
        day = data.offsets[route.pattern_index, visit] + route.delay
        while day < vehicle.span:
            state.load[route.vehicle, np.uint64(day)] += hours
            day += pattern.cycle
    if not vehicle.changed:
        vehicle.changed = True
        state.changed[status.changed_vehicles] = route.vehicle
        status.changed_vehicles += 1


@inner_kernel
def joint_span(data: Instance, span: int, pattern_index: int) -> int:
    """The lcm of `span` and a pattern's cycle."""
    common, cycle = data.gcd[pattern_index, span], data.pattern[pattern_index].cycle
    return span if common == cycle else span // common * cycle


@inner_kernel
def admits(data: Instance, span: int, pattern_index: int) -> bool:
    """Whether a pattern keeps a vehicle's period in bounds, with room for the pattern that suits the most routes."""
    span = joint_span(data, span, pattern_index)
    return span <= LONGEST_SPAN and joint_span(data, span, 0) <= LONGEST_SPAN


@inner_kernel
def book(data: Instance, state: State, route: Any) -> None:
    """Enter a route under the vehicle, pattern and delay that it names."""
    v = route.vehicle
    vehicle = state.vehicle[v]
    span = joint_span(data, vehicle.span, route.pattern_index)
    for day in range(vehicle.span, span):
        state.load[v, day] = state.load[v, day - vehicle.span]
    vehicle.span = span
    state.uses[v, route.pattern_index] += 1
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
    state.uses[v, route.pattern_index] -= 1
    if state.uses[v, route.pattern_index] == 0 and vehicle.span > data.week:
        span = data.week
        for other in range(len(data.pattern)):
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
    vehicle, pattern = state.vehicle[route.vehicle], data.pattern[route.pattern_index]
    for visit in range(pattern.visits if vehicle.overtime > 0 else 0):
        day = data.offsets[route.pattern_index, visit] + route.delay
        while day < vehicle.span:
            if state.load[route.vehicle, day] > vehicle.shift:
                return True
            day += pattern.cycle
    return False


@inner_kernel
def strain(data: Instance, state: State, v: int, pattern_index: int, delay: int, step: int, hours: float) -> Any:
    """The overtime added by `hours` more in a pattern, which falls on every `step`th day of the vehicle's table.

    Returns it with the hours of the fullest of those days.
    """
    added = fullest = 0.0
    span, shift, pattern, days = state.vehicle[v].span, state.vehicle[v].shift, data.pattern[pattern_index], 0
    for visit in range(pattern.visits):
        day = data.offsets[pattern_index, visit] + delay
        while day < span:
            load = state.load[v, np.uint64(day)]
            added += max(load + hours - shift, 0.0) - max(load - shift, 0.0)
            fullest = max(fullest, load)
            day += step
            days += 1
    if added == 0.0:
        return 0.0, fullest
    worst = max(fullest + hours - shift, 0.0) - max(fullest - shift, 0.0)
    return added * pattern.rate / days + OVERTIME.peak_weight * worst, fullest


@inner_kernel
def place(data: Instance, state: State, number: int, everywhere: bool) -> None:
    """Book a route with the type, pattern, vehicle and delay of least cost rate, fee and priced overtime.

    Among equals it takes the tightest fit or, at random, the loosest.
    """
    status, route = state.status[0], state.route[number]
    fit = 1e-9 * data.forbidden / data.shift * (1.0 if uniform(state.random) < RECREATE.tight_fit else -1.0)
    best, best_rank, best_kind, ranks = np.inf, route.pattern_index, route.type_index, len(data.pattern)
    tabulate(data, state, number)
    # The present type and pattern go first, since they are likely to win and then cut the others short.
    for other in range(len(data.truck)):
        type_index = route.type_index + other - (len(data.truck) if route.type_index + other >= len(data.truck) else 0)
        truck = data.truck[type_index]
        cost, hours = per_trip(truck, route, data.site[0], 0.0, 0.0)
        # A hired vehicle's fee is the true price of its hours, so the guide must not be added to it.
        cost += status.guide_price * truck.hour_weight * hours * (not status.hired)
        overlong = overlong_cost(data, truck, hours)
        for turn in range(ranks + 1):
            pattern_index = route.pattern_index if turn == 0 else ranks - turn
            rate = cost * data.pattern[pattern_index].rate + state.stock[number, pattern_index] + overlong
            if (
                rate < best
                and (turn == 0 or pattern_index != route.pattern_index)
                and allows(data, state, number, pattern_index, type_index)
            ):
                if (rate := rate + risk(data, state, route, 0, pattern_index, type_index)) >= best:
                    continue
                extra, v, delay = _best_spot(data, state, pattern_index, type_index, hours, fit, everywhere)
                if rate + extra < best:
                    best, best_rank, best_kind, route.vehicle, route.delay = (
                        rate + extra,
                        pattern_index,
                        type_index,
                        v,
                        delay,
                    )
    route.stranded = route.vehicle == NONE
    if not route.stranded:
        if best_rank != route.pattern_index or best_kind != route.type_index:
            take(data, state, number, best_rank, best_kind)
        book(data, state, route)


@inner_kernel
def _best_spot(
    data: Instance, state: State, pattern_index: int, type_index: int, hours: float, fit: float, everywhere: bool
) -> Any:
    """The least fee and priced overtime on the vehicles of a kind, with that vehicle and the delay.

    In a large fleet it tries the vehicles that this step changed, where room has just come free, and a random run
    of others.
    """
    status, pattern, first = state.status[0], data.pattern[pattern_index], state.first_of[type_index]
    count = state.first_of[type_index + 1] - first
    freed = 0 if everywhere or count <= RECREATE.vehicles_tried else status.changed_vehicles
    others = count if everywhere else min(count, RECREATE.vehicles_tried)
    start = below(state.random, count) if count > 1 else 0
    best, best_vehicle, best_delay = np.inf, NONE, 0
    for k in range(freed + others):
        v = state.changed[k] if k < freed else first + start + k - freed - (count if start + k - freed >= count else 0)
        vehicle = state.vehicle[v]
        step, fee = data.gcd[pattern_index, vehicle.span], 0.0
        if vehicle.type_index != type_index or (
            step != pattern.cycle and not admits(data, vehicle.span, pattern_index)
        ):
            continue
        if vehicle.routes == 0:
            fee = vehicle.fee + status.overtime_price * data.shift * (status.used >= status.most)
        delay = 0
        while delay < step:
            added, fullest = strain(data, state, v, pattern_index, delay, step, hours)
            cost = fee + status.overtime_price * added - fit * fullest
            if cost < best:
                best, best_vehicle, best_delay = cost, v, delay
            delay += pattern.stride
    return best, best_vehicle, best_delay
