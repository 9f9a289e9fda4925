"""What a history says of demand: its week, its means and deviations, and its days in step with a calendar.

Without a calendar, `demand` and `demand_std` are the mean and the sample deviation of the open days. A replay runs
those in a row, and a gap gets the retailer's `demand`. The distribution "history" draws blocks of seven open days.

With one, `demand` is the mean of the weekday means. A holiday is left out, a weekday that is mostly closed counts as 0,
and sales outside the week get a warning. `demand_std` is pooled about the weekday means, for a day whose factor is 1. A
replay starts on the first `week[0]`; a closed day has no demand, and a gap gets that weekday's mean. "history" draws
the replay's whole weeks.

Either way, the gaps in what "history" draws from, such as a new retailer's, are filled with gamma draws of its mean and
deviation.
"""

from collections import Counter
from datetime import date, timedelta
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from cirp.files.readers.history import History
from cirp.model.calendar import Calendar
from cirp.model.problem import Problem
from cirp.model.weekdays import NAMES, days_text
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

_FAR_OFF = 0.2  # the share by which a retailer's demand may differ from its history without a warning
_BY_CHANCE = 1e-3  # below this, a weekday without sales is no coincidence
ENOUGH_WEEKS = 8  # for the distribution "history"
_LONGEST_SPAN = 50 * 366  # days


class Sales(NamedTuple):
    """`figures[day, retailer]`, with nan for a gap, and each day's place in a week of `week` days."""

    figures: np.ndarray
    weekday: np.ndarray
    week: int

    def means(self) -> np.ndarray:
        """[day of the week, retailer]. Where a retailer has no figure for a day, it follows the others' shape."""
        means = np.array([_mean(self.figures[self.weekday == day]) for day in range(self.week)])
        known = ~np.isnan(means)
        if known.all():
            return means
        whole = known[known.any(axis=1)].all(axis=0)
        shape = _mean(means[:, whole].T if np.nansum(means[:, whole]) else means.T)
        shape = np.where(np.isnan(shape), np.nansum(shape) / max(known.any(axis=1).sum(), 1), shape)
        level = _ratio(np.nansum(means, axis=0), shape @ known)
        return np.where(known, means, np.outer(shape, level))

    def shape(self) -> list[float]:
        """Of all retailers together, with a mean of 1."""
        total = np.nansum(self.means(), axis=1)
        return (total / total.mean() if total.any() else np.ones(self.week)).tolist()

    def deviations(self, factors: tuple[float, ...]) -> np.ndarray:
        """About the weekday means, for a day whose factor is 1: the pooled estimate. nan for too few figures."""
        squares = np.nansum((self.figures - self.means()[self.weekday]) ** 2, axis=0)
        counts = np.array([(~np.isnan(self.figures[self.weekday == day])).sum(axis=0) for day in range(self.week)])
        return np.sqrt(_ratio(squares, np.square(factors) @ np.maximum(counts - 1, 0)))


def open_weekdays(history: History) -> list[str]:
    """Those that are open at least half as often as any other. Of those that it does not span: Monday to Friday."""
    spanned, sold = (Counter(map(_weekday, dates)) for dates in (_span(history), history.dates))
    shares = {day: sold[day] / count for day, count in spanned.items()}
    return [day for day in NAMES if (2 * shares[day] >= max(shares.values()) if day in shares else day in NAMES[:5])]


def ordinary_sales(history: History, calendar: Calendar | None) -> Sales:
    """The days that means are taken over. A holiday is none, but a weekday that is usually closed counts as 0."""
    if calendar is None:
        return Sales(history.demand, np.zeros(len(history.demand), dtype=int), 1)
    usual, sold = open_weekdays(history), set(history.dates)
    dates = [day for day in _in_week(history, calendar) if day in sold or _weekday(day) not in usual]
    weekday = np.array([calendar.week.index(_weekday(day)) for day in dates], dtype=int)
    return Sales(_on(history, dates), weekday, len(calendar.week))


def fill_in(records: list[dict[str, Any]], sales: Sales, calendar: Calendar | None, name: str) -> None:
    """Give the retailers the demand and deviation that they lack."""
    deviations = sales.deviations((1.0,) if calendar is None else calendar.factors)
    for field, values in (("demand", sales.means().mean(axis=0)), ("demand_std", deviations)):
        for record, value in zip(records, values.tolist(), strict=True):
            if not np.isnan(value):
                record.setdefault(field, value)
    if np.isnan(deviations).all():
        little = "only one open day" if calendar is None else "no weekday twice"
        warn(f"{name}: the history has {little}, which gives no demand_std.")


def tell_of_idle_weekdays(sales: Sales, calendar: Calendar, ids: list[str], name: str) -> None:
    """Warn of retailers that never sell on a day on which the calendar expects them to."""
    known, nothing = ~np.isnan(sales.figures), sales.figures == 0
    for day in np.flatnonzero(calendar.factors).tolist():
        today = sales.weekday == day
        seen, chance = known[today].sum(axis=0), (nothing[~today].sum(axis=0) + 1) / (known[~today].sum(axis=0) + 2)
        if idle := list(compress(ids, (nothing[today].sum(axis=0) == seen) & (chance**seen < _BY_CHANCE))):
            warn(
                f"{name}: {listed(idle)} never sold on a {calendar.week[day]}, but will be stocked for that day like "
                "the others. For each retailer's own weekdays, give --distribution history (stock.distribution)."
            )


def tell_of_days(history: History, calendar: Calendar | None) -> None:
    """Say which days are left out, or are closed."""
    if calendar is None:
        history.tell_closed_days()
        return
    name, week = history.name, days_text(calendar.week)
    outside = [_weekday(day) not in calendar.week for day in history.dates]
    if all(outside):
        raise InputError(f"{name}: has no sales on {week}; correct calendar.week, or the order of day and month")
    if any(outside):
        days = set(map(_weekday, compress(history.dates, outside)))
        share = np.nansum(history.demand[outside]) / np.nansum(history.demand)
        warn(
            f"{name}: {share:.1%} of the sales fall on {days_text(day for day in NAMES if day in days)}, and are left "
            f"out, as the week is {week}. To count them, add to calendar.week (--week)."
        )
    dates = _in_week(history, calendar)
    if closed := sorted(set(dates) - set(history.dates)):
        warn(f"{name}: {len(closed):,} of {len(dates):,} days on {week} count as closed: {listed(closed, 4)}.")
    if unseen := [day for day in calendar.week if day not in map(_weekday, dates)]:
        warn(f"{name}: is too short to have a {days_text(unseen)}, which counts as an average day.")


def in_step(history: History, problem: Problem) -> tuple[list[date], np.ndarray]:
    """The dates and the demand[day, retailer] of a replay, without gaps.

    With a calendar it starts on the first `week[0]`, and a closed day has no demand. Without one, it is the open days.
    """
    calendar, planned = problem.calendar, np.outer(problem.factors, problem.column("demand"))
    if calendar is None:
        return history.dates, np.where(np.isnan(history.demand), planned, history.demand)
    dates = _in_week(history, calendar)
    first = next((k for k, day in enumerate(dates) if _weekday(day) == calendar.week[0]), None)
    if first is None:
        raise InputError(
            f"{history.name}: has no {calendar.week[0]} from {history.listed[0]} to {history.listed[-1]}, "
            "and the plan's week starts on one; give a longer history"
        )
    dates, means = dates[first:], ordinary_sales(history, calendar).means()
    figures, means = _on(history, dates), np.where(np.isnan(means), planned, means)
    sold = set(history.dates)
    figures[[day not in sold for day in dates]] = 0
    return dates, np.where(np.isnan(figures), means[np.arange(len(dates)) % len(means)], figures)


def whole_weeks(history: History, problem: Problem) -> np.ndarray:
    """What the distribution "history" draws from."""
    own = ordinary_sales(history, problem.calendar).means().mean(axis=0)
    planned, week = problem.column("demand"), problem.history_week
    if far := list(compress(problem.ids, np.abs(own - planned) > _FAR_OFF * np.maximum(own, planned))):
        warn(
            f"{history.name}: the demand of {listed(far)} is over {_FAR_OFF:.0%} away from its mean here. Routes are "
            "planned for the one, and simulated with the other; leave demand out to use the history's."
        )
    figures = in_step(_with_gaps_drawn(history, problem), problem)[1]
    weeks = len(figures) // week
    if weeks == 0:
        days = "open days" if problem.calendar is None else f"days from its first {problem.calendar.week[0]}"
        raise InputError(
            f"{history.name}: has only {len(figures)} {days}, but the distribution 'history' draws whole weeks of "
            f"{week}; give a longer history, or another stock.distribution"
        )
    if weeks < ENOUGH_WEEKS:
        warn(f"{history.name}: has few whole weeks to draw from ({weeks}), so simulations will show too little risk.")
    return figures[: weeks * week]


def _with_gaps_drawn(history: History, problem: Problem) -> History:
    """A gap that is filled with a mean carries no risk, so a new store would get no safety stock."""
    calendar, gaps = problem.calendar, np.isnan(history.demand)
    if not gaps.any():
        return history
    means = ordinary_sales(history, calendar).means()
    means = np.where(np.isnan(means), np.outer(problem.factors, problem.column("demand")), means)
    week = (_weekday(history.dates[0]),) if calendar is None else calendar.week
    mean = means[[week.index(_weekday(day)) if _weekday(day) in week else 0 for day in history.dates]]
    variation = np.nan_to_num(_ratio(problem.column("demand_std"), problem.column("demand"))) ** 2
    shape = 1 / np.maximum(variation, 1e-18)
    drawn = np.random.default_rng(0).gamma(shape, 1 / shape, mean.shape)
    drawn /= np.where(gaps.any(axis=0), (drawn * gaps).sum(axis=0) / np.maximum(gaps.sum(axis=0), 1), 1).clip(1e-300)
    return history._replace(demand=np.where(gaps, (mean * drawn).round(6), history.demand))


def _weekday(day: date) -> str:
    return NAMES[day.weekday()]


def _span(history: History) -> list[date]:
    first, last = history.listed[0], history.listed[-1]
    if (last - first).days > _LONGEST_SPAN:
        raise InputError(f"{history.name}: runs from {first} to {last}; correct the date that has the wrong year")
    return [first + timedelta(k) for k in range((last - first).days + 1)]


def _in_week(history: History, calendar: Calendar) -> list[date]:
    return [day for day in _span(history) if _weekday(day) in calendar.week]


def _on(history: History, dates: list[date]) -> np.ndarray:
    """[date, retailer]. A closed day is 0 for each retailer that has any figures."""
    closed = np.where(np.isnan(history.demand).all(axis=0), np.nan, 0.0)
    row = {day: k for k, day in enumerate(history.dates)}
    return np.vstack([history.demand, closed])[[row.get(day, -1) for day in dates]]


def _mean(figures: np.ndarray) -> np.ndarray:
    """Of each column's known figures."""
    return _ratio(np.nansum(figures, axis=0), (~np.isnan(figures)).sum(axis=0))


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
