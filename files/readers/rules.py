"""Reading the columns of rules, which restrict a retailer's delivery days, visits, vehicle types and depots.

Days and visits are parsed in `day_lists.py`, `day_columns.py` and `frequencies.py`, and names in `name_lists.py`.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cirp.files.readers import cells, frequencies
from cirp.files.readers.day_lists import is_day_list, weekdays_in
from cirp.files.readers.name_lists import parse_names
from cirp.files.readers.own_patterns import is_pattern_list
from cirp.files.readers.vocabulary import RETAILER_FIELDS, is_certain_header
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table
from cirp.files.tables.units import words
from cirp.model.calendar import Calendar
from cirp.model.weekdays import NAMES

RULE_FIELDS = ("delivery_days", "visits_per_week", "max_gap", "vehicle_types", "patterns", "depots")
# The names that a cell may list: those of the problem's "vehicle_types", and the ids of its "depots".
KnownNames = Mapping[str, Sequence[str]]

# A letter of any alphabet.
_LETTER = re.compile(r"[^\W\d]")


def drop_false_rule_columns(
    table: Table, candidates: dict[str, list[int]], named: Named, known_names: KnownNames
) -> dict[str, list[int]]:
    """The candidate columns of each field, without those whose header suggests a rule that their cells do not hold.

    For example, a column "Days" may hold a lead time. A column that the user `named` is always kept.
    """

    def is_kept(field: str, column: int) -> bool:
        if field not in RULE_FIELDS:
            return True
        is_named = any(column in titled(table.header, title) for title in named.get(field, ()))
        return is_named or _holds_rule(table, column, field, known_names)

    kept = {}
    for field, columns in candidates.items():
        remaining = [column for column in columns if is_kept(field, column)]
        # If several columns match only a pattern of `fallbacks.py`, none is read.
        # The table may well do without that field.
        is_tie = len(remaining) > 1 and field != "id" and field not in named
        is_doubtful = is_tie and _is_fallback(table, remaining[0], field)
        if remaining and not is_doubtful:
            kept[field] = remaining
    return kept


def _is_fallback(table: Table, column: int, field: str) -> bool:
    entry = RETAILER_FIELDS[field]
    text = " ".join(words(table.title(column)))
    return entry.rank(table.header[column]) is None and any(re.fullmatch(pattern, text) for pattern in entry.fallbacks)


def _holds_rule(table: Table, column: int, field: str, known_names: KnownNames) -> bool:
    """Whether a column's cells bear out that it holds a rule. A certain header needs less evidence."""
    texts = {as_text(row[column]) for row in table.rows if not cells.lacks_value(row[column])}
    is_certain = is_certain_header(table.header[column], RETAILER_FIELDS[field])
    if field in ("vehicle_types", "depots"):
        names = known_names.get(field, ())
        return bool(names) and (is_certain or any(set(parse_names(text, names)) <= set(names) for text in texts))
    if field == "patterns":
        return any(map(is_pattern_list, texts))
    if field == "delivery_days":
        # Even under a certain header, a bare number is a count of days or a lead time.
        if is_certain or _is_fallback(table, column, field):
            return any(map(_LETTER.search, texts))
        return any(map(weekdays_in, texts)) or _are_day_lists(texts)
    if field == "visits_per_week" and _is_fallback(table, column, field):
        return _state_frequencies(texts, frequencies.weeks_in_header(table.title(column)))
    return is_certain or any(text[0].isdigit() or frequencies.visits_in_words(text) for text in texts)


def _are_day_lists(texts: set[str]) -> bool:
    """Whether most of a column's texts list days. Single letters alone may be grades or sizes."""
    day_lists = [text for text in texts if is_day_list(text)]
    return 2 * len(day_lists) > len(texts) and any(len(text) > 1 for text in day_lists)


def _state_frequencies(texts: set[str], header_weeks: float | None) -> bool:
    """Whether all texts are visits in a stated period, and few enough to be deliveries rather than shoppers."""
    visits = [frequencies.visits_in_words(text, header_weeks) for text in texts - {"0"}]
    if any(isinstance(count, float) and count > len(NAMES) for count in visits):
        return False
    return bool(visits) and all(visits)


def settle_daily_visits(records: Sequence[dict[str, Any]], calendar: Calendar | None) -> None:
    """Replace each "daily" by the number of driving days that its retailer accepts."""
    driving_days = set(NAMES if calendar is None else calendar.driving)
    for record in records:
        visits = record.get("visits_per_week")
        if isinstance(visits, str) and visits == frequencies.DAILY:
            accepted_days = driving_days.intersection(weekdays_in(record.get("delivery_days", NAMES)))
            if isinstance(windows := record.get("time_windows"), Mapping):
                accepted_days &= {day for days in windows if windows[days] for day in weekdays_in(days)}
            record["visits_per_week"] = len(accepted_days or driving_days)
