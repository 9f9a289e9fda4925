"""The insertion heuristic of the `value` policy: find the further stop that raises a tour's profit most.

The *profit* of a tour is what the flow of stock on it saves, less the van's cost. An exact evaluation must solve that
flow, so the candidates are first ranked by an optimistic bound. The bound lets the candidate send to, or receive from,
the tour at the tour's present marginal values. It then subtracts the cost of the detour and of the stop. Candidates
are evaluated in the order of their bounds, until no bound can beat the best profit or the trials are used up.

A stop's *marginal gain* is the value of one unit more, and its *marginal loss* is the value of its last unit. The tour
in question is always the first `size` sites of `work.trial`.
"""

import numpy as np

from cirp.heuristics.night_van.min_cost_flow import reachable_marginal_values
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.search_state import NO_SITE, Search, saving_bound
from cirp.heuristics.night_van.tour_moves import INDEX, copy_tour
from cirp.heuristics.night_van.tour_profit import evaluate
from cirp.runtime.compiled import called_kernel, inner_kernel


@called_kernel
def insert_best(search: Search, size: int, profit: float) -> tuple[int, float]:
    """Insert the best candidate into the trial tour, whose flow is solved and whose profit is `profit`.

    Return the inserted site and the new profit, which may be lower. The flow is then that of the longer tour. If
    nothing can be inserted, the site is `NO_SITE`, and the trial tour and its flow are undefined.
    """
    work = search.work
    copy_tour(work.trial, work.before_insertion)
    candidate_count = _list_candidates(search, size)
    best_site = INDEX(NO_SITE)
    best_leg = INDEX(0)
    best_profit = -np.inf
    for _ in range(max(1, SHARING.insertion_trials // size**2)):
        chosen = INDEX(0)
        bound = -np.inf
        for k in range(candidate_count):
            chosen = INDEX(k) if work.candidate[k].bound > bound else chosen
            bound = max(bound, work.candidate[k].bound)
        if bound == -np.inf or profit + bound <= best_profit:
            break
        candidate = work.candidate[chosen]
        candidate.bound = -np.inf  # so that it is not chosen again
        _insert(work, size, candidate.site, candidate.leg)
        trial_profit = evaluate(search, size + 1)
        if trial_profit > best_profit:
            best_site = candidate.site
            best_leg = candidate.leg
            best_profit = trial_profit
    if best_site != NO_SITE and work.trial[best_leg + 1] != best_site:
        # The best candidate was not the last to be evaluated, so its tour and its flow must be restored.
        _insert(work, size, best_site, best_leg)
        evaluate(search, size + 1)
    return best_site, best_profit


@inner_kernel
def _insert(work: np.record, size: int, site: int, leg: int) -> None:
    """Make the trial tour a copy of `work.before_insertion`, with a site inserted after position `leg`."""
    for k in range(size):
        work.trial[INDEX(k + 1 if k > leg else k)] = work.before_insertion[k]
    work.trial[leg + 1] = site


@inner_kernel
def _list_candidates(search: Search, size: int) -> int:
    """List the available neighbours of the tour's stops in `work.candidate`, and return their number.

    Each is listed once, with the leg on which its bound is highest. A neighbour that can save nothing is left out.
    """
    work = search.work
    sites = search.sites
    tour = work.before_insertion
    work.scan_count += 1
    highest_gain = -np.inf
    lowest_loss = np.inf
    for k in range(size):
        highest_gain = max(highest_gain, work.inventory[k].marginal_gain)
        lowest_loss = min(lowest_loss, work.inventory[k].marginal_loss)
        sites[tour[k]].last_scan = work.scan_count

    # The time that is left for a detour, in the units of `search.time`.
    slack = (work.night_hours - work.stop_hours * (size + 1 - work.first_retailer)) / work.pace
    for k in range(size):
        leg = work.leg[k]
        following = tour[k + 1 if k + 1 < size else 0]
        leg.km = search.km[tour[k], following] if size > 1 else 0.0
        leg.time = search.time[tour[k], following] if size > 1 else 0.0
        slack -= leg.time
        if work.order_matters:
            leg.highest_gain, leg.lowest_loss = reachable_marginal_values(work, size, k)

    count = 0
    for k in range(work.first_retailer, size):
        for n in range(work.neighbour_count):
            neighbour = sites[tour[k]].neighbours[n]
            site = sites[neighbour]
            if site.last_scan == work.scan_count or site.is_unavailable:
                continue
            site.last_scan = work.scan_count
            saving = saving_bound(work, site, highest_gain, lowest_loss)
            if saving > 0:
                candidate = work.candidate[INDEX(count)]
                candidate.site = neighbour
                if _choose_leg(search, size, candidate, saving, highest_gain, lowest_loss, slack):
                    count += 1
    return count


@inner_kernel
def _choose_leg(
    search: Search,
    size: int,
    candidate: np.record,
    saving: float,
    highest_gain: float,
    lowest_loss: float,
    slack: float,
) -> bool:
    """Set a candidate's leg and bound. Return whether it can save anything on a leg whose detour fits the `slack`.

    `saving` is the candidate's bound at the marginal values `highest_gain` and `lowest_loss`. It is computed again only
    for a leg from which other values are reachable.
    """
    work = search.work
    km = search.km
    time = search.time
    site = candidate.site
    best_leg = 0
    best_bound = -np.inf
    after = work.before_insertion[0]
    for k in range(size - 1, -1, -1):
        leg = work.leg[INDEX(k)]
        before = work.before_insertion[INDEX(k)]
        if work.order_matters and (leg.highest_gain != highest_gain or leg.lowest_loss != lowest_loss):
            highest_gain = leg.highest_gain
            lowest_loss = leg.lowest_loss
            saving = saving_bound(work, search.sites[site], highest_gain, lowest_loss)
        bound = saving - work.cost_per_km * (km[before, site] + km[site, after] - leg.km)
        if saving <= 0 or (slack < np.inf and time[before, site] + time[site, after] - leg.time > slack):
            bound = -np.inf
        best_leg = k if bound > best_bound else best_leg
        best_bound = max(bound, best_bound)
        after = before
    candidate.bound = best_bound - work.stop_cost
    candidate.leg = best_leg
    return best_bound > -np.inf
