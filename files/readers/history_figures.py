"""Adding up the figures of a history into one for each date and retailer.

A date and a retailer may have several figures in any layout, as in a table by hour, by ticket or by product.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cirp.files.readers.cells import lacks_value
from cirp.files.readers.column_hints import where_flag
from cirp.files.readers.history_layouts import Entry, Position
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels, is_total
from cirp.files.tables.table import Table
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# Besides dashes and the words for a missing value, these signs stand for a gap in a history.
_GAP_SIGNS = (".", "?")
# Rows are subtotals if they are within this fraction of the sum of the others, which allows for rounding.
SUBTOTAL_TOLERANCE = 0.01


class _Figure(NamedTuple):
    """A quantity, and the cell that it stands in."""

    quantity: float
    row: int
    column: int


# The figures of each day and retailer, by their positions in the demand.
_Figures = dict[tuple[int, int], list[_Figure]]


def tabulate_demand(
    table: Table,
    entries: list[Entry],
    date_at: dict[Position, date],
    ids: Sequence[str],
    depots: Sequence[str],
    is_long_form: bool,
) -> np.ndarray:
    """The entries as demand[date, retailer], with the dates in ascending order, and nan where there is no figure."""
    day_of_date = {when: day for day, when in enumerate(sorted(set(date_at.values())))}
    labels = Labels(ids)
    demand = np.full((len(day_of_date), len(ids)), np.nan)
    # A long table repeats its ids and its figures, so each distinct cell is interpreted only once.
    find_retailer = lru_cache(maxsize=None, typed=True)(labels.find)
    quantity_of_text: dict[str, float] = {}
    first_entries: dict[tuple[int, int], Entry] = {}
    repeated: _Figures = {}
    unmatched_ids: dict[str, None] = {}  # an ordered set
    for entry in entries:
        date_position, label, row, column = entry
        when = date_at.get(date_position)
        if when is None:
            continue
        retailer = find_retailer(label)
        if retailer is None:
            unmatched_ids[as_text(label)] = None
            continue
        cell = table.rows[row][column]
        quantity = quantity_of_text.get(cell)
        if quantity is None:
            quantity = _quantity(table, entry)
            if quantity is None:
                continue
            if type(cell) is str and not math.isnan(quantity):
                quantity_of_text[cell] = quantity
        place = day_of_date[when], retailer
        first = first_entries.setdefault(place, entry)
        if first is entry:
            demand[place] = quantity
        else:
            figures = repeated.setdefault(place, [_Figure(demand[place], first.row, first.column)])
            figures.append(_Figure(quantity, row, column))
    table.raise_faults()

    if repeated:
        other_columns = table.unused({entry.column for entry in entries})
        repeated = _without_subtotals(table, repeated, other_columns)
        if not is_long_form:
            _refuse_copies(table, repeated)
        _warn_of_repeats(table, repeated, other_columns, "rows" if is_long_form else "figures")
        for place, figures in repeated.items():
            demand[place] = _total(figures)
    depot_labels = Labels(depots)
    if unknown_ids := [name for name in unmatched_ids if depot_labels.find(name) is None]:
        warn(f"{table.name}: these ids match no retailer and are left out: {listed(unknown_ids)}.")
    return demand


def _quantity(table: Table, entry: Entry) -> float | None:
    cell = table.rows[entry.row][entry.column]
    is_gap = isinstance(cell, str) and (cell in _GAP_SIGNS or lacks_value(cell))
    return None if is_gap else table.number(entry.row, entry.column)


def _total(figures: Iterable[_Figure]) -> float:
    return sum(figure.quantity for figure in figures)


def _without_subtotals(table: Table, repeated: _Figures, other_columns: list[int]) -> _Figures:
    """The figures without those in rows that have a word for a total, and that hold the sum of the others.

    The word alone is no proof, as Total is also a brand of fuel.
    """
    cells = {row[column] for row in table.rows for column in other_columns}
    total_words = {cell for cell in cells if isinstance(cell, str) and not cell[-1:].isdigit() and is_total(cell)}
    if not total_words:
        return repeated
    total_rows = {row for row, cells in enumerate(table.rows) if not total_words.isdisjoint(cells)}
    remaining = {}
    for place, figures in repeated.items():
        parts = [figure for figure in figures if figure.row not in total_rows]
        subtotal = _total(figures) - _total(parts)
        is_sum = abs(subtotal - _total(parts)) <= SUBTOTAL_TOLERANCE * abs(subtotal)
        remaining[place] = parts if is_sum else figures
    if remaining != repeated:
        warn(f"{table.name}: the rows that hold the total of other rows are left out.")
    return remaining


def _refuse_copies(table: Table, repeated: _Figures) -> None:
    """Refuse a table with dates across or down whose repeats are all exact copies, as when two exports overlap."""

    def content(figure: _Figure) -> tuple[object, ...]:
        return figure.quantity, table.header[figure.column], table.rows[figure.row]

    pairs = [(first, later) for first, *others in repeated.values() for later in others]
    if pairs and all(content(first) == content(later) for first, later in pairs):
        first, copy = pairs[0]
        original = "an earlier column" if first.row == copy.row else f"row {table.numbers[first.row]}"
        table.fault(copy.row, copy.column, f"is a second figure, in an exact copy of {original}; keep one of each")
        table.raise_faults()


def _warn_of_repeats(table: Table, repeated: _Figures, other_columns: list[int], noun: str) -> None:
    groups = [figures for figures in repeated.values() if len(figures) > 1]
    if not groups:
        return
    repeat_count = sum(len(figures) - 1 for figures in groups)
    first, second, *_ = groups[0]
    flag = where_flag(table, first.row, second.row, other_columns)
    remedy = f" To read only some, give a flag such as {flag}." if flag else ""
    warn(f"{table.name}: {repeat_count:,} {noun} repeat a date and id; their quantities are added up.{remedy}")
