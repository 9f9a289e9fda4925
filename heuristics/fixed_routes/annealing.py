"""The compiled main loop: ruin, recreate, and keep or undo by the annealing rule."""

import math

from cirp.heuristics.fixed_routes.day_loads import admits, book, lift, overtime
from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import OVERTIME, RUIN
from cirp.heuristics.fixed_routes.recreate import book_waiting, choose_patterns, insert_removed, order_removed
from cirp.heuristics.fixed_routes.route_costs import has_options, is_faulty, priced_rate, tabulate, take
from cirp.heuristics.fixed_routes.route_edits import link, measure, touch
from cirp.heuristics.fixed_routes.ruin import lift_others, loosen, ruin
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import below, uniform


@lean_kernel
def anneal(data: Instance, state: State, steps: int, temperature: float, guide_price: float) -> float:
    """Run some steps, and return the mean number of overloaded vehicles.

    The first step only completes the state: it inserts `state.queue` and books the routes without days.
    """
    status, random, overloaded = state.status[0], state.random, 0
    _recount(data, state)
    for step in range(steps + 1):
        routes = status.routes
        status.guide_price = guide_price
        if step > 0:
            _upset(data, state)
        insert_removed(data, state)
        choose_patterns(data, state)
        allowed = math.inf if step == 0 else -temperature * math.log(1 - uniform(random))
        rates, penalty = _change(data, state, allowed)
        # Booking is the slowest part and can only add cost, so a step that has failed already is spared it.
        if status.vehicles > 0 and rates + penalty < allowed:
            book_waiting(data, state, step == 0)
            rates, penalty = _change(data, state, allowed)
        if rates + penalty < allowed:
            status.objective += rates
            _commit(data, state)
            _remember_if_best(data, state)
        else:
            _roll_back(data, state, routes)
        status.touched = status.saved_stops = status.changed_vehicles = 0
        overloaded += status.overloaded + status.surplus
    return overloaded / (steps + 1)


@inner_kernel
def _upset(data: Instance, state: State) -> None:
    status, random = state.status[0], state.random
    with_fleet = status.vehicles > 0
    if with_fleet:
        # The true price of an hour is unknown, so each step guesses anew.
        noise = (OVERTIME.hired_noise if status.hired else 1.0) * (2 * uniform(random) - 1)
        status.guide_price *= 1 + noise
    if not with_fleet or uniform(random) >= RUIN.days_only_steps:
        ruin(data, state)
        order_removed(data, state)
        if with_fleet or has_options(data):
            loosen(data, state)
    if with_fleet and (status.touched == 0 or uniform(random) < RUIN.lifting_steps):
        lift_others(data, state, RUIN.lifted[0] + below(random, RUIN.lifted[1] - RUIN.lifted[0] + 1))


@inner_kernel
def _recount(data: Instance, state: State) -> None:
    """Rebuild all sums from the links, which also clears the rounding errors of the last batch."""
    status = state.status[0]
    status.objective = 0.0
    status.faulty = status.overloaded = status.insertions = status.used = status.surplus = 0
    for v in range(status.vehicles):
        vehicle = state.vehicle[v]
        vehicle.span, vehicle.routes, vehicle.overtime, vehicle.paid = data.week, 0, 0.0, 0.0
        for day in range(data.week):
            state.load[v, day] = 0.0
        for pattern_index in range(len(data.pattern)):
            state.uses[v, pattern_index] = 0
    measure(data, state, len(state.route) - 1)
    for number in range(status.routes):
        route = state.route[number]
        measure(data, state, number)
        tabulate(data, state, number)
        take(data, state, number, route.pattern_index, route.type_index)
        route.seen = 0
        status.objective += priced_rate(data, route, status.hour_price)
        status.faulty += is_faulty(data, route)
        v = route.vehicle
        if 0 <= v < status.vehicles and admits(data, state.vehicle[v].span, route.pattern_index):
            book(data, state, route)
        else:
            route.vehicle = NONE
            touch(state, number)


@inner_kernel
def _change(data: Instance, state: State, allowed: float) -> tuple[float, float]:
    """What this step added to the cost rates and fees, and to the price of overtime."""
    status, rates = state.status[0], 0.0
    extra = data.shift * (max(status.used - status.most, 0) - status.surplus)  # a vehicle too many is all overtime
    for k in range(status.touched):
        rates += priced_rate(data, state.route[state.journal[k].route], status.hour_price)
        rates -= priced_rate(data, state.saved_route[k], status.hour_price)
    if rates >= allowed and status.overloaded + status.hired == 0:
        return rates, 0.0  # with no overtime or fee to be rid of, the step has failed whatever they come to
    for k in range(status.changed_vehicles):
        vehicle = state.vehicle[state.changed[k]]
        rates += vehicle.fee * (vehicle.routes > 0) - vehicle.paid
        extra += overtime(state, state.changed[k]) - vehicle.overtime
    return rates, status.overtime_price * extra


@inner_kernel
def _commit(data: Instance, state: State) -> None:
    status, emptied = state.status[0], False
    for k in range(status.changed_vehicles):
        vehicle = state.vehicle[state.changed[k]]
        status.overloaded -= vehicle.overtime > 0
        vehicle.overtime, vehicle.changed = overtime(state, state.changed[k]), False
        status.overloaded += vehicle.overtime > 0
        vehicle.paid = vehicle.fee * (vehicle.routes > 0)
    status.surplus = max(status.used - status.most, 0)
    for k in range(status.touched):
        route, saved = state.route[state.journal[k].route], state.saved_route[k]
        route.touched = route.free = False
        status.faulty += int(is_faulty(data, route)) - int(is_faulty(data, saved))
        emptied |= route.size == 0
    if emptied:
        for k in range(status.touched):
            _close_gap(state, state.journal[k].route)


@inner_kernel
def _close_gap(state: State, number: int) -> None:
    """While a route is empty, move the last route into its place."""
    status = state.status[0]
    while number < status.routes and state.route[number].size == 0:
        status.routes -= 1
        state.route[number] = state.route[status.routes]
        here, state.route[number].tabled = state.route[number].first, False
        while here != 0:
            state.stop[here].route = number
            here = state.stop[here].next


@inner_kernel
def _roll_back(data: Instance, state: State, routes: int) -> None:
    status = state.status[0]
    for k in range(status.touched):
        lift(data, state, state.route[state.journal[k].route])
    for k in range(status.touched):
        entry, saved = state.journal[k], state.saved_route[k]
        state.route[entry.route] = saved
        after, state.route[entry.route].tabled = 0, False
        for position in range(entry.start + saved.size - 1, entry.start - 1, -1):
            here = state.saved_stops[position]
            if state.stop[here].next != after:
                link(data, state, entry.route, here, after)
            state.stop[here].route, after = entry.route, here
        if saved.vehicle != NONE:
            book(data, state, saved)
    for k in range(status.changed_vehicles):
        state.vehicle[state.changed[k]].changed = False
    status.routes = routes


@inner_kernel
def _remember_if_best(data: Instance, state: State) -> None:
    status = state.status[0]
    cost = status.objective + status.fixed_cost
    if status.overloaded + status.faulty + status.surplus == 0 and cost + 1e-11 * abs(cost) < status.best_cost:
        status.best_cost, status.best_routes = cost, status.routes
        for site in range(len(state.stop)):
            state.best_stop[site] = state.stop[site]
        for number in range(status.routes):
            state.best_route[number] = state.route[number]
