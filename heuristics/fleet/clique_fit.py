"""Kernels that answer whether a route fits a vehicle, for any cycles and without their lcm.

Routes that meet pairwise all meet on one day, so a route fits unless some clique of the routes it meets
is too heavy. These kernels serve phase 2, where the stops are fixed.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fleet.tuning import FLEET
from cirp.heuristics.routes.working_arrays import NONE
from cirp.runtime.compiled import inner_kernel

JOB = np.dtype(
    [
        ("hours", "f8"),
        ("trip_cost", "f8"),
        ("holding", "f8"),
        ("top", "i4"),  # it may run with cycles[: top + 1]
        ("cycle", "i4"),
        ("offset", "i4"),
        ("vehicle", "i4"),
        ("next", "i4"),  # the next job of the same vehicle
    ],
    align=True,
)
TRUCK = np.dtype([("first", "i8"), ("mean_hours", "f8")])


class Roster(NamedTuple):
    job: np.ndarray
    truck: np.ndarray
    cycles: np.ndarray
    gcd: np.ndarray  # of any two cycle lengths
    shift: float
    vehicle_cost: float
    max_vehicles: int
    random: np.ndarray
    # Scratch of the clique search
    met: np.ndarray
    chosen: np.ndarray
    reach: np.ndarray


@inner_kernel
def assign(roster: Roster, number: int, vehicle: int, cycle: int, offset: int) -> None:
    """Give a job its days. A vehicle's jobs stay sorted by cycle and offset, as the clique search needs."""
    job, truck = roster.job[number], roster.truck[vehicle]
    job.vehicle, job.cycle, job.offset = vehicle, cycle, offset
    before, after = NONE, truck.first
    while after != NONE and (roster.job[after].cycle, roster.job[after].offset) < (job.cycle, job.offset):
        before, after = after, roster.job[after].next
    job.next = after
    if before == NONE:
        truck.first = number
    else:
        roster.job[before].next = number
    truck.mean_hours += job.hours / cycle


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
    truck.mean_hours = 0.0 if truck.first == NONE else truck.mean_hours - job.hours / job.cycle
    job.vehicle = NONE


@inner_kernel
def mean_load_if_fits(roster: Roster, vehicle: int, cycle: int, offset: int, hours: float) -> float:
    """The vehicle's mean hours on the days t ≡ offset (mod cycle), or -1 if `hours` more break a shift."""
    room, mean, count = roster.shift - hours, 0.0, 0
    number = roster.truck[vehicle].first
    while number != NONE:
        other = roster.job[number]
        common = roster.gcd[cycle, other.cycle]
        if (offset - other.offset) % common == 0:
            mean += other.hours * common / other.cycle
            if other.hours > room or mean > room:
                return -1.0
            last = roster.met[max(count - 1, 0)]
            if count > 0 and last.cycle == other.cycle and last.offset == other.offset:
                last.hours += other.hours
            else:
                roster.met[count] = other
                count += 1
        number = other.next
    return -1.0 if _clique_heavier_than(roster, count, room) else mean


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
