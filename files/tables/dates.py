"""Dates in their usual spellings: ISO, 20240131, 31/1/24, 1/31/2024, 31.01.2024, or with English month names."""

import re
from datetime import date, datetime, timedelta
from typing import Any

from cirp.files.tables.grids import as_text
from cirp.runtime.errors import InputError

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_LEADING_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
# A time of day with any zone, as in "T08:30:00Z" or " 8:30 pm".
_TRAILING_TIME = re.compile(r",?[t\s]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"  # a number such as "3rd", or the name of a month
_THREE_PARTS = re.compile(rf"{_PART}([-/., ]+){_PART}[-/., ]+{_PART}\.?", re.ASCII)
_COMPACT = re.compile(r"(19|20)\d{6}", re.ASCII)  # as in 20240131
_SERIAL = re.compile(r"[2-7]\d{4}(\.\d+)?", re.ASCII)  # a spreadsheet's count of days, from 1954 to 2119
_EXCEL_EPOCH = date(1899, 12, 30)


def readings(cell: Any, serials: bool = False) -> dict[str, date]:
    """The date that a cell is under each order of day, month and year that it allows.

    With `serials`, a bare number may be a spreadsheet's count of days.

    >>> {order: str(day) for order, day in readings("1/02/24").items() if order != "ymd"}
    {'dmy': '2024-02-01', 'mdy': '2024-01-02'}
    """
    if isinstance(cell, date):
        return _certain(cell.date() if isinstance(cell, datetime) else cell)
    text = _LEADING_WEEKDAY.sub("", as_text(cell)[:60].lower())
    text = _TRAILING_TIME.sub("", text)
    if serials and _SERIAL.fullmatch(text):
        return _certain(_EXCEL_EPOCH + timedelta(int(text[:5])))
    if _COMPACT.fullmatch(text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _THREE_PARTS.fullmatch(text)):
        return {}
    first, separator, second, third = match.groups()
    if len(first) == 4 and first.isdigit():
        return _certain(_date(year=first, month=second, day=third))
    if not first.isdigit():
        return _certain(_date(year=third, month=first, day=second))
    if not second.isdigit():
        return _certain(_date(year=third, month=second, day=first))
    options = {
        "dmy": _date(year=third, month=second, day=first),
        "mdy": None if "." in separator else _date(year=third, month=first, day=second),  # nobody writes 1.31.2024
        "ymd": _date(year=first, month=second, day=third),
    }
    return {order: day for order, day in options.items() if day is not None}


def parse_date(given: Any, name: str) -> date:
    """A date that a user typed as the argument `name`. Its year comes last, unless it is in ISO order."""
    known = readings(given.strip() if isinstance(given, str) else given)
    options = sorted({known[order] for order in ("dmy", "mdy") if order in known})
    if len(options) != 1:
        doubt = f", which could be {options[0]} or {options[1]}" if options else ""
        raise InputError(f"{name} is {as_text(given)[:60]!r}{doubt}; give a date as in 2027-01-31")
    return options[0]


def _certain(day: date | None) -> dict[str, date]:
    """The readings of a cell that is the same date under every order."""
    return {} if day is None else dict.fromkeys(("dmy", "mdy", "ymd"), day)


def _date(year: str, month: str, day: str) -> date | None:
    """The date with these parts, or None if there is none. The month may be the start of its name."""
    month_number = next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)), month)
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if full_year < 70 else 1900
        return date(full_year, int(month_number), int(day))
    except ValueError:
        return None
