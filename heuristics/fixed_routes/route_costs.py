"""Kernels that price a route under each option, and choose among the options.

An option is a delivery pattern together with a vehicle type. Under an option, the daily cost of a route is

    (trip cost + the price of its hours) · trips a day + stock cost + shortfall cost,

plus a big-M penalty if one trip is longer than the shift. The shortfall cost arises only under random demand: it is
the cost of the truck being at times too full to bring all that the retailers have sold.

`route`, `truck` and `site` are single ROUTE, TRUCK and SITE records, and `route_index` is a position in `state.route`.
Several kernels price a route as if the site `new_site` were added to it. The depot, site 0, adds nothing.
A route is *tabulated* while its row of `state.stock_cost` is up to date, which `tabulate_stock_costs` brings about.
"""

import math
from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.working_arrays import State
from cirp.model.stock.parameters import SHORTFALL
from cirp.model.stock.truck_shortfall import SHORTFALLS, ShortfallCosts, mean_shortfall
from cirp.model.tolerances import LIMIT_FACTOR
from cirp.runtime.compiled import inner_kernel, lean_kernel

_mean_shortfall = inner_kernel(mean_shortfall)


@inner_kernel
def has_several_options(instance: Instance) -> bool:
    """Whether there is any choice of pattern or vehicle type."""
    return len(instance.pattern) * len(instance.truck) > 1


@inner_kernel
def overlong_penalty(instance: Instance, truck: Any, hours: float) -> float:
    """The penalty for a trip that is longer than the shift.

    Such a trip is not banned. Without the triangle inequality, a route may be too long until it gets further stops.
    """
    return instance.big_m * hours / truck.shift if hours > truck.shift else 0.0


@inner_kernel
def is_infeasible(instance: Instance, route: Any) -> bool:
    """Whether a route has stops, but is never driven or is longer than the shift."""
    is_never_driven = route.unassignable or instance.pattern[route.pattern_index].visits == 0
    return route.size > 0 and (is_never_driven or route.hours > instance.truck[route.type_index].shift)


@inner_kernel
def daily_cost(instance: Instance, route: Any, hour_price: float) -> float:
    """The daily cost of a route under its present option, with its penalties."""
    if route.size == 0:
        return 0.0
    truck = instance.truck[route.type_index]
    priced_trip = route.trip_cost + hour_price * truck.hour_weight * route.hours
    cost = priced_trip * route.rate + route.stock_cost + route.shortfall_cost
    cost += overlong_penalty(instance, truck, route.hours)
    return cost + instance.big_m if route.unassignable else cost


@inner_kernel
def trip_cost_and_hours(truck: Any, route: Any, site: Any, added_km: float, added_drive: float) -> tuple[float, float]:
    """The cost and the hours of one trip on a vehicle type, with one more site that adds some km and drive."""
    cost = truck.dispatch_cost + route.stop_cost + site.stop_cost + truck.cost_per_km * (route.km + added_km)
    hours = truck.loading_hours + route.stop_hours + site.stop_hours + truck.pace * (route.drive + added_drive)
    return cost, hours


@inner_kernel
def update_costs(instance: Instance, state: State, route: Any) -> None:
    """Bring a route's shortfall cost, trip cost and hours up to date with its stops and its option."""
    route.shortfall_cost = shortfall_cost(
        instance.shortfall, instance, state.stop, route, 0, route.pattern_index, route.type_index
    )
    truck = instance.truck[route.type_index]
    route.trip_cost, route.hours = trip_cost_and_hours(truck, route, instance.site[0], 0.0, 0.0)


@inner_kernel
def shortfall_cost(
    costs: ShortfallCosts | None,
    instance: Instance,
    stop: np.ndarray,
    route: Any,
    new_site: int,
    pattern_index: int,
    type_index: int,
) -> float:
    """The daily shortfall cost of a route with `new_site` under an option.

    `costs` is `instance.shortfall`. It is passed separately because numba drops the code for None only if it is an
    argument.
    """
    if costs is None:
        return 0.0
    return _interpolate_shortfall_cost(
        costs.load,
        costs.extra,
        stop,
        first_site=np.int64(route.first),
        new_site=new_site,
        pattern_index=pattern_index,
        capacity=instance.truck[type_index].capacity / LIMIT_FACTOR,
        scale=costs.scale[type_index],
        daily_lost_sale_cost=costs.lost_sale_cost * instance.pattern[pattern_index].rate,
    )


@lean_kernel
def _interpolate_shortfall_cost(
    load: np.ndarray,
    cost_by_shortfall: np.ndarray,
    stop: np.ndarray,
    first_site: Any,
    new_site: int,
    pattern_index: int,
    capacity: float,
    scale: float,
    daily_lost_sale_cost: float,
) -> float:
    """`ShortfallCosts.cost` for one route. It takes few arrays, so that it is cheap to call and need not be inlined.

    The moments of the route's load give its mean shortfall. Each retailer's cost is tabulated at the shortfalls
    SHORTFALLS, and is interpolated linearly between them.
    """
    moments = load[new_site, pattern_index]
    peak_load = moments.peak
    mean_load = moments.mean
    independent_variance = moments.own
    common_deviation = moments.common
    site = first_site
    while site != 0:
        moments = load[site, pattern_index]
        peak_load += moments.peak
        mean_load += moments.mean
        independent_variance += moments.own
        common_deviation += moments.common
        site = stop[site].next
    deviation = max(math.sqrt(independent_variance + common_deviation**2), 1e-9 * capacity)

    # Demand above the capacity is lost even in the long run.
    excess_demand_cost = daily_lost_sale_cost * max(mean_load - capacity, 0.0)
    if capacity - peak_load >= SHORTFALL.ample * deviation:
        return excess_demand_cost

    shortfall = _mean_shortfall((capacity - peak_load) / deviation, (capacity - mean_load) / deviation)
    k = 0
    while k < len(SHORTFALLS) - 2 and shortfall >= SHORTFALLS[k + 1]:
        k += 1
    low = cost_by_shortfall[new_site, pattern_index, k]
    high = cost_by_shortfall[new_site, pattern_index, k + 1]
    site = first_site
    while site != 0:
        low += cost_by_shortfall[site, pattern_index, k]
        high += cost_by_shortfall[site, pattern_index, k + 1]
        site = stop[site].next
    fraction = min((shortfall - SHORTFALLS[k]) / (SHORTFALLS[k + 1] - SHORTFALLS[k]), 1.0)
    return excess_demand_cost + scale * (low + fraction * (high - low))


@inner_kernel
def tabulate_stock_costs(instance: Instance, state: State, route_index: int) -> None:
    """Bring a route's stock cost under every pattern up to date.

    This is done only on demand, since most routes keep their pattern through a step.
    """
    route = state.route[route_index]
    if route.tabulated:
        return
    route.tabulated = True
    for pattern_index in range(len(instance.pattern)):
        state.stock_cost[route_index, pattern_index] = instance.stock_cost[0, pattern_index]
    site = route.first
    while site != 0:
        for pattern_index in range(len(instance.pattern)):
            state.stock_cost[route_index, pattern_index] += instance.stock_cost[site, pattern_index]
        site = state.stop[site].next


@inner_kernel
def allows_option(instance: Instance, state: State, route_index: int, pattern_index: int, type_index: int) -> bool:
    """Whether a tabulated route's load fits an option, and all its retailers accept that option."""
    route = state.route[route_index]
    return (
        instance.pattern[pattern_index].largest * route.demand <= instance.truck[type_index].capacity
        and (route.allowed_types >> type_index) & 1 == 1
        and state.stock_cost[route_index, pattern_index] < math.inf
    )


@inner_kernel
def cheapest_option(
    instance: Instance,
    state: State,
    route_index: int,
    new_site: int,
    added_km: float,
    added_drive: float,
    hour_price: float,
    cost_limit: float,
) -> tuple[float, int, int]:
    """The least daily cost of a route with `new_site`, and the pattern and the vehicle type that give it.

    If no allowed option costs less than `cost_limit`, the cost is inf and the option is the route's present one.
    """
    route = state.route[route_index]
    site = instance.site[new_site]
    tabulate_stock_costs(instance, state, route_index)
    demand = route.demand + site.demand
    best_cost = cost_limit
    best_pattern = route.pattern_index
    best_type = route.type_index
    for type_index in range(len(instance.truck)):
        if ((route.allowed_types & site.allowed_types) >> type_index) & 1 == 0:
            continue
        truck = instance.truck[type_index]
        trip_cost, hours = trip_cost_and_hours(truck, route, site, added_km, added_drive)
        priced_trip = trip_cost + hour_price * truck.hour_weight * hours
        penalty = overlong_penalty(instance, truck, hours)
        # Large deliveries tend to be cheapest. With those first, few options need their shortfall cost worked out.
        for k in range(len(instance.pattern)):
            pattern_index = len(instance.pattern) - 1 - k
            pattern = instance.pattern[pattern_index]
            cost = (
                priced_trip * pattern.rate
                + state.stock_cost[route_index, pattern_index]
                + instance.stock_cost[new_site, pattern_index]
                + penalty
            )
            cost = cost if pattern.largest * demand <= truck.capacity else math.inf
            if cost < best_cost:
                cost += shortfall_cost(
                    instance.shortfall, instance, state.stop, route, new_site, pattern_index, type_index
                )
            # In this form the update compiles without branches, which the processor could not predict.
            is_better = cost < best_cost
            best_cost = min(cost, best_cost)
            best_pattern = pattern_index if is_better else best_pattern
            best_type = type_index if is_better else best_type
    if best_cost >= cost_limit:
        best_cost = math.inf
    return best_cost, best_pattern, best_type


@inner_kernel
def set_option(instance: Instance, state: State, route_index: int, pattern_index: int, type_index: int) -> None:
    """Give an option to a tabulated route that is on no vehicle, and update all that depends on the option."""
    route = state.route[route_index]
    pattern = instance.pattern[pattern_index]
    route.pattern_index = pattern_index
    route.type_index = type_index
    route.stock_cost = state.stock_cost[route_index, pattern_index]
    route.rate = pattern.rate
    route.max_demand = instance.truck[type_index].capacity / pattern.largest
    update_costs(instance, state, route)


@inner_kernel
def set_cheapest_option(instance: Instance, state: State, route_index: int, hour_price: float) -> None:
    """Give its cheapest option to a route that is on no vehicle."""
    _, pattern_index, type_index = cheapest_option(
        instance,
        state,
        route_index,
        new_site=0,
        added_km=0.0,
        added_drive=0.0,
        hour_price=hour_price,
        cost_limit=math.inf,
    )
    set_option(instance, state, route_index, pattern_index, type_index)
