"""How the cells of a retailer's fields are read. A cell that cannot be is a fault of its table."""

import math
from typing import Any

from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table
from cirp.files.tables.units import PERIOD, TIME

_TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui", "si", "sí"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "nee", "non"), False)


def label(table: Table, row: int, column: int) -> str:
    # The row's number keeps broken ids from being reported as repeats too.
    return as_text(table.rows[row][column]) + (f" {row}" if table.is_broken(row, column) else "")


def truth(table: Table, row: int, column: int) -> Any:
    cell = table.rows[row][column]
    return table.is_broken(row, column) or _TRUTH.get(as_text(cell).casefold(), cell)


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


def _or_zero(value: float | None) -> float:
    return 0.0 if value is None or math.isnan(value) else value
