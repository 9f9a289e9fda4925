"""Kernels that price a route under each pattern and type, and choose among those. `route` is one ROUTE record."""

import math
from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.instance import MARGIN, Instance
from cirp.heuristics.fixed_routes.working_arrays import State
from cirp.model.stock.parameters import SHORTFALL
from cirp.model.stock.truck_shortfall import SHORTFALLS, ShortfallCosts, mean_shortfall
from cirp.runtime.compiled import inner_kernel, lean_kernel

_backlog = inner_kernel(mean_shortfall)


@inner_kernel
def has_options(data: Instance) -> bool:
    return len(data.pattern) * len(data.truck) > 1


@inner_kernel
def overlong_cost(data: Instance, truck: Any, hours: float) -> float:
    """Without the triangle inequality a route may have to pass through being too long, so this is no ban."""
    return data.forbidden * hours / truck.shift if hours > truck.shift else 0.0


@inner_kernel
def is_faulty(data: Instance, route: Any) -> bool:
    idle = route.stranded or data.pattern[route.pattern_index].visits == 0
    return route.size > 0 and (idle or route.hours > data.truck[route.type_index].shift)


@inner_kernel
def priced_rate(data: Instance, route: Any, hour_price: float) -> float:
    if route.size == 0:
        return 0.0
    truck = data.truck[route.type_index]
    rate = (route.trip_cost + hour_price * truck.hour_weight * route.hours) * route.rate + route.stock + route.risk
    return rate + overlong_cost(data, truck, route.hours) + data.forbidden * route.stranded


@inner_kernel
def per_trip(truck: Any, route: Any, site: Any, km: float, drive: float) -> tuple[float, float]:
    """The cost and hours of a trip on that truck, with a site more that adds `km` and `drive`."""
    cost = truck.dispatch_cost + route.stop_cost + site.stop_cost + truck.cost_per_km * (route.km + km)
    return cost, truck.loading_hours + route.stop_hours + site.stop_hours + truck.pace * (route.drive + drive)


@inner_kernel
def reprice(data: Instance, route: Any) -> None:
    """Work out what follows from the route's sums and its type."""
    route.trip_cost, route.hours = per_trip(data.truck[route.type_index], route, data.site[0], 0.0, 0.0)


@inner_kernel
def risk(data: Instance, state: State, route: Any, new: int, pattern_index: int, type_index: int) -> float:
    """What a full truck costs a route with the site `new` (0: none) a day, under a pattern and type."""
    return _risk(data.risk, data, state, route, new, pattern_index, type_index)


@inner_kernel
def _risk(
    tables: ShortfallCosts | None,
    data: Instance,
    state: State,
    route: Any,
    new: int,
    pattern_index: int,
    type_index: int,
) -> float:
    if tables is None:  # numba drops the rest, but only for an argument
        return 0.0
    where = np.int64(route.first), np.int64(new), np.int64(pattern_index)  # so that it is compiled for one type
    figures = (
        data.truck[type_index].capacity / MARGIN,
        tables.scale[type_index],
        tables.lost_sale_cost * data.pattern[pattern_index].rate,
    )
    return _full_truck(tables.load, tables.extra, state.stop, where, figures)


@lean_kernel
def _full_truck(load: np.ndarray, extra: np.ndarray, stop: np.ndarray, where: Any, figures: Any) -> float:
    """`ShortfallCosts.cost` for one route. It takes few arrays, so that it is cheap to call and need not be inlined."""
    (first, new, pattern_index), (capacity, scale, lost_sale_rate) = where, figures
    added, here = load[new, pattern_index], first
    peak, own, common, mean = added.peak, added.own, added.common, added.mean
    while here != 0:
        part, here = load[here, pattern_index], stop[here].next
        peak, own, common, mean = peak + part.peak, own + part.own, common + part.common, mean + part.mean
    spread, beyond = max(math.sqrt(own + common**2), 1e-9 * capacity), lost_sale_rate * max(mean - capacity, 0.0)
    if capacity - peak >= SHORTFALL.ample * spread:
        return beyond
    left, k = _backlog((capacity - peak) / spread, (capacity - mean) / spread), 0
    while k < len(SHORTFALLS) - 2 and left >= SHORTFALLS[k + 1]:
        k += 1
    low, high, here = extra[new, pattern_index, k], extra[new, pattern_index, k + 1], first
    while here != 0:
        low, high, here = low + extra[here, pattern_index, k], high + extra[here, pattern_index, k + 1], stop[here].next
    return beyond + scale * (
        low + min((left - SHORTFALLS[k]) / (SHORTFALLS[k + 1] - SHORTFALLS[k]), 1.0) * (high - low)
    )


@inner_kernel
def tabulate(data: Instance, state: State, number: int) -> None:
    """Bring a route's stock cost under every pattern up to date. Most routes keep their pattern, and are spared this."""
    route = state.route[number]
    if route.tabled:
        return
    for pattern_index in range(len(data.pattern)):
        state.stock[number, pattern_index] = data.stock[0, pattern_index]
    here, route.tabled = route.first, True
    while here != 0:
        for pattern_index in range(len(data.pattern)):
            state.stock[number, pattern_index] += data.stock[here, pattern_index]
        here = state.stop[here].next


@inner_kernel
def allows(data: Instance, state: State, number: int, pattern_index: int, type_index: int) -> bool:
    """Whether a tabulated route may have a pattern and type."""
    route = state.route[number]
    fits = data.pattern[pattern_index].largest * route.demand <= data.truck[type_index].capacity
    return fits and route.access >> type_index & 1 and state.stock[number, pattern_index] < math.inf


@inner_kernel
def best_option(
    data: Instance, state: State, number: int, new: int, km: float, drive: float, price: float, cutoff: float
) -> Any:
    """The least priced rate of a route with the site `new` (0: none), and its rank and kind.

    It is inf if no option that is allowed lies below `cutoff`.
    """
    route, site = state.route[number], data.site[new]
    tabulate(data, state, number)
    demand, best, best_rank, best_kind = route.demand + site.demand, cutoff, route.pattern_index, route.type_index
    for type_index in range(len(data.truck)):
        truck = data.truck[type_index]
        if (route.access & site.access) >> type_index & 1:
            cost, hours = per_trip(truck, route, site, km, drive)
            cost, overlong = cost + price * truck.hour_weight * hours, overlong_cost(data, truck, hours)
            # Large deliveries tend to be cheapest, so with those first, few options need their risk worked out.
            for turn in range(len(data.pattern)):
                pattern_index = len(data.pattern) - 1 - turn
                rate = (
                    cost * data.pattern[pattern_index].rate
                    + state.stock[number, pattern_index]
                    + data.stock[new, pattern_index]
                    + overlong
                )
                rate = rate if data.pattern[pattern_index].largest * demand <= truck.capacity else math.inf
                rate += risk(data, state, route, new, pattern_index, type_index) if rate < best else 0.0
                better = rate < best  # in this form it compiles without jumps, which no processor could foresee
                best, best_rank, best_kind = (
                    min(rate, best),
                    pattern_index if better else best_rank,
                    type_index if better else best_kind,
                )
    return best if best < cutoff else math.inf, best_rank, best_kind


@inner_kernel
def take(data: Instance, state: State, number: int, pattern_index: int, type_index: int) -> None:
    """Give a tabulated route, which is on no vehicle, a pattern and a type."""
    route, pattern = state.route[number], data.pattern[pattern_index]
    route.pattern_index, route.type_index, route.stock = pattern_index, type_index, state.stock[number, pattern_index]
    route.rate, route.room = pattern.rate, data.truck[type_index].capacity / pattern.largest
    route.risk = risk(data, state, route, 0, pattern_index, type_index)
    reprice(data, route)


@inner_kernel
def take_best(data: Instance, state: State, number: int, hour_price: float) -> None:
    _, pattern_index, type_index = best_option(data, state, number, 0, 0.0, 0.0, hour_price, math.inf)
    take(data, state, number, pattern_index, type_index)
