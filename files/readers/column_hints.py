"""Finding the columns that a message should suggest to the user, mostly by what their cells hold.

A table whose headers are not recognised is refused, and the error gives the `--column` flags that would read it.
A message about repeated rows gives a `--where` flag that would pick one of them.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

from cirp.files.readers.column_contents import date_columns, holds_mostly, is_number
from cirp.files.tables.dates import readings
from cirp.files.tables.flag_texts import flag_text
from cirp.files.tables.grids import Grid, as_text
from cirp.files.tables.headers import Labels, Named, Vocabulary, candidates
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import TITLE_ROWS, HeaderNotFoundError, Table, find_table
from cirp.files.tables.units import words
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

# A message offers at most this many columns for one field.
_MOST_OFFERED = 5
# Headers of a demand, and those of one day's demand, by their words.
_DEMAND = re.compile(r"demand|sales|\bsold\b|volume|bedarf|umsatz|absatz|ventas?\b|ventes|consum|verbrauch")
_ONE_DAY = re.compile(r"\b((mon|tues|wednes|thurs|fri|satur|sun)days?|mon|tue|wed|thu|fri|sat|sun|weekends?)\b")
# Headers of numbers that are no quantity.
_NO_QUANTITY = re.compile(r"\b(zip|post(al)? ?code|plz|cp|phone|tel|telefono?|id|no|nr|number|code|year|lat|lon)$")


def find_table_of_fields(
    grids: list[Grid],
    settings: TableSettings,
    score: Callable[[list[Any]], int],
    requirement: str,
    *,
    fields: Vocabulary,
    named: Named,
    labels: Labels,
) -> Table:
    """The result of `find_table`. If no header is recognised, the error offers the columns that could be the fields."""
    try:
        return find_table(grids, settings, score, requirement)
    except HeaderNotFoundError:
        for grid in grids:
            header_row = _likely_header_row(grid, labels)
            if header_row is not None:
                _offer_columns(Table(grid, header_row, settings, cornerless=False), fields, named, labels)
        raise


def _likely_header_row(grid: Grid, labels: Labels) -> int | None:
    """The fullest of the rows at the top of a grid that hold only words. None unless a row of data follows them."""
    title_counts = []
    for row in grid.rows[:TITLE_ROWS]:
        titles = [cell for cell in row if cell != ""]
        is_words = not any(is_number(cell) or readings(cell) for cell in titles) and not labels.count(titles)
        title_counts.append(len(titles) if is_words else 0)
        if not is_words and max(title_counts) >= max(len(titles), 2):
            return title_counts.index(max(title_counts))
    return None


def _offer_columns(table: Table, fields: Vocabulary, named: Named, labels: Labels) -> None:
    """Refuse a table that has a column of ids, with flags for the other fields whose headers are not recognised."""
    found = candidates(table.header, fields, named)
    free_columns = table.unused(column for columns in found.values() for column in columns)
    id_columns = [
        column for column in free_columns if holds_mostly(table, column, lambda cell: labels.find(cell) is not None)
    ]
    if "id" not in found and not id_columns:
        return
    # Figures may happen to equal ids, so only the column with the most ids is ruled out for the other fields.
    if "id" not in found:
        free_columns.remove(max(id_columns, key=lambda column: labels.count(row[column] for row in table.rows)))
    dates = date_columns(table, free_columns)
    figures = [column for column in free_columns if column not in dates and holds_mostly(table, column, is_number)]

    missing_fields = [field for field in fields if field not in found and field != "id"]
    if not missing_fields:
        return
    certain_flags = []
    choices = []
    for field in missing_fields:
        titles = [title for title in map(table.title, dates if field == "date" else figures) if title]
        flags = [flag_text("--column", field, title) for title in titles[:_MOST_OFFERED]]
        if len(flags) == 1:
            certain_flags += flags
        else:
            choices.append(" or ".join(flags) or f"--column {field}=HEADER")
    remedies = [" ".join(certain_flags), *choices] if certain_flags else choices
    raise InputError(
        f"{table.place(None)}: none of the headers {listed(map(as_text, table.header), 20)} is recognised as "
        f"the {' or the '.join(missing_fields)}; give {', and '.join(remedies)}"
    ) from None


def likely_id_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Those of some columns of a table of retailers that differ in every row. Texts go before numbers."""
    possible = [
        column
        for column in columns
        if table.title(column) and len({as_text(row[column]) for row in table.rows} - {""}) == len(table.rows)
    ]
    return [column for column in possible if not holds_mostly(table, column, is_number)] or possible


def likely_demand_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Those of some columns of a table of retailers that hold quantities. Headers that speak of demand go first."""
    possible = []
    for column in columns:
        title = table.title(column)
        may_be_demand = title and not is_demand_of_one_day(title) and not _NO_QUANTITY.search(" ".join(words(title)))
        if may_be_demand and holds_mostly(table, column, is_number):
            possible.append(column)
    return [column for column in possible if is_demand_header(table.title(column))] or possible


def is_demand_header(title: str) -> bool:
    """Whether a header speaks of demand or sales."""
    return bool(_DEMAND.search(" ".join(words(title))))


def is_demand_of_one_day(title: str) -> bool:
    """Whether a header is like "Saturday demand"."""
    return is_demand_header(title) and bool(_ONE_DAY.search(" ".join(words(title))))


def where_flag(table: Table, row: int, other_row: int, columns: Iterable[int]) -> str | None:
    """A `--where` flag that keeps `row` and drops `other_row`, or None if none of the `columns` tells them apart.

    Only a column of categories, such as products, is used. The one with the fewest categories is preferred.
    """
    flags_by_group_count = {}
    for column in columns:
        cell = table.rows[row][column]
        if cell in ("", table.rows[other_row][column]) or not table.title(column) or readings(cell):
            continue
        group_count = len({cells[column] for cells in table.rows})
        if group_count < len(table.rows) and not is_number(cell):
            flags_by_group_count[group_count] = flag_text("--where", table.title(column), as_text(cell))
    return flags_by_group_count[min(flags_by_group_count)] if flags_by_group_count else None
