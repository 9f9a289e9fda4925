"""The ruin half of a step: string removal (Christiaens and Vanden Berghe 2020), and the release of whole routes.

A string is a run of consecutive stops. One string is removed from each of a few routes near a random seed retailer.

A route's option is its delivery pattern together with its vehicle type. Greedy insertion never sees that two routes
would be cheaper as one that runs twice as often or on a larger truck, or the reverse. So some ruined routes get a
random option.

Each route is saved in the undo log before it is changed. The removed retailers are listed in `state.queue`, and are on
no route. The routes' sums and the vehicles' hours stay up to date.
"""

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RUIN
from cirp.heuristics.fixed_routes.route_costs import (
    allows_option,
    set_cheapest_option,
    set_option,
    tabulate_stock_costs,
)
from cirp.heuristics.fixed_routes.route_edits import link, recompute_route, save_for_undo
from cirp.heuristics.fixed_routes.vehicle_hours import add_hours, runs_on_overloaded_day, unassign
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.heuristics.parameters import STRINGS
from cirp.heuristics.string_removal import draw_string, draw_string_count
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform


@inner_kernel
def remove_strings(instance: Instance, state: State) -> None:
    """Remove one string from each of the routes nearest to a random retailer."""
    status = state.status[0]
    retailer_count = len(instance.site) - 1
    mean_removed = RUIN.mean_removed_with_fleet if status.vehicle_count > 0 else RUIN.mean_removed
    string_count = draw_string_count(state.random, mean_removed, retailer_count / status.route_count)
    seed = _draw_seed_retailer(instance, state)
    for k in range(instance.neighbours.shape[1]):
        site = instance.neighbours[seed, k]
        route_index = state.stop[site].route
        if route_index != NONE and not state.route[route_index].saved:
            _remove_string(instance, state, route_index, site)
            if status.saved_route_count >= string_count:
                break


@inner_kernel
def _draw_seed_retailer(instance: Instance, state: State) -> int:
    """Draw a retailer. While there is overtime, often prefer one whose route runs on an overloaded day."""
    has_overtime = state.status[0].overloaded_vehicles > 0
    seeks_overtime = has_overtime and uniform(state.random) < RUIN.overtime_seed_probability
    for _ in range(RUIN.overtime_seed_draws):
        site = 1 + random_below(state.random, len(instance.site) - 1)
        if not seeks_overtime or runs_on_overloaded_day(instance, state, state.route[state.stop[site].route]):
            break
    return site


@inner_kernel
def _remove_string(instance: Instance, state: State, route_index: int, site: int) -> None:
    """Remove a string around `site` from a route not yet saved. A split string keeps some stops in its middle."""
    status = state.status[0]
    route = state.route[route_index]
    size = route.size

    # Saving lays out the route's stops in order, from `saved_start` on, so they can be found by position.
    saved_start = status.saved_stop_count
    save_for_undo(state, route_index)
    site_position = 0
    while state.saved_stops[saved_start + site_position] != site:
        site_position += 1

    begin, end, kept_begin, kept_end = draw_string(state.random, size, site_position, STRINGS.longest_string)

    before = 0 if begin == 0 else state.saved_stops[saved_start + begin - 1]
    for position in range(begin, end):
        current = state.saved_stops[saved_start + position]
        if kept_begin <= position < kept_end:
            link(instance, state, route_index, before, current)
            before = current
        else:
            state.stop[current].route = NONE
            state.queue[status.removed_count] = current
            status.removed_count += 1
    after = 0 if end == size else state.saved_stops[saved_start + end]
    link(instance, state, route_index, before, after)

    old_hours = route.hours
    recompute_route(instance, state, route_index)
    if route.vehicle != NONE:
        add_hours(instance, state, route, route.hours - old_hours)


@inner_kernel
def release_ruined_routes(instance: Instance, state: State) -> None:
    """Take a random fraction of the ruined routes off their vehicles, and let them change their options.

    Each of those either gets a random option, or becomes flexible: it takes its cheapest option after each insertion.
    The other ruined routes are rebuilt on their present days.
    """
    status = state.status[0]
    released_fraction = RUIN.max_released_fraction * uniform(state.random)
    for k in range(status.saved_route_count):
        route_index = state.undo_log[k].route
        if uniform(state.random) >= released_fraction:
            continue
        unassign(instance, state, state.route[route_index])
        if uniform(state.random) < RUIN.random_option_probability:
            set_random_option(instance, state, route_index)
        else:
            state.route[route_index].flexible = True
            set_cheapest_option(instance, state, route_index, status.greedy_hour_price)


@inner_kernel
def set_random_option(instance: Instance, state: State, route_index: int) -> None:
    """Give a route that is on no vehicle a random option, for the insertions of this step.

    The pattern is that of a random route, or one whose deliveries are from half to twice as large as the present ones.
    If that is not allowed, the next smaller one is tried. If none is allowed, the route keeps its option.
    """
    route = state.route[route_index]
    random = state.random
    present = instance.pattern[route.pattern_index]
    type_index = random_below(random, len(instance.truck)) if len(instance.truck) > 1 else 0
    if uniform(random) < RUIN.copy_pattern_probability:
        other_route = state.route[random_below(random, state.status[0].route_count)]
        pattern_index = other_route.pattern_index
    else:
        choices = present.double_size_index - present.half_size_index + 1
        pattern_index = present.half_size_index + random_below(random, choices)
    tabulate_stock_costs(instance, state, route_index)
    while pattern_index >= 0 and not allows_option(instance, state, route_index, pattern_index, type_index):
        pattern_index -= 1
    if pattern_index >= 0:
        set_option(instance, state, route_index, pattern_index, type_index)
    route.flexible = False


@inner_kernel
def unassign_random_routes(instance: Instance, state: State) -> None:
    """Take a few random routes off their vehicles, with their stops unchanged, so that others can have their days."""
    status = state.status[0]
    count = RUIN.min_reassigned + random_below(state.random, RUIN.max_reassigned - RUIN.min_reassigned + 1)
    for _ in range(count):
        route_index = random_below(state.random, status.route_count)
        save_for_undo(state, route_index)
        unassign(instance, state, state.route[route_index])
