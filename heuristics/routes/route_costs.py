"""Kernels that price a route under each rhythm and type, and choose among those. `route` is one ROUTE record."""

import math
from typing import Any

import numpy as np

from cirp.heuristics.routes.instance import MARGIN, Instance
from cirp.heuristics.routes.working_arrays import State
from cirp.model.stock.full_truck import BACKLOGS, Risk, backlog
from cirp.model.stock.tuning import FULL_TRUCK
from cirp.runtime.compiled import inner_kernel, lean_kernel

_backlog = inner_kernel(backlog)


@inner_kernel
def has_options(data: Instance) -> bool:
    return len(data.rhythm) * len(data.truck) > 1


@inner_kernel
def overlong_cost(data: Instance, truck: Any, hours: float) -> float:
    """Without the triangle inequality a route may have to pass through being too long, so this is no ban."""
    return data.forbidden * hours / truck.shift if hours > truck.shift else 0.0


@inner_kernel
def is_faulty(data: Instance, route: Any) -> bool:
    idle = route.stranded or data.rhythm[route.rank].visits == 0
    return route.size > 0 and (idle or route.hours > data.truck[route.kind].shift)


@inner_kernel
def priced_rate(data: Instance, route: Any, hour_price: float) -> float:
    if route.size == 0:
        return 0.0
    truck = data.truck[route.kind]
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
    route.trip_cost, route.hours = per_trip(data.truck[route.kind], route, data.site[0], 0.0, 0.0)


@inner_kernel
def risk(data: Instance, state: State, route: Any, new: int, rank: int, kind: int) -> float:
    """What a full truck costs a route with the site `new` (0: none) a day, under a rhythm and type."""
    return _risk(data.risk, data, state, route, new, rank, kind)


@inner_kernel
def _risk(tables: Risk | None, data: Instance, state: State, route: Any, new: int, rank: int, kind: int) -> float:
    if tables is None:  # numba drops the rest, but only for an argument
        return 0.0
    where = np.int64(route.first), np.int64(new), np.int64(rank)  # so that it is compiled for one type
    figures = data.truck[kind].capacity / MARGIN, tables.scale[kind], tables.lost_sale_cost * data.rhythm[rank].rate
    return _full_truck(tables.load, tables.extra, state.stop, where, figures)


@lean_kernel
def _full_truck(load: np.ndarray, extra: np.ndarray, stop: np.ndarray, where: Any, figures: Any) -> float:
    """`Risk.cost` for one route. It takes few arrays, so that it is cheap to call and need not be inlined."""
    (first, new, rank), (capacity, scale, lost_sale_rate) = where, figures
    added, here = load[new, rank], first
    peak, own, common, mean = added.peak, added.own, added.common, added.mean
    while here != 0:
        part, here = load[here, rank], stop[here].next
        peak, own, common, mean = peak + part.peak, own + part.own, common + part.common, mean + part.mean
    spread, beyond = max(math.sqrt(own + common**2), 1e-9 * capacity), lost_sale_rate * max(mean - capacity, 0.0)
    if capacity - peak >= FULL_TRUCK.ample * spread:
        return beyond
    left, k = _backlog((capacity - peak) / spread, (capacity - mean) / spread), 0
    while k < len(BACKLOGS) - 2 and left >= BACKLOGS[k + 1]:
        k += 1
    low, high, here = extra[new, rank, k], extra[new, rank, k + 1], first
    while here != 0:
        low, high, here = low + extra[here, rank, k], high + extra[here, rank, k + 1], stop[here].next
    return beyond + scale * (low + min((left - BACKLOGS[k]) / (BACKLOGS[k + 1] - BACKLOGS[k]), 1.0) * (high - low))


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
def best_option(
    data: Instance, state: State, number: int, new: int, km: float, drive: float, price: float, cutoff: float
) -> Any:
    """The least priced rate of a route with the site `new` (0: none), and its rank and kind.

    It is inf if no option that is allowed lies below `cutoff`.
    """
    route, site = state.route[number], data.site[new]
    tabulate(data, state, number)
    demand, best, best_rank, best_kind = route.demand + site.demand, cutoff, route.rank, route.kind
    for kind in range(len(data.truck)):
        truck = data.truck[kind]
        if (route.access & site.access) >> kind & 1:
            cost, hours = per_trip(truck, route, site, km, drive)
            cost, overlong = cost + price * truck.hour_weight * hours, overlong_cost(data, truck, hours)
            # Large deliveries tend to be cheapest, so with those first, few options need their risk worked out.
            for turn in range(len(data.rhythm)):
                rank = len(data.rhythm) - 1 - turn
                rate = cost * data.rhythm[rank].rate + state.stock[number, rank] + data.stock[new, rank] + overlong
                rate = rate if data.rhythm[rank].largest * demand <= truck.capacity else math.inf
                rate += risk(data, state, route, new, rank, kind) if rate < best else 0.0
                better = rate < best  # in this form it compiles without jumps, which no processor could foresee
                best, best_rank, best_kind = (
                    min(rate, best),
                    rank if better else best_rank,
                    kind if better else best_kind,
                )
    return best if best < cutoff else math.inf, best_rank, best_kind


@inner_kernel
def take(data: Instance, state: State, number: int, rank: int, kind: int) -> None:
    """Give a tabulated route, which is on no vehicle, a rhythm and a type."""
    route, rhythm = state.route[number], data.rhythm[rank]
    route.rank, route.kind, route.stock = rank, kind, state.stock[number, rank]
    route.rate, route.room = rhythm.rate, data.truck[kind].capacity / rhythm.largest
    route.risk = risk(data, state, route, 0, rank, kind)
    reprice(data, route)


@inner_kernel
def take_best(data: Instance, state: State, number: int, hour_price: float) -> None:
    _, rank, kind = best_option(data, state, number, 0, 0.0, 0.0, hour_price, math.inf)
    take(data, state, number, rank, kind)
