"""Finding the columns of a matrix that has one row for each leg: from, to, and a distance or a duration.

In this module, `labels` finds the site that a cell names, and `named` maps fields to the headers that the user gave for
them.
"""

from typing import Any

from cirp.files.readers.vocabulary import LEG_FIELDS
from cirp.files.tables.grids import Grid, as_text
from cirp.files.tables.headers import Labels, Named, candidates
from cirp.files.tables.table import Table
from cirp.files.tables.units import LENGTH, TIME

# A table of legs has at least the columns from, to and a figure.
_MIN_COLUMNS = 3
# A table without known headers is taken for a table of legs only if it has at most this many columns.
_MAX_COLUMNS = 8
# A header is looked for among this many of the first rows.
_HEADER_ROWS = 30


def is_header(row: list[Any], named: Named) -> bool:
    """Whether a row has headers for both ends of a leg, and at least one more."""
    if sum(cell != "" for cell in row) < _MIN_COLUMNS:
        return False
    end_fields = {end: LEG_FIELDS[end] for end in ("from", "to")}
    return len(candidates(row, end_fields, named)) == len(end_fields)


def with_header(grid: Grid, labels: Labels, named: Named) -> Grid:
    """The grid with "from" and "to" over its first two columns of ids, if it holds legs under unknown headers or none.

    Any other grid is returned as it is.
    """
    if not grid.rows:
        return grid
    first_row = grid.rows[0]
    width = len(first_row)
    if not _MIN_COLUMNS <= width <= _MAX_COLUMNS or any(is_header(row, named) for row in grid.rows[:_HEADER_ROWS]):
        return grid
    if labels.count(first_row) > 2 and len(grid.rows) <= width + 1:
        return grid  # a square matrix, whose figures may happen to equal ids
    id_columns = _columns_of_ids(grid, labels)
    if len(id_columns) < 2:
        return grid
    from_column, to_column = id_columns[:2]
    if len({as_text(row[from_column]) for row in grid.rows}) == len(grid.rows):
        return grid  # a square matrix, in which each site heads exactly one row

    first_row_is_leg = all(labels.find(first_row[column]) is not None for column in (from_column, to_column))
    if first_row_is_leg:
        header = [f"column {column + 1}" for column in range(width)]
        body_start = 0
    else:
        header = list(first_row)
        body_start = 1
    header[from_column] = "from"
    header[to_column] = "to"
    return grid._replace(rows=[header, *grid.rows[body_start:]], numbers=[grid.numbers[0], *grid.numbers[body_start:]])


def _columns_of_ids(grid: Grid, labels: Labels) -> list[int]:
    """The columns in which most cells below the first row are ids."""
    width = len(grid.rows[0])
    body = [row for row in grid.rows[1:] if len(row) == width]
    columns = []
    for column in range(width):
        id_count = sum(labels.find(row[column]) is not None for row in body)
        if 2 * id_count > len(body):
            columns.append(column)
    return columns


def find_columns(table: Table, field: str, labels: Labels, named: Named) -> dict[str, int]:
    """The columns of "from", "to" and `field`, which is "distance" or "duration"."""

    def count_ids(column: int) -> int:
        return labels.count(row[column] for row in table.rows)

    candidate_columns = candidates(table.header, LEG_FIELDS, named)
    for end in ("from", "to"):
        # A table may have both an id and a name for each end. The one that matches more sites is used.
        candidate_columns[end] = [max(candidate_columns[end], key=count_ids)]
    if field not in candidate_columns:
        taken = [column for columns in candidate_columns.values() for column in columns]
        titled_columns = [column for column in table.unused(taken) if table.title(column)]
        candidate_columns[field] = _candidates_by_unit(table, field, titled_columns)
    if not candidate_columns[field]:
        table.require_column(field)
    return table.columns({name: candidate_columns[name] for name in ("from", "to", field)})


def _candidates_by_unit(table: Table, field: str, columns: list[int]) -> list[int]:
    """The columns whose header states a unit of the field, or else all that state no unit of the other field."""
    lengths = [column for column in columns if LENGTH.stated(table.title(column))]
    times = [column for column in columns if TIME.stated(table.title(column))]
    if field == "distance":
        return lengths or [column for column in columns if column not in times]
    # A bare "m" could be either unit, and is taken as metres.
    certain_times = [column for column in times if column not in lengths]
    return certain_times or [column for column in columns if column not in lengths]
