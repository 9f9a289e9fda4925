"""Inferring the days on which retailers sell, for a problem file that does not state `calendar.week`."""

from collections.abc import Mapping, Sequence
from typing import Any

from cirp.files.readers.day_lists import weekdays_in
from cirp.files.readers.history import History
from cirp.files.readers.sales import open_weekdays
from cirp.model.problem import Problem
from cirp.model.weekdays import NAMES
from cirp.runtime.notices import warn

# Where nothing says otherwise, retailers sell from Monday to Friday.
_DEFAULT_DAYS_PER_WEEK = 5
# A warning lists at most this many cycles.
_MAX_CYCLES_SHOWN = 8


def needs_week(records: Sequence[Mapping[str, Any]]) -> bool:
    """Whether any retailer's record has a rule that makes sense only with a calendar."""
    return any("delivery_days" in record or "visits_per_week" in record or _named_days(record) for record in records)


def _named_days(record: Mapping[str, Any]) -> set[str]:
    """The weekdays in a retailer's own patterns, and those for which it has time windows of their own."""
    day_lists = []
    if isinstance(patterns := record.get("patterns"), list | tuple):
        day_lists += [pattern for pattern in patterns if not isinstance(pattern, Mapping)]
    if isinstance(windows := record.get("time_windows"), Mapping):
        day_lists += [days for days in windows if windows[days]]
    return {day for days in day_lists for day in weekdays_in(days)}


def infer_week(
    records: Sequence[Mapping[str, Any]], driving_days: Any, history: History | None, days_per_week: float | None
) -> list[str]:
    """The names of the days on which retailers are taken to sell. The driving days are always among them.

    With a history, they are its open weekdays. Without one, they are Monday to Friday (or the first `days_per_week`
    days), and as much of the weekend as the retailers' rules need.
    """
    week = set(weekdays_in(driving_days or ()))
    if history is not None:
        week.update(open_weekdays(history))
    else:
        day_count = round(days_per_week or _days_needed_for_visits(records))
        week.update(NAMES[: max(day_count, 1)])
        week.update(_requested_delivery_days(records))
    return [day for day in NAMES if day in week]


def _days_needed_for_visits(records: Sequence[Mapping[str, Any]]) -> float:
    """The default length of the week, or the largest valid `visits_per_week` if that is more."""
    day_count: float = _DEFAULT_DAYS_PER_WEEK
    for record in records:
        visits = record.get("visits_per_week")
        if isinstance(visits, int | float) and visits <= len(NAMES):
            day_count = max(day_count, visits)
    return day_count


def _requested_delivery_days(records: Sequence[Mapping[str, Any]]) -> set[str]:
    """The weekdays that some retailer names among its delivery days, its patterns or its time windows."""
    requested: set[str] = set()
    for record in records:
        named_days = _named_days(record)
        windows = record.get("time_windows")
        if isinstance(windows, Mapping):
            named_days -= _weekend_with_general_hours(windows)
        requested.update(named_days)
        if "delivery_days" not in record:
            continue
        days = weekdays_in(record["delivery_days"])
        # "Any day" stands for all seven days, but unlike "Mon-Sun" it does not ask for the weekend.
        mentions_sunday = "su" in str(record["delivery_days"]).casefold()
        if len(days) < len(NAMES) or mentions_sunday:
            requested.update(days)
    return requested


def _weekend_with_general_hours(windows: Mapping[str, Any]) -> set[str]:
    """The weekend days that are open only because general hours hold on every day that has none of its own.

    Such hours reach to Sunday, and leave one day closed at most. They do not ask for deliveries at the weekend.
    """
    if "Sun" not in windows or len(windows.keys() & set(NAMES)) < len(NAMES) - 1:
        return set()
    weekday_hours = [windows[day] for day in NAMES[:_DEFAULT_DAYS_PER_WEEK] if day in windows]
    general_hours = max(weekday_hours, key=weekday_hours.count)
    return {day for day in NAMES[_DEFAULT_DAYS_PER_WEEK:] if windows.get(day) == general_hours}


def warn_of_kept_cycles(problem: Problem, name: str) -> None:
    """Warn that a problem's cycles, chosen before it was given a calendar, rule out patterns such as Tue and Fri."""
    if problem.calendar is None or not problem.cycles or problem.calendar.patterns is not None:
        return
    if all(retailer.patterns is not None for retailer in problem.retailers):
        return
    what_recurs = "retailers get deliveries" if problem.is_periodic else "routes run"
    cycles = ", ".join(map(str, problem.cycles[:_MAX_CYCLES_SHOWN]))
    if len(problem.cycles) > _MAX_CYCLES_SHOWN:
        cycles += ", ..."
    warn(
        f"{name}: has cycles ({cycles}), "
        f"so {what_recurs} only every so many days, and not on sets of weekdays such as Tue and Fri. For those, "
        "delete cycles, or give --cycles none (cycles=None)."
    )
