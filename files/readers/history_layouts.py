"""Finding the date and the retailer of each figure in a table of daily sales.

A table has one of three layouts:

- long form: one row for each date and retailer, with the columns date, id and quantity;
- dates down: one row for each date, and one column for each retailer;
- dates across: one row for each retailer, and one column for each date.

In this module, `labels` finds the retailer that a cell names, and `named` maps fields to the headers that the user gave
for them. The `readings` of a cell are the dates that it could be, one for each order of day, month and year.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from cirp.files.readers.column_contents import holds_mostly, is_number
from cirp.files.readers.unused import SEVERAL_PRODUCTS, warn_of_unmodelled_features
from cirp.files.readers.vocabulary import HISTORY_FIELDS
from cirp.files.tables.dates import readings
from cirp.files.tables.grids import Grid, as_text
from cirp.files.tables.headers import Labels, Named, candidates, is_total, titled
from cirp.files.tables.table import TITLE_ROWS, Table

# The row and the column of a cell. The row None is the header.
Position = tuple[int | None, int]

# A header in long form scores at least this, which is more than a header of dates or of ids can score.
_LONG_FORM_SCORE = 10**6
# Columns of dates are sought among this many first columns.
_WIDEST_LONG_FORM = 100
# The column of dates is recognised by this many of its first cells.
_CELLS_TO_RECOGNISE_DATES = 50


class Entry(NamedTuple):
    """One figure of the table."""

    date_position: Position  # where its date stands
    label: Any  # the cell that names its retailer
    row: int
    column: int


def columns_of_dates(grids: list[Grid]) -> set[int]:
    """The columns in which dates run down the first rows of a grid.

    A column needs three dates, or dates in most rows, because a table with dates across may have two header rows.
    """
    columns: set[int] = set()
    for grid in grids:
        rows_without_titles = [row for row in grid.rows[:TITLE_ROWS] if len(row) - row.count("") > 1]
        distinct_rows = {tuple(row[:_WIDEST_LONG_FORM]) for row in rows_without_titles}
        counts = Counter(column for row in distinct_rows for column, cell in enumerate(row) if readings(cell))
        columns.update(column for column, count in counts.items() if count > min(2, len(distinct_rows) / 2))
    return columns


def header_score(row: list[Any], labels: Labels, named: Named, date_columns: Collection[int]) -> int:
    """How much a row looks like the header of a history, in any layout. The score 0 rules it out.

    `date_columns` is the result of `columns_of_dates`.
    """
    if field_count := _count_long_form_fields(row, labels, named):
        return _LONG_FORM_SCORE + field_count
    date_count = _count_dates(row)
    dates_across = _count_dates([cell for column, cell in enumerate(row) if column not in date_columns])
    if date_count == 1 or (date_count and not dates_across):  # a row of figures under the header, or a title
        return 0
    # The extra point lets a row of dates win against a row of as many figures that happen to equal ids.
    score_as_dates = date_count + 1 if date_count else 0
    score_as_ids = labels.count(row)
    # A spreadsheet's serial numbers of days look like any other figures, so they are only weak evidence.
    serial_count = sum(1 for cell in row if readings(cell, serials=True))
    score_as_serials = 1 if serial_count > len(row) / 2 else 0
    return max(score_as_dates, score_as_ids, score_as_serials)


def is_long_form(header: list[Any], labels: Labels, named: Named) -> bool:
    """Whether a header is that of a table with one row for each date and retailer."""
    return _count_long_form_fields(header, labels, named) > 0


def _count_long_form_fields(header: list[Any], labels: Labels, named: Named) -> int:
    """The number of recognised fields in a header of the long form, and 0 for any other header."""
    fields = candidates(header, HISTORY_FIELDS, named).keys()
    if len(fields) == len(HISTORY_FIELDS):
        return len(fields)
    # The column of ids may have an unknown header, as it can be recognised by its cells.
    if fields == {"date", "quantity"} and len(header) > 2 and not labels.count(header):
        return len(fields)
    return 0


def _count_dates(cells: Sequence[Any]) -> int:
    return sum(1 for cell in cells if readings(cell))


def find_entries(table: Table, labels: Labels, named: Named) -> list[Entry]:
    """An entry for each cell that should hold a figure."""
    if is_long_form(table.header, labels, named):
        return _entries_in_long_form(table, labels, named)
    id_count = labels.count(table.header)
    if id_count > 0 and id_count >= _count_dates(table.header):
        return _entries_with_dates_down(table, labels, named)
    return _entries_with_dates_across(table, labels, named)


def _entries_in_long_form(table: Table, labels: Labels, named: Named) -> list[Entry]:
    columns = table.columns_with_ids(HISTORY_FIELDS, named, labels)
    table.tell_columns(columns)
    warn_of_unmodelled_features(table, table.unused(columns.values()), [SEVERAL_PRODUCTS])
    id_column = columns["id"]
    date_column = columns["date"]
    quantity_column = columns["quantity"]
    entries = []
    for row, cells in enumerate(table.rows):
        if cells[id_column] in labels.exact or not table.is_broken(row, id_column):
            entries.append(Entry((row, date_column), cells[id_column], row, quantity_column))
    return entries


def _entries_with_dates_down(table: Table, labels: Labels, named: Named) -> list[Entry]:
    header = table.header
    possible_date_columns = _named_column(table, named, "date") or [
        column for column, title in enumerate(header) if column == 0 or labels.find(title) is None
    ]
    date_column = table.label_column(possible_date_columns, _date_column_score, "dates")
    id_columns = [
        column
        for column, title in enumerate(header)
        if column != date_column and title != "" and not table.is_broken(None, column)
    ]
    id_columns = [k for k in id_columns if labels.find(header[k]) is not None or not _describes_rows(table, k)]
    table.tell_columns({"date": date_column}, rest=(id_columns, "ids"))
    warn_of_unmodelled_features(table, table.unused([date_column, *id_columns]), [SEVERAL_PRODUCTS])
    entries = []
    for row in range(len(table.rows)):
        date_position = row, date_column
        entries += [Entry(date_position, header[column], row, column) for column in id_columns]
    return entries


def _describes_rows(table: Table, column: int) -> bool:
    """Whether a column holds something like products or times of day, and so is not an unknown retailer's."""
    picks_rows = any(column in titled(table.header, title) for title in table.settings.where)
    return picks_rows or holds_mostly(table, column, lambda cell: not is_number(cell))


def _entries_with_dates_across(table: Table, labels: Labels, named: Named) -> list[Entry]:
    # A header with over two digits is meant as a date, and is a fault if it is none. Other columns hold ids or remarks.
    date_columns = []
    other_columns = []
    for column, title in enumerate(table.header):
        digit_count = sum(map(str.isdigit, as_text(title)))
        if digit_count > 2 or table.is_broken(None, column):
            date_columns.append(column)
        else:
            other_columns.append(column)
    id_column = table.label_column(_named_column(table, named, "id") or other_columns, labels.count, "ids")
    table.tell_columns({"id": id_column}, rest=(date_columns, "days"))
    warn_of_unmodelled_features(table, table.unused([id_column, *date_columns]), [SEVERAL_PRODUCTS])
    entries = []
    for row, cells in enumerate(table.rows):
        if not table.is_broken(row, id_column):
            entries += [Entry((None, column), cells[id_column], row, column) for column in date_columns]
    return entries


def _named_column(table: Table, named: Named, field: str) -> list[int]:
    """A list of the first column that the user named for a field, or an empty list."""
    for title in named.get(field, ()):
        if columns := titled(table.header, title):
            return columns[:1]
    return []


def _date_column_score(cells: Sequence[Any]) -> int:
    """How much a column looks like dates. A written date scores 3, and a spreadsheet's serial number scores 1."""
    first_cells = cells[:_CELLS_TO_RECOGNISE_DATES]
    dates_or_serials = sum(1 for cell in first_cells if readings(cell, serials=True))
    return 2 * _count_dates(first_cells) + dates_or_serials


def parse_dates(table: Table, positions: Iterable[Position]) -> dict[Position, date]:
    """The date at each position, under one order of day and month for all of them.

    A word for a total is left out. Any other cell that is no date is a fault. If no cell at all is a date, only the
    first is reported.
    """
    cell_at = {position: _cell(table, *position) for position in positions}
    readings_of = {cell: readings(cell, serials=True) for cell in set(cell_at.values()) if not is_total(cell)}
    order = table.settings.date_order or _infer_date_order(table, cell_at, readings_of)

    date_of = {cell: dates[order] for cell, dates in readings_of.items() if order in dates}
    faulty_cells = readings_of.keys() - date_of.keys()
    faulty_positions = _positions_of(faulty_cells, cell_at)
    has_no_date = len(faulty_positions) > 1 and not any(readings_of.values())
    for row, column in faulty_positions[: 1 if has_no_date else None]:
        if not table.is_broken(row, column):
            found = f"found {as_text(cell_at[row, column])[:60]!r}"
            if has_no_date:
                table.fault(row, column, f"{found}, and no date anywhere; give each day's date, as in 2024-12-31")
            else:
                table.fault(row, column, f"{found}; it must be a date like the others, or as in 2024-12-31")
    return {position: date_of[cell] for position, cell in cell_at.items() if cell in date_of}


def _cell(table: Table, row: int | None, column: int) -> Any:
    return table.header[column] if row is None else table.rows[row][column]


def _positions_of(cells: Collection[Any], cell_at: dict[Position, Any]) -> list[Position]:
    """The positions that hold any of some cells, in reading order."""
    if not cells:
        return []
    return sorted((position for position, cell in cell_at.items() if cell in cells), key=_reading_order)


def _reading_order(position: Position) -> tuple[int, int]:
    row, column = position
    return row or 0, column


def _infer_date_order(table: Table, cell_at: dict[Position, Any], readings_of: dict[Any, dict[str, date]]) -> str:
    """The order "dmy" or "mdy", whichever makes more cells dates. A tie is an error if it changes any date."""
    day_first_count = sum("dmy" in dates for dates in readings_of.values())
    month_first_count = sum("mdy" in dates for dates in readings_of.values())
    if day_first_count != month_first_count:
        return "dmy" if day_first_count > month_first_count else "mdy"
    ambiguous_cells = {
        cell for cell, dates in readings_of.items() if "dmy" in dates and dates.get("mdy") not in (None, dates["dmy"])
    }
    if ambiguous_cells:
        row, column = _positions_of(ambiguous_cells, cell_at)[0]
        cell = cell_at[row, column]
        dates = readings_of[cell]
        remedy = "set tables.date_order or --date-order to dmy or mdy"
        table.fault(row, column, f"{cell!r} could be {dates['dmy']} or {dates['mdy']}; {remedy}")
        table.raise_faults()
    return "dmy"
