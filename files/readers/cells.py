"""The parsers for the cells of a table of retailers. `vocabulary.py` assigns one to each field.

A parser takes a table, a row and a column. It does not raise for a cell that it cannot read. It notes a fault in the
table and returns a stand-in, so that the other cells are still read. A cell is "broken" if it holds a spreadsheet's
error value or an uncalculated formula, and `Table.is_broken` itself notes that fault.
"""

import ast
import math
import re
from typing import Any

from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table, is_missing_value
from cirp.files.tables.units import PERIOD, TIME

_YES_WORDS = ("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui", "si", "sí")
_FOREIGN_YES_WORDS = ("j", "s", "sì", "sim", "tak", "waar", "verdadero", "verdadeiro", "vero", "prawda", "sant")
_YES_SIGNS = ("✓", "✔", "√", "☑", "●", "•", "✅", "✔️")
_NO_WORDS = ("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "nee", "non", "closed")
_FOREIGN_NO_WORDS = ("não", "nao", "nie", "nej", "nei", "onwaar", "falso", "fałsz", "falskt")
_NO_SIGNS = ("-", "–", "—", "☐")
_BOOLEANS = {
    **dict.fromkeys(_YES_WORDS + _FOREIGN_YES_WORDS + _YES_SIGNS, True),
    **dict.fromkeys(_NO_WORDS + _FOREIGN_NO_WORDS + _NO_SIGNS, False),
}

_DASHES = ("-", "--", "–", "—")
# A longer cell is not taken for a list in brackets.
_LONGEST_LITERAL = 2000
# A number of days with its unit, as in "3 days" or "3d".
_COUNT_OF_DAYS = re.compile(r"(?P<count>[0-9]{1,3}) ?(d|days?)")
# Words by which a header says that its figures are for one day.
_DAY_WORDS = frozenset(("day", "daily", "tag", "dag", "jour", "dia"))
# The beginnings by which a compound word states its period, as "Wochenbedarf" does.
_PERIOD_IN_COMPOUND = {
    "week": re.compile(r"wochen(?!tag|end)|week(afzet|omzet|vraag)"),
    "month": re.compile(r"monats|maand(afzet|omzet|vraag)"),
    "year": re.compile(r"jahres|jaar(afzet|omzet|vraag)"),
}


def lacks_value(cell: Any) -> bool:
    """Whether a cell of a number or a rule is empty or a dash. In a column of yes and no, a dash is a no."""
    return is_missing_value(cell) or cell in _DASHES


def parse_id(table: Table, row: int, column: int) -> str:
    """An id, as text."""
    text = as_text(table.rows[row][column])
    if table.is_broken(row, column):
        return f"{text} {row}"  # the row's number keeps broken ids from also being reported as repeats
    return text


def parse_boolean(table: Table, row: int, column: int) -> Any:
    """True for a yes, and False for a no. Any other cell is returned as it is, for the caller to refuse."""
    if table.is_broken(row, column):
        return True
    cell = table.rows[row][column]
    return _BOOLEANS.get(as_text(cell).casefold(), cell)


def is_boolean(cell: Any) -> bool:
    """Whether a cell says yes or no."""
    return as_text(cell).casefold() in _BOOLEANS


def is_yes(cell: Any) -> bool:
    """Whether a cell says yes."""
    return _BOOLEANS.get(as_text(cell).casefold(), False)


def parse_rule_text(table: Table, row: int, column: int) -> str | None:
    """The text of a rule as it was typed, such as a list of days. None for a dash or "n/a", which mean no rule."""
    text = as_text(table.rows[row][column])
    if lacks_value(text) or table.is_broken(row, column):
        return None
    return text


def rule_texts_by_row(table: Table, column: int) -> dict[int, str]:
    """The text in each row of a column that states a rule."""
    return {row: text for row in range(len(table.rows)) if (text := parse_rule_text(table, row, column))}


def as_literal(text: str) -> list[Any] | dict[Any, Any] | None:
    """The list or the mapping that a cell spells as JSON or Python does, or None for any other text.

    >>> as_literal('[[6, "10:30"]]'), as_literal("[none]")
    ([[6, '10:30']], None)
    """
    if not text.startswith(("[", "{")) or len(text) > _LONGEST_LITERAL or "\\" in text:
        return None
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list | dict) else None


def parse_day_count(table: Table, row: int, column: int) -> float | None:
    """A number of days, from a number or from words such as "3 days"."""
    text = parse_rule_text(table, row, column)
    if text is None:
        return None
    if match := _COUNT_OF_DAYS.fullmatch(text.casefold()):
        return float(match["count"])
    return _none_if_nan(table.number(row, column))


def parse_number(table: Table, row: int, column: int) -> float:
    """A plain number."""
    return _zero_if_missing(table.number(row, column))


def parse_hours(table: Table, row: int, column: int) -> float:
    """A duration, converted to hours from the unit of its cell or of its column."""
    return _zero_if_missing(table.measured(row, column, TIME, time_unit(table, column)))


def parse_daily_rate(table: Table, row: int, column: int) -> float:
    """A rate, converted to one day from the period that its header states."""
    return parse_number(table, row, column) / days_in_period(table, column)


def parse_daily_deviation(table: Table, row: int, column: int) -> float:
    """A standard deviation, converted to one day. Days are taken as independent, so their variances add up."""
    return parse_number(table, row, column) / math.sqrt(days_in_period(table, column))


def time_unit(table: Table, column: int) -> str | None:
    """The unit of time that a column's header states, or else the setting `stop_time_unit`."""
    title = table.title(column)
    # The header "stop_hours" is just the name of the field, and does not overrule the setting.
    stated_unit = None if squeeze(title) == "stophours" else TIME.stated(title)
    return stated_unit or table.settings.stop_time_unit


def rate_period(table: Table, column: int) -> str | None:
    """The period that a column's rates are for: a unit of `PERIOD`, or None for a day."""
    other_words, period = PERIOD.split(table.title(column))
    if not _DAY_WORDS.isdisjoint(other_words):  # as in "Daily sales last year"
        return None
    in_compounds = (name for name, start in _PERIOD_IN_COMPOUND.items() if any(map(start.match, other_words)))
    return period or next(in_compounds, None)


def days_in_period(table: Table, column: int) -> float:
    """The number of working days that a column's rates are for."""
    period = rate_period(table, column)
    if period is None:
        return 1.0
    days_per_week = table.settings.days_per_week or 7
    periods_per_week = PERIOD.per[period]
    return days_per_week / periods_per_week


def _none_if_nan(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value


def _zero_if_missing(value: float | None) -> float:
    return 0.0 if value is None or math.isnan(value) else value
