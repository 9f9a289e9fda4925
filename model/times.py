"""Times of day and time windows. A time is hours after midnight, and may pass 24."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from cirp.model.weekdays import NAMES, parse_days

Window = tuple[float, float]  # the earliest and the latest time

ANY_TIME: Window = (0.0, math.inf)
_LATEST_TIME = 1e12
_CLOCK_TIME = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_RANGE_SIGN = re.compile(r"\s*[-–—]\s*")


class WindowsByWeekday(dict[str, tuple[Window, ...]]):
    """The time windows of each weekday on which a retailer is open. It is hashable, as the rest of a problem is."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


def parse_time(given: Any) -> float:
    """A number of hours, or a text such as "06:30", as hours after midnight.

    >>> parse_time("06:30"), parse_time(29)
    (6.5, 29.0)
    """
    hours = math.nan
    if isinstance(given, Real) and not isinstance(given, bool) and abs(given) <= _LATEST_TIME:  # type: ignore[operator]
        hours = float(given)
    elif isinstance(given, str) and (clock := _CLOCK_TIME.fullmatch(given.strip())):
        whole_hours, minutes, seconds = clock.groups(default="0")
        hours = float(whole_hours) + int(minutes) / 60 + int(seconds) / 3600
    elif isinstance(given, str) and re.fullmatch(r"\d+(\.\d+)?", given.strip()):
        hours = float(given)
    if not 0 <= hours <= _LATEST_TIME:
        raise ValueError(f'found {given!r:.40}, which is no time; write hours after midnight, as in 6.5 or "06:30"')
    return hours


def parse_window(given: Any) -> Window:
    """A pair of times, or a text such as "06:00-10:00". A window that ends before it starts runs past midnight.

    >>> parse_window([6, "10:30"]), parse_window("22:00-05:00")
    ((6.0, 10.5), (22.0, 29.0))
    """
    ends = _RANGE_SIGN.split(given.strip()) if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f'found {given!r:.40}; a time window is [earliest, latest], as in [6, "10:30"]')
    earliest, latest = map(parse_time, ends)
    if latest < earliest < 24:
        latest += 24
    if latest < earliest:
        raise ValueError(f"found {given!r:.40}, which ends before it starts; give the earliest time first")
    return earliest, latest


def parse_time_windows(given: Any) -> tuple[Window, ...] | WindowsByWeekday:
    """A retailer's windows: one list for all days, or a table of lists by weekday.

    >>> parse_time_windows([[14, 17], [8, 12]])
    ((8.0, 12.0), (14.0, 17.0))
    >>> parse_time_windows({"Mon-Tue": [[6, 10]], "Wed": []})
    {'Mon': ((6.0, 10.0),), 'Tue': ((6.0, 10.0),)}
    """
    windows = _windows_by_weekday(given) if isinstance(given, Mapping) else _list_of_windows(given)
    if not windows:
        raise ValueError(f"found {given!r:.40}, so it is never open; give a window, or leave the key out for any time")
    return windows


def _windows_by_weekday(given: Mapping[Any, Any]) -> WindowsByWeekday:
    table: dict[str, tuple[Window, ...]] = {}
    for days, windows in given.items():
        for day in parse_days(days):
            if day in table:
                raise ValueError(f"has {day} twice; give all its windows in one list")
            table[day] = _list_of_windows(windows)
    return WindowsByWeekday({day: table[day] for day in NAMES if table.get(day)})


def _list_of_windows(given: Any) -> tuple[Window, ...]:
    if isinstance(given, str):
        given = re.split(r"[,;]", given)
    if not isinstance(given, list | tuple):
        raise ValueError(f"found {given!r:.40}; give a list of windows, as in [[8, 12], [14, 17]]")
    is_one_window = len(given) == 2 and all(map(_is_one_time, given))
    return merged(map(parse_window, [given] if is_one_window else given))


def _is_one_time(given: Any) -> bool:
    return isinstance(given, Real) or (isinstance(given, str) and not _RANGE_SIGN.search(given))


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """The same times as disjoint windows, in order."""
    disjoint: list[Window] = []
    for earliest, latest in sorted(windows):
        if disjoint and earliest <= disjoint[-1][1]:
            earliest, earlier_latest = disjoint.pop()
            latest = max(latest, earlier_latest)
        disjoint.append((earliest, latest))
    return tuple(disjoint)


def common_times(first: Iterable[Window], second: Iterable[Window]) -> tuple[Window, ...]:
    """The times that lie in a window of both lists.

    >>> common_times([(8, 12), (14, 17)], [(11, 15)])
    ((11, 12), (14, 15))
    """
    others = list(second)
    overlaps = [(max(a[0], b[0]), min(a[1], b[1])) for a in first for b in others]
    return merged((earliest, latest) for earliest, latest in overlaps if earliest <= latest)
