"""The first half of a step: take strings of neighbouring stops out of a few routes.

Greedy insertion never merges two routes into a more frequent or a larger one, so some steps impose a random pattern and
type.
"""

from cirp.heuristics.fixed_routes.day_loads import add_hours, lift, works_overtime
from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RUIN
from cirp.heuristics.fixed_routes.route_costs import allows, tabulate, take, take_best
from cirp.heuristics.fixed_routes.route_edits import link, measure, touch
from cirp.heuristics.fixed_routes.working_arrays import NONE, State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import below, uniform


@inner_kernel
def ruin(data: Instance, state: State) -> None:
    """Remove one string from each of the routes nearest a random retailer, into `state.queue`."""
    status, retailers = state.status[0], len(data.site) - 1
    typical = min(RUIN.longest_string, retailers / status.routes)
    strings = 1 + int(
        uniform(state.random)
        * (4 * (RUIN.removed_with_fleet if status.vehicles > 0 else RUIN.removed) / (1 + typical) - 1)
    )
    seed = _pick_retailer(data, state)
    for k in range(data.near.shape[1]):
        site = data.near[seed, k]
        number = state.stop[site].route
        if number != NONE and not state.route[number].touched:
            _cut_string(data, state, number, site)
            if status.touched >= strings:
                break


@inner_kernel
def _pick_retailer(data: Instance, state: State) -> int:
    """Any retailer; while there is overtime, often one whose route has a part in it."""
    aimed = state.status[0].overloaded > 0 and uniform(state.random) < RUIN.aimed
    for _ in range(RUIN.aims if aimed else 1):
        site = 1 + below(state.random, len(data.site) - 1)
        if aimed and works_overtime(data, state, state.route[state.stop[site].route]):
            break
    return site


@inner_kernel
def _cut_string(data: Instance, state: State, number: int, site: int) -> None:
    """Remove a string of stops around `site`; half of the time, spare some stops in its middle."""
    status, route, random = state.status[0], state.route[number], state.random
    start, size = status.saved_stops, route.size
    touch(state, number)
    position = 0
    while state.saved_stops[start + position] != site:
        position += 1
    length, spared = 1 + below(random, min(size, RUIN.longest_string)), 0
    if 1 < length < size and uniform(random) < RUIN.split:
        spared = 1
        while length + spared < size and uniform(random) > RUIN.sparing_ends:
            spared += 1
    lowest, highest = max(0, position - length - spared + 1), min(position, size - length - spared)
    begin = lowest + below(random, highest - lowest + 1)
    gap = begin + 1 + below(random, length - 1)
    before = 0 if begin == 0 else state.saved_stops[start + begin - 1]
    end = begin + length + spared
    for k in range(begin, end):
        here = state.saved_stops[start + k]
        if gap <= k < gap + spared:
            link(data, state, number, before, here)
            before = here
        else:
            state.queue[status.removed], state.stop[here].route = here, NONE
            status.removed += 1
    link(data, state, number, before, 0 if end == size else state.saved_stops[start + end])
    hours = route.hours
    measure(data, state, number)
    if route.vehicle != NONE:
        add_hours(data, state, route, route.hours - hours)


@inner_kernel
def loosen(data: Instance, state: State) -> None:
    """Decide how each ruined route is rebuilt: on its days, with a free pattern and type, or with imposed ones."""
    status, random = state.status[0], state.random
    share = RUIN.most_loosened * uniform(random)
    for k in range(status.touched):
        number = state.journal[k].route
        if uniform(random) >= share:
            continue
        lift(data, state, state.route[number])
        if uniform(random) < RUIN.imposed:
            impose(data, state, number)
        else:
            state.route[number].free = True
            take_best(data, state, number, status.guide_price)


@inner_kernel
def impose(data: Instance, state: State, number: int) -> None:
    """Fix, for this step, a random type and a pattern: that of a random route, or one from half to twice as large.

    Greedy insertion never sees that two routes would be cheaper as one that runs twice as often, or on a larger
    truck, or the reverse. This makes it try.
    """
    route, random = state.route[number], state.random
    pattern, type_index = (
        data.pattern[route.pattern_index],
        below(random, len(data.truck)) if len(data.truck) > 1 else 0,
    )
    if uniform(random) < RUIN.copied:
        pattern_index = state.route[below(random, state.status[0].routes)].pattern_index
    else:
        pattern_index = pattern.half + below(random, pattern.double - pattern.half + 1)
    tabulate(data, state, number)
    while pattern_index >= 0 and not allows(data, state, number, pattern_index, type_index):
        pattern_index -= 1
    if pattern_index >= 0:
        take(data, state, number, pattern_index, type_index)
    route.free = False


@inner_kernel
def lift_others(data: Instance, state: State, count: int) -> None:
    """Take random routes off their vehicles, stops unchanged, so that the others can have their days."""
    status = state.status[0]
    for _ in range(count):
        number = below(state.random, status.routes)
        touch(state, number)
        lift(data, state, state.route[number])
