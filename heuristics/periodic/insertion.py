"""The cheapest insertion of one retailer on one day, with blinks (Christiaens and Vanden Berghe 2020).

Several deliveries of that day are priced at once. They differ only in their quantities, so the best position in a trip
is the same for all, and is looked for once. A *blink* is a position that is overlooked at random.

Costs are those of the step's greedy choices: with its price of an hour, and its penalties for overload and excess
hours. A position is passed over if its added distance alone costs more than the best so far.
"""

import math
from typing import Any

import numpy as np

from cirp.heuristics.periodic.candidates import list_candidates
from cirp.heuristics.periodic.costs import greedy_time_cost, overload, shortfall_cost
from cirp.heuristics.periodic.edits import first_visit
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.parameters import CANDIDATES
from cirp.heuristics.periodic.timing import (
    depot_segment,
    join,
    loading_event,
    read_segment,
    return_event,
    with_trip_between,
)
from cirp.heuristics.periodic.working_arrays import State
from cirp.model.tolerances import LIMIT_FACTOR
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform

_SMALLEST_FRACTION = 1e-7  # of a delivery, that is worth a visit of its own


@inner_kernel
def price_deliveries(
    instance: Instance, state: State, site: int, wanted_count: int, part: int, missing: float, opens_trip: bool
) -> None:
    """Fill `state.insertion` for the first deliveries of `state.wanted`, which are all on one day.

    `part` parts of the delivery have been inserted already, and the fraction `missing` of it is left. The cost of an
    insertion is inf only if every trip that was tried has one of those parts.
    """
    status = state.status[0]
    day = instance.patterns.delivery[state.wanted[0].delivery].day
    may_split = part + 1 < instance.site[site].slots
    windows = _offered_windows(instance, state, site, day)
    for k in range(wanted_count):
        wanted = state.wanted[k]
        wanted.quantity = missing * _load_of(instance, site, wanted).quantity
        wanted.fraction = missing
        wanted.best_cost = np.inf
        state.insertion[wanted.delivery].cost = np.inf

    for position in range(list_candidates(instance, state, site, day, opens_trip)):
        candidate = state.candidate[position]
        if part > 0 and _has_a_part(state, candidate.trip, first_visit(instance, site, day), part):
            continue
        trip = state.trip[candidate.trip]
        vehicle_day = state.vehicle_day[candidate.vehicle_day]
        vehicle_class = instance.vehicle_class[vehicle_day.class_index]

        limit = -np.inf  # a place is of use only if it costs less than this, apart from the load
        load_penalty = status.greedy_load_penalty
        for k in range(wanted_count):
            wanted = state.wanted[k]
            wanted.load_cost = load_penalty * (overload(vehicle_class, trip.load + wanted.quantity) - trip.overload)
            limit = max(limit, wanted.best_cost - wanted.load_cost)
        if may_split or (instance.has_random_demand and limit > 0):
            limit = -np.inf
            for k in range(wanted_count):
                wanted = state.wanted[k]
                _price_load_in_full(instance, status, wanted, site, missing, may_split, trip, vehicle_day)
                limit = max(limit, wanted.best_cost - wanted.load_cost)
        if limit <= 0:
            continue
        if candidate.trip == 0:
            cost, behind, window = _best_new_trip(instance, state, site, windows, vehicle_day, limit)
        else:
            cost, behind, window = _best_position(instance, state, site, windows, candidate.trip, limit)
        if cost >= limit:
            continue

        for k in range(wanted_count):
            wanted = state.wanted[k]
            if cost + wanted.load_cost < wanted.best_cost:
                wanted.best_cost = cost + wanted.load_cost
                insertion = state.insertion[wanted.delivery]
                insertion.cost = wanted.best_cost
                insertion.fraction = wanted.fraction
                insertion.trip = candidate.trip
                insertion.vehicle_day = candidate.vehicle_day
                insertion.behind = behind
                insertion.window = window


@inner_kernel
def _offered_windows(instance: Instance, state: State, site: int, day: int) -> tuple[int, int]:
    """The range of a retailer's windows to try. At times it is only one, since a tie would always go the same way."""
    windows = instance.windows_of_site[site, day]
    first = windows.begin + 0  # Adding a whole number makes it signed, so that a difference is signed too.
    count = windows.end - first
    if count > 1 and uniform(state.random) < instance.steps.one_window_probability:
        first += random_below(state.random, count)
        count = 1
    return first, first + count


@inner_kernel
def _load_of(instance: Instance, site: int, wanted: Any) -> Any:
    return instance.patterns.load[site, instance.patterns.delivery[wanted.delivery].span]


@inner_kernel
def _has_a_part(state: State, trip_index: int, first_part: int, part_count: int) -> bool:
    has_part = False
    for visit_index in range(first_part, first_part + part_count):
        has_part |= state.visit[visit_index].trip == trip_index
    return has_part


@inner_kernel
def _price_load_in_full(
    instance: Instance,
    status: Any,
    wanted: Any,
    site: int,
    missing: float,
    may_split: bool,
    trip: Any,
    vehicle_day: Any,
) -> None:
    """Set how much of a wanted delivery a trip would take, and what that load would cost with any truck shortfall.

    A trip takes all that is missing or, if the delivery may be split and that looks cheaper, what it has room for.
    """
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    load = _load_of(instance, site, wanted)
    wanted.fraction = missing
    wanted.load_cost = _load_cost(instance, status, trip, vehicle_class, load, missing)
    if not may_split or load.quantity == 0:
        return
    # The room that the search adds to a capacity is left for rounding errors.
    room = vehicle_class.capacity / LIMIT_FACTOR - trip.load
    fraction = room / load.quantity
    if instance.has_random_demand:
        slack = CANDIDATES.max_split_slack * status.split_draw
        trip_deviation = math.sqrt(max(trip.own, 0.0) + trip.common**2)
        fraction = (room - slack * trip_deviation) / (load.quantity + slack * math.sqrt(load.own + load.common**2))
    if _SMALLEST_FRACTION < fraction < missing - _SMALLEST_FRACTION:
        cost = _load_cost(instance, status, trip, vehicle_class, load, fraction)
        rest = (missing - fraction) * load.quantity
        cost += _estimated_cost_of_rest(instance.site[site], status, vehicle_day, rest)
        if cost < wanted.load_cost:
            wanted.fraction = fraction
            wanted.load_cost = cost


@inner_kernel
def _load_cost(instance: Instance, status: Any, trip: Any, vehicle_class: Any, load: Any, fraction: float) -> float:
    """What a fraction of a delivery adds to a trip's penalty for overload, and to its shortfall cost."""
    added_overload = overload(vehicle_class, trip.load + fraction * load.quantity) - trip.overload
    cost = status.greedy_load_penalty * added_overload
    if instance.has_random_demand:
        mean = trip.mean + fraction * load.mean
        own = trip.own + fraction * fraction * load.own
        common = trip.common + fraction * load.common
        exposure = trip.exposure + fraction * load.exposure
        cost += shortfall_cost(instance, vehicle_class, mean, own, common, exposure) - trip.shortfall_cost
    return cost


@inner_kernel
def _estimated_cost_of_rest(site: Any, status: Any, vehicle_day: Any, quantity: float) -> float:
    """What the rest of a split delivery may cost, if it comes on trips to that retailer alone.

    The last trip is only partly filled, and other stops might use its room. So the step's `split_draw` sets its cost
    between that of its load and that of a whole trip.
    """
    truckloads = quantity / site.direct_capacity
    trips = truckloads + status.split_draw * (np.ceil(truckloads) - truckloads)
    hour_price = status.hour_price_factor * vehicle_day.hour_price + vehicle_day.hourly_rent
    trip_cost = site.direct_cost + hour_price * site.direct_hours
    return trips * trip_cost * (1 + CANDIDATES.split_surcharge * truckloads)


@inner_kernel
def _best_position(
    instance: Instance, state: State, site: int, windows: tuple[int, int], trip_index: int, limit: float
) -> tuple[float, int, int]:
    """The least cost of a stop on a trip, the visit that it follows, and its window. It is `limit` if none is less."""
    status = state.status[0]
    travel = instance.travel
    trip = state.trip[trip_index]
    vehicle_day = state.vehicle_day[trip.vehicle_day]
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    stop_hours = instance.site[site].stop_hours
    first_window, end_of_windows = windows
    cost_per_km = vehicle_class.cost_per_km
    # Without durations and windows, both cost and time grow with the km, so those decide alone.
    only_km_matter = not (instance.has_durations or instance.has_windows)

    best_cost = limit
    best_behind = 0
    best_window = first_window
    km_limit = limit / cost_per_km if cost_per_km > 0 else np.inf
    behind = 0
    origin = vehicle_class.depot
    following = trip.first
    leg_km = trip.first_km
    while True:
        visit = state.visit[following]
        destination = visit.site if following != 0 else vehicle_class.depot
        added_km = travel.km_into[site, origin] + travel.km[site, destination] - leg_km
        if added_km < km_limit and (best_cost == np.inf or uniform(state.random) >= status.blink_probability):
            hours_there = vehicle_class.pace * travel.drive_into[site, origin]
            hours_on = vehicle_class.pace * travel.drive[site, destination]
            for window_index in range(first_window, end_of_windows):
                if instance.has_windows:
                    window = instance.window[window_index]
                    head = read_segment(state.segment_before, behind if behind else loading_event(state, trip_index))
                    tail = read_segment(
                        state.segment_after, following if following else return_event(state, trip_index)
                    )
                    head = join(head, hours_there, (stop_hours, 0.0, window.earliest, window.latest))
                    hours, warp, _, _ = join(head, hours_on, tail)
                else:
                    leg_drive = state.visit[behind].drive_to_next if behind else trip.first_drive
                    hours = vehicle_day.hours + hours_there + stop_hours + hours_on - vehicle_class.pace * leg_drive
                    warp = 0.0
                cost = cost_per_km * added_km + greedy_time_cost(status, vehicle_class, vehicle_day, hours, warp)
                if cost < best_cost:
                    best_cost = cost
                    best_behind = behind
                    best_window = window_index
                    km_limit = cost / cost_per_km if cost_per_km > 0 else np.inf
            if only_km_matter:
                km_limit = added_km
        if following == 0:
            return best_cost, best_behind, best_window
        behind = following
        origin = destination
        following = visit.next
        leg_km = visit.km_to_next


@inner_kernel
def _best_new_trip(
    instance: Instance, state: State, site: int, windows: tuple[int, int], vehicle_day: Any, limit: float
) -> tuple[float, int, int]:
    """The least cost of a trip to one retailer on a vehicle day, the trip that it follows, and its window."""
    status = state.status[0]
    travel = instance.travel
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    depot = vehicle_class.depot
    first_window, end_of_windows = windows
    trip_cost = vehicle_class.cost_per_km * (travel.km_into[site, depot] + travel.km[site, depot])
    trip_cost += vehicle_class.dispatch_cost
    if vehicle_day.trip_count == 0:
        trip_cost += vehicle_day.rent
    best_cost = limit
    best_behind = 0
    best_window = first_window
    if trip_cost >= limit or (limit < np.inf and uniform(state.random) < status.blink_probability):
        return best_cost, best_behind, best_window

    stop_hours = instance.site[site].stop_hours
    hours_there = vehicle_class.pace * travel.drive_into[site, depot]
    hours_back = vehicle_class.pace * travel.drive[site, depot]
    if not instance.has_windows:
        hours = vehicle_day.hours + vehicle_class.loading_hours + hours_there + stop_hours + hours_back
        return trip_cost + greedy_time_cost(status, vehicle_class, vehicle_day, hours, 0.0), best_behind, best_window

    for window_index in range(first_window, end_of_windows):
        window = instance.window[window_index]
        trip = depot_segment(vehicle_class, vehicle_class.loading_hours)
        trip = join(trip, hours_there, (stop_hours, 0.0, window.earliest, window.latest))
        trip = join(trip, hours_back, depot_segment(vehicle_class, 0.0))
        behind = 0
        following = vehicle_day.first_trip
        for _place in range(vehicle_day.trip_count + 1):
            hours, warp, _, _ = with_trip_between(state, behind, trip, following)
            cost = trip_cost + greedy_time_cost(status, vehicle_class, vehicle_day, hours, warp)
            if cost < best_cost:
                best_cost = cost
                best_behind = behind
                best_window = window_index
            behind = following
            following = state.trip[following].next
    return best_cost, best_behind, best_window
