"""What a trip and a vehicle day cost. Overload and excess hours are allowed, at the penalties in the status.

`vehicle_class`, `trip` and `vehicle_day` are records.
"""

import math
from typing import Any

from cirp.heuristics.periodic.instance import Instance
from cirp.model.stock.parameters import SHORTFALL
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def shortfall_cost(
    instance: Instance, vehicle_class: Any, mean: float, own: float, common: float, exposure: float
) -> float:
    """The expected cost of a truck being too full, from the sums of its deliveries' DELIVERY_LOAD records."""
    deviation = max(math.sqrt(max(own, 0.0) + common * common), 1e-9 * vehicle_class.capacity)
    slack = max((vehicle_class.capacity - mean) / deviation, 0.0)
    position = slack * ((SHORTFALL.curve_points - 1) / SHORTFALL.ample)
    if position >= SHORTFALL.curve_points - 1:
        return 0.0
    below = int(position)
    curve = instance.shortfall_curve
    fraction = curve[below] + (position - below) * (curve[below + 1] - curve[below])
    return vehicle_class.shortfall_scale * exposure * fraction


@inner_kernel
def trip_shortfall_cost(instance: Instance, vehicle_class: Any, trip: Any) -> float:
    """The shortfall cost of a trip as it is, on a vehicle of some class."""
    if not instance.has_random_demand:
        return 0.0
    return shortfall_cost(instance, vehicle_class, trip.mean, trip.own, trip.common, trip.exposure)


@inner_kernel
def overload(vehicle_class: Any, load: float) -> float:
    """The part of a load that is above the capacity, and a fixed amount if there is any such part."""
    excess = load - vehicle_class.capacity
    return excess + vehicle_class.least_overload if excess > 0 else 0.0


@inner_kernel
def excess_hours(vehicle_class: Any, hours: float, warp: float) -> float:
    """A vehicle day's working time above the shift plus its time warp, and a fixed amount if there is any."""
    excess = warp + max(hours - vehicle_class.shift, 0.0)
    return excess + vehicle_class.least_excess_hours if excess > 0 else 0.0


@inner_kernel
def working_cost(vehicle_day: Any, hours: float, trip_count: int) -> float:
    """The cost of a vehicle day, without its trips' own costs and without any penalty."""
    if trip_count == 0:
        return 0.0
    return vehicle_day.rent + vehicle_day.cost_per_hour * hours


@inner_kernel
def greedy_time_cost(status: Any, vehicle_class: Any, vehicle_day: Any, hours: float, warp: float) -> float:
    """What a greedy choice pays for giving a vehicle day a new working time and time warp."""
    hour_price = vehicle_day.cost_per_hour + status.hour_price_factor * vehicle_day.hour_price
    added_excess = excess_hours(vehicle_class, hours, warp) - vehicle_day.excess_hours
    return hour_price * (hours - vehicle_day.hours) + status.greedy_time_penalty * added_excess
