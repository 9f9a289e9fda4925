"""The second half of a step: put the removed stops back greedily, then book the routes that have no days."""

from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.day_loads import add_hours, lift, place, strain
from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RECREATE, RUIN
from cirp.heuristics.fixed_routes.route_costs import (
    best_option,
    has_options,
    overlong_cost,
    priced_rate,
    risk,
    take_best,
)
from cirp.heuristics.fixed_routes.route_edits import insert, open_route, touch
from cirp.heuristics.fixed_routes.ruin import impose
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import uniform


@inner_kernel
def order_removed(data: Instance, state: State) -> None:
    """Sort the removed stops at random, by demand, or by distance from the depot, far or near first."""
    shuffled, by_demand, far, near = RECREATE.orders
    rule, count = uniform(state.random) * (shuffled + by_demand + far + near), state.status[0].removed
    for k in range(count):
        site = state.queue[k]
        if rule < shuffled:
            state.keys[k] = uniform(state.random)
        elif rule < shuffled + by_demand:
            state.keys[k] = -data.site[site].demand
        else:
            state.keys[k] = data.km[0, site] * (-1 if rule < shuffled + by_demand + far else 1)
    _sort_by(state.queue, state.keys, count)


@inner_kernel
def insert_removed(data: Instance, state: State) -> None:
    status = state.status[0]
    flexible = RECREATE.flexible if has_options(data) and uniform(state.random) < RECREATE.flexible_steps else 0
    eager = uniform(state.random) < RECREATE.new_route_steps
    for k in range(status.removed):
        _insert_cheapest(data, state, state.queue[k], min(flexible, data.near.shape[1]), eager and k == 0)
    status.removed = 0


@inner_kernel
def _insert_cheapest(data: Instance, state: State, new: int, flexible: int, alone: bool) -> None:
    status, site = state.status[0], data.site[new]
    status.insertions += 1
    best, best_number, best_before, best_free = np.inf, NONE, 0, False
    few = len(data.site) <= RECREATE.few_sites
    neighbours = flexible if few else min(RECREATE.neighbours_tried, data.near.shape[1])
    rest = status.routes if few else min(status.touched, RECREATE.touched_tried)
    for k in range(0 if alone else neighbours + rest):
        if k < neighbours:
            number = state.stop[data.near[new, k]].route
            if number == NONE or state.route[number].seen == status.insertions:
                continue
        else:
            number = k - neighbours if few else state.journal[status.touched - 1 - k + neighbours].route
        route = state.route[number]
        demand, yielding = route.demand + site.demand, route.free | (k < flexible)
        if not ((demand <= route.room) | yielding) or route.seen == status.insertions:
            continue
        fits = (
            demand <= route.room
            and data.stock[new, route.pattern_index] < np.inf
            and site.access >> route.type_index & 1
        )
        if not (fits or yielding):
            continue
        route.seen = status.insertions
        if demand > data.most_demand:
            continue
        free = route.free or not fits
        cost, before = _cost_on(data, state, number, new, free, best)
        if cost < best:
            best, best_number, best_before, best_free = cost, number, before, free
    if best > site.alone and best_number != NONE:
        km, drive = data.km[0, new] + data.km[new, 0], data.drive[0, new] + data.drive[new, 0]
        if best_option(data, state, len(state.route) - 1, new, km, drive, status.guide_price, best)[0] < best:
            best_number = NONE
    if best_number == NONE:
        best_number, best_before, best_free = open_route(data, state), 0, True
    route = state.route[best_number]
    touch(state, best_number)
    if best_free:
        lift(data, state, route)
    hours, opened = route.hours, best_free and route.size == 0
    insert(data, state, best_number, best_before, new)
    if route.vehicle != NONE:
        add_hours(data, state, route, route.hours - hours)
    elif best_free:
        route.free = True
        take_best(data, state, best_number, status.guide_price)
        if opened and has_options(data) and uniform(state.random) < RUIN.imposed:
            impose(data, state, best_number)


@inner_kernel
def _cost_on(data: Instance, state: State, number: int, new: int, free: bool, cutoff: float) -> Any:
    """What the best position on a route adds to the objective, and the stop before that position."""
    status, route = state.status[0], state.route[number]
    before, km, drive = _best_position(data, state, route, new)
    if free:
        present = priced_rate(data, route, status.guide_price)
        return best_option(data, state, number, new, km, drive, status.guide_price, cutoff + present)[
            0
        ] - present, before
    truck, site = data.truck[route.type_index], data.site[new]
    hours = site.stop_hours + truck.pace * drive
    cost = site.stop_cost + truck.cost_per_km * km + status.guide_price * truck.hour_weight * hours
    cost = cost * route.rate + data.stock[new, route.pattern_index] - route.risk
    if route.size == 0:
        cost += (route.trip_cost + status.guide_price * truck.hour_weight * route.hours) * route.rate + route.risk
    cost += overlong_cost(data, truck, route.hours + hours) - overlong_cost(data, truck, route.hours)
    if cost < cutoff:
        cost += risk(data, state, route, new, route.pattern_index, route.type_index)
    if route.vehicle != NONE and cost < cutoff:
        cycle = data.pattern[route.pattern_index].cycle
        added, _ = strain(data, state, route.vehicle, route.pattern_index, route.delay, cycle, hours)
        cost += status.overtime_price * added
    return cost, before


@inner_kernel
def _best_position(data: Instance, state: State, route: Any, new: int) -> Any:
    """The stop behind which `new` adds least, with the km and the drive that it adds there."""
    before, after = 0, route.first
    leg = data.km[0, after] if after != 0 else 0.0
    best, best_before, best_km, best_drive = np.inf, 0, 0.0, 0.0
    while True:
        km = data.km_into[new, before] + data.km[new, after] - leg
        cost = drive = km
        if data.own_durations:
            drive = data.drive_into[new, before] + data.drive[new, after]
            drive -= data.drive[before, after] if route.size > 0 else 0.0
            truck = data.truck[route.type_index]
            cost = truck.cost_per_km * km + state.status[0].guide_price * truck.hour_weight * drive
            cost += overlong_cost(data, truck, route.hours + data.site[new].stop_hours + drive)
        if cost < best and (uniform(state.random) >= RECREATE.blink or (after == 0 and best == np.inf)):
            best, best_before, best_km, best_drive = cost, before, km, drive
        if after == 0:
            return best_before, best_km, best_drive
        stop = state.stop[after]
        before, after, leg = after, stop.next, stop.leg


@inner_kernel
def choose_patterns(data: Instance, state: State) -> None:
    """Give each touched route without days its cheapest pattern and type, and take emptied routes off their vehicles."""
    status = state.status[0]
    for k in range(status.touched):
        number = state.journal[k].route
        route = state.route[number]
        if route.size == 0:
            lift(data, state, route)
        elif route.vehicle == NONE and has_options(data):
            take_best(data, state, number, status.hour_price)
        route.stranded = False


@inner_kernel
def book_waiting(data: Instance, state: State, everywhere: bool) -> None:
    """Book the routes without days, roughly the largest first."""
    waiting, noise = 0, uniform(state.random) ** 2
    for k in range(state.status[0].touched):
        number = state.journal[k].route
        route = state.route[number]
        if route.size > 0 and route.vehicle == NONE:
            state.queue[waiting] = number
            state.keys[waiting] = -route.hours * route.rate * (1 - noise * uniform(state.random))
            waiting += 1
    _sort_by(state.queue, state.keys, waiting)
    for k in range(waiting):
        place(data, state, state.queue[k], everywhere)


@inner_kernel
def _sort_by(items: np.ndarray, keys: np.ndarray, count: int) -> None:
    """Sort the first `count` items, and their keys, by ascending key. For short lists; random keys shuffle."""
    for filled in range(1, count):
        item, key, hole = items[filled], keys[filled], filled
        while hole > 0 and keys[hole - 1] > key:
            items[hole], keys[hole] = items[hole - 1], keys[hole - 1]
            hole -= 1
        items[hole], keys[hole] = item, key
