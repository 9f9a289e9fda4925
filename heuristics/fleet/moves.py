"""The compiled steps of phase 2: best-fit insertion, the two improvement moves, and the scramble."""

from typing import Any

import numpy as np

from cirp.heuristics.fleet.clique_fit import Roster, assign, mean_load_if_fits, unassign
from cirp.heuristics.routes.working_arrays import NONE
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import below

_GAIN = 1 - 1e-12  # a move must beat rounding errors


@inner_kernel
def _rate(job: Any, cycle: int) -> float:
    return job.trip_cost / cycle + cycle * job.holding


@lean_kernel
def _best_fit(roster: Roster, number: int, cycle: int) -> tuple[int, int]:
    """The vehicle in use and the offset that leave the least time over on the route's days."""
    hours = roster.job[number].hours
    fullest, best_vehicle, best_offset = -1.0, NONE, 0
    for vehicle in range(len(roster.truck)):
        truck = roster.truck[vehicle]
        if truck.first != NONE and truck.mean_hours + hours / cycle <= roster.shift:
            for offset in range(cycle):
                load = mean_load_if_fits(roster, vehicle, cycle, offset, hours)
                if load > fullest:
                    fullest, best_vehicle, best_offset = load, vehicle, offset
    return best_vehicle, best_offset


@inner_kernel
def _preference(job: Any, cycle: int, longest: bool) -> float:
    return -float(cycle) if longest else _rate(job, cycle)


@lean_kernel
def _find_spot(roster: Roster, number: int, longest: bool) -> tuple[int, int, int, int]:
    """(vehicle, cycle, offset) for the first cycle that fits a vehicle in use, then the favourite cycle.

    Cycles are tried from the longest down, or by rising cost rate, which is outwards from the optimal one.
    """
    job, cycles, favourite = roster.job[number], roster.cycles, 0
    for rank in range(1, job.top + 1):
        if _preference(job, cycles[rank], longest) <= _preference(job, cycles[favourite], longest):
            favourite = rank
    down, up = favourite, favourite + 1
    while down >= 0 or up <= job.top:
        if up > job.top or (down >= 0 and _rate(job, cycles[down]) <= _rate(job, cycles[up])):
            cycle, down = cycles[down], down - 1
        else:
            cycle, up = cycles[up], up + 1
        vehicle, offset = _best_fit(roster, number, cycle)
        if vehicle != NONE:
            return vehicle, cycle, offset, cycles[favourite]
    return NONE, 0, 0, cycles[favourite]


@inner_kernel
def _idle_vehicle(roster: Roster) -> int:
    vehicle = 0
    while roster.truck[vehicle].first != NONE:
        vehicle += 1
    return vehicle


@inner_kernel
def _in_use(roster: Roster) -> int:
    used = 0
    for vehicle in range(len(roster.truck)):
        used += roster.truck[vehicle].first != NONE
    return used


@lean_kernel
def insert_best_fit(roster: Roster, order: np.ndarray, longest: bool) -> None:
    """Insert the jobs in `order`. A vehicle is added only for a job that fits none under any cycle."""
    for number in order:
        vehicle, cycle, offset, favourite = _find_spot(roster, number, longest)
        if vehicle == NONE:
            vehicle, cycle, offset = _idle_vehicle(roster), favourite, 0
        assign(roster, number, vehicle, cycle, offset)


@lean_kernel
def _insert_cheapest(roster: Roster, number: int) -> float:
    """Put a job in the cheapest spot, on a new vehicle if that is cheapest. Returns the added cost."""
    job = roster.job[number]
    vehicle, cycle, offset, favourite = _find_spot(
        roster, number, bool(np.False_)
    )  # not a literal, which numba would compile for
    alone = _rate(job, favourite) + roster.vehicle_cost
    if vehicle != NONE and (_rate(job, cycle) <= alone or _in_use(roster) >= roster.max_vehicles):
        assign(roster, number, vehicle, cycle, offset)
        return _rate(job, cycle)
    assign(roster, number, _idle_vehicle(roster), favourite, 0)
    return alone


@lean_kernel
def reinsert(roster: Roster, numbers: np.ndarray, saved: np.ndarray) -> bool:
    """Take the jobs out and put each back in its cheapest spot. Undone, and False, unless that gains."""
    before, after, used = 0.0, 0.0, _in_use(roster)
    for k, number in enumerate(numbers):
        job = roster.job[number]
        saved[k] = job
        before += _rate(job, job.cycle)
        unassign(roster, number)
    before += roster.vehicle_cost * (used - _in_use(roster))
    for number in numbers:
        after += _insert_cheapest(roster, number)
    now_used = _in_use(roster)
    if max(used, now_used) > roster.max_vehicles and now_used != used:
        gained = now_used < used
    else:
        gained = after < before * _GAIN or (after * _GAIN <= before and now_used < used)
    if not gained:
        for number in numbers:
            unassign(roster, number)
        for k, number in enumerate(numbers):
            assign(roster, number, saved[k].vehicle, saved[k].cycle, saved[k].offset)
    return gained


@lean_kernel
def relocate_each(roster: Roster, order: np.ndarray, saved: np.ndarray) -> bool:
    """`reinsert` the jobs one at a time; True if any move gained."""
    gained = False
    for k in range(len(order)):
        gained |= reinsert(roster, order[k : k + 1], saved)
    return gained


@lean_kernel
def shuffle(roster: Roster, order: np.ndarray, tries: int) -> None:
    """Move each job to a random vehicle in use, cycle and offset where it fits, if a few tries find one."""
    for number in order:
        job = roster.job[number]
        vehicle, cycle, offset = job.vehicle, job.cycle, job.offset
        unassign(roster, number)
        for _ in range(tries):
            model = roster.job[below(roster.random, len(roster.job))]
            new_cycle = roster.cycles[max(job.top - below(roster.random, 2), 0)]
            if model.cycle <= roster.cycles[job.top] and below(roster.random, 2) == 0:
                new_cycle = model.cycle
            new_offset = below(roster.random, new_cycle)
            if model.vehicle != NONE and (
                mean_load_if_fits(roster, model.vehicle, new_cycle, new_offset, job.hours) >= 0
            ):
                vehicle, cycle, offset = model.vehicle, new_cycle, new_offset
                break
        assign(roster, number, vehicle, cycle, offset)


@lean_kernel
def relink(roster: Roster) -> None:
    """Rebuild the vehicles' lists from the vehicle, cycle and offset that each job names."""
    for vehicle in range(len(roster.truck)):
        roster.truck[vehicle].first, roster.truck[vehicle].mean_hours = NONE, 0.0
    for number in range(len(roster.job)):
        job = roster.job[number]
        if job.vehicle != NONE:
            assign(roster, number, job.vehicle, job.cycle, job.offset)
