"""The local search on one tour of the `value` policy. Its moves insert, remove, reorder and exchange stops.

The objective is the tour's *profit*: what the flow of stock on it saves, less the van's cost. A move is written into
`work.trial`, evaluated there, and copied to `work.best` if it is accepted. So between moves, `work.best` is the most
profitable tour so far. A tour that takes too long has a profit of -inf, and is never accepted.

A tour is the first `size` sites of such an array. If the van starts from the depot, that stays in position 0.

The moves are called and not inlined, since one function that held them all would take far longer to compile.
"""

import numpy as np

from cirp.heuristics.night_van.insertion import insert_best
from cirp.heuristics.night_van.min_cost_flow import solve_flow
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.search_state import MAX_TOUR_SIZE, NO_SITE, Search
from cirp.heuristics.night_van.tour_moves import INDEX, copy_tour, reverse
from cirp.heuristics.night_van.tour_profit import evaluate, van_cost
from cirp.runtime.compiled import called_kernel, inner_kernel

# A profit counts as higher only if it exceeds the best by this factor, so that rounding cannot make the search cycle.
_IMPROVEMENT = 1 + 1e-9
# A transfer needs a sender and a recipient.
_MIN_RETAILERS = 2
# The ways to reorder a segment of a tour.
_REVERSE, _FIRST_TO_END, _LAST_TO_FRONT = range(3)


@called_kernel
def improve_tour(search: Search, tour: np.record) -> None:
    """Replace a record of `TOUR` by the best tour that is found from it. It is left empty if none makes a profit."""
    work = search.work
    # Only under a limit on the load or the hours can an exchange help, or a new order make room for more stops.
    is_limited = work.order_matters or work.night_hours < np.inf
    copy_tour(tour.sites, work.best)
    size = tour.site_count
    while True:
        size, profit = _insert_stops(search, size)
        if profit == 0:
            size = 0
            break
        profit_after_insertions = profit
        size, profit = _remove_stops(search, size, profit)
        removed_a_stop = profit > profit_after_insertions
        profit = _reorder_stops(search, size, profit)
        if is_limited and profit == profit_after_insertions:
            profit = _exchange_stops(search, size, profit)
        if profit == profit_after_insertions or not (is_limited or removed_a_stop):
            break
    copy_tour(work.best, tour.sites)
    tour.site_count = size
    tour.profit = profit


@called_kernel
def _insert_stops(search: Search, size: int) -> tuple[int, float]:
    """Insert one stop after another, until more than `SHARING.look_ahead` in a row have not raised the best profit.

    Return the size and the profit of the best tour on the way. The profit is 0 if none of them is profitable.
    """
    work = search.work
    copy_tour(work.best, work.trial)
    profit = evaluate(search, size)
    best_profit = max(profit, 0.0)
    best_size = size
    insertions_since_best = 0
    while size < MAX_TOUR_SIZE and insertions_since_best <= SHARING.look_ahead:
        site, new_profit = insert_best(search, size, profit)
        if site == NO_SITE:
            break
        size += 1
        insertions_since_best += 1
        if size - work.first_retailer > _MIN_RETAILERS and new_profit > profit:
            search.sites[site].is_explored = True
        profit = new_profit
        if profit > best_profit * _IMPROVEMENT:
            best_profit = profit
            best_size = size
            insertions_since_best = 0
            copy_tour(work.trial, work.best)
    return best_size, best_profit


@called_kernel
def _remove_stops(search: Search, size: int, profit: float) -> tuple[int, float]:
    """Remove each stop without which the profit is no lower. Return the new size and profit."""
    work = search.work
    for position in range(size - 1, work.first_retailer - 1, -1):
        if size - work.first_retailer <= _MIN_RETAILERS:
            break
        _leave_out(work, size, position)
        trial_profit = evaluate(search, size - 1)
        if trial_profit * _IMPROVEMENT >= profit:
            # The same profit with fewer stops counts as an improvement.
            profit = max(trial_profit, profit * _IMPROVEMENT)
            size -= 1
            copy_tour(work.trial, work.best)
    return size, profit


@called_kernel
def _reorder_stops(search: Search, size: int, profit: float) -> float:
    """Reverse each segment (2-opt), or move one of its end stops to the other end (relocate). Return the new profit.

    No order saves more than a flow that ignores the order. So only an order whose cost leaves room for a higher profit
    needs a flow of its own.
    """
    work = search.work
    trials_left = SHARING.reorder_trials
    copy_tour(work.best, work.trial)
    # With the literal False, numba would compile the flow a second time.
    saving_in_any_order = solve_flow(work, search.sites, search.km, size, bool(0))
    for i in range(work.first_retailer, size - 1):
        for j in range(i + 1, size):
            last_move = _LAST_TO_FRONT if j > i + 1 else _REVERSE  # on two stops, all three moves are the same
            for move in range(last_move + 1):
                copy_tour(work.best, work.trial)
                # The stops that are reversed twice keep their order.
                if move != _REVERSE:
                    first, last = (i + 1, j) if move == _FIRST_TO_END else (i, j - 1)
                    reverse(work.trial, first, last)
                reverse(work.trial, i, j)
                trial_profit = saving_in_any_order - van_cost(search, size)
                if work.order_matters and trial_profit > profit * _IMPROVEMENT:
                    trial_profit = evaluate(search, size) if trials_left > 0 else 0.0
                    trials_left -= 1
                if trial_profit > profit * _IMPROVEMENT:
                    profit = trial_profit
                    copy_tour(work.trial, work.best)
    return profit


@called_kernel
def _exchange_stops(search: Search, size: int, profit: float) -> float:
    """Replace each stop that adds little by the best other one, if that raises the profit. Return the new profit.

    This helps where a limit on the load or the hours keeps a tour from getting longer.
    """
    work = search.work
    for position in range(work.first_retailer, size):
        _leave_out(work, size, position)
        profit_without = evaluate(search, size - 1)
        if profit - profit_without > SHARING.exchange_fraction * profit / size:
            continue
        removed = search.sites[work.best[position]]
        removed.is_unavailable = True
        site, trial_profit = insert_best(search, size - 1, profit_without)
        removed.is_unavailable = False
        if site != NO_SITE and trial_profit > profit * _IMPROVEMENT:
            profit = trial_profit
            copy_tour(work.trial, work.best)
    return profit


@inner_kernel
def _leave_out(work: np.record, size: int, position: int) -> None:
    """Make the trial tour a copy of the best one without the stop at `position`."""
    for k in range(size - 1):
        work.trial[k] = work.best[INDEX(k + 1 if k >= position else k)]
