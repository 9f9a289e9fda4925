"""The compiled steps of phase 2: best-fit insertion, the two improvement moves, and the scramble."""

import numpy as np

from cirp.heuristics.fleet.clique_fit import Roster, assign, mean_load_if_fits, unassign
from cirp.heuristics.routes.working_arrays import NONE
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
        kind, rank = divmod(option, len(roster.rhythm))
        hours, rhythm = roster.hours[number, kind], roster.rhythm[rank]
        fullest, best_vehicle, best_delay = -1.0, NONE, 0
        for vehicle in range(len(roster.truck)):
            truck = roster.truck[vehicle]
            if (
                truck.first != NONE
                and truck.kind == kind
                and truck.mean_hours + hours * rhythm.rate <= roster.kind[kind].shift
            ):
                for delay in range(0, rhythm.cycle, rhythm.stride):
                    load = mean_load_if_fits(roster, vehicle, rank, delay, hours)
                    if load > fullest:
                        fullest, best_vehicle, best_delay = load, vehicle, delay
        if best_vehicle != NONE:
            return best_vehicle, kind, rank, best_delay
    return NONE, 0, 0, 0


@inner_kernel
def _new_vehicle(roster: Roster, number: int, rule: int, in_full: bool) -> tuple[bool, float, int, int]:
    """Whether a vehicle of its own would break a limit; and the job's cost, kind and rank on the best such.

    The vehicle counts `in_full`, or else by the share of its hours that the job takes.
    """
    best, seen = (True, np.inf, 0, 0), 0
    for option in roster.options[rule, number]:
        kind, rank = divmod(option, len(roster.rhythm))
        if option >= 0 and not seen >> kind & 1:
            seen |= 1 << kind
            own = roster.kind[kind]
            share = 1.0 if in_full else roster.hours[number, kind] * roster.rhythm[rank].rate / own.shift
            over, cost = own.used >= own.most, roster.rates[number, kind, rank] + share * own.cost
            if (best[0] and not over) or (best[0] == over and cost < best[1]):
                best = over, cost, kind, rank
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
    for kind in roster.kind:
        used += kind.used
    return used


@lean_kernel
def fleet_figures(roster: Roster) -> tuple[int, float, int]:
    """The vehicles above the limits, what all vehicles cost, and their number."""
    excess, cost = 0, 0.0
    for kind in roster.kind:
        excess, cost = excess + max(kind.used - kind.most, 0), cost + kind.used * kind.cost
    return max(excess, _in_use(roster) - roster.most), cost, _in_use(roster)


@lean_kernel
def insert_best_fit(roster: Roster, order: np.ndarray, rule: int) -> None:
    """Insert the jobs in `order`. A vehicle is added for a job that fits none, or only one of a far dearer type."""
    for number in order:
        vehicle, kind, rank, delay = _find_spot(roster, number, rule)
        over, _, own_kind, own_rank = _new_vehicle(roster, number, rule, False)
        alone = roster.rates[number, own_kind, own_rank] + roster.kind[own_kind].cost
        if vehicle == NONE or (own_kind != kind and not over and alone < roster.rates[number, kind, rank]):
            vehicle, kind, rank, delay = _idle_vehicle(roster), own_kind, own_rank, 0
        assign(roster, number, vehicle, kind, rank, delay)


@lean_kernel
def _insert_cheapest(roster: Roster, number: int) -> float:
    """Put a job in the cheapest spot, on a new vehicle if that is cheapest. Returns its cost rate."""
    rule = 0 * number + OPTIMAL  # not a literal, which numba would compile for
    vehicle, kind, rank, delay = _find_spot(roster, number, rule)
    over, alone, own_kind, own_rank = _new_vehicle(roster, number, rule, True)
    if vehicle == NONE or (alone < roster.rates[number, kind, rank] and not over):
        vehicle, kind, rank, delay = _idle_vehicle(roster), own_kind, own_rank, 0
    assign(roster, number, vehicle, kind, rank, delay)
    return roster.rates[number, kind, rank]


@lean_kernel
def reinsert(roster: Roster, numbers: np.ndarray, saved: np.ndarray) -> bool:
    """Take the jobs out and put each back in its cheapest spot. Undone, and False, unless that gains."""
    (excess, before, used), rates = fleet_figures(roster), 0.0
    for k, number in enumerate(numbers):
        job = roster.job[number]
        saved[k] = job
        before += roster.rates[number, job.kind, job.rank]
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
            assign(roster, number, saved[k].vehicle, saved[k].kind, saved[k].rank, saved[k].delay)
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
    """Move each job to a random vehicle in use, rhythm and delay where it fits, if a few tries find one.

    The rhythm is one of the job's two rarest, or that of another job on the vehicle.
    """
    for number in order:
        job = roster.job[number]
        vehicle, kind, rank, delay = job.vehicle, job.kind, job.rank, job.delay
        unassign(roster, number)
        for _ in range(tries):
            model = roster.job[below(roster.random, len(roster.job))]
            rare = roster.options[
                LONGEST, number, below(roster.random, min(2 * len(roster.kind), roster.options.shape[2]))
            ]
            new_rank = model.rank if rare < 0 or below(roster.random, 2) == 0 else rare % len(roster.rhythm)
            if model.vehicle == NONE or roster.rates[number, model.kind, new_rank] == np.inf:
                continue
            rhythm = roster.rhythm[new_rank]
            new_delay = rhythm.stride * below(roster.random, rhythm.cycle // rhythm.stride)
            hours = roster.hours[number, model.kind]
            if mean_load_if_fits(roster, model.vehicle, new_rank, new_delay, hours) >= 0:
                vehicle, kind, rank, delay = model.vehicle, model.kind, new_rank, new_delay
                break
        assign(roster, number, vehicle, kind, rank, delay)


@lean_kernel
def relink(roster: Roster) -> None:
    """Rebuild the vehicles' lists from the vehicle, kind, rhythm and delay that each job names."""
    for truck in roster.truck:
        truck.first, truck.mean_hours = NONE, 0.0
    for kind in roster.kind:
        kind.used = 0
    for number in range(len(roster.job)):
        job = roster.job[number]
        if job.vehicle != NONE:
            assign(roster, number, job.vehicle, job.kind, job.rank, job.delay)
