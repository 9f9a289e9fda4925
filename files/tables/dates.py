"""Dates in their usual spellings: ISO, 20240131, 31/1/24, 1/31/2024, 31.01.2024, or with English month names."""

import re
from datetime import date, datetime, timedelta
from typing import Any

from cirp.files.tables.grids import as_text
from cirp.runtime.errors import InputError

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(r",?[t\s]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_THREE_PARTS = re.compile(rf"{_PART}([-/., ]+){_PART}[-/., ]+{_PART}\.?", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)


def readings(cell: Any, serials: bool = False) -> dict[str, date]:
    """The date that a cell is under each order of day, month and year that it allows.

    With `serials`, a bare number may be a spreadsheet's count of days.

    >>> {order: str(day) for order, day in readings("1/02/24").items() if order != "ymd"}
    {'dmy': '2024-02-01', 'mdy': '2024-01-02'}
    """
    if isinstance(cell, date):
        return _certain(cell.date() if isinstance(cell, datetime) else cell)
    text = _TIME.sub("", _WEEKDAY.sub("", as_text(cell)[:60].lower()))
    if serials and re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text, re.ASCII):
        return _certain(_EXCEL_EPOCH + timedelta(int(text[:5])))
    if re.fullmatch(r"(19|20)\d{6}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _THREE_PARTS.fullmatch(text)):
        return {}
    a, separator, b, c = match.groups()
    if len(a) == 4 and a.isdigit():
        return _certain(_date(a, b, c))
    if not a.isdigit():
        return _certain(_date(c, a, b))
    if not b.isdigit():
        return _certain(_date(c, b, a))
    options = {
        "dmy": _date(c, b, a),
        "mdy": None if "." in separator else _date(c, a, b),
        "ymd": _date(a, b, c),
    }
    return {order: day for order, day in options.items() if day is not None}


def parse_date(given: Any, name: str) -> date:
    """A date that a user typed as the argument `name`. Years come last."""
    known = readings(given.strip() if isinstance(given, str) else given)
    options = sorted({known[o] for o in ("dmy", "mdy") if o in known})
    if len(options) != 1:
        doubt = f", which could be {options[0]} or {options[1]}" if options else ""
        raise InputError(f"{name} is {as_text(given)[:60]!r}{doubt}; give a date as in 2027-01-31")
    return options[0]


def _certain(day: date | None) -> dict[str, date]:
    return {} if day is None else dict.fromkeys(("dmy", "mdy", "ymd"), day)


def _date(year: str, month: str, day: str) -> date | None:
    number = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), month)
    try:
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}[len(year)]
        return date(century + int(year), int(number), int(day))
    except (KeyError, ValueError):
        return None
