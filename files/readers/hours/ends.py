"""Reading cells that hold one end of a window, as under the headers "Opens" and "Closes".

A bare number may be hours, a time without its colon, or a spreadsheet's fraction of a day. All the numbers in such
columns together decide which.
"""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from cirp.files.readers.hours.clock import TIME, Time, parse_time, plain, window_between
from cirp.files.readers.hours.texts import Windows, is_any_time, is_closed
from cirp.files.tables.grids import as_text
from cirp.files.tables.units import words

_NUMBER = re.compile(r"\d{1,6}(?:[.,](?P<decimals>\d+))?")
# The date in a text such as "1899-12-30 08:00:00" or "12/30/1899 8:00 AM".
_DATE = re.compile(r"^(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[ t]+(?=\d\d?:)")
# A spreadsheet counts its days from 1900 or 1904, and shows a time of 24:00 as a date in that year.
_LAST_EPOCH_YEAR = 1904
# The words by which a header says that its numbers count from midnight, and how many of them make an hour.
_PER_HOUR = {"min": 60, "mins": 60, "minutes": 60, "sec": 3600, "seconds": 3600}
UNIT_WORDS = tuple(_PER_HOUR)
_REMEDY = "write a time as in 08:30 or 5pm"


def is_bare_number(cell: Any) -> bool:
    """Whether a cell is a bare number, which is a time only if its header says so."""
    return bool(_NUMBER.fullmatch(as_text(cell)))


def is_clock_time(cell: Any) -> bool:
    """Whether a cell is a time by its looks, as "8:30" and "5 pm" are. A date at midnight is none."""
    if isinstance(cell, datetime):
        return cell.time() != time() or cell.year <= _LAST_EPOCH_YEAR
    if isinstance(cell, time | timedelta):
        return True
    text = _DATE.sub("", plain(as_text(cell)))
    return bool(re.fullmatch(TIME, text)) and not is_bare_number(cell) and not as_text(cell).endswith(" 00:00:00")


class EndsReader:
    """Reads the ends of windows. `cells` are all the cells of the columns for opening and closing."""

    def __init__(self, cells: Iterable[Any]) -> None:
        texts = {as_text(cell) for cell in cells}
        numbers = [number for text in texts if (number := _NUMBER.fullmatch(text))]
        decimals = {number["decimals"] for number in numbers if (number["decimals"] or "").strip("0")}
        values = [_value(number[0]) for number in numbers]
        # A day that runs past midnight has fractions above 1.
        self._are_day_fractions = any(0 < value < 1 for value in values) and max(values) <= 2
        # Numbers such as 8.30 and 17.45 show that the column writes minutes after the point, and not decimal hours.
        self._point_is_colon = not decimals.isdisjoint(("15", "3", "30", "45")) and max(map(len, decimals)) <= 2

    def windows(self, opens: tuple[Any, str] | None, closes: tuple[Any, str] | None) -> Windows:
        """The window between two ends, or none if they say closed. An end is a cell with its header, or None."""
        cells = [cell for cell, _ in filter(None, (opens, closes))]
        try:
            if all(map(is_closed, cells)):
                return []
            if all(map(is_any_time, cells)) and not (closes and is_clock_time(closes[0])):
                return [window_between(None, None)]
            return [window_between(opens and self._time(*opens), closes and self._time(*closes))]
        except ValueError as error:
            found = " to ".join(repr(as_text(cell)[:30]) for cell in cells)
            raise ValueError(f"found {found}, {error}") from None

    def _time(self, cell: Any, title: str) -> Time:
        if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=2):
            return _exact(cell / timedelta(hours=1))
        if isinstance(cell, time | datetime):
            return _exact(cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600)
        text = _DATE.sub("", plain(as_text(cell)))
        if number := _NUMBER.fullmatch(text):
            return self._time_of_number(text, number["decimals"] or "", title)
        if not re.fullmatch(TIME, text):
            raise ValueError(f"in which {text[:30]!r} is no time of day; {_REMEDY}")
        return parse_time(text)

    def _time_of_number(self, text: str, decimals: str, title: str) -> Time:
        value = _value(text)
        if per_hour := next((_PER_HOUR[word] for word in words(title) if word in _PER_HOUR), None):
            return _exact(value / per_hour)
        if self._are_day_fractions:
            # A fraction that was cut to a few decimals, as 0.3333 is, stands for a whole minute.
            return _exact(round(value * 24 * 60) / 60)
        whole, *_ = re.split("[.,]", text)
        if not decimals.strip("0"):
            return parse_time(whole)
        if self._point_is_colon:
            return parse_time(f"{whole}:{decimals:0<2}")
        is_decimal = decimals in ("5", "25", "75") or len(decimals) > 2
        if not is_decimal or not 1 <= value <= 48:
            raise ValueError(f"in which {text} could be different times; {_REMEDY}")
        return Time(value, is_certain=value >= 13)


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _exact(hours: float) -> Time:
    """A time that was not typed, rounded to a second."""
    return Time(round(hours * 3600) / 3600, is_certain=True)
