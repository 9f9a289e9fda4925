"""The kernels of phase 2: best-fit insertion, removal and reinsertion, and the scramble.

A route's *assignment* is its vehicle, that vehicle's type, its delivery pattern, and the days by which the pattern is
delayed. Its *options* are the pairs of a type and a pattern that it allows, each coded as one number. They can be tried
in two orders: the cheapest first, or the rarest (with the fewest trips a day) first. Routes and vehicles are given by
number.

Every kernel here keeps each vehicle within its shift on every day. The limits on the number of vehicles are soft: a
route that fits no vehicle in use gets a new one, even if that is one too many.
"""

import numpy as np

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.two_phase.phase2_arrays import (
    CHEAPEST_FIRST,
    NO_OPTION,
    RAREST_FIRST,
    ScheduleArrays,
    assign,
    unassign,
)
from cirp.heuristics.two_phase.phase2_shift_check import DOES_NOT_FIT, mean_hours_if_fits
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import random_below

# A new cost counts as lower only if it is below this multiple of the old one.
_ROUNDING_MARGIN = 1 - 1e-12
# A scramble draws among a route's rarest options. Their number is this times the number of vehicle types.
_RARE_OPTIONS_PER_TYPE = 2


# The fleet


@inner_kernel
def _vehicles_in_use(arrays: ScheduleArrays) -> int:
    count = 0
    for vehicle_type in arrays.vehicle_type:
        count += vehicle_type.in_use
    return count


@inner_kernel
def _first_idle_vehicle(arrays: ScheduleArrays) -> int:
    vehicle_number = 0
    while arrays.vehicle[vehicle_number].first_route != NONE:
        vehicle_number += 1
    return vehicle_number


@lean_kernel
def fleet_totals(arrays: ScheduleArrays) -> tuple[int, float, int]:
    """The number of vehicles above the limits, the cost a day of all vehicles in use, and their number."""
    excess_over_type_limits = 0
    cost = 0.0
    for vehicle_type in arrays.vehicle_type:
        excess_over_type_limits += max(vehicle_type.in_use - vehicle_type.max_vehicles, 0)
        cost += vehicle_type.in_use * vehicle_type.cost_per_day
    vehicles = _vehicles_in_use(arrays)
    return max(excess_over_type_limits, vehicles - arrays.max_fleet_size), cost, vehicles


# Where one route can go


@lean_kernel
def _best_fit(arrays: ScheduleArrays, number: int, option_order: int) -> tuple[int, int, int, int]:
    """The best-fit assignment of a route to a vehicle in use: (vehicle, type_index, pattern_index, delay).

    It has the first of the route's options that fits any such vehicle. For that option, it has the vehicle and the
    delay that leave the least time over on the route's days. The vehicle is NONE if no option fits.
    """
    for option in arrays.options[option_order, number]:
        if option == NO_OPTION:
            break
        type_index, pattern_index = divmod(option, len(arrays.pattern))
        route_hours = arrays.hours[number, type_index]
        pattern = arrays.pattern[pattern_index]
        shift = arrays.vehicle_type[type_index].shift
        busiest_hours = DOES_NOT_FIT
        best_vehicle = NONE
        best_delay = 0
        for vehicle_number in range(len(arrays.vehicle)):
            vehicle = arrays.vehicle[vehicle_number]
            if vehicle.first_route == NONE or vehicle.type_index != type_index:
                continue
            if vehicle.mean_hours + route_hours * pattern.rate > shift:  # even the mean day would be too long
                continue
            for delay in range(0, pattern.cycle, pattern.stride):
                busy_hours = mean_hours_if_fits(arrays, vehicle_number, pattern_index, delay, route_hours)
                if busy_hours > busiest_hours:
                    busiest_hours = busy_hours
                    best_vehicle = vehicle_number
                    best_delay = delay
        if best_vehicle != NONE:
            return best_vehicle, type_index, pattern_index, best_delay
    return NONE, 0, 0, 0


@inner_kernel
def _best_new_vehicle(
    arrays: ScheduleArrays, number: int, option_order: int, charge_whole_vehicle: bool
) -> tuple[bool, float, int, int]:
    """The best way to give a route a new vehicle: (whether that breaks a limit, cost a day, type_index, pattern_index).

    Each type is tried with its first option. Types that are below their limit go before all others, and then the cost
    decides. That cost includes either the whole vehicle, or only the fraction of its hours that the route takes.
    """
    best_breaks_limit = True
    best_cost = np.inf
    best_type = 0
    best_pattern = 0
    types_tried = 0  # one bit for each type
    for option in arrays.options[option_order, number]:
        if option == NO_OPTION:
            break
        type_index, pattern_index = divmod(option, len(arrays.pattern))
        type_bit = 1 << type_index
        if types_tried & type_bit:
            continue
        types_tried |= type_bit

        vehicle_type = arrays.vehicle_type[type_index]
        if charge_whole_vehicle:
            fraction_charged = 1.0
        else:
            mean_hours = arrays.hours[number, type_index] * arrays.pattern[pattern_index].rate
            fraction_charged = mean_hours / vehicle_type.shift
        cost = arrays.cost_rate[number, type_index, pattern_index] + fraction_charged * vehicle_type.cost_per_day
        breaks_limit = vehicle_type.in_use >= vehicle_type.max_vehicles
        if (best_breaks_limit and not breaks_limit) or (best_breaks_limit == breaks_limit and cost < best_cost):
            best_breaks_limit = breaks_limit
            best_cost = cost
            best_type = type_index
            best_pattern = pattern_index
    fleet_is_full = _vehicles_in_use(arrays) >= arrays.max_fleet_size
    return best_breaks_limit or fleet_is_full, best_cost, best_type, best_pattern


# Construction


@lean_kernel
def insert_best_fit(arrays: ScheduleArrays, numbers: np.ndarray, option_order: int) -> None:
    """Assign the routes with these numbers in turn, each by best fit.

    A route gets a new vehicle if it fits none in use. It also gets one if it fits only a type on which it costs more
    than it would on a new vehicle of another type, with that whole vehicle included.
    """
    for number in numbers:
        vehicle, type_index, pattern_index, delay = _best_fit(arrays, number, option_order)
        breaks_limit, _, new_type, new_pattern = _best_new_vehicle(arrays, number, option_order, False)
        new_cost = arrays.cost_rate[number, new_type, new_pattern] + arrays.vehicle_type[new_type].cost_per_day
        other_type_is_cheaper = (
            new_type != type_index and new_cost < arrays.cost_rate[number, type_index, pattern_index]
        )
        if vehicle == NONE or (other_type_is_cheaper and not breaks_limit):
            vehicle = _first_idle_vehicle(arrays)
            type_index = new_type
            pattern_index = new_pattern
            delay = 0
        assign(arrays, number, vehicle, type_index, pattern_index, delay)


# The improvement moves


@lean_kernel
def _insert_cheapest(arrays: ScheduleArrays, number: int) -> float:
    """Give a route its cheapest assignment, which may be to a new vehicle. Returns the route's cost rate there."""
    # For a literal argument, numba would compile the callees once more. The product hides that this is a constant.
    option_order = 0 * number + CHEAPEST_FIRST
    vehicle, type_index, pattern_index, delay = _best_fit(arrays, number, option_order)
    breaks_limit, new_cost, new_type, new_pattern = _best_new_vehicle(arrays, number, option_order, True)
    if vehicle == NONE or (new_cost < arrays.cost_rate[number, type_index, pattern_index] and not breaks_limit):
        vehicle = _first_idle_vehicle(arrays)
        type_index = new_type
        pattern_index = new_pattern
        delay = 0
    assign(arrays, number, vehicle, type_index, pattern_index, delay)
    return arrays.cost_rate[number, type_index, pattern_index]


@lean_kernel
def reinsert(arrays: ScheduleArrays, numbers: np.ndarray, backup: np.ndarray) -> bool:
    """Remove some routes, and give each in turn its cheapest assignment. Returns whether that improved the schedule.

    If it did not, the move is undone. `backup` is working space for that, with one route record for each of `numbers`.
    """
    # The costs that are compared are those of the fleet and of these routes. No other cost can change.
    excess_before, cost_before, vehicles_before = fleet_totals(arrays)
    for k, number in enumerate(numbers):
        route = arrays.route[number]
        backup[k] = route
        cost_before += arrays.cost_rate[number, route.type_index, route.pattern_index]
        unassign(arrays, number)

    new_cost_rates = 0.0
    for number in numbers:
        new_cost_rates += _insert_cheapest(arrays, number)
    excess_after, fleet_cost_after, vehicles_after = fleet_totals(arrays)
    cost_after = fleet_cost_after + new_cost_rates

    if excess_after != excess_before:
        improved = excess_after < excess_before
    else:
        saves_vehicle = cost_after <= cost_before and vehicles_after < vehicles_before
        improved = cost_after < cost_before * _ROUNDING_MARGIN or saves_vehicle

    if not improved:
        for number in numbers:
            unassign(arrays, number)
        for k, number in enumerate(numbers):
            earlier = backup[k]
            assign(arrays, number, earlier.vehicle, earlier.type_index, earlier.pattern_index, earlier.delay)
    return improved


@lean_kernel
def reinsert_one_by_one(arrays: ScheduleArrays, numbers: np.ndarray, backup: np.ndarray) -> bool:
    """Apply `reinsert` to each of some routes by itself. Returns whether any of those moves improved the schedule."""
    improved = False
    for k in range(len(numbers)):
        improved |= reinsert(arrays, numbers[k : k + 1], backup)
    return improved


# The scramble


@lean_kernel
def reassign_at_random(arrays: ScheduleArrays, numbers: np.ndarray, tries: int) -> None:
    """Give each of some routes a random assignment to a vehicle in use. It stays where it is if no try fits.

    Each try draws another route, and takes its vehicle. With equal chances, it takes that route's pattern too, or the
    pattern of one of the moving route's rarest options. The delay is random.
    """
    pattern_count = len(arrays.pattern)
    rare_option_count = min(_RARE_OPTIONS_PER_TYPE * len(arrays.vehicle_type), arrays.options.shape[2])
    for number in numbers:
        route = arrays.route[number]
        vehicle = route.vehicle
        type_index = route.type_index
        pattern_index = route.pattern_index
        delay = route.delay
        unassign(arrays, number)
        for _ in range(tries):
            other = arrays.route[random_below(arrays.random, len(arrays.route))]
            rare_option = arrays.options[RAREST_FIRST, number, random_below(arrays.random, rare_option_count)]
            if rare_option == NO_OPTION or random_below(arrays.random, 2) == 0:
                new_pattern = other.pattern_index
            else:
                new_pattern = rare_option % pattern_count
            if other.vehicle == NONE or arrays.cost_rate[number, other.type_index, new_pattern] == np.inf:
                continue
            pattern = arrays.pattern[new_pattern]
            new_delay = pattern.stride * random_below(arrays.random, pattern.cycle // pattern.stride)
            route_hours = arrays.hours[number, other.type_index]
            if mean_hours_if_fits(arrays, other.vehicle, new_pattern, new_delay, route_hours) != DOES_NOT_FIT:
                vehicle = other.vehicle
                type_index = other.type_index
                pattern_index = new_pattern
                delay = new_delay
                break
        assign(arrays, number, vehicle, type_index, pattern_index, delay)
