"""Kernels that answer whether a route fits a vehicle, for any patterns and without the lcm of their cycles.

Routes that meet pairwise all meet on one day, so a route fits unless some clique of the routes it meets
is too heavy. A search that takes too many nodes counts as not fitting.
These kernels serve phase 2, where the stops are fixed.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.two_phase.parameters import FLEET
from cirp.runtime.compiled import inner_kernel, lean_kernel

JOB = np.dtype(
    [
        ("hours", "f8"),
        ("pattern_index", "i8"),  # of its pattern
        ("type_index", "i8"),  # of its vehicle
        ("delay", "i8"),
        ("vehicle", "i8"),
        ("next", "i8"),  # the next job of the same vehicle
    ],
    align=True,
)
TRUCK = np.dtype([("first", "i8"), ("type_index", "i8"), ("mean_hours", "f8")])
KIND = np.dtype([("shift", "f8"), ("cost", "f8"), ("most", "i8"), ("used", "i8")])
DUTY = np.dtype([("hours", "f8"), ("cycle", "i8"), ("offset", "i8")])


class Roster(NamedTuple):
    job: np.ndarray
    truck: np.ndarray  # the vehicles; an idle one is of no type
    type_index: np.ndarray
    most: int  # vehicles in all
    hours: np.ndarray  # hours[job, kind]
    rates: np.ndarray  # rates[job, kind, rank]: inf where that is not allowed
    # options[rule, job]: kind · len(pattern) + rank, by rising cost rate or from the rarest pattern down; then -1
    options: np.ndarray
    pattern: np.ndarray
    offsets: np.ndarray
    gcd: np.ndarray  # of any two cycle lengths
    random: np.ndarray
    # Scratch of the clique search
    met: np.ndarray
    chosen: np.ndarray
    reach: np.ndarray


@inner_kernel
def assign(roster: Roster, number: int, vehicle: int, type_index: int, pattern_index: int, delay: int) -> None:
    """Give a job its days. A vehicle's jobs stay sorted by cycle, as the clique search needs."""
    job, truck, pattern = roster.job[number], roster.truck[vehicle], roster.pattern[pattern_index]
    job.vehicle, job.type_index, job.pattern_index, job.delay, job.hours = (
        vehicle,
        type_index,
        pattern_index,
        delay,
        roster.hours[number, type_index],
    )
    roster.type_index[type_index].used += truck.first == NONE
    before, after, truck.type_index = NONE, truck.first, type_index
    while after != NONE and roster.pattern[roster.job[after].pattern_index].cycle < pattern.cycle:
        before, after = after, roster.job[after].next
    job.next = after
    if before == NONE:
        truck.first = number
    else:
        roster.job[before].next = number
    truck.mean_hours += job.hours * pattern.rate


@inner_kernel
def unassign(roster: Roster, number: int) -> None:
    job = roster.job[number]
    truck = roster.truck[job.vehicle]
    if truck.first == number:
        truck.first = job.next
    else:
        before = truck.first
        while roster.job[before].next != number:
            before = roster.job[before].next
        roster.job[before].next = job.next
    roster.type_index[job.type_index].used -= truck.first == NONE
    truck.mean_hours = (
        0.0 if truck.first == NONE else truck.mean_hours - job.hours * roster.pattern[job.pattern_index].rate
    )
    job.vehicle = NONE


@lean_kernel
def mean_load_if_fits(roster: Roster, vehicle: int, pattern_index: int, delay: int, hours: float) -> float:
    """The vehicle's mean hours on the days of a pattern, or -1 if `hours` more on them break a shift."""
    pattern, total = roster.pattern[pattern_index], 0.0
    room = roster.type_index[roster.truck[vehicle].type_index].shift - hours
    for visit in range(pattern.visits):
        mean, count = _list_met(roster, vehicle, pattern.cycle, roster.offsets[pattern_index, visit] + delay, room)
        if mean < 0 or _clique_heavier_than(roster, count, room):
            return -1.0
        total += mean
    return total / pattern.visits


@inner_kernel
def _list_met(roster: Roster, vehicle: int, cycle: int, offset: int, room: float) -> tuple[float, int]:
    """Put in `met` the vehicle's duties that ever fall on the days t ≡ offset (mod cycle), equal ones added up.

    Returns their mean hours on those days, or -1 as soon as it is clear that they exceed `room`; and their count.
    """
    met, mean, count, number = roster.met, 0.0, 0, roster.truck[vehicle].first
    while number != NONE:
        other = roster.job[number]
        pattern, number = roster.pattern[other.pattern_index], other.next
        common = roster.gcd[cycle, pattern.cycle]
        for visit in range(pattern.visits):
            day, k = roster.offsets[other.pattern_index, visit] + other.delay, count - 1
            if (offset - day) % common != 0:
                continue
            mean += other.hours * common / pattern.cycle
            if other.hours > room or mean > room:
                return -1.0, 0
            while k >= 0 and met[k].cycle == pattern.cycle and met[k].offset != day:
                k -= 1
            if k < 0 or met[k].cycle != pattern.cycle:
                k, count = count, count + 1
                met[k].hours, met[k].cycle, met[k].offset = 0.0, pattern.cycle, day
            met[k].hours += other.hours
    return mean, count


@inner_kernel
def _clique_heavier_than(roster: Roster, count: int, room: float) -> bool:
    """Depth-first search in `met`. A day sees one offset of each cycle, which gives the bound `reach`."""
    met, reach, chosen = roster.met, roster.reach, roster.chosen
    later = heaviest = 0.0
    for k in range(count - 1, -1, -1):
        if k + 1 < count and met[k].cycle != met[k + 1].cycle:
            later, heaviest = later + heaviest, 0.0
        heaviest = max(heaviest, met[k].hours)
        reach[k] = later + heaviest
    depth, k, weight = 0, 0, 0.0
    for _ in range(FLEET.most_nodes):
        if k < count and weight + reach[k] > room:
            meets_all = True
            for level in range(depth):
                member = met[chosen[level]]
                meets_all &= (met[k].offset - member.offset) % roster.gcd[met[k].cycle, member.cycle] == 0
            if meets_all:
                weight += met[k].hours
                if weight > room:
                    return True
                chosen[depth] = k
                depth += 1
            k += 1
        elif depth == 0:
            return False
        else:
            depth -= 1
            weight -= met[chosen[depth]].hours
            k = chosen[depth] + 1
    return True
