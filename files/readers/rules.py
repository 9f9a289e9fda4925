"""The columns that limit a retailer's deliveries: its days, its visits and its vehicle types."""

import re
from collections.abc import Sequence
from typing import Any

from cirp.files.readers import cells
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table
from cirp.files.tables.units import words
from cirp.model.weekdays import NAMES, parse_days, weekday

RULES = ("delivery_days", "visits_per_week", "max_gap", "vehicle_types")
_SEPARATOR = re.compile(r"[,;/|+&\n]|\b(?:and|or)\b", re.IGNORECASE)
_EVERY_TYPE = ("all", "any", "both", "either")
_FILLERS = ("", "only", "truck", "trucks", "-")
_BESIDE_A_DAY = ("deliver", "delivery", "deliveries", "del", "visit", "on", "y", "n", "yes", "no")


def credible(table: Table, found: dict[str, list[int]], named: Named, types: Sequence[str]) -> dict[str, list[int]]:
    """The candidates, less those columns of rules whose cells show that the header means something else."""

    def holds(field: str, column: int) -> bool:
        if field not in RULES or any(column in titled(table.header, title) for title in named.get(field, ())):
            return True
        texts = {as_text(row[column]) for row in table.rows} - {""}
        sure = RETAILER[field].rank(table.header[column]) in (0, 1)
        if field == "vehicle_types":
            return bool(types) and (sure or any(set(type_names(text, types)) <= set(types) for text in texts))
        if field == "delivery_days":  # a bare number is a count of days, or a lead time
            return any(days_named(text) or (sure and re.search(r"[^\W\d]", text)) for text in texts)
        return sure or any(text[0].isdigit() or cells.visits_in_words(text) for text in texts)

    kept = {field: [k for k in columns if holds(field, k)] for field, columns in found.items()}
    return {field: columns for field, columns in kept.items() if columns}


def days_named(given: Any) -> tuple[str, ...]:
    """No days for what is no list of them."""
    try:
        return parse_days(given)
    except ValueError:
        return ()


def day_columns(table: Table, unused: Sequence[int]) -> dict[int, str]:
    """The columns of yes and no that stand for one day each, with their days."""
    titles = {k: [word for word in words(table.title(k)) if word not in _BESIDE_A_DAY] for k in unused}
    days = {k: day for k, title in titles.items() if len(title) == 1 and (day := weekday(title[0]))}
    filled = [row[k] for row in table.rows for k in days if row[k] != ""]
    others = [cell for cell in filled if not cells.is_truth(cell)]
    figures = any(re.fullmatch(r"[\d.,]+", as_text(cell)) for cell in others)  # such as each day's sales
    # A column or two for the weekend say nothing of the other days.
    telling = len(set(days.values())) == len(days) > 1 and not set(days.values()) <= set(NAMES[5:])
    in_order = dict(sorted(days.items(), key=lambda item: NAMES.index(item[1])))
    return in_order if telling and not figures and 2 * len(others) < len(filled) else {}


def ticked(table: Table, row: int, columns: dict[int, str]) -> list[str] | None:
    """None for a row that is blank throughout."""
    marks = {k: cells.truth(table, row, k) for k in columns if table.rows[row][k] != ""}
    for k, mark in marks.items():
        if not isinstance(mark, bool):
            table.fault(row, k, f"found {as_text(mark)[:60]!r}; it must be yes, no, x or empty")
    return [columns[k] for k, mark in marks.items() if mark] if marks else None


def type_names(text: str, known: Sequence[str]) -> list[str]:
    """The types in a list, spelled as in `known`, and then whatever else it holds.

    >>> type_names("VAN / 7,5 T only", ["7,5 t", "van", "artic"]), type_names("van, Lorry", ["van"])
    (['7,5 t', 'van'], ['van', 'Lorry'])
    """
    if text in known:
        return [text]
    found, rest = set(), text
    for name in sorted(known, key=lambda name: (-len(name), name not in text)):
        spelled = r"[\s_-]*".join(map(re.escape, re.split(r"[\s_-]+", name)))
        rest, count = re.subn(rf"(?<![\w.]){spelled}(?!\w|\.\d)", ",", rest, flags=re.IGNORECASE)
        found |= {name} if count else set()
    others = [part for piece in _SEPARATOR.split(rest) if (part := piece.strip(" .()[]'\"\t\r"))]
    others = [part for part in others if not set(part.casefold().split()) <= set(_FILLERS)]
    if known and len(others) == 1 and others[0].casefold().split()[0] in _EVERY_TYPE and not found:
        return list(known)
    return [name for name in known if name in found] + others or [text]


def types_in(table: Table, column: int) -> list[str]:
    """The names in a column, each in its first spelling."""
    texts = filter(None, (cells.rule(table, row, column) for row in range(len(table.rows))))
    names: dict[str, str] = {}
    for name in (name for text in texts for name in type_names(text, ())):
        if name.casefold().split()[0] not in _EVERY_TYPE:
            names.setdefault(" ".join(words(name)), name)
    return list(names.values())
