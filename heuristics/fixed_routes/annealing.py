"""The compiled main loop: ruin and recreate under simulated annealing, at one temperature.

A step removes some retailers from their routes and inserts them again. In the joint search, which has a fleet, it then
assigns vehicles and days to the routes that have lost theirs. The step is accepted if the cost rises by less than
-temperature · ln(u), for a uniform random number u. Otherwise it is undone from the undo log, which holds each changed
route as it was before the step.

The cost is the objective (the routes' daily costs, and the hire costs of the used vehicles) plus a penalty for
overtime. A solution is feasible if it has no overtime, no infeasible route and no vehicle above the limit.

Between steps, the following is true:

- Every retailer is on exactly one route, and the first `status.route_count` routes all have stops.
- The objective and the counts in `state.status`, and each vehicle's overtime, are those of the present solution.
- The undo log is empty.
- `state.best_stop` and `state.best_route` hold the cheapest feasible solution so far.
"""

import math

from cirp.heuristics.fixed_routes.assignment import assign_waiting_routes
from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import OVERTIME, RUIN
from cirp.heuristics.fixed_routes.recreate import choose_options, insert_removed, sort_removed
from cirp.heuristics.fixed_routes.route_costs import (
    daily_cost,
    has_several_options,
    is_infeasible,
    set_option,
    tabulate_stock_costs,
)
from cirp.heuristics.fixed_routes.route_edits import link, recompute_route, save_for_undo
from cirp.heuristics.fixed_routes.ruin import release_ruined_routes, remove_strings, unassign_random_routes
from cirp.heuristics.fixed_routes.vehicle_hours import assign, overtime, period_stays_short, unassign
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import uniform

# A solution replaces the best one only if it is cheaper by this fraction, which is more than rounding can explain.
_MIN_IMPROVEMENT = 1e-11


@lean_kernel
def anneal(instance: Instance, state: State, steps: int, temperature: float, greedy_hour_price: float) -> float:
    """Run a batch of steps, and return the mean number of vehicles that had overtime or were above the limit.

    An extra step comes first, and is always accepted. It only completes the solution: it inserts the retailers in
    `state.queue`, and assigns the routes that have no vehicle.
    """
    status = state.status[0]
    overloaded_sum = 0
    _recompute_all(instance, state)
    for step in range(steps + 1):
        only_completes = step == 0
        old_route_count = status.route_count
        status.greedy_hour_price = greedy_hour_price
        if not only_completes:
            _ruin(instance, state)
        insert_removed(instance, state)
        choose_options(instance, state)

        threshold = math.inf if only_completes else -temperature * math.log(1 - uniform(state.random))
        objective_change, penalty_change = _cost_change(instance, state, threshold)
        # Assignment is the slowest part and can only add cost, so it is skipped in a step that has failed already.
        if status.vehicle_count > 0 and objective_change + penalty_change < threshold:
            assign_waiting_routes(instance, state, try_all_vehicles=only_completes)
            objective_change, penalty_change = _cost_change(instance, state, threshold)

        if objective_change + penalty_change < threshold:
            status.objective += objective_change
            _accept_step(instance, state)
            _record_if_best(state)
        else:
            _undo_step(instance, state)
            status.route_count = old_route_count
        status.saved_route_count = 0
        status.saved_stop_count = 0
        status.changed_vehicle_count = 0
        overloaded_sum += status.overloaded_vehicles + status.excess_vehicles
    return overloaded_sum / (steps + 1)


@inner_kernel
def _ruin(instance: Instance, state: State) -> None:
    """Remove strings of stops. In the joint search, at times take whole routes off their vehicles too, or instead."""
    status = state.status[0]
    random = state.random
    has_fleet = status.vehicle_count > 0
    if has_fleet:
        # The true price of an hour is unknown, so each step guesses anew.
        noise = OVERTIME.hired_price_noise if status.hired else 1.0
        status.greedy_hour_price *= 1 + noise * (2 * uniform(random) - 1)
    if not has_fleet or uniform(random) >= RUIN.reassign_only_probability:
        remove_strings(instance, state)
        sort_removed(instance, state)
        if has_fleet or has_several_options(instance):
            release_ruined_routes(instance, state)
    if has_fleet and (status.saved_route_count == 0 or uniform(random) < RUIN.reassign_also_probability):
        unassign_random_routes(instance, state)


@inner_kernel
def _recompute_all(instance: Instance, state: State) -> None:
    """Rebuild all sums from the linked lists, which also clears the rounding errors of the last batch.

    Routes without a usable vehicle go into the undo log, where the next step finds and assigns them. That step also
    adds up the vehicles' overtime and hire costs, since all used vehicles now count as changed.
    """
    status = state.status[0]
    status.objective = 0.0
    status.infeasible_routes = 0
    status.overloaded_vehicles = 0
    status.insertion_count = 0
    status.used_vehicles = 0
    status.excess_vehicles = 0
    for vehicle_index in range(status.vehicle_count):
        vehicle = state.vehicle[vehicle_index]
        vehicle.period = instance.week
        vehicle.route_count = 0
        vehicle.overtime = 0.0
        vehicle.paid_hire_cost = 0.0
        for day in range(instance.week):
            state.day_hours[vehicle_index, day] = 0.0
        for pattern_index in range(len(instance.pattern)):
            state.pattern_uses[vehicle_index, pattern_index] = 0

    empty_route = len(state.route) - 1
    recompute_route(instance, state, empty_route)
    for route_index in range(status.route_count):
        route = state.route[route_index]
        recompute_route(instance, state, route_index)
        tabulate_stock_costs(instance, state, route_index)
        set_option(instance, state, route_index, route.pattern_index, route.type_index)
        route.last_tried = 0
        status.objective += daily_cost(instance, route, status.hour_price)
        if is_infeasible(instance, route):
            status.infeasible_routes += 1
        has_vehicle = 0 <= route.vehicle < status.vehicle_count
        if has_vehicle and period_stays_short(instance, state.vehicle[route.vehicle].period, route.pattern_index):
            assign(instance, state, route)
        else:
            route.vehicle = NONE
            save_for_undo(state, route_index)


@inner_kernel
def _cost_change(instance: Instance, state: State, threshold: float) -> tuple[float, float]:
    """What this step has added to the objective, and what it has added to the penalty for overtime.

    The vehicles' hire costs and overtime are left out if the step is sure to be rejected: the routes alone reach the
    acceptance `threshold`, and the vehicles can save nothing.
    """
    status = state.status[0]
    objective_change = 0.0
    for k in range(status.saved_route_count):
        objective_change += daily_cost(instance, state.route[state.undo_log[k].route], status.hour_price)
        objective_change -= daily_cost(instance, state.saved_route[k], status.hour_price)
    vehicles_can_save = status.overloaded_vehicles > 0 or status.hired == 1
    if objective_change >= threshold and not vehicles_can_save:
        return objective_change, 0.0

    # Each vehicle above the limit counts as a whole shift of overtime.
    excess_vehicles = max(status.used_vehicles - status.max_used_vehicles, 0)
    overtime_change = instance.longest_shift * (excess_vehicles - status.excess_vehicles)
    for k in range(status.changed_vehicle_count):
        vehicle_index = state.changed_vehicles[k]
        vehicle = state.vehicle[vehicle_index]
        hire_cost = vehicle.hire_cost if vehicle.route_count > 0 else 0.0
        objective_change += hire_cost - vehicle.paid_hire_cost
        overtime_change += overtime(state, vehicle_index) - vehicle.overtime
    return objective_change, status.overtime_penalty * overtime_change


@inner_kernel
def _accept_step(instance: Instance, state: State) -> None:
    """Bring the vehicles' records and the counts of violations up to date, and drop the emptied routes."""
    status = state.status[0]
    for k in range(status.changed_vehicle_count):
        vehicle_index = state.changed_vehicles[k]
        vehicle = state.vehicle[vehicle_index]
        if vehicle.overtime > 0:
            status.overloaded_vehicles -= 1
        vehicle.overtime = overtime(state, vehicle_index)
        if vehicle.overtime > 0:
            status.overloaded_vehicles += 1
        vehicle.paid_hire_cost = vehicle.hire_cost if vehicle.route_count > 0 else 0.0
        vehicle.changed = False
    status.excess_vehicles = max(status.used_vehicles - status.max_used_vehicles, 0)

    has_empty_routes = False
    for k in range(status.saved_route_count):
        route = state.route[state.undo_log[k].route]
        route.saved = False
        route.flexible = False
        if is_infeasible(instance, state.saved_route[k]):
            status.infeasible_routes -= 1
        if is_infeasible(instance, route):
            status.infeasible_routes += 1
        if route.size == 0:
            has_empty_routes = True
    if has_empty_routes:
        for k in range(status.saved_route_count):
            _drop_if_empty(state, state.undo_log[k].route)


@inner_kernel
def _drop_if_empty(state: State, route_index: int) -> None:
    """While the route at an index is empty, move the last route into its place."""
    status = state.status[0]
    while route_index < status.route_count and state.route[route_index].size == 0:
        status.route_count -= 1
        state.route[route_index] = state.route[status.route_count]
        state.route[route_index].tabulated = False
        site = state.route[route_index].first
        while site != 0:
            state.stop[site].route = route_index
            site = state.stop[site].next


@inner_kernel
def _undo_step(instance: Instance, state: State) -> None:
    """Restore the routes in the undo log, with their stops and their vehicles' hours."""
    status = state.status[0]
    for k in range(status.saved_route_count):
        unassign(instance, state, state.route[state.undo_log[k].route])
    for k in range(status.saved_route_count):
        entry = state.undo_log[k]
        saved = state.saved_route[k]
        state.route[entry.route] = saved
        state.route[entry.route].tabulated = False
        # The stops are linked again from the last to the first.
        after = 0
        for position in range(entry.start + saved.size - 1, entry.start - 1, -1):
            site = state.saved_stops[position]
            if state.stop[site].next != after:
                link(instance, state, entry.route, site, after)
            state.stop[site].route = entry.route
            after = site
        if saved.vehicle != NONE:
            assign(instance, state, saved)
    for k in range(status.changed_vehicle_count):
        state.vehicle[state.changed_vehicles[k]].changed = False


@inner_kernel
def _record_if_best(state: State) -> None:
    """Copy the present solution if it is feasible and cheaper than the best so far."""
    status = state.status[0]
    cost = status.objective + status.fixed_cost
    violations = status.overloaded_vehicles + status.infeasible_routes + status.excess_vehicles
    if violations == 0 and cost + _MIN_IMPROVEMENT * abs(cost) < status.best_cost:
        status.best_cost = cost
        status.best_route_count = status.route_count
        for site in range(len(state.stop)):
            state.best_stop[site] = state.stop[site]
        for route_index in range(status.route_count):
            state.best_route[route_index] = state.route[route_index]
