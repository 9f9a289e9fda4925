"""Moves and swaps of whole trips between the vehicles of one day.

They pack trips into shifts, and give a trip another vehicle type or depot. The order of its stops stays as it is. In a
swap, each trip takes the other's place in its vehicle day. Costs here have the true penalties, not the greedy ones.
"""

from typing import Any

import numpy as np

from cirp.heuristics.periodic.costs import excess_hours, overload, trip_shortfall_cost, working_cost
from cirp.heuristics.periodic.edits import attach_trip, detach_trip, recompute_trip, update_vehicle_day
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.parameters import CANDIDATES
from cirp.heuristics.periodic.timing import NO_EVENTS, Segment, depot_segment, join, with_trip_between
from cirp.heuristics.periodic.undo_log import save_trip_with_visits
from cirp.heuristics.periodic.working_arrays import State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform


@inner_kernel
def exchange_trip(instance: Instance, state: State, trip_index: int, limit: float) -> None:
    """Make the cheapest move or swap of a trip, if that adds less than `limit` to the cost."""
    status = state.status[0]
    trip = state.trip[trip_index]
    source = state.vehicle_day[trip.vehicle_day]
    present_cost = _penalised_cost(status, trip)
    change_without_trip = _day_change(instance, state, source, trip.previous, trip.next, trip, NO_EVENTS, -1)

    best_change = limit
    best_target = trip.vehicle_day
    best_behind = 0
    best_partner = 0
    class_index = -1  # the class for which `cost` and `segment` are known
    cost = np.inf
    segment = NO_EVENTS
    vehicle = random_below(state.random, status.vehicle_count)
    for _ in range(min(status.vehicle_count, CANDIDATES.exchange_vehicles)):
        vehicle = vehicle + 1 if vehicle + 1 < status.vehicle_count else 0
        target_index = source.day * status.vehicle_count + vehicle
        target = state.vehicle_day[target_index]
        if target_index == trip.vehicle_day or uniform(state.random) < status.blink_probability:
            continue
        if target.class_index != class_index:
            class_index = target.class_index
            cost, segment = _on_class(instance, state, trip, class_index)
        if cost == np.inf:
            continue
        may_move = target.trip_count < instance.vehicle_class[class_index].max_trips

        # Each place in the target's day is tried for a move, and the trip that follows it for a swap.
        behind = 0
        partner_index = target.first_trip
        for _place in range(min(target.trip_count, CANDIDATES.exchange_trips) + 1):
            partner = state.trip[partner_index]
            if may_move and (behind == 0 or instance.has_windows):
                change = cost - present_cost + change_without_trip
                change += _day_change(instance, state, target, behind, partner_index, state.trip[0], segment, 1)
                if change < best_change:
                    best_change = change
                    best_target = target_index
                    best_behind = behind
                    best_partner = 0
            is_mere_renaming = class_index == source.class_index and source.trip_count + target.trip_count == 2
            if partner_index != 0 and not is_mere_renaming:
                partner_cost, partner_segment = _on_class(instance, state, partner, source.class_index)
                change = cost - present_cost + partner_cost - _penalised_cost(status, partner)
                change += _day_change(instance, state, target, behind, partner.next, partner, segment, 0)
                change += _day_change(instance, state, source, trip.previous, trip.next, trip, partner_segment, 0)
                if change < best_change:
                    best_change = change
                    best_target = target_index
                    best_behind = behind
                    best_partner = partner_index
            behind = partner_index
            partner_index = partner.next
    if best_target != trip.vehicle_day:
        _apply_exchange(instance, state, trip_index, best_target, best_behind, best_partner)


@inner_kernel
def _penalised_cost(status: Any, trip: Any) -> float:
    return trip.cost + status.load_penalty * trip.overload


@inner_kernel
def _on_class(instance: Instance, state: State, trip: Any, class_index: int) -> tuple[float, Segment]:
    """A trip's penalised cost and its segment on a vehicle of some class. The cost is inf if a stop forbids that."""
    status = state.status[0]
    if class_index == state.vehicle_day[trip.vehicle_day].class_index and not instance.has_windows:
        return _penalised_cost(status, trip), (trip.hours, 0.0, 0.0, np.inf)
    vehicle_class = instance.vehicle_class[class_index]
    depot = vehicle_class.depot
    segment = depot_segment(vehicle_class, vehicle_class.loading_hours)
    visit = state.visit[trip.first]
    km = instance.travel.km[depot, visit.site]
    drive = instance.travel.drive[depot, visit.site]
    while True:
        if not instance.may_serve[visit.site, class_index]:
            return np.inf, NO_EVENTS
        stop = (instance.site[visit.site].stop_hours, 0.0, visit.earliest, visit.latest)
        segment = join(segment, vehicle_class.pace * drive, stop)
        if visit.next == 0:
            break
        km += visit.km_to_next
        drive = visit.drive_to_next
        visit = state.visit[visit.next]
    km += instance.travel.km[visit.site, depot]
    hours_back = vehicle_class.pace * instance.travel.drive[visit.site, depot]
    segment = join(segment, hours_back, depot_segment(vehicle_class, 0.0))
    cost = vehicle_class.dispatch_cost + vehicle_class.cost_per_km * km + trip.stop_cost
    cost += trip_shortfall_cost(instance, vehicle_class, trip) + status.load_penalty * overload(
        vehicle_class, trip.load
    )
    return cost, segment


@inner_kernel
def _day_change(
    instance: Instance,
    state: State,
    vehicle_day: Any,
    behind: int,
    following: int,
    old_trip: Any,
    segment: Segment,
    added_trips: int,
) -> float:
    """What it adds to a vehicle day's penalised cost to put a segment between two trips, in place of `old_trip`."""
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    if instance.has_windows:
        hours, warp, _, _ = with_trip_between(state, behind, segment, following)
    else:
        new_hours, warp, _, _ = segment
        hours = vehicle_day.hours - old_trip.hours + new_hours
    cost_change = working_cost(vehicle_day, hours, vehicle_day.trip_count + added_trips) - vehicle_day.cost
    excess_change = excess_hours(vehicle_class, hours, warp) - vehicle_day.excess_hours
    return cost_change + state.status[0].time_penalty * excess_change


@inner_kernel
def _apply_exchange(
    instance: Instance, state: State, trip_index: int, target_index: int, behind: int, partner_index: int
) -> None:
    """Move a trip behind another trip of a vehicle day. A partner other than 0 takes the place that it leaves."""
    source_index = state.trip[trip_index].vehicle_day
    if partner_index != 0:
        _move_trip(instance, state, partner_index, source_index, state.trip[trip_index].previous)
    _move_trip(instance, state, trip_index, target_index, behind)
    update_vehicle_day(instance, state, state.vehicle_day[source_index], 0)
    update_vehicle_day(instance, state, state.vehicle_day[target_index], 0)


@inner_kernel
def _move_trip(instance: Instance, state: State, trip_index: int, vehicle_day_index: int, behind: int) -> None:
    save_trip_with_visits(state, trip_index)
    detach_trip(state, trip_index)
    attach_trip(state, trip_index, vehicle_day_index, behind)
    recompute_trip(instance, state, trip_index)
