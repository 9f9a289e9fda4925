"""The shift check of phase 2: whether a vehicle has time for one more route on every day that the route runs.

The days of several routes repeat only after the least common multiple of their cycles, which can be far too many days
to walk through. So the check is a maximum-weight clique problem, which is solved by branch and bound.

A *duty* is some hours of work on the days t for which t % cycle == offset. A route is one duty for each of its offsets.
Two duties *meet*, which is to say that they ever fall on the same day, if and only if their offsets agree modulo the
gcd of their cycles. By the Chinese remainder theorem, duties that meet pairwise (a *clique*) all fall on one day. So a
new duty fits unless some clique of the duties that it meets takes more hours than it leaves of the shift.

The check never accepts a route that breaks a shift. If its search needs too many nodes, it may refuse one that fits.
The kernels change nothing but the working space of the `ScheduleArrays`.
"""

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.two_phase.parameters import FLEET_DESIGN
from cirp.heuristics.two_phase.phase2_arrays import ScheduleArrays
from cirp.runtime.compiled import inner_kernel, lean_kernel

DOES_NOT_FIT = -1.0  # returned in place of a number of hours, and below any such number


@lean_kernel
def mean_hours_if_fits(
    arrays: ScheduleArrays, vehicle_number: int, pattern_index: int, delay: int, route_hours: float
) -> float:
    """The mean hours that a vehicle already works on the days of a delayed pattern.

    The result is DOES_NOT_FIT if `route_hours` more on each of those days would break a shift.
    """
    pattern = arrays.pattern[pattern_index]
    shift = arrays.vehicle_type[arrays.vehicle[vehicle_number].type_index].shift
    hours_left = shift - route_hours
    total_hours = 0.0
    for visit in range(pattern.visits):
        offset = arrays.offsets[pattern_index, visit] + delay
        mean_hours, duty_count = _collect_duties_that_meet(arrays, vehicle_number, pattern.cycle, offset, hours_left)
        if mean_hours == DOES_NOT_FIT or _some_clique_exceeds(arrays, duty_count, hours_left):
            return DOES_NOT_FIT
        total_hours += mean_hours
    return total_hours / pattern.visits


@inner_kernel
def _collect_duties_that_meet(
    arrays: ScheduleArrays, vehicle_number: int, cycle: int, offset: int, hours_left: float
) -> tuple[float, int]:
    """Write to `arrays.duties` the vehicle's duties that ever fall on a day t with t % cycle == offset.

    They are sorted by cycle, as the vehicle's routes are, and duties with the same days are merged into one.

    Returns their mean hours on those days, and their number. The mean is DOES_NOT_FIT as soon as it, or a single duty,
    exceeds `hours_left`.
    """
    duties = arrays.duties
    duty_count = 0
    mean_hours = 0.0
    number = arrays.vehicle[vehicle_number].first_route
    while number != NONE:
        route = arrays.route[number]
        pattern = arrays.pattern[route.pattern_index]
        gcd = arrays.gcd[cycle, pattern.cycle]
        for visit in range(pattern.visits):
            duty_offset = arrays.offsets[route.pattern_index, visit] + route.delay
            if (offset - duty_offset) % gcd != 0:
                continue
            # The duty falls on a fraction gcd / pattern.cycle of the days in question.
            mean_hours += route.hours * gcd / pattern.cycle
            if route.hours > hours_left or mean_hours > hours_left:
                return DOES_NOT_FIT, 0

            # A duty with the same days can only be among the last ones, which have the same cycle.
            k = duty_count - 1
            while k >= 0 and duties[k].cycle == pattern.cycle and duties[k].offset != duty_offset:
                k -= 1
            if k < 0 or duties[k].cycle != pattern.cycle:
                k = duty_count
                duty_count += 1
                duties[k].hours = 0.0
                duties[k].cycle = pattern.cycle
                duties[k].offset = duty_offset
            duties[k].hours += route.hours
        number = route.next_route
    return mean_hours, duty_count


@inner_kernel
def _some_clique_exceeds(arrays: ScheduleArrays, duty_count: int, hours_left: float) -> bool:
    """Whether a clique among the first `duty_count` of `arrays.duties` takes more than `hours_left`.

    The answer is also True if the search runs out of nodes.
    """
    duties = arrays.duties
    hours_bound = arrays.hours_bound
    clique = arrays.clique

    # Two duties of one cycle never meet, so a clique takes at most the hours of the longest duty of each cycle.
    hours_of_longer_cycles = 0.0
    longest_duty_of_cycle = 0.0
    for k in range(duty_count - 1, -1, -1):
        if k + 1 < duty_count and duties[k].cycle != duties[k + 1].cycle:
            hours_of_longer_cycles += longest_duty_of_cycle
            longest_duty_of_cycle = 0.0
        longest_duty_of_cycle = max(longest_duty_of_cycle, duties[k].hours)
        hours_bound[k] = hours_of_longer_cycles + longest_duty_of_cycle

    # The search is depth first. Throughout, clique[:clique_size] is a clique, and duty k is the next one to try.
    clique_size = 0
    clique_hours = 0.0
    k = 0
    for _ in range(FLEET_DESIGN.max_clique_nodes):
        if k < duty_count and clique_hours + hours_bound[k] > hours_left:
            duty = duties[k]
            meets_all = True
            for position in range(clique_size):
                member = duties[clique[position]]
                meets_all &= (duty.offset - member.offset) % arrays.gcd[duty.cycle, member.cycle] == 0
            if meets_all:
                clique_hours += duty.hours
                if clique_hours > hours_left:
                    return True
                clique[clique_size] = k
                clique_size += 1
            k += 1
        elif clique_size == 0:
            return False
        else:
            # Backtrack: drop the last member, and go on with the duties after it.
            clique_size -= 1
            dropped = clique[clique_size]
            clique_hours -= duties[dropped].hours
            k = dropped + 1
    return True
