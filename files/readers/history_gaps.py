"""Deciding which days of a history are open, and what its gaps mean.

A day without any sale counts as closed. But in a log of deliveries, or among a few slow movers, such days are too many
and too scattered to be holidays. The history is then intermittent, and they are open days like any other.

A gap is a missing figure of one retailer on an open day. It may mean "unknown" or "no sales". Where that changes a
retailer's demand about twofold or more, the user must say which.
"""

from collections.abc import Sequence
from datetime import date
from itertools import compress

import numpy as np

from cirp.files.tables.table import Table
from cirp.model.weekdays import NAMES
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# Days with sales, or with figures, are scattered if the number of breaks is at least this fraction of their number.
_LEAST_SCATTER = 0.15
# Fewer breaks in the sales than this may be holidays, and fewer gaps may be accidents.
_FEWEST_BREAKS = 5
# Rows on at most this many weekdays are more likely those of deliveries than the sales of every open day.
_MOST_DELIVERY_WEEKDAYS = 3
# A longer run of days without any sale is a closure, even in an intermittent history.
_LONGEST_PAUSE_DAYS = 60
# A warning gives a retailer's mean under both meanings of a gap if at least this fraction of its days are gaps.
_NOTABLE_GAP_FRACTION = 0.2
# A message describes at most this many retailers.
_MOST_DESCRIBED = 5


def described(descriptions: Sequence[str]) -> str:
    """The descriptions of the first few retailers for a message, and the count of the rest."""
    more = f" and {len(descriptions) - _MOST_DESCRIBED:,} more" if len(descriptions) > _MOST_DESCRIBED else ""
    return ", ".join(descriptions[:_MOST_DESCRIBED]) + more


def runs_of(is_member: np.ndarray) -> list[range]:
    """The runs of consecutive true values.

    >>> runs_of(np.array([True, True, False, True]))
    [range(0, 2), range(3, 4)]
    """
    edges = np.flatnonzero(np.diff(is_member, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


class Timeline:
    """Every day from a history's first date to its last, whether the table lists it or not.

    `demand` is by [date, retailer], and has some sale. `week` has the weekdays on which retailers are said to sell, and
    is empty if the problem does not say. A day is a number, and the first date is day 0.

    Attributes
    ----------
    listed_days
        The day of each of `dates`.
    weekday, has_sales, has_figures
        For each day: its weekday with Monday as 0, whether anything was sold, and whether it has any figure, even a 0.
    is_amid_sales
        For each day, whether it lies from `first_sale` to `last_sale`.
    is_usual_weekday
        For each weekday, whether it is in the week and has sales at least half as often as the busiest weekday.
    """

    def __init__(self, dates: list[date], demand: np.ndarray, week: Sequence[str]) -> None:
        self.dates = dates
        self.demand = demand
        self.listed_days = np.array([(when - dates[0]).days for when in dates])
        days = np.arange(self.listed_days[-1] + 1)
        self.weekday = (days + dates[0].weekday()) % 7
        self.has_sales = np.isin(days, self.listed_days[np.nansum(demand, axis=1) > 0])
        self.has_figures = np.isin(days, self.listed_days[~np.isnan(demand).all(axis=1)])
        self.first_sale, self.last_sale = np.flatnonzero(self.has_sales)[[0, -1]].tolist()
        self.is_amid_sales = (self.first_sale <= days) & (days <= self.last_sale)

        occurrences = np.bincount(self.weekday[self.is_amid_sales], minlength=7)
        fraction_with_sales = np.bincount(self.weekday[self.has_sales], minlength=7) / np.maximum(occurrences, 1)
        is_in_week = np.isin(NAMES, week or NAMES)
        self.is_usual_weekday = is_in_week & (2 * fraction_with_sales >= fraction_with_sales.max())
        # The weekdays on which a day without sales is open. Only an intermittent history has any.
        self.is_open_weekday = np.zeros(7, dtype=bool)
        if not week and self._lists_only_delivery_weekdays():
            self.is_open_weekday[:] = True
        elif self._has_scattered_sales():
            self.is_open_weekday = is_in_week & (fraction_with_sales > 0)

    def _lists_only_delivery_weekdays(self) -> bool:
        spans_two_weeks = self.last_sale - self.first_sale >= 7 and self.has_sales.sum() > self.is_usual_weekday.sum()
        lists_closed_days = (self.has_figures & ~self.has_sales).any()
        return spans_two_weeks and self.is_usual_weekday.sum() <= _MOST_DELIVERY_WEEKDAYS and not lists_closed_days

    def _has_scattered_sales(self) -> bool:
        has_sales = self.has_sales[self.is_amid_sales & self.is_usual_weekday[self.weekday]]
        break_count = len(runs_of(~has_sales))
        is_mostly_breaks = break_count > 1 and has_sales.mean() < 0.5
        return (break_count >= _FEWEST_BREAKS or is_mostly_breaks) and break_count >= _LEAST_SCATTER * has_sales.sum()

    def period(self) -> range:
        """The days to read. A long run without sales at either end is left out, such as dates that are yet to come."""
        pauses = runs_of(self.is_amid_sales & ~self.has_sales) if self.is_open_weekday.any() else []
        longest_kept = max([6, *(2 * len(pause) for pause in pauses)])
        start = self.first_sale if self.first_sale > longest_kept else 0
        tail = slice(self.last_sale + 1, None)
        is_unfilled = self.is_usual_weekday[self.weekday[tail]].any() and not self.has_figures[tail].any()
        drops_tail = len(self.weekday[tail]) > longest_kept or (is_unfilled and not pauses)
        return range(start, self.last_sale + 1 if drops_tail else len(self.weekday))

    def open_days(self) -> tuple[list[date], np.ndarray]:
        """The open dates of the period, and their demand as [date, retailer], with nan on an unlisted date."""
        is_open = self.has_sales | self.is_open_weekday[self.weekday]
        for pause in runs_of(~self.has_sales):
            if len(pause) > _LONGEST_PAUSE_DAYS:
                is_open[pause.start : pause.stop] = False
        period = self.period()
        days = period.start + np.flatnonzero(is_open[period.start : period.stop])
        demand = np.full((len(days), self.demand.shape[1]), np.nan)
        demand[np.isin(days, self.listed_days)] = self.demand[np.isin(self.listed_days, days)]
        return [date.fromordinal(self.dates[0].toordinal() + day) for day in days.tolist()], demand

    def listed_dates(self) -> list[date]:
        """The table's dates within the period."""
        period = self.period()
        return [when for when, day in zip(self.dates, self.listed_days.tolist(), strict=True) if day in period]


def settle_gaps(table: Table, demand: np.ndarray, ids: Sequence[str]) -> np.ndarray:
    """The demand of the open days, with its missing figures set to 0 or left as nan, as the setting `gaps` says.

    A retailer without any figure keeps nan throughout.
    """
    is_missing = np.isnan(demand)
    has_no_figures = is_missing.all(axis=0)
    if has_no_figures.any():
        warn(f"{table.name}: has no figures for {listed(compress(ids, has_no_figures))}.")
    is_gap = is_missing & ~has_no_figures
    if table.settings.gaps == "zero":
        return np.where(is_gap, 0.0, demand)

    with_gaps = np.flatnonzero(is_gap.any(axis=0)).tolist()
    mostly_gaps = [_both_means(ids[i], demand[:, i]) for i in with_gaps if _is_mostly_gaps(is_gap[:, i])]
    if mostly_gaps and table.settings.gaps is None:
        raise InputError(
            f"{table.name}: most days are gaps for {described(mostly_gaps)}. If a gap means no sales, as in a log of "
            "deliveries or of orders, give --gaps zero; if it means unknown, give --gaps skip (tables.gaps)"
        )
    is_gap &= ~is_missing.all(axis=1, keepdims=True)  # another warning reports a day without any figure as closed
    if is_gap.any():
        warn(
            f"{table.name}: gaps in the figures of {listed(compress(ids, is_gap.any(axis=0)))} "
            f"({is_gap.sum():,} in all) count as unknown. If they mean no sales, set tables.gaps or --gaps to zero."
        )
    if notable := [_both_means(ids[i], demand[:, i]) for i in with_gaps if _has_many_gaps(is_missing[:, i])]:
        warn(f"{table.name}: the meaning of a gap matters much for {described(notable)}.")
    return demand


def _days_in_business(is_gap: np.ndarray) -> np.ndarray:
    """The part of `is_gap` from a retailer's first figure to its last, or to the end if it has at most two figures."""
    figure_days = np.flatnonzero(~is_gap)
    end = figure_days[-1] + 1 if len(figure_days) > 2 else None
    return is_gap[figure_days[0] : end]


def _is_mostly_gaps(is_gap: np.ndarray) -> bool:
    """Whether a retailer has figures only on scattered days. One long break between daily figures does not count."""
    is_gap = _days_in_business(is_gap)
    figure_count = int((~is_gap).sum())
    # Figures on every second day have one gap fewer between them.
    has_enough_gaps = is_gap.sum() >= max(figure_count - 1, _FEWEST_BREAKS)
    return has_enough_gaps and len(runs_of(is_gap)) >= _LEAST_SCATTER * figure_count


def _has_many_gaps(is_gap: np.ndarray) -> bool:
    is_gap = _days_in_business(is_gap)
    return is_gap.sum() >= max(_NOTABLE_GAP_FRACTION * len(is_gap), _FEWEST_BREAKS)


def _both_means(name: str, sales: np.ndarray) -> str:
    """A retailer's mean under each meaning of a gap, from its first figure on."""
    figure_days = np.flatnonzero(~np.isnan(sales))
    day_count = len(sales) - figure_days[0]
    total = np.nansum(sales)
    return (
        f"{name!r} (figures on {len(figure_days):,} of {day_count:,} days: {rounded(total / len(figure_days))} a day "
        f"if gaps are unknown, {rounded(total / day_count)} if they are zero)"
    )


def rounded(quantity: float) -> str:
    """A quantity with three significant digits, or as a whole number if it has more.

    >>> rounded(17.46), rounded(12345.6)
    ('17.5', '12,346')
    """
    return f"{quantity:,.0f}" if quantity >= 100 else f"{quantity:.3g}"
