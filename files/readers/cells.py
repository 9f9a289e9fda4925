"""How the cells of a retailer's fields are read. A cell that cannot be is a fault of its table."""

import math
import re
from typing import Any

from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table
from cirp.files.tables.units import PERIOD, TIME

_TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui", "si", "sí"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "nee", "non"), False)
_TRUTH |= dict.fromkeys("✓✔√☑●•", True) | dict.fromkeys(("-", "–", "—", "☐", "closed"), False)
_NO_RULE = ("-", "–", "—", "n/a", "na")
_TIMES = {"once": 1.0, "twice": 2.0, "thrice": 3.0, "weekly": 1.0, "fortnightly": 0.5, "every other week": 0.5}
_A_WEEK = re.compile(r"\s*(x|×|times?)?\s*((/|a|per)\s*(week|wk)|weekly)?$")


def label(table: Table, row: int, column: int) -> str:
    # The row's number keeps broken ids from being reported as repeats too.
    return as_text(table.rows[row][column]) + (f" {row}" if table.is_broken(row, column) else "")


def truth(table: Table, row: int, column: int) -> Any:
    cell = table.rows[row][column]
    return table.is_broken(row, column) or _TRUTH.get(as_text(cell).casefold(), cell)


def rule(table: Table, row: int, column: int) -> str | None:
    """A list of days or of vehicle types, as it was typed. A dash is no rule."""
    text = as_text(table.rows[row][column])
    return None if text.casefold() in _NO_RULE or table.is_broken(row, column) else text


def visits(table: Table, row: int, column: int) -> float | None:
    """A number, or such as "2x" and "twice a week"."""
    if (text := rule(table, row, column)) is None:
        return None
    return visits_in_words(text) or _usable(table.number(row, column))


def visits_in_words(text: str) -> float | None:
    bare = _A_WEEK.sub("", text.casefold()[:40], count=1)
    return _TIMES.get(text.casefold()) or _TIMES.get(bare) or (float(bare) if re.fullmatch("[1-7]", bare) else None)


def days(table: Table, row: int, column: int) -> float | None:
    """A number, or such as "3 days"."""
    if (text := rule(table, row, column)) is None:
        return None
    counted = re.fullmatch(r"([0-9]{1,3}) ?(d|days?)", text.casefold())
    return float(counted[1]) if counted else _usable(table.number(row, column))


def is_truth(cell: Any) -> bool:
    return as_text(cell).casefold() in _TRUTH


def number(table: Table, row: int, column: int) -> float:
    return _or_zero(table.number(row, column))


def hours(table: Table, row: int, column: int) -> float:
    return _or_zero(table.measured(row, column, TIME, time_unit(table, column)))


def daily(table: Table, row: int, column: int) -> float:
    return number(table, row, column) / days_covered(table, column)


def daily_deviation(table: Table, row: int, column: int) -> float:
    """Days are taken as independent, so their variances add up."""
    return number(table, row, column) / math.sqrt(days_covered(table, column))


def time_unit(table: Table, column: int) -> str | None:
    """The unit in the header, unless that is only the name of the field; or else the one that is set."""
    title = table.title(column)
    return (squeeze(title) != "stophours" and TIME.stated(title)) or table.settings.stop_time_unit


def period(table: Table, column: int) -> str | None:
    """The week, month or year that a column's rates are for. "Daily sales last year" are for a day."""
    rest, unit = PERIOD.split(table.title(column))
    return unit if {"day", "daily", "tag", "dag", "jour", "dia"}.isdisjoint(rest) else None


def days_covered(table: Table, column: int) -> float:
    unit = period(table, column)
    return 1.0 if unit is None else (table.settings.days_per_week or 7) / PERIOD.per[unit]


def _usable(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _or_zero(value: float | None) -> float:
    return 0.0 if value is None or math.isnan(value) else value
