"""Changes to the linked lists of visits and trips, and the sums that follow from those lists.

A function that changes a record saves it in the undo log first, unless its docstring leaves that to the caller.
"""

from typing import Any

from cirp.heuristics.periodic.costs import excess_hours, overload, trip_shortfall_cost, working_cost
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.timing import retime
from cirp.heuristics.periodic.undo_log import save_trip, save_trip_with_visits, save_vehicle_day
from cirp.heuristics.periodic.working_arrays import State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def first_visit(instance: Instance, site: int, day: int) -> int:
    """The number of a retailer's visit on a day. The further parts of a split delivery have the numbers after it."""
    return day * instance.slots_per_day + instance.site[site].first_slot


@inner_kernel
def request(state: State, site: int, delivery: int) -> None:
    """Add a delivery, or with UNDECIDED a whole pattern, to what the step must insert."""
    status = state.status[0]
    state.request[status.request_count].site = site
    state.request[status.request_count].delivery = delivery
    status.request_count += 1


@inner_kernel
def cancel_delivery(instance: Instance, state: State, site: int, day: int) -> None:
    """Mark all parts of a retailer's delivery on a day as not made. They stay linked until `recompute_trip`."""
    first = first_visit(instance, site, day)
    for visit_index in range(first, first + instance.site[site].slots):
        visit = state.visit[visit_index]
        if visit.trip == 0:
            break
        save_trip_with_visits(state, visit.trip)
        visit.trip = 0


@inner_kernel
def recompute_trip(instance: Instance, state: State, trip_index: int) -> None:
    """Unlink the visits of a saved trip that are not made, and add up the others. An empty trip leaves its vehicle."""
    trip = state.trip[trip_index]
    vehicle_day = state.vehicle_day[trip.vehicle_day]
    depot = instance.vehicle_class[vehicle_day.class_index].depot
    visit_index = trip.first
    trip.first = 0
    trip.size = 0
    trip.km = trip.drive = trip.stop_cost = trip.stop_hours = 0.0
    trip.load = trip.mean = trip.own = trip.common = trip.exposure = 0.0
    behind = 0
    while visit_index != 0:
        visit = state.visit[visit_index]
        if visit.trip == trip_index:
            _link(instance, state, trip, depot, behind, visit_index)
            _add_stop(instance, trip, visit)
            behind = visit_index
        visit_index = visit.next
    if trip.size > 0:
        _link(instance, state, trip, depot, behind, 0)
    else:
        detach_trip(state, trip_index)
    _price_trip(instance, trip, vehicle_day)


@inner_kernel
def _link(instance: Instance, state: State, trip: Any, depot: int, behind: int, following: int) -> None:
    """Let one visit follow another, and add the leg to the trip's sums. Visit 0 stands for the depot."""
    origin = depot if behind == 0 else state.visit[behind].site
    destination = depot if following == 0 else state.visit[following].site
    km = instance.travel.km[origin, destination]
    drive = instance.travel.drive[origin, destination] if instance.has_durations else km
    trip.km += km
    trip.drive += drive
    if behind == 0:
        trip.first = following
        trip.first_km = km
        trip.first_drive = drive
    else:
        visit = state.visit[behind]
        visit.next = following
        visit.km_to_next = km
        visit.drive_to_next = drive


@inner_kernel
def _add_stop(instance: Instance, trip: Any, visit: Any) -> None:
    """Add a visit's cost, hours and load to the sums of its trip."""
    site = instance.site[visit.site]
    trip.size += 1
    trip.stop_cost += site.stop_cost
    trip.stop_hours += site.stop_hours
    load = instance.patterns.load[visit.site, instance.patterns.delivery[visit.delivery].span]
    trip.load += visit.fraction * load.quantity
    if instance.has_random_demand:
        trip.mean += visit.fraction * load.mean
        trip.own += visit.fraction * visit.fraction * load.own
        trip.common += visit.fraction * load.common
        trip.exposure += visit.fraction * load.exposure


@inner_kernel
def _price_trip(instance: Instance, trip: Any, vehicle_day: Any) -> None:
    """Work out a trip's hours and costs from its sums, and pass the change of hours on to its vehicle day."""
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    vehicle_day.hours -= trip.hours
    trip.hours = trip.shortfall_cost = trip.cost = trip.overload = 0.0
    if trip.size > 0:
        trip.hours = vehicle_class.loading_hours + trip.stop_hours + vehicle_class.pace * trip.drive
        trip.shortfall_cost = trip_shortfall_cost(instance, vehicle_class, trip)
        driving_cost = vehicle_class.dispatch_cost + vehicle_class.cost_per_km * trip.km
        trip.cost = driving_cost + trip.stop_cost + trip.shortfall_cost
        trip.overload = overload(vehicle_class, trip.load)
    vehicle_day.hours += trip.hours


@inner_kernel
def update_vehicle_day(instance: Instance, state: State, vehicle_day: Any, new_visit: int) -> None:
    """Work out the working time and the cost of a saved vehicle day whose trips have changed. See `retime`."""
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    warp = 0.0
    if instance.has_windows:
        vehicle_day.hours, warp, _, _ = retime(instance, state, vehicle_day, new_visit)
    elif vehicle_day.trip_count == 0:
        vehicle_day.hours = 0.0  # in place of what rounding has left
    vehicle_day.excess_hours = excess_hours(vehicle_class, vehicle_day.hours, warp)
    vehicle_day.cost = working_cost(vehicle_day, vehicle_day.hours, vehicle_day.trip_count)


@inner_kernel
def detach_trip(state: State, trip_index: int) -> None:
    """Take a saved trip out of its vehicle day, together with its hours."""
    trip = state.trip[trip_index]
    vehicle_day = state.vehicle_day[trip.vehicle_day]
    _chain(state, vehicle_day, trip.previous, trip.next)
    vehicle_day.trip_count -= 1
    vehicle_day.hours -= trip.hours
    trip.hours = 0.0


@inner_kernel
def attach_trip(state: State, trip_index: int, vehicle_day_index: int, behind: int) -> None:
    """Put a saved trip that has no vehicle behind another trip of a vehicle day, or for 0 before all its trips."""
    save_vehicle_day(state, vehicle_day_index)
    vehicle_day = state.vehicle_day[vehicle_day_index]
    following = vehicle_day.first_trip if behind == 0 else state.trip[behind].next
    _chain(state, vehicle_day, behind, trip_index)
    _chain(state, vehicle_day, trip_index, following)
    vehicle_day.trip_count += 1
    state.trip[trip_index].vehicle_day = vehicle_day_index


@inner_kernel
def _chain(state: State, vehicle_day: Any, first: int, second: int) -> None:
    """Let one trip follow another in a vehicle day. Trip 0 stands for the start or the end of the day."""
    if first == 0:
        vehicle_day.first_trip = second
    else:
        save_trip(state, first)
        state.trip[first].next = second
    if second != 0:
        save_trip(state, second)
        state.trip[second].previous = first


@inner_kernel
def insert_visit(instance: Instance, state: State, visit_index: int, site: int, delivery: int) -> None:
    """Make a visit in the way that `state.insertion` has for its delivery."""
    status = state.status[0]
    insertion = state.insertion[delivery]
    vehicle_day = state.vehicle_day[insertion.vehicle_day]
    depot = instance.vehicle_class[vehicle_day.class_index].depot
    trip_index = insertion.trip
    behind = insertion.behind
    if trip_index == 0:
        status.free_trip_count -= 1
        trip_index = state.free_trips[status.free_trip_count]
        status.trips_ever_used = max(status.trips_ever_used, trip_index + 1)
        save_trip(state, trip_index)
        attach_trip(state, trip_index, insertion.vehicle_day, behind)
        behind = 0
    save_trip_with_visits(state, trip_index)
    trip = state.trip[trip_index]

    visit = state.visit[visit_index]
    visit.site = site
    visit.trip = trip_index
    visit.delivery = delivery
    visit.fraction = insertion.fraction
    visit.earliest = instance.window[insertion.window].earliest
    visit.latest = instance.window[insertion.window].latest

    following = trip.first if behind == 0 else state.visit[behind].next
    if trip.size > 0:
        trip.km -= trip.first_km if behind == 0 else state.visit[behind].km_to_next
        trip.drive -= trip.first_drive if behind == 0 else state.visit[behind].drive_to_next
    _link(instance, state, trip, depot, behind, visit_index)
    _link(instance, state, trip, depot, visit_index, following)
    _add_stop(instance, trip, visit)
    _price_trip(instance, trip, vehicle_day)
    update_vehicle_day(instance, state, vehicle_day, visit_index if trip.size > 1 else 0)


@inner_kernel
def enlarge_visit(instance: Instance, state: State, visit_index: int, fraction: float) -> None:
    """Let a visit that this step has inserted bring a further fraction of its delivery."""
    visit = state.visit[visit_index]
    visit.fraction += fraction
    recompute_trip(instance, state, visit.trip)
    update_vehicle_day(instance, state, state.vehicle_day[state.trip[visit.trip].vehicle_day], 0)
