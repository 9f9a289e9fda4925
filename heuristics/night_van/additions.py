"""The stop that adds most to a tour of the `value` policy."""

import numpy as np

from cirp.heuristics.night_van.market import Market, surplus
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.tours import STOP, closed_length, copy
from cirp.heuristics.night_van.trading import prices_on_leg, trade
from cirp.runtime.compiled import called_kernel, inner_kernel


@called_kernel
def bill(market: Market, size: int) -> float:
    """Of `work.trial`; inf if it takes too long."""
    work, stops = market.work, size - market.work.depot
    if work.night_hours < np.inf:
        hours = work.pace * closed_length(market.time, work.trial, size) + work.stop_hours * stops
        if hours > work.night_hours * (1 + 1e-12):
            return np.inf
    return work.tour_cost + work.stop_cost * stops + work.cost_per_km * closed_length(market.km, work.trial, size)


@inner_kernel
def profit(market: Market, size: int) -> float:
    """Of `work.trial`, which this trades."""
    return trade(market.work, market.site, market.km, size, market.work.in_order) - bill(market, size)


@called_kernel
def add_best(market: Market, size: int, present: float) -> tuple[int, float]:
    """Add a stop to `work.trial`, which is traded before and after. Returns its site, or 0; and the new profit."""
    work = market.work
    copy(work.trial, work.tour)
    count, trials = _list_candidates(market, size), max(1, SHARING.trials // size**2)
    site, leg, best = STOP(0), STOP(0), -np.inf
    while True:
        k, hope = STOP(0), -np.inf
        for other in range(count if trials > 0 else 0):
            k, hope = STOP(other) if work.candidate[other].hope > hope else k, max(hope, work.candidate[other].hope)
        done = present + hope <= best or hope == -np.inf
        if done and (site == 0 or work.trial[leg + 1] == site):
            return site, best
        new, after = (site, leg) if done else (work.candidate[k].site, work.candidate[k].leg)
        for a in range(size + 1):
            work.trial[a] = new if a == after + 1 else work.tour[STOP(a - (a > after))]
        tried, work.candidate[k].hope, trials = profit(market, size + 1), -np.inf, trials - 1
        if tried > best:
            site, leg, best = new, after, tried


@inner_kernel
def _list_candidates(market: Market, size: int) -> int:
    """The neighbours of the tour's stops, each on its most hopeful leg.

    At a leg's prices the tour would trade no more, which bounds what a newcomer there can add.
    """
    work, site, tour, bid, ask = market.work, market.site, market.work.tour, -np.inf, np.inf
    work.listings += 1
    for k in range(size):
        bid, ask, site[tour[k]].seen = max(bid, work.trader[k].bid), min(ask, work.trader[k].ask), work.listings
    spare = (work.night_hours - work.stop_hours * (size + 1 - work.depot)) / work.pace
    for k in range(size):
        leg, following = work.leg[k], tour[k + 1 if k + 1 < size else 0]
        leg.km, leg.time = market.km[tour[k], following] * (size > 1), market.time[tour[k], following] * (size > 1)
        leg.bid, leg.ask = prices_on_leg(work, size, k) if work.in_order else (bid, ask)
        spare -= leg.time
    count = 0
    for k in range(work.depot, size):
        for n in range(work.neighbours):
            other = site[tour[k]].near[n]
            if site[other].seen != work.listings and not site[other].taken:
                site[other].seen, candidate = work.listings, work.candidate[STOP(count)]
                gain = surplus(work, site[other], bid, ask)
                if gain > 0:
                    candidate.site = other
                    count += _place(market, size, gain, bid, ask, spare, candidate)
    return count


@inner_kernel
def _place(market: Market, size: int, gain: float, bid: float, ask: float, spare: float, candidate: np.record) -> bool:
    """Choose the candidate's leg. It gains `gain` at these prices. False if it has none within the `spare` time."""
    work, km, time, site = market.work, market.km, market.time, candidate.site
    hope, where, after = -np.inf, 0, work.tour[0]
    for k in range(size - 1, -1, -1):
        leg, before = work.leg[STOP(k)], work.tour[STOP(k)]
        if work.in_order and (leg.bid != bid or leg.ask != ask):
            bid, ask = leg.bid, leg.ask
            gain = surplus(work, market.site[site], bid, ask)
        net = gain - work.cost_per_km * (km[before, site] + km[site, after] - leg.km)
        if gain <= 0 or (spare < np.inf and time[before, site] + time[site, after] - leg.time > spare):
            net = -np.inf
        hope, where, after = max(net, hope), k if net > hope else where, before
    candidate.hope, candidate.leg = hope - work.stop_cost, where
    return hope > -np.inf
