"""Kernels that answer whether a route fits a vehicle, for any rhythms and without the lcm of their cycles.

Routes that meet pairwise all meet on one day, so a route fits unless some clique of the routes it meets
is too heavy. A search that takes too many nodes counts as not fitting.
These kernels serve phase 2, where the stops are fixed.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fleet.tuning import FLEET
from cirp.heuristics.routes.working_arrays import NONE
from cirp.runtime.compiled import inner_kernel, lean_kernel

JOB = np.dtype(
    [
        ("hours", "f8"),
        ("rank", "i8"),  # of its rhythm
        ("kind", "i8"),  # of its vehicle
        ("delay", "i8"),
        ("vehicle", "i8"),
        ("next", "i8"),  # the next job of the same vehicle
    ],
    align=True,
)
TRUCK = np.dtype([("first", "i8"), ("kind", "i8"), ("mean_hours", "f8")])
KIND = np.dtype([("shift", "f8"), ("cost", "f8"), ("most", "i8"), ("used", "i8")])
DUTY = np.dtype([("hours", "f8"), ("cycle", "i8"), ("offset", "i8")])


class Roster(NamedTuple):
    job: np.ndarray
    truck: np.ndarray  # the vehicles; an idle one is of no type
    kind: np.ndarray
    most: int  # vehicles in all
    hours: np.ndarray  # hours[job, kind]
    rates: np.ndarray  # rates[job, kind, rank]: inf where that is not allowed
    # options[rule, job]: kind · len(rhythm) + rank, by rising cost rate or from the rarest rhythm down; then -1
    options: np.ndarray
    rhythm: np.ndarray
    offsets: np.ndarray
    gcd: np.ndarray  # of any two cycle lengths
    random: np.ndarray
    # Scratch of the clique search
    met: np.ndarray
    chosen: np.ndarray
    reach: np.ndarray


@inner_kernel
def assign(roster: Roster, number: int, vehicle: int, kind: int, rank: int, delay: int) -> None:
    """Give a job its days. A vehicle's jobs stay sorted by cycle, as the clique search needs."""
    job, truck, rhythm = roster.job[number], roster.truck[vehicle], roster.rhythm[rank]
    job.vehicle, job.kind, job.rank, job.delay, job.hours = vehicle, kind, rank, delay, roster.hours[number, kind]
    roster.kind[kind].used += truck.first == NONE
    before, after, truck.kind = NONE, truck.first, kind
    while after != NONE and roster.rhythm[roster.job[after].rank].cycle < rhythm.cycle:
        before, after = after, roster.job[after].next
    job.next = after
    if before == NONE:
        truck.first = number
    else:
        roster.job[before].next = number
    truck.mean_hours += job.hours * rhythm.rate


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
    roster.kind[job.kind].used -= truck.first == NONE
    truck.mean_hours = 0.0 if truck.first == NONE else truck.mean_hours - job.hours * roster.rhythm[job.rank].rate
    job.vehicle = NONE


@lean_kernel
def mean_load_if_fits(roster: Roster, vehicle: int, rank: int, delay: int, hours: float) -> float:
    """The vehicle's mean hours on the days of a rhythm, or -1 if `hours` more on them break a shift."""
    rhythm, total = roster.rhythm[rank], 0.0
    room = roster.kind[roster.truck[vehicle].kind].shift - hours
    for visit in range(rhythm.visits):
        mean, count = _list_met(roster, vehicle, rhythm.cycle, roster.offsets[rank, visit] + delay, room)
        if mean < 0 or _clique_heavier_than(roster, count, room):
            return -1.0
        total += mean
    return total / rhythm.visits


@inner_kernel
def _list_met(roster: Roster, vehicle: int, cycle: int, offset: int, room: float) -> tuple[float, int]:
    """Put in `met` the vehicle's duties that ever fall on the days t ≡ offset (mod cycle), equal ones added up.

    Returns their mean hours on those days, or -1 as soon as it is clear that they exceed `room`; and their count.
    """
    met, mean, count, number = roster.met, 0.0, 0, roster.truck[vehicle].first
    while number != NONE:
        other = roster.job[number]
        rhythm, number = roster.rhythm[other.rank], other.next
        common = roster.gcd[cycle, rhythm.cycle]
        for visit in range(rhythm.visits):
            day, k = roster.offsets[other.rank, visit] + other.delay, count - 1
            if (offset - day) % common != 0:
                continue
            mean += other.hours * common / rhythm.cycle
            if other.hours > room or mean > room:
                return -1.0, 0
            while k >= 0 and met[k].cycle == rhythm.cycle and met[k].offset != day:
                k -= 1
            if k < 0 or met[k].cycle != rhythm.cycle:
                k, count = count, count + 1
                met[k].hours, met[k].cycle, met[k].offset = 0.0, rhythm.cycle, day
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
