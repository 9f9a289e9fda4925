"""Checking that each retailer's history is a fair sample of its demand to come.

It is not if the retailer opened late, has closed, or was closed for a while; if the level of its demand has changed; or
if one figure dwarfs all others. The zeros before an opening are left out. The other findings get a warning, as only the
user knows whether they will last.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from cirp.files.readers.history import History
from cirp.files.readers.history_gaps import described, rounded, runs_of
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# A closure lasts at least this many open days of the history.
_SHORTEST_CLOSURE = 6
# The probability that chance alone gives any retailer a run without sales that is taken for a closure.
_SIGNIFICANCE_LEVEL = 1e-3
# A closure between sales gets a warning if it takes up at least this fraction of a retailer's days.
_NOTABLE_CLOSURE_FRACTION = 0.1
# A spike is over this many times a retailer's third largest figure. The second largest may be a spike too.
_SPIKE_FACTOR = 8
# A retailer needs this many days with sales before one of them can be called a spike.
_FEWEST_DAYS_FOR_SPIKE = 14


def without_days_before_opening(history: History, ids: Sequence[str]) -> History:
    """The history with gaps in place of each retailer's zeros before it opened, and a warning that names them."""
    demand = history.demand.copy()
    descriptions = []
    for retailer, name in enumerate(ids):
        sales = demand[:, retailer]
        for closure in _closures(sales, len(ids)):
            zero_count = np.count_nonzero(sales[: closure.stop] == 0)
            if closure.start == 0 and zero_count:
                mean_with_zeros = np.nanmean(sales)
                sales[: closure.stop] = np.nan
                descriptions.append(
                    f"{name!r} ({zero_count:,} zeros before {history.dates[closure.stop]}; "
                    f"{rounded(np.nanmean(sales))} a day since, {rounded(mean_with_zeros)} with them)"
                )
    if descriptions:
        warn(
            f"{history.name}: the zeros before a retailer opened are left out for {described(descriptions)}. "
            "If such times will recur, give its demand in the retailers' table."
        )
    return history._replace(demand=demand)


def warn_of_misleading_sales(history: History, ids: Sequence[str], is_estimated: Sequence[bool]) -> None:
    """Warn of closures and spikes, and of a changed level at the retailers whose demand `is_estimated` from it."""
    never_sold = (history.demand == 0).any(axis=0) & ~(history.demand > 0).any(axis=0)
    if idle_ids := list(compress(ids, never_sold & is_estimated)):
        warn(
            f"{history.name}: {listed(idle_ids)} sold nothing on any day. If a retailer has closed, delete it from the "
            "retailers; if it is yet to open, give its demand there."
        )
    has_closure = _warn_of_closures(history, ids)
    _warn_of_level_shifts(history, ids, ~has_closure & is_estimated)
    warn_of_spikes(history, ids)


def _closures(sales: np.ndarray, retailer_count: int) -> list[range]:
    """The runs of a retailer's days without sales that are too long to be chance.

    Sales that come in bursts leave long runs by chance. So a run is no closure if two or more other pauses between
    the retailer's sales are over half as long.
    """
    has_sales = sales > 0
    sale_count = int(has_sales.sum())
    if sale_count == 0 or len(sales) - sale_count < _SHORTEST_CLOSURE:
        return []
    pauses = runs_of(~has_sales)
    inner_lengths = [len(pause) for pause in pauses if pause.start > 0 and pause.stop < len(sales)]
    closures = []
    for pause in pauses:
        if len(pause) < _SHORTEST_CLOSURE:
            continue
        is_inner = pause.start > 0 and pause.stop < len(sales)
        # This is the hypergeometric probability that all days with sales fall outside the run.
        probability = math.prod(1 - sale_count / (len(sales) - day) for day in range(len(pause)))
        # The Bonferroni correction counts every retailer and, for an inner run, every sale that it could follow.
        test_count = retailer_count * (sale_count if is_inner else 1)
        if probability * test_count < _SIGNIFICANCE_LEVEL:
            similar_count = sum(2 * length > len(pause) for length in inner_lengths) - is_inner
            if similar_count <= 1:
                closures.append(pause)
    return closures


def _warn_of_closures(history: History, ids: Sequence[str]) -> np.ndarray:
    """Warn of retailers whose sales have ended, or have a long run of zeros. Return whether each is one of them."""
    dates = history.dates
    has_closure = np.zeros(len(ids), dtype=bool)
    ended = []
    interrupted = []
    for retailer, name in enumerate(ids):
        sales = history.demand[:, retailer]
        for closure in _closures(sales, len(ids)):
            if closure.start == 0:
                continue
            mean_when_open = rounded(np.nanmean(np.delete(sales, closure)))
            if closure.stop == len(dates):
                ended.append(f"{name!r} (after {dates[closure.start - 1]}; {mean_when_open} a day until then)")
                has_closure[retailer] = True
            elif np.count_nonzero(sales[closure] == 0) >= _NOTABLE_CLOSURE_FRACTION * len(dates):
                interrupted.append(
                    f"{name!r} ({dates[closure.start]} to {dates[closure[-1]]}; "
                    f"{rounded(np.nanmean(sales))} a day with those zeros, {mean_when_open} without)"
                )
                has_closure[retailer] = True
    if ended:
        warn(
            f"{history.name}: the sales have stopped at {described(ended)}. A retailer that has closed still gets "
            "deliveries, so delete it from the retailers. If it will sell again, leave out those days with --until."
        )
    if interrupted:
        warn(
            f"{history.name}: a long run of zeros lowers the demand of {described(interrupted)}. "
            "If a retailer was closed then, empty those cells, or leave out those days with --since."
        )
    return has_closure


def _warn_of_level_shifts(history: History, ids: Sequence[str], is_tested: np.ndarray) -> None:
    from cirp.simulation.change_points import recent_shifts  # SciPy is slow to import, and only a history needs it

    shifts = recent_shifts(history.dates, history.demand[:, is_tested])
    tested_ids = list(compress(ids, is_tested))
    descriptions = [
        f"{tested_ids[shift.retailer]!r} ({rounded(shift.recent)} a day since {shift.since}, "
        f"{rounded(shift.earlier)} before, {rounded(shift.overall)} overall)"
        for shift in shifts
    ]
    if shifts:
        warn(
            f"{history.name}: the level of demand has changed at {described(descriptions)}. The plan is for the "
            f"overall level. If the recent one will last, leave out the older sales, as with --since {shifts[0].since}."
        )


def warn_of_spikes(history: History, ids: Sequence[str]) -> None:
    """Warn of each retailer's largest figure, if it is many times its other large ones."""
    descriptions = []
    for name, sales in zip(ids, history.demand.T, strict=True):
        figures = np.sort(sales[sales > 0])
        if len(figures) >= _FEWEST_DAYS_FOR_SPIKE and figures[-1] > _SPIKE_FACTOR * figures[-3]:
            when = history.dates[int(np.nanargmax(sales))]
            usual = rounded(float(np.median(figures)))
            descriptions.append(f"{name!r} ({rounded(figures[-1])} on {when}, where {usual} is usual)")
    if descriptions:
        warn(
            f"{history.name}: one figure is far above the others for {described(descriptions)}. "
            "If it is a mistake or will not recur, correct it or empty its cell."
        )
