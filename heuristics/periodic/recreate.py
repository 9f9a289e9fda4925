"""The recreate half of a step: each request is served greedily, in a random order.

A request for one delivery gets its cheapest insertion. A request for a whole pattern prices every delivery that the
retailer could get, and takes the pattern with the least stock cost plus insertion costs. The days of a solution have no
trip in common, so those insertions do not affect one another.

A delivery that may be split is inserted part by part, until nothing of it is missing.
"""

import numpy as np

from cirp.heuristics.periodic.edits import enlarge_visit, first_visit, insert_visit
from cirp.heuristics.periodic.insertion import price_deliveries
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.working_arrays import UNDECIDED, State
from cirp.heuristics.string_removal import insertion_key, sort_by_keys
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform


@inner_kernel
def sort_requests(instance: Instance, state: State) -> None:
    """Order the requests by a random rule. Those with a forced pattern come first, so that the others can join them."""
    status = state.status[0]
    rule = uniform(state.random)
    for k in range(status.request_count):
        request = state.request[k]
        site = instance.site[request.site]
        state.request_order[k] = k
        state.sort_keys[k] = insertion_key(state.random, rule, site.typical_quantity, site.depot_km)
        if request.delivery == UNDECIDED and state.pattern[request.site] != UNDECIDED:
            state.sort_keys[k] = -np.inf
    sort_by_keys(state.request_order, state.sort_keys, status.request_count)


@inner_kernel
def serve_requests(instance: Instance, state: State, opens_trip: bool) -> None:
    """Insert all that is requested. `opens_trip` applies to the first request."""
    status = state.status[0]
    patterns = instance.patterns
    request_count = status.request_count
    status.request_count = 0
    for k in range(request_count):
        request = state.request[state.request_order[k]]
        site = request.site
        is_priced = state.pattern[site] == UNDECIDED
        if is_priced:
            _price_all_deliveries(instance, state, site, opens_trip)
            state.pattern[site] = _cheapest_pattern(instance, state, site)
        deliveries = patterns.deliveries_of_pattern[state.pattern[site]]
        for position in range(deliveries.begin, deliveries.end):
            delivery = patterns.lists[position]
            if request.delivery == UNDECIDED or request.delivery == delivery:
                _insert_delivery(instance, state, site, delivery, is_priced, opens_trip)
        opens_trip = False


@inner_kernel
def _price_all_deliveries(instance: Instance, state: State, site: int, opens_trip: bool) -> None:
    """Price the deliveries of all of a retailer's patterns, day by day."""
    patterns = instance.patterns
    deliveries = patterns.deliveries_of_site[site]
    count = 0
    for position in range(deliveries.begin, deliveries.end):
        delivery = patterns.lists[position]
        state.wanted[count].delivery = delivery
        count += 1
        is_last = position + 1 == deliveries.end
        if is_last or patterns.delivery[patterns.lists[position + 1]].day != patterns.delivery[delivery].day:
            price_deliveries(instance, state, site, count, 0, 1.0, opens_trip)
            count = 0


@inner_kernel
def _cheapest_pattern(instance: Instance, state: State, site: int) -> int:
    """The pattern that costs least with the insertions that were just priced. Ties are broken at random."""
    patterns = instance.patterns
    own = patterns.patterns_of_site[site]
    stop_cost = instance.site[site].stop_cost
    position = own.begin + random_below(state.random, own.end - own.begin)
    best_cost = np.inf
    best_pattern = patterns.lists[position]
    for _ in range(own.end - own.begin):
        pattern = patterns.lists[position]
        position = position + 1 if position + 1 < own.end else own.begin
        cost = patterns.stock_cost[site, pattern]
        deliveries = patterns.deliveries_of_pattern[pattern]
        for k in range(deliveries.begin, deliveries.end):
            cost += stop_cost + state.insertion[patterns.lists[k]].cost
        if cost < best_cost and (best_cost == np.inf or uniform(state.random) >= state.status[0].blink_probability):
            best_cost = cost
            best_pattern = pattern
    return best_pattern


@inner_kernel
def _insert_delivery(
    instance: Instance, state: State, site: int, delivery: int, is_priced: bool, opens_trip: bool
) -> None:
    """Insert a delivery in as many parts as it takes. With `is_priced`, the insertion of its first part is known.

    If no trip is left for a further part, the last part brings the rest too, and so overloads its trip.
    """
    first_part = first_visit(instance, site, instance.patterns.delivery[delivery].day)
    missing = 1.0
    part = 0
    while missing > 0:
        if part > 0 or not is_priced:
            state.wanted[0].delivery = delivery
            price_deliveries(instance, state, site, 1, part, missing, opens_trip and part == 0)
        if state.insertion[delivery].cost == np.inf:
            enlarge_visit(instance, state, first_part + part - 1, missing)
            return
        insert_visit(instance, state, first_part + part, site, delivery)
        missing -= state.insertion[delivery].fraction
        part += 1
