"""The recreate half of a step: greedy insertion with blinks (Christiaens and Vanden Berghe 2020).

The removed retailers wait in `state.queue`. One by one, each goes to the position that adds the least daily cost, or
opens a new route. A blink is a position that is overlooked at random. Hours are priced at `status.greedy_hour_price`.

A route's option is its delivery pattern together with its vehicle type. An insertion usually keeps the route's option,
vehicle and days, and pays the penalty for any overtime that it adds. An insertion that changes the option takes the
route off its vehicle. The route is then flexible: for the rest of the step it takes its cheapest option after each
insertion.

Each route is saved in the undo log before it is changed. The routes' sums and the vehicles' hours stay up to date.
"""

from typing import Any

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RECREATE, RUIN
from cirp.heuristics.fixed_routes.route_costs import (
    cheapest_option,
    daily_cost,
    has_several_options,
    overlong_penalty,
    set_cheapest_option,
    shortfall_cost,
)
from cirp.heuristics.fixed_routes.route_edits import insert, open_route, save_for_undo
from cirp.heuristics.fixed_routes.ruin import set_random_option
from cirp.heuristics.fixed_routes.vehicle_hours import add_hours, added_overtime, unassign
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.heuristics.string_removal import insertion_key, sort_by_keys
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import uniform


@inner_kernel
def sort_removed(instance: Instance, state: State) -> None:
    """Sort the removed retailers by a random rule: shuffled, largest demand first, farthest first or nearest first."""
    rule = uniform(state.random)
    count = state.status[0].removed_count
    for k in range(count):
        site = state.queue[k]
        state.sort_keys[k] = insertion_key(state.random, rule, instance.site[site].demand, instance.km[0, site])
    sort_by_keys(state.queue, state.sort_keys, count)


@inner_kernel
def insert_removed(instance: Instance, state: State) -> None:
    """Insert the removed retailers in the order of the queue. Afterwards every retailer is on exactly one route."""
    status = state.status[0]
    option_change_neighbours = 0
    if has_several_options(instance) and uniform(state.random) < RECREATE.option_change_probability:
        option_change_neighbours = min(RECREATE.option_change_neighbours, instance.neighbours.shape[1])
    first_opens_route = uniform(state.random) < RECREATE.new_route_probability

    for k in range(status.removed_count):
        new_site = state.queue[k]
        status.insertion_count += 1
        route_index = NONE
        if k > 0 or not first_opens_route:
            route_index, before, changes_option = _cheapest_insertion(
                instance, state, new_site, option_change_neighbours
            )
        if route_index == NONE:
            route_index = open_route(instance, state)
            before = 0
            changes_option = True
        _apply_insertion(instance, state, route_index, before, new_site, changes_option)
    status.removed_count = 0


@inner_kernel
def _cheapest_insertion(
    instance: Instance, state: State, new_site: int, option_change_neighbours: int
) -> tuple[int, int, bool]:
    """The best route for a retailer, the site to put it behind, and whether the route's option is chosen anew.

    The route is NONE if a new route is cheaper, or if no route can take the retailer. The routes of its nearest
    `option_change_neighbours` retailers may change their option if it does not fit otherwise.
    """
    status = state.status[0]
    site = instance.site[new_site]
    # The routes of some neighbours are tried first. Then come all routes, or in a large problem the last changed ones.
    tries_all_routes = len(instance.site) <= RECREATE.max_sites_for_all_routes
    if tries_all_routes:
        neighbour_count = option_change_neighbours
        other_count = status.route_count
    else:
        neighbour_count = min(RECREATE.neighbours_tried, instance.neighbours.shape[1])
        other_count = min(status.saved_route_count, RECREATE.changed_routes_tried)

    best_cost = np.inf
    best_route = NONE
    best_before = 0
    best_changes_option = False
    for k in range(neighbour_count + other_count):
        if k < neighbour_count:
            route_index = state.stop[instance.neighbours[new_site, k]].route
            if route_index == NONE or state.route[route_index].last_tried == status.insertion_count:
                continue
        elif tries_all_routes:
            route_index = k - neighbour_count
        else:
            route_index = state.undo_log[status.saved_route_count - 1 - (k - neighbour_count)].route
        route = state.route[route_index]
        demand = route.demand + site.demand
        # Most routes are too full and fail the first test. Written with |, it needs only one branch.
        has_room = demand <= route.max_demand
        may_change_option = route.flexible | (k < option_change_neighbours)
        if not (has_room | may_change_option) or route.last_tried == status.insertion_count:
            continue
        fits_option = (
            has_room
            and instance.stock_cost[new_site, route.pattern_index] < np.inf
            and (site.allowed_types >> route.type_index) & 1 == 1
        )
        if not (fits_option or may_change_option):
            continue
        route.last_tried = status.insertion_count
        if demand > instance.max_route_demand:
            continue
        changes_option = route.flexible or not fits_option
        cost, before = _insertion_cost(instance, state, route_index, new_site, changes_option, best_cost)
        if cost < best_cost:
            best_cost = cost
            best_route = route_index
            best_before = before
            best_changes_option = changes_option

    if best_cost > site.single_route_cost and best_route != NONE:
        empty_route = len(state.route) - 1
        km = instance.km[0, new_site] + instance.km[new_site, 0]
        drive = instance.drive[0, new_site] + instance.drive[new_site, 0]
        new_route_cost, _, _ = cheapest_option(
            instance, state, empty_route, new_site, km, drive, status.greedy_hour_price, best_cost
        )
        if new_route_cost < best_cost:
            best_route = NONE
    return best_route, best_before, best_changes_option


@inner_kernel
def _apply_insertion(
    instance: Instance, state: State, route_index: int, before: int, new_site: int, changes_option: bool
) -> None:
    """Insert a retailer, and then either update the hours of the route's vehicle or choose the route's option anew."""
    route = state.route[route_index]
    save_for_undo(state, route_index)
    if changes_option:
        unassign(instance, state, route)
    old_hours = route.hours
    was_empty = route.size == 0
    insert(instance, state, route_index, before, new_site)
    if route.vehicle != NONE:
        add_hours(instance, state, route, route.hours - old_hours)
    elif changes_option:
        route.flexible = True
        set_cheapest_option(instance, state, route_index, state.status[0].greedy_hour_price)
        if was_empty and has_several_options(instance) and uniform(state.random) < RUIN.random_option_probability:
            set_random_option(instance, state, route_index)


@inner_kernel
def _insertion_cost(
    instance: Instance, state: State, route_index: int, new_site: int, changes_option: bool, cost_limit: float
) -> tuple[float, int]:
    """The daily cost that a retailer adds at its best position on a route, and the site before that position.

    A cost that reaches `cost_limit` is not worked out in full.
    """
    status = state.status[0]
    route = state.route[route_index]
    hour_price = status.greedy_hour_price
    before, added_km, added_drive = _best_position(instance, state, route, new_site)
    if changes_option:
        old_cost = daily_cost(instance, route, hour_price)
        new_cost, _, _ = cheapest_option(
            instance, state, route_index, new_site, added_km, added_drive, hour_price, cost_limit + old_cost
        )
        return new_cost - old_cost, before

    truck = instance.truck[route.type_index]
    site = instance.site[new_site]
    added_hours = site.stop_hours + truck.pace * added_drive
    added_per_trip = site.stop_cost + truck.cost_per_km * added_km + hour_price * truck.hour_weight * added_hours
    # The old shortfall cost is taken off here. The new one is slow to work out, and is added only if it can matter.
    cost = added_per_trip * route.rate + instance.stock_cost[new_site, route.pattern_index] - route.shortfall_cost
    if route.size == 0:  # An empty route costs nothing, so its dispatch and loading are added too.
        empty_trip = route.trip_cost + hour_price * truck.hour_weight * route.hours
        cost += empty_trip * route.rate + route.shortfall_cost
    new_penalty = overlong_penalty(instance, truck, route.hours + added_hours)
    cost += new_penalty - overlong_penalty(instance, truck, route.hours)
    if cost < cost_limit:
        cost += shortfall_cost(
            instance.shortfall, instance, state.stop, route, new_site, route.pattern_index, route.type_index
        )
    if route.vehicle != NONE and cost < cost_limit:
        cycle = instance.pattern[route.pattern_index].cycle
        added, _ = added_overtime(instance, state, route.vehicle, route.pattern_index, route.delay, cycle, added_hours)
        cost += status.overtime_penalty * added
    return cost, before


@inner_kernel
def _best_position(instance: Instance, state: State, route: Any, new_site: int) -> tuple[int, float, float]:
    """The site behind which a retailer adds least to a route, with the km and the drive that it adds there."""
    before = 0
    after = route.first
    leg_km = instance.km[0, after] if after != 0 else 0.0
    best_cost = np.inf
    best_before = 0
    best_km = best_drive = 0.0
    while True:
        added_km = instance.km_into[new_site, before] + instance.km[new_site, after] - leg_km
        # Without durations, both cost and time grow with the km, so those decide alone.
        added_drive = added_km
        cost = added_km
        if instance.has_durations:
            added_drive = instance.drive_into[new_site, before] + instance.drive[new_site, after]
            if route.size > 0:
                added_drive -= instance.drive[before, after]
            truck = instance.truck[route.type_index]
            cost = truck.cost_per_km * added_km + state.status[0].greedy_hour_price * truck.hour_weight * added_drive
            cost += overlong_penalty(instance, truck, route.hours + instance.site[new_site].stop_hours + added_drive)
        if cost < best_cost:
            blinks = uniform(state.random) < RECREATE.blink_probability
            # The last position is taken in spite of a blink if all others were overlooked.
            if not blinks or (after == 0 and best_cost == np.inf):
                best_cost = cost
                best_before = before
                best_km = added_km
                best_drive = added_drive
        if after == 0:
            return best_before, best_km, best_drive
        stop = state.stop[after]
        before = after
        after = stop.next
        leg_km = stop.km_to_next


@inner_kernel
def choose_options(instance: Instance, state: State) -> None:
    """Give each changed route without a vehicle its cheapest option, and take emptied routes off their vehicles."""
    status = state.status[0]
    for k in range(status.saved_route_count):
        route_index = state.undo_log[k].route
        route = state.route[route_index]
        if route.size == 0:
            unassign(instance, state, route)
        elif route.vehicle == NONE and has_several_options(instance):
            set_cheapest_option(instance, state, route_index, status.hour_price)
        route.unassignable = False
