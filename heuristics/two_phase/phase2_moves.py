"""The compiled steps of phase 2: best-fit insertion, the two improvement moves, and the scramble."""

import numpy as np

from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.two_phase.clique_fit import Roster, assign, mean_load_if_fits, unassign
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import below

OPTIMAL, LONGEST = 0, 1  # the rules of construction, as rows of `Roster.options`
_GAIN = 1 - 1e-12  # a move must beat rounding errors


@lean_kernel
def _find_spot(roster: Roster, number: int, rule: int) -> tuple[int, int, int, int]:
    """(vehicle, kind, rank, delay) for the first of a job's options that fits a vehicle in use; else vehicle NONE.

    Of that option's spots, it is the one that leaves the least time over on the route's days.
    """
    for option in roster.options[rule, number]:
        if option < 0:
            break
        type_index, pattern_index = divmod(option, len(roster.pattern))
        hours, pattern = roster.hours[number, type_index], roster.pattern[pattern_index]
        fullest, best_vehicle, best_delay = -1.0, NONE, 0
        for vehicle in range(len(roster.truck)):
            truck = roster.truck[vehicle]
            if (
                truck.first != NONE
                and truck.type_index == type_index
                and truck.mean_hours + hours * pattern.rate <= roster.type_index[type_index].shift
            ):
                for delay in range(0, pattern.cycle, pattern.stride):
                    load = mean_load_if_fits(roster, vehicle, pattern_index, delay, hours)
                    if load > fullest:
                        fullest, best_vehicle, best_delay = load, vehicle, delay
        if best_vehicle != NONE:
            return best_vehicle, type_index, pattern_index, best_delay
    return NONE, 0, 0, 0


@inner_kernel
def _new_vehicle(roster: Roster, number: int, rule: int, in_full: bool) -> tuple[bool, float, int, int]:
    """Whether a vehicle of its own would break a limit; and the job's cost, kind and rank on the best such.

    The vehicle counts `in_full`, or else by the share of its hours that the job takes.
    """
    best, seen = (True, np.inf, 0, 0), 0
    for option in roster.options[rule, number]:
        type_index, pattern_index = divmod(option, len(roster.pattern))
        if option >= 0 and not seen >> type_index & 1:
            seen |= 1 << type_index
            own = roster.type_index[type_index]
            share = (
                1.0 if in_full else roster.hours[number, type_index] * roster.pattern[pattern_index].rate / own.shift
            )
            over, cost = own.used >= own.most, roster.rates[number, type_index, pattern_index] + share * own.cost
            if (best[0] and not over) or (best[0] == over and cost < best[1]):
                best = over, cost, type_index, pattern_index
    return best[0] or _in_use(roster) >= roster.most, best[1], best[2], best[3]


@inner_kernel
def _idle_vehicle(roster: Roster) -> int:
    vehicle = 0
    while roster.truck[vehicle].first != NONE:
        vehicle += 1
    return vehicle


@inner_kernel
def _in_use(roster: Roster) -> int:
    used = 0
    for type_index in roster.type_index:
        used += type_index.used
    return used


@lean_kernel
def fleet_figures(roster: Roster) -> tuple[int, float, int]:
    """The vehicles above the limits, what all vehicles cost, and their number."""
    excess, cost = 0, 0.0
    for type_index in roster.type_index:
        excess, cost = excess + max(type_index.used - type_index.most, 0), cost + type_index.used * type_index.cost
    return max(excess, _in_use(roster) - roster.most), cost, _in_use(roster)


@lean_kernel
def insert_best_fit(roster: Roster, order: np.ndarray, rule: int) -> None:
    """Insert the jobs in `order`. A vehicle is added for a job that fits none, or only one of a far dearer type."""
    for number in order:
        vehicle, type_index, pattern_index, delay = _find_spot(roster, number, rule)
        over, _, own_kind, own_rank = _new_vehicle(roster, number, rule, False)
        alone = roster.rates[number, own_kind, own_rank] + roster.type_index[own_kind].cost
        if vehicle == NONE or (
            own_kind != type_index and not over and alone < roster.rates[number, type_index, pattern_index]
        ):
            vehicle, type_index, pattern_index, delay = _idle_vehicle(roster), own_kind, own_rank, 0
        assign(roster, number, vehicle, type_index, pattern_index, delay)


@lean_kernel
def _insert_cheapest(roster: Roster, number: int) -> float:
    """Put a job in the cheapest spot, on a new vehicle if that is cheapest. Returns its cost rate."""
    rule = 0 * number + OPTIMAL  # not a literal, which numba would compile for
    vehicle, type_index, pattern_index, delay = _find_spot(roster, number, rule)
    over, alone, own_kind, own_rank = _new_vehicle(roster, number, rule, True)
    if vehicle == NONE or (alone < roster.rates[number, type_index, pattern_index] and not over):
        vehicle, type_index, pattern_index, delay = _idle_vehicle(roster), own_kind, own_rank, 0
    assign(roster, number, vehicle, type_index, pattern_index, delay)
    return roster.rates[number, type_index, pattern_index]


@lean_kernel
def reinsert(roster: Roster, numbers: np.ndarray, saved: np.ndarray) -> bool:
    """Take the jobs out and put each back in its cheapest spot. Undone, and False, unless that gains."""
    (excess, before, used), rates = fleet_figures(roster), 0.0
    for k, number in enumerate(numbers):
        job = roster.job[number]
        saved[k] = job
        before += roster.rates[number, job.type_index, job.pattern_index]
        unassign(roster, number)
    for number in numbers:
        rates += _insert_cheapest(roster, number)
    now_excess, after, now_used = fleet_figures(roster)
    after += rates
    gained = after < before * _GAIN or (after <= before and now_used < used)
    if now_excess != excess:
        gained = now_excess < excess
    if not gained:
        for number in numbers:
            unassign(roster, number)
        for k, number in enumerate(numbers):
            assign(roster, number, saved[k].vehicle, saved[k].type_index, saved[k].pattern_index, saved[k].delay)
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
    """Move each job to a random vehicle in use, pattern and delay where it fits, if a few tries find one.

    The pattern is one of the job's two rarest, or that of another job on the vehicle.
    """
    for number in order:
        job = roster.job[number]
        vehicle, type_index, pattern_index, delay = job.vehicle, job.type_index, job.pattern_index, job.delay
        unassign(roster, number)
        for _ in range(tries):
            model = roster.job[below(roster.random, len(roster.job))]
            rare = roster.options[
                LONGEST, number, below(roster.random, min(2 * len(roster.type_index), roster.options.shape[2]))
            ]
            new_rank = model.pattern_index if rare < 0 or below(roster.random, 2) == 0 else rare % len(roster.pattern)
            if model.vehicle == NONE or roster.rates[number, model.type_index, new_rank] == np.inf:
                continue
            pattern = roster.pattern[new_rank]
            new_delay = pattern.stride * below(roster.random, pattern.cycle // pattern.stride)
            hours = roster.hours[number, model.type_index]
            if mean_load_if_fits(roster, model.vehicle, new_rank, new_delay, hours) >= 0:
                vehicle, type_index, pattern_index, delay = model.vehicle, model.type_index, new_rank, new_delay
                break
        assign(roster, number, vehicle, type_index, pattern_index, delay)


@lean_kernel
def relink(roster: Roster) -> None:
    """Rebuild the vehicles' lists from the vehicle, kind, pattern and delay that each job names."""
    for truck in roster.truck:
        truck.first, truck.mean_hours = NONE, 0.0
    for type_index in roster.type_index:
        type_index.used = 0
    for number in range(len(roster.job)):
        job = roster.job[number]
        if job.vehicle != NONE:
            assign(roster, number, job.vehicle, job.type_index, job.pattern_index, job.delay)
