"""Kernels that change the stops of a single route."""

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.route_costs import reprice, risk
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def measure(data: Instance, state: State, number: int) -> None:
    """Add up a route afresh from its links."""
    route = state.route[number]
    km = drive = demand = stock = stop_cost = stop_hours = 0.0
    size, access, pattern_index, here = 0, data.site[0].access, route.pattern_index, route.first
    if here != 0:
        km, drive = data.km[0, here], data.drive[0, here]
    while here != 0:
        site, stop = data.site[here], state.stop[here]
        km += stop.leg
        if data.own_durations:
            drive += data.drive[here, stop.next]
        demand += site.demand
        stock += data.stock[here, pattern_index]
        stop_cost += site.stop_cost
        stop_hours += site.stop_hours
        access &= site.access
        size += 1
        here = stop.next
    route.size, route.access, route.demand, route.stock, route.tabled = size, access, demand, stock, False
    route.km, route.drive = km, drive if data.own_durations else km
    route.stop_cost, route.stop_hours = stop_cost, stop_hours
    route.risk = risk(data, state, route, 0, pattern_index, route.type_index)
    reprice(data, route)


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
    route.access &= site.access
    route.km += km
    route.drive += drive
    route.stop_cost += site.stop_cost
    route.stop_hours += site.stop_hours
    route.stock += data.stock[new, route.pattern_index]
    for pattern_index in range(len(data.pattern) if route.tabled else 0):
        state.stock[number, pattern_index] += data.stock[new, pattern_index]
    route.risk = risk(data, state, route, 0, route.pattern_index, route.type_index)
    reprice(data, route)


@inner_kernel
def open_route(data: Instance, state: State) -> int:
    """Add an empty, unbooked route and return its number."""
    status = state.status[0]
    number = status.routes
    status.routes += 1
    route = state.route[number]
    route.first, route.vehicle, route.delay, route.pattern_index, route.type_index = 0, NONE, 0, 0, 0
    route.free, route.touched, route.stranded, route.seen, route.room = False, False, False, 0, 0.0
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
