"""The local search on one tour of the `value` policy: add stops, drop them, exchange them, and change their order."""

import numpy as np

from cirp.heuristics.night_van.additions import add_best, bill, profit
from cirp.heuristics.night_van.market import LONGEST, Market
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.tours import STOP, copy, reverse
from cirp.heuristics.night_van.trading import trade
from cirp.runtime.compiled import inner_kernel

_BETTER = 1 + 1e-9


@inner_kernel
def grow(market: Market, size: int) -> tuple[int, float]:
    """Improve the first `size` stops of `work.best`. Returns the new size and the profit; 0 if none was found."""
    work = market.work
    while True:
        size, best = _add_stops(market, size)
        if best == 0:
            return 0, 0.0
        before = best
        size, best = _drop_stops(market, size, best)
        dropped, best = best > before, _reorder(market, size, best)
        limited = work.in_order or work.night_hours < np.inf
        if limited and best == before:
            best = _exchange(market, size, best)
        if best == before or not (limited or dropped):
            return size, best


@inner_kernel
def _add_stops(market: Market, size: int) -> tuple[int, float]:
    """Add the best stop while that gains, or may gain a little later."""
    work = market.work
    copy(work.best, work.trial)
    present = profit(market, size)
    best, best_size, misses = max(present, 0.0), size, 0
    while size < LONGEST and misses <= SHARING.look_ahead:
        site, reached = add_best(market, size, present)
        if site == 0:
            break
        size, misses = size + 1, misses + 1
        market.site[site].joined |= size - work.depot > 2 and reached > present
        present = reached
        if present > best * _BETTER:
            best, best_size, misses = present, size, 0
            copy(work.trial, work.best)
    return best_size, best


@inner_kernel
def _drop_stops(market: Market, size: int, best: float) -> tuple[int, float]:
    for k in range(size - 1, market.work.depot - 1, -1):
        _leave_out(market.work, size, k)
        tried = profit(market, size - 1) if size - market.work.depot > 2 else 0.0
        if tried * _BETTER >= best:
            best, size = max(tried, best * _BETTER), size - 1
            copy(market.work.trial, market.work.best)
    return size, best


@inner_kernel
def _exchange(market: Market, size: int, best: float) -> float:
    """Put the best other stop in the place of one. This pays where a limit keeps a tour from growing."""
    for k in range(market.work.depot, size):
        _leave_out(market.work, size, k)
        gone, without = market.site[market.work.best[k]], profit(market, size - 1)
        if best - without > SHARING.exchanged * best / size:
            continue
        gone.taken = True
        site, tried = add_best(market, size - 1, without)
        gone.taken = False
        if site > 0 and tried > best * _BETTER:
            best = tried
            copy(market.work.trial, market.work.best)
    return best


@inner_kernel
def _leave_out(work: np.record, size: int, position: int) -> None:
    for k in range(size - 1):
        work.trial[k] = work.best[STOP(k + (k >= position))]


@inner_kernel
def _reorder(market: Market, size: int, best: float) -> float:
    """Turn a stretch round, or move a stop to its other end, wherever the order could leave room for a gain."""
    work, trials = market.work, SHARING.reorders
    copy(work.best, work.trial)
    gain = trade(work, market.site, market.km, size, bool(0))  # a literal False would compile it once more
    for i in range(work.depot, size - 1):
        for j in range(i + 1, size):
            for way in range(3 if j > i + 1 else 1):
                copy(work.best, work.trial)
                reverse(work.trial, i + (way == 1), j - (way == 2) if way else i)
                reverse(work.trial, i, j)
                tried = gain - bill(market, size)
                if work.in_order and tried > best * _BETTER:
                    tried, trials = profit(market, size) if trials > 0 else 0.0, trials - 1
                if tried > best * _BETTER:
                    best = tried
                    copy(work.trial, work.best)
    return best
