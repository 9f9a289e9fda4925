"""The places that an insertion tries on one day: existing trips, and vehicles that could make a new trip.

They are listed in `state.candidate`, and all are of classes that may serve the retailer. If the fleet has such a class,
the list is never empty, because a vehicle either has a trip or can open one.
"""

from cirp.heuristics.periodic.edits import first_visit
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.parameters import CANDIDATES
from cirp.heuristics.periodic.working_arrays import State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below


@inner_kernel
def list_candidates(instance: Instance, state: State, site: int, day: int, opens_trip: bool) -> int:
    """List the places to try, and return their number. With `opens_trip`, only a random new trip, if it is allowed."""
    status = state.status[0]
    if opens_trip:
        vehicle_day_index = day * status.vehicle_count + random_below(state.random, status.vehicle_count)
        vehicle_day = state.vehicle_day[vehicle_day_index]
        has_trip_left = vehicle_day.trip_count < instance.vehicle_class[vehicle_day.class_index].max_trips
        if has_trip_left and instance.may_serve[site, vehicle_day.class_index]:
            return _append(state, 0, 0, vehicle_day_index)
    if len(instance.site) <= CANDIDATES.max_retailers_for_all_trips + 1:
        return _list_all(instance, state, site, day)
    return _list_some(instance, state, site, day)


@inner_kernel
def _append(state: State, count: int, trip_index: int, vehicle_day_index: int) -> int:
    state.candidate[count].trip = trip_index
    state.candidate[count].vehicle_day = vehicle_day_index
    return count + 1


@inner_kernel
def _list_all(instance: Instance, state: State, site: int, day: int) -> int:
    """All trips, and then all vehicles with a trip left. Of the idle vehicles of a class, one stands for all."""
    first_of_day = day * state.status[0].vehicle_count
    count = 0
    for vehicle_day_index in range(first_of_day, first_of_day + state.status[0].vehicle_count):
        vehicle_day = state.vehicle_day[vehicle_day_index]
        trip_index = vehicle_day.first_trip if instance.may_serve[site, vehicle_day.class_index] else 0
        while trip_index != 0:
            count = _append(state, count, trip_index, vehicle_day_index)
            trip_index = state.trip[trip_index].next
    for class_index in range(len(instance.vehicle_class)):
        if not instance.may_serve[site, class_index]:
            continue
        has_idle = False
        for vehicle in range(state.first_vehicle[class_index], state.first_vehicle[class_index + 1]):
            trip_count = state.vehicle_day[first_of_day + vehicle].trip_count
            if trip_count < instance.vehicle_class[class_index].max_trips and not (has_idle and trip_count == 0):
                count = _append(state, count, 0, first_of_day + vehicle)
                has_idle |= trip_count == 0
    return count


@inner_kernel
def _list_some(instance: Instance, state: State, site: int, day: int) -> int:
    """The trips of the nearest retailers, the vehicles that this step has changed, and a few random vehicles."""
    status = state.status[0]
    status.insertion_count += 1
    count = 0
    neighbours_left = CANDIDATES.neighbours_tried
    for k in range(1, instance.travel.neighbours.shape[1]):
        trip_index = state.visit[first_visit(instance, instance.travel.neighbours[site, k], day)].trip
        if trip_index != 0:
            count = _append_trip_once(instance, state, count, site, trip_index)
            neighbours_left -= 1
            if neighbours_left == 0:
                break

    for k in range(max(status.saved_trip_count - CANDIDATES.changed_tried, 0), status.saved_trip_count):
        trip = state.trip[state.undo.trip_number[k]]
        if trip.visits_saved and trip.size > 0 and state.vehicle_day[trip.vehicle_day].day == day:
            count = _append_trip_once(instance, state, count, site, state.undo.trip_number[k])
    for k in range(max(status.saved_day_count - CANDIDATES.changed_tried, 0), status.saved_day_count):
        vehicle_day = state.vehicle_day[state.undo.vehicle_day_number[k]]
        if vehicle_day.day == day and instance.may_serve[site, vehicle_day.class_index]:
            count = _append_vehicle(instance, state, count, site, state.undo.vehicle_day_number[k])

    for class_index in range(len(instance.vehicle_class)):
        first = day * status.vehicle_count + state.first_vehicle[class_index]
        vehicle_count = state.first_vehicle[class_index + 1] - state.first_vehicle[class_index]
        if instance.may_serve[site, class_index]:
            for _ in range(min(vehicle_count, CANDIDATES.random_vehicles_tried)):
                count = _append_vehicle(instance, state, count, site, first + random_below(state.random, vehicle_count))
    return count


@inner_kernel
def _append_trip_once(instance: Instance, state: State, count: int, site: int, trip_index: int) -> int:
    trip = state.trip[trip_index]
    insertion_count = state.status[0].insertion_count
    if trip.last_tried == insertion_count:
        return count
    trip.last_tried = insertion_count
    if not instance.may_serve[site, state.vehicle_day[trip.vehicle_day].class_index]:
        return count
    return _append(state, count, trip_index, trip.vehicle_day)


@inner_kernel
def _append_vehicle(instance: Instance, state: State, count: int, site: int, vehicle_day_index: int) -> int:
    """Add a new trip of a vehicle day or, if it has none left, its first trip."""
    vehicle_day = state.vehicle_day[vehicle_day_index]
    if vehicle_day.trip_count < instance.vehicle_class[vehicle_day.class_index].max_trips:
        return _append(state, count, 0, vehicle_day_index)
    return _append_trip_once(instance, state, count, site, vehicle_day.first_trip)
