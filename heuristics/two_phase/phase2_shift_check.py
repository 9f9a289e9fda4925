"""The shift check of phase 2: whether a vehicle has time for one more route on every day that the route runs.

The days of several routes repeat only after the least common multiple of their cycles, which can be far too many days
to walk through. So the check is a maximum-weight clique problem, which is solved by branch and bound.

A *periodic task* is some hours of work on the days t for which t % cycle == offset. A route is one task for each of its
offsets. Two tasks *meet*, which is to say that they ever fall on the same day, if and only if their offsets agree
modulo the gcd of their cycles. By the Chinese remainder theorem, tasks that meet pairwise (a *clique*) all fall on one
day. So a new task fits unless some clique of the tasks that it meets takes more hours than it leaves of the shift.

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
        mean_hours, task_count = _collect_tasks_that_meet(arrays, vehicle_number, pattern.cycle, offset, hours_left)
        if mean_hours == DOES_NOT_FIT or _some_clique_exceeds(arrays, task_count, hours_left):
            return DOES_NOT_FIT
        total_hours += mean_hours
    return total_hours / pattern.visits


@inner_kernel
def _collect_tasks_that_meet(
    arrays: ScheduleArrays, vehicle_number: int, cycle: int, offset: int, hours_left: float
) -> tuple[float, int]:
    """Write to `arrays.tasks` the vehicle's tasks that ever fall on a day t with t % cycle == offset.

    They are sorted by cycle, as the vehicle's routes are, and tasks with the same days are merged into one.

    Returns their mean hours on those days, and their number. The mean is DOES_NOT_FIT as soon as it, or a single task,
    exceeds `hours_left`.
    """
    tasks = arrays.tasks
    task_count = 0
    mean_hours = 0.0
    number = arrays.vehicle[vehicle_number].first_route
    while number != NONE:
        route = arrays.route[number]
        pattern = arrays.pattern[route.pattern_index]
        gcd = arrays.gcd[cycle, pattern.cycle]
        for visit in range(pattern.visits):
            task_offset = arrays.offsets[route.pattern_index, visit] + route.delay
            if (offset - task_offset) % gcd != 0:
                continue
            # The task falls on a fraction gcd / pattern.cycle of the days in question.
            mean_hours += route.hours * gcd / pattern.cycle
            if route.hours > hours_left or mean_hours > hours_left:
                return DOES_NOT_FIT, 0

            # A task with the same days can only be among the last ones, which have the same cycle.
            k = task_count - 1
            while k >= 0 and tasks[k].cycle == pattern.cycle and tasks[k].offset != task_offset:
                k -= 1
            if k < 0 or tasks[k].cycle != pattern.cycle:
                k = task_count
                task_count += 1
                tasks[k].hours = 0.0
                tasks[k].cycle = pattern.cycle
                tasks[k].offset = task_offset
            tasks[k].hours += route.hours
        number = route.next_route
    return mean_hours, task_count


@inner_kernel
def _some_clique_exceeds(arrays: ScheduleArrays, task_count: int, hours_left: float) -> bool:
    """Whether a clique among the first `task_count` of `arrays.tasks` takes more than `hours_left`.

    The answer is also True if the search runs out of nodes.
    """
    tasks = arrays.tasks
    hours_bound = arrays.hours_bound
    clique = arrays.clique

    # Two tasks of one cycle never meet, so a clique takes at most the hours of the longest task of each cycle.
    hours_of_longer_cycles = 0.0
    longest_task_of_cycle = 0.0
    for k in range(task_count - 1, -1, -1):
        if k + 1 < task_count and tasks[k].cycle != tasks[k + 1].cycle:
            hours_of_longer_cycles += longest_task_of_cycle
            longest_task_of_cycle = 0.0
        longest_task_of_cycle = max(longest_task_of_cycle, tasks[k].hours)
        hours_bound[k] = hours_of_longer_cycles + longest_task_of_cycle

    # The search is depth first. Throughout, clique[:clique_size] is a clique, and task k is the next one to try.
    clique_size = 0
    clique_hours = 0.0
    k = 0
    for _ in range(FLEET_DESIGN.max_clique_nodes):
        if k < task_count and clique_hours + hours_bound[k] > hours_left:
            task = tasks[k]
            meets_all = True
            for position in range(clique_size):
                member = tasks[clique[position]]
                meets_all &= (task.offset - member.offset) % arrays.gcd[task.cycle, member.cycle] == 0
            if meets_all:
                clique_hours += task.hours
                if clique_hours > hours_left:
                    return True
                clique[clique_size] = k
                clique_size += 1
            k += 1
        elif clique_size == 0:
            return False
        else:
            # Backtrack: drop the last member, and go on with the tasks after it.
            clique_size -= 1
            dropped = clique[clique_size]
            clique_hours -= tasks[dropped].hours
            k = dropped + 1
    return True
