"""Delivery patterns, days and hours in a planner's words."""

from collections.abc import Iterable

from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.problem import Problem
from cirp.model.times import Window
from cirp.model.weekdays import days_text


def pattern_text(problem: Problem, pattern: DeliveryPattern) -> str:
    """A pattern in words, such as "Tue, Fri", "Mon of week 2 in 3" or "every 4 days from day 1"."""
    calendar = problem.calendar
    week = pattern.week
    if calendar is not None and pattern.cycle in (1, week):
        return days_text(weekdays(pattern, calendar))
    if calendar is not None and pattern.cycle % week == 0:
        days = ", ".join(f"{calendar.weekday(offset)} of week {offset // week + 1}" for offset in pattern.offsets)
        return f"{days} in {pattern.cycle // week}"
    days = ", ".join(day_text(problem, offset) for offset in pattern.offsets)
    return "every day" if pattern.cycle == 1 else f"every {pattern.cycle} days from {days}"


def day_text(problem: Problem, day: int) -> str:
    """A day in words, such as "day 7", "day 7 (Wed)" or "Wed 2027-01-13"."""
    calendar = problem.calendar
    if calendar is None:
        return f"day {day}"
    when = calendar.date_of(day)
    return f"day {day} ({calendar.weekday(day)})" if when is None else f"{calendar.weekday(day)} {when}"


def weekday_and_date(problem: Problem, day: int) -> dict[str, str]:
    """A day's weekday if the problem has a calendar, and its date if that calendar has a start."""
    calendar = problem.calendar
    if calendar is None:
        return {}
    entries = {"weekday": calendar.weekday(day)}
    if when := calendar.date_of(day):
        entries["date"] = str(when)
    return entries


def clock(hours: float) -> str:
    """Hours as h:mm.

    >>> clock(1.25), clock(25.999)
    ('1:15', '26:00')
    """
    whole, minutes = divmod(round(60 * hours), 60)
    return f"{whole}:{minutes:02}"


def windows_text(windows: Iterable[Window]) -> str:
    """Time windows on the clock.

    >>> windows_text([(8, 12), (14, 17.5)])
    '8:00-12:00, 14:00-17:30'
    """
    return ", ".join(f"{clock(earliest)}-{clock(latest)}" for earliest, latest in windows)
