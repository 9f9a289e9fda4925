"""Kernels that change the stops of a single route, and that save it so that the change can be undone.

A route is a linked list of sites through `state.stop`, from `route.first` to 0, the depot. Its ROUTE record holds sums
over its stops. A step must call `save_for_undo` before it first changes a route. None of these kernels updates the
hours of the route's vehicle.
"""

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.route_costs import update_costs
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def recompute_route(instance: Instance, state: State, route_index: int) -> None:
    """Make a route's sums and costs agree with its linked list, by adding them up afresh."""
    route = state.route[route_index]
    km = drive = demand = stock_cost = stop_cost = stop_hours = 0.0
    size = 0
    allowed_types = instance.site[0].allowed_types
    pattern_index = route.pattern_index
    current = route.first
    if current != 0:
        km = instance.km[0, current]
        drive = instance.drive[0, current]
    while current != 0:
        site = instance.site[current]
        stop = state.stop[current]
        km += stop.km_to_next
        if instance.has_durations:
            drive += instance.drive[current, stop.next]
        demand += site.demand
        stock_cost += instance.stock_cost[current, pattern_index]
        stop_cost += site.stop_cost
        stop_hours += site.stop_hours
        allowed_types &= site.allowed_types
        size += 1
        current = stop.next
    route.size = size
    route.allowed_types = allowed_types
    route.demand = demand
    route.stock_cost = stock_cost
    route.tabulated = False
    route.km = km
    route.drive = drive if instance.has_durations else km
    route.stop_cost = stop_cost
    route.stop_hours = stop_hours
    update_costs(instance, state, route)


@inner_kernel
def link(instance: Instance, state: State, route_index: int, before: int, after: int) -> None:
    """Make the site `after` follow the site `before` on a route. Either may be the depot. The sums are not updated."""
    if before == 0:
        state.route[route_index].first = after
    else:
        stop = state.stop[before]
        stop.next = after
        stop.km_to_next = instance.km[before, after]
        stop.route = route_index


@inner_kernel
def insert(instance: Instance, state: State, route_index: int, before: int, new_site: int) -> None:
    """Put `new_site` behind the site `before`, and keep the route's sums and costs up to date."""
    route = state.route[route_index]
    site = instance.site[new_site]
    after = route.first if before == 0 else state.stop[before].next
    added_km = instance.km_into[new_site, before] + instance.km[new_site, after]
    added_drive = instance.drive_into[new_site, before] + instance.drive[new_site, after]
    if route.size > 0:
        added_km -= instance.km[before, after]
        added_drive -= instance.drive[before, after]
    link(instance, state, route_index, before, new_site)
    link(instance, state, route_index, new_site, after)
    route.size += 1
    route.demand += site.demand
    route.allowed_types &= site.allowed_types
    route.km += added_km
    route.drive += added_drive
    route.stop_cost += site.stop_cost
    route.stop_hours += site.stop_hours
    route.stock_cost += instance.stock_cost[new_site, route.pattern_index]
    if route.tabulated:
        for pattern_index in range(len(instance.pattern)):
            state.stock_cost[route_index, pattern_index] += instance.stock_cost[new_site, pattern_index]
    update_costs(instance, state, route)


@inner_kernel
def open_route(instance: Instance, state: State) -> int:
    """Add an empty route that is on no vehicle, and return its index."""
    status = state.status[0]
    route_index = status.route_count
    status.route_count += 1
    route = state.route[route_index]
    route.first = 0
    route.vehicle = NONE
    route.delay = 0
    route.pattern_index = 0
    route.type_index = 0
    route.flexible = False
    route.saved = False
    route.unassignable = False
    route.last_tried = 0
    route.max_demand = 0.0
    recompute_route(instance, state, route_index)
    return route_index


@inner_kernel
def save_for_undo(state: State, route_index: int) -> None:
    """Save a route's record and its stops in the undo log, unless this step has saved them already."""
    route = state.route[route_index]
    status = state.status[0]
    if route.saved:
        return
    entry = state.undo_log[status.saved_route_count]
    entry.route = route_index
    entry.start = status.saved_stop_count
    state.saved_route[status.saved_route_count] = route
    status.saved_route_count += 1
    route.saved = True
    end = status.saved_stop_count
    site = route.first
    while site != 0:
        state.saved_stops[end] = site
        end += 1
        site = state.stop[site].next
    status.saved_stop_count = end
