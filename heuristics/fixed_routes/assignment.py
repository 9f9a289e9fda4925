"""The last part of a step of the joint search: greedy assignment of vehicles and days to the routes that have none.

It resembles the decreasing heuristics for bin packing. The routes go roughly in order of their hours a day, the largest
first. Each takes the vehicle type, delivery pattern, vehicle and delay that add the least cost: its own daily cost, the
hire cost of a vehicle that was unused, and the penalty for added overtime.

Afterwards every route that has stops is either on a vehicle or marked as unassignable.
"""

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RECREATE
from cirp.heuristics.fixed_routes.route_costs import (
    allows_option,
    overlong_penalty,
    set_option,
    shortfall_cost,
    tabulate_stock_costs,
    trip_cost_and_hours,
)
from cirp.heuristics.fixed_routes.vehicle_hours import added_overtime, assign, period_stays_short
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.heuristics.string_removal import sort_by_keys
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform

# A whole shift of hours already worked on a day is worth this fraction of big M, which is enough only to break ties.
_TIE_BREAK = 1e-9


@inner_kernel
def assign_waiting_routes(instance: Instance, state: State, try_all_vehicles: bool) -> None:
    """Assign the routes that this step has left without a vehicle."""
    noise = uniform(state.random) ** 2
    waiting_count = 0
    for k in range(state.status[0].saved_route_count):
        route_index = state.undo_log[k].route
        route = state.route[route_index]
        if route.size > 0 and route.vehicle == NONE:
            state.queue[waiting_count] = route_index
            state.sort_keys[waiting_count] = -route.hours * route.rate * (1 - noise * uniform(state.random))
            waiting_count += 1
    sort_by_keys(state.queue, state.sort_keys, waiting_count)
    for k in range(waiting_count):
        _assign_cheapest(instance, state, state.queue[k], try_all_vehicles)


@inner_kernel
def _assign_cheapest(instance: Instance, state: State, route_index: int, try_all_vehicles: bool) -> None:
    """Give a route its cheapest vehicle type, pattern, vehicle and delay.

    Among equally cheap days it takes the fullest (best fit) or, at random, the emptiest (worst fit).
    """
    status = state.status[0]
    route = state.route[route_index]
    type_count = len(instance.truck)
    pattern_count = len(instance.pattern)
    fullness_reward = _TIE_BREAK * instance.big_m / instance.longest_shift
    if uniform(state.random) >= RECREATE.best_fit_probability:
        fullness_reward = -fullness_reward
    tabulate_stock_costs(instance, state, route_index)

    best_cost = np.inf
    best_pattern = route.pattern_index
    best_type = route.type_index
    # The present type and pattern go first. They are likely to win, and then most others are dismissed early.
    # The other patterns follow from the largest deliveries to the smallest.
    for i in range(type_count):
        type_index = route.type_index + i
        if type_index >= type_count:
            type_index -= type_count
        truck = instance.truck[type_index]
        trip_cost, hours = trip_cost_and_hours(truck, route, instance.site[0], 0.0, 0.0)
        if not status.hired:  # The hire cost is the true price of a hired vehicle's hours, so nothing is added to it.
            trip_cost += status.greedy_hour_price * truck.hour_weight * hours
        penalty = overlong_penalty(instance, truck, hours)
        for j in range(pattern_count + 1):
            pattern_index = route.pattern_index if j == 0 else pattern_count - j
            rate = instance.pattern[pattern_index].rate
            cost = trip_cost * rate + state.stock_cost[route_index, pattern_index] + penalty
            if cost >= best_cost or (j > 0 and pattern_index == route.pattern_index):
                continue
            if not allows_option(instance, state, route_index, pattern_index, type_index):
                continue
            cost += shortfall_cost(instance.shortfall, instance, state.stop, route, 0, pattern_index, type_index)
            if cost >= best_cost:
                continue
            vehicle_cost, vehicle_index, delay = _cheapest_vehicle_and_delay(
                instance, state, pattern_index, type_index, hours, fullness_reward, try_all_vehicles
            )
            if cost + vehicle_cost < best_cost:
                best_cost = cost + vehicle_cost
                best_pattern = pattern_index
                best_type = type_index
                route.vehicle = vehicle_index
                route.delay = delay

    route.unassignable = route.vehicle == NONE
    if not route.unassignable:
        if best_pattern != route.pattern_index or best_type != route.type_index:
            set_option(instance, state, route_index, best_pattern, best_type)
        assign(instance, state, route)


@inner_kernel
def _cheapest_vehicle_and_delay(
    instance: Instance,
    state: State,
    pattern_index: int,
    type_index: int,
    hours: float,
    fullness_reward: float,
    try_all_vehicles: bool,
) -> tuple[float, int, int]:
    """The least hire cost and overtime penalty for a route on a vehicle of one type, with that vehicle and the delay.

    In a large fleet it tries only some vehicles. Those that this step has changed come first, since hours have just
    come free there. Then follow some consecutive ones from a random start.
    """
    status = state.status[0]
    pattern = instance.pattern[pattern_index]
    first_vehicle = state.first_vehicle[type_index]
    vehicle_count = state.first_vehicle[type_index + 1] - first_vehicle
    if try_all_vehicles or vehicle_count <= RECREATE.vehicles_tried:
        changed_count = 0
        consecutive_count = vehicle_count
    else:
        changed_count = status.changed_vehicle_count
        consecutive_count = RECREATE.vehicles_tried
    start = random_below(state.random, vehicle_count) if vehicle_count > 1 else 0

    best_cost = np.inf
    best_vehicle = NONE
    best_delay = 0
    for k in range(changed_count + consecutive_count):
        if k < changed_count:
            vehicle_index = state.changed_vehicles[k]
        else:
            position = start + k - changed_count
            if position >= vehicle_count:
                position -= vehicle_count
            vehicle_index = first_vehicle + position
        vehicle = state.vehicle[vehicle_index]
        if vehicle.type_index != type_index:
            continue
        # Delays that differ by this many days meet the same days of the vehicle's period.
        spacing = instance.gcd[pattern_index, vehicle.period]
        lengthens_period = spacing != pattern.cycle
        if lengthens_period and not period_stays_short(instance, vehicle.period, pattern_index):
            continue
        opening_cost = 0.0
        if vehicle.route_count == 0:
            opening_cost = vehicle.hire_cost
            # Each vehicle above the limit counts as a whole shift of overtime.
            if status.used_vehicles >= status.max_used_vehicles:
                opening_cost += status.overtime_penalty * instance.longest_shift
        delay = 0
        while delay < spacing:
            added, fullest_day_hours = added_overtime(
                instance, state, vehicle_index, pattern_index, delay, spacing, hours
            )
            cost = opening_cost + status.overtime_penalty * added - fullness_reward * fullest_day_hours
            if cost < best_cost:
                best_cost = cost
                best_vehicle = vehicle_index
                best_delay = delay
            delay += pattern.stride
    return best_cost, best_vehicle, best_delay
