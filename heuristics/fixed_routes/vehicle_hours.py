"""Kernels that keep each vehicle's hours by day, for the joint search on routes, vehicles and days.

Each vehicle has its own period: the least common multiple of the week and its routes' cycles. So one vehicle may run
cycles 3, 6 and 12 while the next runs 5 and 10. Overtime is allowed at a penalty, which lets the search pass from one
tightly packed schedule to another.

These kernels keep the following true:

- For each day of a vehicle's period, `state.day_hours` is the sum of the hours of its routes that run on that day.
- `state.pattern_uses`, `vehicle.route_count` and `status.used_vehicles` agree with the routes' assignments.
- Each vehicle whose hours this step has changed is listed once in `state.changed_vehicles`.

`route` is one ROUTE record. A day is cast to an unsigned index in hot loops, which spares a test for negative indices.
"""

from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.instance import LONGEST_PERIOD, Instance
from cirp.heuristics.fixed_routes.parameters import OVERTIME
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def add_hours(instance: Instance, state: State, route: Any, hours: float) -> None:
    """Add hours, which may be negative, to each day on which an assigned route runs."""
    vehicle = state.vehicle[route.vehicle]
    status = state.status[0]
    pattern = instance.pattern[route.pattern_index]
    for visit in range(pattern.visits):
        day = instance.offsets[route.pattern_index, visit] + route.delay
        while day < vehicle.period:
            state.day_hours[route.vehicle, np.uint64(day)] += hours
            day += pattern.cycle
    if not vehicle.changed:
        vehicle.changed = True
        state.changed_vehicles[status.changed_vehicle_count] = route.vehicle
        status.changed_vehicle_count += 1


@inner_kernel
def period_with(instance: Instance, period: int, pattern_index: int) -> int:
    """The least common multiple of a period and a pattern's cycle."""
    divisor = instance.gcd[pattern_index, period]
    cycle = instance.pattern[pattern_index].cycle
    return period if divisor == cycle else period // divisor * cycle


@inner_kernel
def period_stays_short(instance: Instance, period: int, pattern_index: int) -> bool:
    """Whether a vehicle of this period can take a pattern without passing LONGEST_PERIOD.

    It must then still be able to take pattern 0, which has the smallest deliveries and so suits the most routes.
    """
    period = period_with(instance, period, pattern_index)
    return period <= LONGEST_PERIOD and period_with(instance, period, 0) <= LONGEST_PERIOD


@inner_kernel
def assign(instance: Instance, state: State, route: Any) -> None:
    """Enter a route's hours under the vehicle, the pattern and the delay that its record names."""
    vehicle_index = route.vehicle
    vehicle = state.vehicle[vehicle_index]
    period = period_with(instance, vehicle.period, route.pattern_index)
    for day in range(vehicle.period, period):
        state.day_hours[vehicle_index, day] = state.day_hours[vehicle_index, day - vehicle.period]
    vehicle.period = period
    state.pattern_uses[vehicle_index, route.pattern_index] += 1
    if vehicle.route_count == 0:
        state.status[0].used_vehicles += 1
    vehicle.route_count += 1
    add_hours(instance, state, route, route.hours)


@inner_kernel
def unassign(instance: Instance, state: State, route: Any) -> None:
    """Take a route off its vehicle, if it has one, and shorten the vehicle's period where that is possible."""
    vehicle_index = route.vehicle
    if vehicle_index == NONE:
        return
    add_hours(instance, state, route, -route.hours)
    route.vehicle = NONE
    vehicle = state.vehicle[vehicle_index]
    vehicle.route_count -= 1
    if vehicle.route_count == 0:
        state.status[0].used_vehicles -= 1
    state.pattern_uses[vehicle_index, route.pattern_index] -= 1
    if state.pattern_uses[vehicle_index, route.pattern_index] == 0 and vehicle.period > instance.week:
        period = instance.week
        for pattern_index in range(len(instance.pattern)):
            if state.pattern_uses[vehicle_index, pattern_index] > 0:
                period = period_with(instance, period, pattern_index)
        vehicle.period = period


@inner_kernel
def overtime(state: State, vehicle_index: int) -> float:
    """A vehicle's overtime: its mean daily excess over the shift, plus a fraction of the excess on its worst day."""
    period = state.vehicle[vehicle_index].period
    shift = state.vehicle[vehicle_index].shift
    total_excess = worst_excess = 0.0
    for day in range(period):
        excess = max(state.day_hours[vehicle_index, day] - shift, 0.0)
        total_excess += excess
        worst_excess = max(worst_excess, excess)
    return total_excess / period + OVERTIME.worst_day_weight * worst_excess


@inner_kernel
def runs_on_overloaded_day(instance: Instance, state: State, route: Any) -> bool:
    """Whether a route runs on a day on which its vehicle has overtime. A route without a vehicle counts too."""
    if route.vehicle == NONE:
        return True
    vehicle = state.vehicle[route.vehicle]
    pattern = instance.pattern[route.pattern_index]
    if vehicle.overtime > 0:
        for visit in range(pattern.visits):
            day = instance.offsets[route.pattern_index, visit] + route.delay
            while day < vehicle.period:
                if state.day_hours[route.vehicle, day] > vehicle.shift:
                    return True
                day += pattern.cycle
    return False


@inner_kernel
def added_overtime(
    instance: Instance, state: State, vehicle_index: int, pattern_index: int, delay: int, spacing: int, hours: float
) -> tuple[float, float]:
    """The overtime that more hours on a pattern's days would add to a vehicle, and the hours of the fullest such day.

    `spacing` is the greatest common divisor of the pattern's cycle and the vehicle's period. In the long run, each
    delivery of the pattern falls equally often on the days of the period that lie so far apart.
    """
    period = state.vehicle[vehicle_index].period
    shift = state.vehicle[vehicle_index].shift
    pattern = instance.pattern[pattern_index]
    added_excess = fullest_day_hours = 0.0
    day_count = 0
    for visit in range(pattern.visits):
        day = instance.offsets[pattern_index, visit] + delay
        while day < period:
            worked = state.day_hours[vehicle_index, np.uint64(day)]
            added_excess += max(worked + hours - shift, 0.0) - max(worked - shift, 0.0)
            fullest_day_hours = max(fullest_day_hours, worked)
            day += spacing
            day_count += 1
    if added_excess == 0.0:
        return 0.0, fullest_day_hours
    added_on_fullest_day = max(fullest_day_hours + hours - shift, 0.0) - max(fullest_day_hours - shift, 0.0)
    added = added_excess * pattern.rate / day_count + OVERTIME.worst_day_weight * added_on_fullest_day
    return added, fullest_day_hours
