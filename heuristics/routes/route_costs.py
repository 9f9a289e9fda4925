"""Kernels that price a route under each rhythm and type, and choose among those. `route` is one ROUTE record."""

import math
from typing import Any

from cirp.heuristics.routes.instance import Instance
from cirp.heuristics.routes.working_arrays import State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def has_options(data: Instance) -> bool:
    return len(data.rhythm) * len(data.truck) > 1


@inner_kernel
def overlong_cost(data: Instance, truck: Any, hours: float) -> float:
    """Without the triangle inequality a route may have to pass through being too long, so this is no ban."""
    return data.forbidden * hours / truck.shift if hours > truck.shift else 0.0


@inner_kernel
def is_overlong(data: Instance, route: Any) -> bool:
    return route.size > 0 and (route.stranded or route.hours > data.truck[route.kind].shift)


@inner_kernel
def priced_rate(data: Instance, route: Any, hour_price: float) -> float:
    if route.size == 0:
        return 0.0
    truck = data.truck[route.kind]
    rate = (route.trip_cost + hour_price * truck.hour_weight * route.hours) * route.rate + route.stock
    return rate + overlong_cost(data, truck, route.hours) + data.forbidden * route.stranded


@inner_kernel
def per_trip(truck: Any, route: Any, site: Any, km: float, drive: float) -> tuple[float, float]:
    """The cost and hours of a trip on that truck, with a site more that adds `km` and `drive`."""
    cost = truck.dispatch_cost + route.stop_cost + site.stop_cost + truck.cost_per_km * (route.km + km)
    return cost, truck.loading_hours + route.stop_hours + site.stop_hours + truck.pace * (route.drive + drive)


@inner_kernel
def reprice(data: Instance, route: Any) -> None:
    """Work out what follows from the route's sums and its type."""
    route.trip_cost, route.hours = per_trip(data.truck[route.kind], route, data.site[0], 0.0, 0.0)


@inner_kernel
def tabulate(data: Instance, state: State, number: int) -> None:
    """Bring a route's stock cost under every rhythm up to date. Most routes keep their rhythm, and are spared this."""
    route = state.route[number]
    if route.tabled:
        return
    for rank in range(len(data.rhythm)):
        state.stock[number, rank] = data.stock[0, rank]
    here, route.tabled = route.first, True
    while here != 0:
        for rank in range(len(data.rhythm)):
            state.stock[number, rank] += data.stock[here, rank]
        here = state.stop[here].next


@inner_kernel
def allows(data: Instance, state: State, number: int, rank: int, kind: int) -> bool:
    """Whether a tabulated route may have a rhythm and type."""
    route = state.route[number]
    fits = data.rhythm[rank].largest * route.demand <= data.truck[kind].capacity
    return fits and route.access >> kind & 1 and state.stock[number, rank] < math.inf


@inner_kernel
def best_option(data: Instance, state: State, number: int, new: int, km: float, drive: float, price: float) -> Any:
    """The least priced rate of a route with the site `new` (0: none), and its rank and kind. inf if none is allowed."""
    route, site = state.route[number], data.site[new]
    tabulate(data, state, number)
    demand, best, best_rank, best_kind = route.demand + site.demand, math.inf, route.rank, route.kind
    for kind in range(len(data.truck)):
        truck = data.truck[kind]
        if (route.access & site.access) >> kind & 1:
            cost, hours = per_trip(truck, route, site, km, drive)
            cost, overlong = cost + price * truck.hour_weight * hours, overlong_cost(data, truck, hours)
            for rank in range(len(data.rhythm)):
                if data.rhythm[rank].largest * demand > truck.capacity:
                    break
                rate = cost * data.rhythm[rank].rate + state.stock[number, rank] + data.stock[new, rank] + overlong
                if rate <= best and rate < math.inf:
                    best, best_rank, best_kind = rate, rank, kind
    return best, best_rank, best_kind


@inner_kernel
def take(data: Instance, state: State, number: int, rank: int, kind: int) -> None:
    """Give a tabulated route, which is on no vehicle, a rhythm and a type."""
    route, rhythm = state.route[number], data.rhythm[rank]
    route.rank, route.kind, route.stock = rank, kind, state.stock[number, rank]
    route.rate, route.room = rhythm.rate, data.truck[kind].capacity / rhythm.largest
    reprice(data, route)


@inner_kernel
def take_best(data: Instance, state: State, number: int, hour_price: float) -> None:
    _, rank, kind = best_option(data, state, number, 0, 0.0, 0.0, hour_price)
    take(data, state, number, rank, kind)
