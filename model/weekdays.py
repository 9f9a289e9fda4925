"""The days of the week, and lists of them as people type them."""

import re
from collections.abc import Iterable
from typing import Any

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_IN_FULL = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_GROUPS = {
    **dict.fromkeys(("daily", "all", "any", "everyday", "anyday", "alldays"), NAMES),
    **dict.fromkeys(("weekday", "weekdays", "workdays"), NAMES[:5]),
    **dict.fromkeys(("weekend", "weekends"), NAMES[5:]),
}
_RANGE_SIGN = re.compile(r"\s*(?:[-–—]|\.\.+|\b(?:to|thru|through|till|until)\b)\s*")  # as in "Mon to Fri"
_TWO_WORD_GROUP = re.compile(r"\b(every|any|all) (days?)\b")  # as in "every day"
_SEPARATOR = re.compile(r"[,;/|+&()]|\.(?!-)|\b(?:and|or|only|every)\b")


def weekday(word: str) -> str | None:
    """The day that a word names by two letters or more, or None."""
    word = word.strip(" .").casefold().replace("weds", "wed")
    if len(word) < 2:
        return None
    return next((day for day, full in zip(NAMES, _IN_FULL, strict=True) if full.startswith(word)), None)


def parse_days(given: Any) -> tuple[str, ...]:
    """The days in a text or a list of texts, in the order given. A ValueError names a word that is no day.

    >>> parse_days("Mon/Wed & friday"), parse_days(["sat-Mon", "Thurs."])
    (('Mon', 'Wed', 'Fri'), ('Sat', 'Sun', 'Mon', 'Thu'))
    """
    parts = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    text = " ".join(map(str, parts)).casefold()
    text = _RANGE_SIGN.sub("-", text)
    text = _TWO_WORD_GROUP.sub(r"\1\2", text)
    days: list[str] = []
    for word in _SEPARATOR.sub(" ", text).split():
        days += _GROUPS.get(word) or _run_of_days(word)
    if not days:
        raise ValueError(f"found {given!r:.60}; name at least one day, as in Mon, Thu")
    return tuple(dict.fromkeys(days))


def _run_of_days(word: str) -> list[str]:
    """One day, a range such as mon-fri, or a list such as mon-wed-fri."""
    days = [day for part in word.split("-") if (day := weekday(part))]
    if len(days) <= word.count("-"):
        raise ValueError(f"found {word[:40]!r}, which is no day; write days as in Mon/Wed/Fri or Mon-Fri")
    if len(days) != 2:
        return days
    first, last = map(NAMES.index, days)
    return [NAMES[(first + k) % 7] for k in range((last - first) % 7 + 1)]


def days_text(days: Iterable[str]) -> str:
    """A list of days for people, which `parse_days` reads back.

    >>> days_text(["Mon", "Tue", "Wed", "Fri", "Sat"])
    'Mon-Wed, Fri, Sat'
    """
    runs: list[list[str]] = []
    for day in days:
        if runs and NAMES.index(day) == (NAMES.index(runs[-1][-1]) + 1) % 7:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
