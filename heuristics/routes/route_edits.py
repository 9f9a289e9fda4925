"""Kernels that price and change a single route. `route` is one ROUTE record."""

import math
from typing import Any

from cirp.heuristics.routes.instance import Instance
from cirp.heuristics.routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def longest_rank(data: Instance, demand: float, longest: int) -> int:
    """Position in `cycles` of the longest cycle that the truck and the storages allow."""
    if longest * demand > data.capacity:
        longest = int(data.capacity / demand)
    return max(data.rank[longest], 0)


@inner_kernel
def best_cycle(data: Instance, trip_cost: float, holding: float, top: int) -> int:
    """The cycle of least F / T + T · H among cycles[: top + 1]: a neighbour of √(F / H), by convexity."""
    longest = data.cycles[top]
    if top == 0 or trip_cost >= holding * longest * longest:
        return longest
    rank = max(data.rank[int(math.sqrt(max(trip_cost, 0.0) / holding))], 0) if holding > 0 else 0
    shorter, longer = data.cycles[rank], data.cycles[min(rank + 1, top)]
    return longer if trip_cost >= holding * shorter * longer else shorter


@inner_kernel
def overlong_cost(data: Instance, hours: float) -> float:
    """Without the triangle inequality a route may have to pass through being too long, so this is no ban."""
    return data.forbidden * hours / data.shift if hours > data.shift else 0.0


@inner_kernel
def priced_rate(data: Instance, route: Any, hour_price: float) -> float:
    if route.size == 0:
        return 0.0
    per_trip = route.trip_cost + hour_price * route.hours
    return per_trip / route.cycle + route.cycle * route.holding + overlong_cost(data, route.hours)


@inner_kernel
def take_best_cycle(data: Instance, route: Any, hour_price: float) -> None:
    top = longest_rank(data, route.demand, route.longest)
    route.cycle = best_cycle(data, route.trip_cost + hour_price * route.hours, route.holding, top)


@inner_kernel
def measure(data: Instance, state: State, number: int) -> None:
    """Add up a route afresh from its links."""
    route = state.route[number]
    km = drive = demand = holding = stop_cost = stop_hours = 0.0
    size, longest, here = 0, data.cycles[-1], route.first
    if here != 0:
        km, drive = data.km[0, here], data.drive[0, here]
    while here != 0:
        site, stop = data.site[here], state.stop[here]
        km += stop.leg
        if data.own_durations:
            drive += data.drive[here, stop.next]
        demand += site.demand
        holding += site.holding
        stop_cost += site.stop_cost
        stop_hours += site.stop_hours
        longest = min(longest, site.longest)
        size += 1
        here = stop.next
    route.size, route.longest, route.demand, route.holding = size, longest, demand, holding
    route.trip_cost = data.dispatch_cost + stop_cost + data.cost_per_km * km
    route.hours = data.loading_hours + stop_hours + data.pace * (drive if data.own_durations else km)


@inner_kernel
def link(data: Instance, state: State, number: int, before: int, after: int) -> None:
    """Make `after` follow `before` (0: the depot) on a route."""
    if before == 0:
        state.route[number].first = after
    else:
        stop = state.stop[before]
        stop.next, stop.leg, stop.route = after, data.km[before, after], number


@inner_kernel
def insert(data: Instance, state: State, number: int, before: int, new: int) -> None:
    """Put the site `new` behind `before` and update the route's sums."""
    route, site = state.route[number], data.site[new]
    after = route.first if before == 0 else state.stop[before].next
    km = data.km_into[new, before] + data.km[new, after]
    drive = data.drive_into[new, before] + data.drive[new, after]
    if route.size > 0:
        km -= data.km[before, after]
        drive -= data.drive[before, after]
    link(data, state, number, before, new)
    link(data, state, number, new, after)
    route.size += 1
    route.demand += site.demand
    route.holding += site.holding
    route.longest = min(route.longest, site.longest)
    route.trip_cost += site.stop_cost + data.cost_per_km * km
    route.hours += site.stop_hours + data.pace * drive


@inner_kernel
def open_route(data: Instance, state: State) -> int:
    """Add an empty, unbooked route and return its number."""
    status = state.status[0]
    number = status.routes
    status.routes += 1
    route = state.route[number]
    route.first, route.vehicle, route.offset, route.cycle = 0, NONE, 0, data.cycles[0]
    route.free, route.touched, route.seen = False, False, 0
    measure(data, state, number)
    return number


@inner_kernel
def touch(state: State, number: int) -> None:
    """Save a route in the journal before the current step first changes it."""
    route, status = state.route[number], state.status[0]
    if route.touched:
        return
    entry = state.journal[status.touched]
    entry.route, entry.start = number, status.saved_stops
    state.saved_route[status.touched] = route
    status.touched += 1
    route.touched = True
    here, filled = route.first, status.saved_stops
    while here != 0:
        state.saved_stops[filled] = here
        filled += 1
        here = state.stop[here].next
    status.saved_stops = filled
