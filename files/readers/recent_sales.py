"""Reading the sales before a morning, to which smoothing adapts the order-up-to levels.

The table may have any of the layouts of a history.

**Which days.** If the plan has dates, the morning's own date and all later ones are cut off before any figure is read.
If it has none, the table is taken to end before the morning. Only a last date on the morning's own weekday is then
taken for today, and is cut off. A plan's own history has no dates, so days that repeat it are known by their figures,
and are cut off too.

**What they mean.** A listed 0 is a day without sales, as in a simulation. A missing figure or date is unknown, unless
the setting `gaps` says zero. Weekdays outside the calendar's week are left out. Without a calendar, so are the weekdays
on which nothing was ever sold.
"""

from datetime import date
from itertools import compress
from typing import Any

import numpy as np

from cirp.files.readers.history import History, SalesTable
from cirp.files.readers.history_checks import warn_of_spikes
from cirp.files.readers.history_gaps import settle_gaps
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.sales import spanned_dates, weekday_name
from cirp.files.tables.settings import TableSettings
from cirp.model.calendar import Calendar
from cirp.model.problem import Problem
from cirp.model.weekdays import NAMES, days_text
from cirp.model.wording import day_text
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed
from cirp.simulation.mornings.dispatch import RecentSales

# A longer run of dates without any sale, at the end of a table, has not been filled in yet.
_LONGEST_PAUSE_AT_END = 6
# Fewer figures than this may equal those of the plan's history by chance.
_FEWEST_MATCHING_FIGURES = 10
# Sales of over this many times the planned demand, or under its inverse, may be in another unit.
_IMPLAUSIBLE_RATIO = 3


def read_recent_sales(
    source: Any, problem: Problem, day: int, settings: TableSettings, named_headers: NamedHeaders
) -> RecentSales | None:
    """The sales before the morning of `day`, or None, with a warning, if the table has none."""
    table = SalesTable(source, problem.ids, settings, named_headers)
    calendar = problem.calendar
    today = None if calendar is None else calendar.date_of(day)
    history = _figures_before(table, today, problem)
    if history is not None and calendar is not None and today is None:
        history = _without_today(history, calendar.weekday(day), settings.until)
    dates = [] if history is None else _open_dates(history, calendar)
    if history is None or not dates:
        warn(f"{table.table.name}: has no sales before {day_text(problem, day)}, so it has no effect.")
        return None

    sales = _sales_on_open_dates(table, history, dates, problem)
    if repeated_count := _days_in_plans_history(sales, problem):
        warn(
            f"{history.name}: the sales until {dates[repeated_count - 1]} are left out, as the plan was made from them."
        )
        if repeated_count == len(dates):
            return None
        sales = sales[repeated_count:]
        dates = dates[repeated_count:]
    days_missing = 0 if calendar is None else _days_until_morning(history.name, dates[-1], calendar, day, today)
    _warn_of_other_unit(history.name, sales, problem, first_day=day - days_missing - len(sales))
    unknown_days = np.full((days_missing, len(problem.ids)), np.nan)
    return RecentSales(np.vstack([sales, unknown_days]), first=dates[0], last=dates[-1])


def _figures_before(table: SalesTable, today: date | None, problem: Problem) -> History | None:
    """The figures of the dates before `today`, from the first that is filled in to the last. None if there are none."""
    name = table.table.name
    dates = [when for when in table.dates if today is None or when < today]
    if later_count := len(table.dates) - len(dates):
        remedy = " If the morning is a later one, give its date as --day." if later_count > 1 else ""
        warn(f"{name}: runs until {table.dates[-1]}, but the sales of {today} and later are left out.{remedy}")
    figures = table.figures(dates, depots=[depot.id for depot in problem.all_depots if depot.id])
    if later_count and not dates:
        return None
    has_figures = ~np.isnan(figures).all(axis=1)
    if not has_figures.any():
        table.refuse_as_empty()
    table.require_daily_dates()
    dates = list(compress(dates, has_figures))
    figures = figures[has_figures]

    count_until_last_sale = len(np.trim_zeros(np.nansum(figures, axis=1), "b"))
    if len(dates) - count_until_last_sale > _LONGEST_PAUSE_AT_END:
        warn(f"{name}: has only zeros from {dates[count_until_last_sale]} on, which are left out as not yet filled in.")
        dates = dates[:count_until_last_sale]
    return History(name, dates, figures[: len(dates)], dates) if dates else None


def _without_today(history: History, weekday: str, until: date | None) -> History | None:
    """For a plan without dates: the history without a last date that falls on the morning's own `weekday`.

    If `until` is later than that date, the user has said that it is in the past.
    """
    last = history.dates[-1]
    if weekday_name(last) != weekday or (until is not None and until > last):
        return history
    warn(f"{history.name}: its last date, {last}, is a {weekday}. It is taken for today, and is left out.")
    return history.between(end=last) if len(history.dates) > 1 else None


def _open_dates(history: History, calendar: Calendar | None) -> list[date]:
    """The dates that the history spans, listed or not, on the weekdays on which the retailers sell."""
    has_sales = np.nansum(history.demand, axis=1) > 0
    dates_with_sales = list(compress(history.dates, has_sales))
    week = set(map(weekday_name, dates_with_sales) if calendar is None else calendar.week)
    if outside := [when for when in dates_with_sales if weekday_name(when) not in week]:
        warn(
            f"{history.name}: the sales of {listed(outside, 4)} are left out, as the plan's week is "
            f"{days_text(day for day in NAMES if day in week)}."
        )
    return [when for when in spanned_dates(history) if weekday_name(when) in week]


def _sales_on_open_dates(table: SalesTable, history: History, dates: list[date], problem: Problem) -> np.ndarray:
    """The sales by [date, retailer], with nan where they are unknown."""
    figures_on = dict(zip(history.dates, history.demand, strict=True))
    no_figures = np.full(len(problem.ids), np.nan)
    sales = settle_gaps(table.table, np.array([figures_on.get(when, no_figures) for when in dates]), problem.ids)
    if unknown_dates := list(compress(dates, np.isnan(sales).all(axis=1))):
        warn(f"{history.name}: has no figures on {listed(unknown_dates, 4)}. Those days count as closed or unknown.")
    warn_of_spikes(History(history.name, dates, sales, dates), problem.ids)
    return sales


def _days_in_plans_history(sales: np.ndarray, problem: Problem) -> int:
    """How many days at the start of the sales are already in the problem's history. It is 0 if none are.

    The last such day is found by comparing up to a week of figures with the end of that history. Gaps and zeros are
    not compared, since the history may have other figures in their place.
    """
    if problem.history is None:
        return 0
    last_week = problem.history[-problem.history_week :]
    for end in range(1, len(sales) + 1):
        figures = sales[max(end - len(last_week), 0) : end]
        is_compared = figures > 0
        has_enough_figures = is_compared.sum() >= _FEWEST_MATCHING_FIGURES and is_compared[-1].any()
        if has_enough_figures and np.allclose(figures[is_compared], last_week[-len(figures) :][is_compared]):
            return end
    return 0


def _days_until_morning(name: str, last: date, calendar: Calendar, day: int, today: date | None) -> int:
    """The number of open days between the last date of the sales and the morning. Warn if there are any."""
    yesterday = calendar.weekday(day - 1)
    if today is not None:
        count = day - 1 - calendar.day_of(last)
        explanation = f"{yesterday} {calendar.date_of(day - 1)}. The days since then count as unknown."
    else:
        count = (day - 1 - calendar.week.index(weekday_name(last))) % len(calendar.week)
        explanation = (
            f"a {yesterday}. The plan has no dates, so all of these sales are taken to be in the past. "
            "If some are not, give yesterday's date as --until."
        )
    if count:
        warn(f"{name}: ends on {weekday_name(last)} {last}, but the last open day was {explanation}")
    return count


def _warn_of_other_unit(name: str, sales: np.ndarray, problem: Problem, first_day: int) -> None:
    factors = np.take(problem.factors, (first_day + np.arange(len(sales))) % len(problem.factors))
    planned = np.outer(factors, problem.column("demand"))[~np.isnan(sales)].sum()
    if planned > 0 and not 1 / _IMPLAUSIBLE_RATIO <= (ratio := np.nansum(sales) / planned) <= _IMPLAUSIBLE_RATIO:
        warn(
            f"{name}: the sales are {ratio:,.3g} times the planned demand, and the levels will follow them. "
            "Check that they are of the same product and in the same unit."
        )
