"""Reading the columns of rules, which restrict a retailer's delivery days, its visits and its vehicle types."""

import re
from collections.abc import Sequence
from typing import Any

from cirp.files.readers import cells
from cirp.files.readers.vocabulary import RETAILER_FIELDS, is_certain_header
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table
from cirp.files.tables.units import words
from cirp.model.weekdays import NAMES, parse_days, weekday

RULE_FIELDS = ("delivery_days", "visits_per_week", "max_gap", "vehicle_types")

# A letter of any alphabet.
_LETTER = re.compile(r"[^\W\d]")
# A number with either decimal mark, as in "12" or "1,5".
_NUMBER = re.compile(r"[\d.,]+")
# What separates the names in a list, as in "van, artic" or "van and artic".
_LIST_SEPARATOR = re.compile(r"[,;/|+&\n]|\b(?:and|or)\b", re.IGNORECASE)
# The characters that may stand between the words of one name, as in "small truck" and "small_truck".
_WORD_SEPARATOR = r"[\s_-]"
# Words that allow every vehicle type.
_EVERY_TYPE = ("all", "any", "both", "either")
# Words in a list of vehicle types that name none, as in "small trucks only".
_FILLER_WORDS = frozenset(("only", "truck", "trucks", "-"))
# Words that may accompany the weekday in the header of a column of yes and no, as in "Deliver on Mon (y/n)".
_WORDS_BESIDE_A_DAY = ("deliver", "delivery", "deliveries", "del", "visit", "on", "y", "n", "yes", "no")
_WEEKEND = frozenset(NAMES[5:])


def drop_false_rule_columns(
    table: Table, candidates: dict[str, list[int]], named: Named, type_names: Sequence[str]
) -> dict[str, list[int]]:
    """The candidate columns of each field, without those whose header suggests a rule that their cells do not hold.

    For example, a column "Days" may hold a lead time. A column that the user `named` is always kept. `type_names` are
    the names of the problem's vehicle types.
    """

    def is_kept(field: str, column: int) -> bool:
        if field not in RULE_FIELDS:
            return True
        is_named = any(column in titled(table.header, title) for title in named.get(field, ()))
        return is_named or _holds_rule(table, column, field, type_names)

    kept = {}
    for field, columns in candidates.items():
        if remaining := [column for column in columns if is_kept(field, column)]:
            kept[field] = remaining
    return kept


def _holds_rule(table: Table, column: int, field: str, type_names: Sequence[str]) -> bool:
    """Whether a column's cells bear out that it holds a rule. A certain header needs less evidence."""
    texts = {as_text(row[column]) for row in table.rows} - {""}
    is_certain = is_certain_header(table.header[column], RETAILER_FIELDS[field])
    if field == "vehicle_types":
        if not type_names:
            return False
        return is_certain or any(set(parse_vehicle_types(text, type_names)) <= set(type_names) for text in texts)
    if field == "delivery_days":
        # Even under a certain header, a bare number is a count of days or a lead time.
        return any(weekdays_in(text) or (is_certain and _LETTER.search(text)) for text in texts)
    return is_certain or any(text[0].isdigit() or cells.visits_in_words(text) for text in texts)


def weekdays_in(value: Any) -> tuple[str, ...]:
    """The weekdays that a value such as "Mon-Wed" lists. The result is empty if the value is no list of days."""
    try:
        return parse_days(value)
    except ValueError:
        return ()


def find_day_columns(table: Table, free_columns: Sequence[int]) -> dict[int, str]:
    """The weekday of each column that says yes or no to deliveries on that day, from Monday on.

    The result is empty unless such columns, taken together, plausibly give the delivery days.
    """
    day_of_column = {}
    for column in free_columns:
        title_words = [word for word in words(table.title(column)) if word not in _WORDS_BESIDE_A_DAY]
        if len(title_words) == 1 and (day := weekday(title_words[0])):
            day_of_column[column] = day

    days = set(day_of_column.values())
    if len(days) < 2 or len(days) < len(day_of_column):
        return {}
    if days <= _WEEKEND:  # columns for the weekend say nothing of the other days
        return {}
    filled_cells = [row[column] for row in table.rows for column in day_of_column if row[column] != ""]
    other_cells = [cell for cell in filled_cells if not cells.is_boolean(cell)]
    if any(_NUMBER.fullmatch(as_text(cell)) for cell in other_cells):  # such as each day's sales
        return {}
    if 2 * len(other_cells) >= len(filled_cells):  # most cells must say yes or no
        return {}
    from_monday = sorted(day_of_column, key=lambda column: NAMES.index(day_of_column[column]))
    return {column: day_of_column[column] for column in from_monday}


def ticked_days(table: Table, row: int, day_columns: dict[int, str]) -> list[str] | None:
    """The weekdays to which a row says yes, or None if it leaves all of those columns empty."""
    answers = {
        column: cells.parse_boolean(table, row, column) for column in day_columns if table.rows[row][column] != ""
    }
    if not answers:
        return None
    for column, answer in answers.items():
        if not isinstance(answer, bool):
            table.fault(row, column, f"found {as_text(answer)[:60]!r}; it must be yes, no, x or empty")
    return [day_columns[column] for column, answer in answers.items() if answer]


def parse_vehicle_types(text: str, known_names: Sequence[str]) -> list[str]:
    """The names in a typed list of vehicle types: first the known ones, in their proper spelling, and then any others.

    >>> parse_vehicle_types("VAN / 7,5 T only", ["7,5 t", "van", "artic"])
    ['7,5 t', 'van']
    >>> parse_vehicle_types("van, Lorry", ["van"])
    ['van', 'Lorry']
    """
    if text in known_names:
        return [text]
    # A known name may contain a separator, so the known names are cut out before the text is split. Long names go
    # first, so that "small truck" is not taken for "truck". Of equally long ones, an exact spelling goes first.
    found_names = set()
    remainder = text
    for name in sorted(known_names, key=lambda name: (-len(name), name not in text)):
        remainder, match_count = _name_pattern(name).subn(",", remainder)
        if match_count:
            found_names.add(name)

    unknown_names = []
    for piece in _LIST_SEPARATOR.split(remainder):
        name = piece.strip(" .()[]'\"\t\r")
        if not _FILLER_WORDS.issuperset(name.casefold().split()):
            unknown_names.append(name)
    if known_names and not found_names and len(unknown_names) == 1 and _means_every_type(unknown_names[0]):
        return list(known_names)
    names = [name for name in known_names if name in found_names] + unknown_names
    return names or [text]


def _name_pattern(name: str) -> re.Pattern[str]:
    """A pattern for a whole name, whatever its case and the separators between its words.

    That of "small truck" matches "SMALL_TRUCK". That of "7" matches neither "17" nor a part of "7.5".
    """
    name_words = re.split(f"{_WORD_SEPARATOR}+", name)
    any_spelling = f"{_WORD_SEPARATOR}*".join(map(re.escape, name_words))
    return re.compile(rf"(?<![\w.]){any_spelling}(?!\w|\.\d)", re.IGNORECASE)


def _means_every_type(name: str) -> bool:
    first_word = name.casefold().split()[0]
    return first_word in _EVERY_TYPE


def vehicle_types_in_column(table: Table, column: int) -> list[str]:
    """The distinct names of vehicle types in a column, each as it is first spelled."""
    first_spelling: dict[str, str] = {}
    for row in range(len(table.rows)):
        text = cells.parse_rule_text(table, row, column)
        if not text:
            continue
        for name in parse_vehicle_types(text, known_names=()):
            if not _means_every_type(name):
                first_spelling.setdefault(" ".join(words(name)), name)
    return list(first_spelling.values())
