"""Reading a column whose cells list a retailer's own delivery patterns, as in "Mon/Thu; Tue/Fri".

A cell may also hold the patterns as a problem file has them, which is the only way to give a cycle with offsets.
"""

import re
from collections.abc import Mapping
from typing import Any

from cirp.files.readers import cells
from cirp.files.readers.day_lists import DayLists, is_day_list, weekdays_in
from cirp.files.tables.table import Table

# What separates one pattern from the next.
_SEPARATOR = re.compile(r"[;|\n]|\s(?:or|oder|of|ou|o|lub|eller)\s", re.IGNORECASE)


def is_pattern_list(text: str) -> bool:
    """Whether a text seems to list delivery patterns."""
    return cells.as_literal(text) is not None or any(map(is_day_list, _pieces(text)))


def read_own_patterns(table: Table, column: int) -> dict[int, Any]:
    """The patterns in each row that has any. A cell that cannot be read is noted as a fault."""
    text_of_row = cells.rule_texts_by_row(table, column)
    day_lists = DayLists(piece for text in text_of_row.values() for piece in _pieces(text))
    patterns_of_row = {}
    for row, text in text_of_row.items():
        try:
            patterns_of_row[row] = _patterns(text, day_lists)
        except ValueError as error:
            table.fault(row, column, str(error))
    return patterns_of_row


def _pieces(text: str) -> list[str]:
    """The text of each pattern. Commas separate patterns only if nothing else does and each has several words."""
    pieces = [piece.strip() for piece in _SEPARATOR.split(text) if piece.strip()]
    between_commas = [piece.strip() for piece in text.split(",")]
    if len(pieces) == 1 and all(re.search(r"\w\W+\w", piece) for piece in between_commas):
        return between_commas
    return pieces


def _patterns(text: str, day_lists: DayLists) -> Any:
    literal = cells.as_literal(text)
    if literal is not None:
        return [literal] if isinstance(literal, Mapping) else literal
    pieces = _pieces(text)
    if len(pieces) == 1 and "," in text and re.search(r"\w ?[/+&] ?\w", text):
        raise ValueError(
            f"found {text[:60]!r}, which could be one pattern or several; put ; between them, as in Mon/Thu; Wed"
        )
    return [list(weekdays_in(day_lists.in_english(piece))) for piece in pieces]
