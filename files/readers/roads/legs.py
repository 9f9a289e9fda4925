"""The columns of a matrix that is written as one row for each leg: from, to and a figure."""

from typing import Any

from cirp.files.readers.vocabulary import LEGS
from cirp.files.tables.grids import Grid, as_text
from cirp.files.tables.headers import Labels, Named, candidates
from cirp.files.tables.table import Table
from cirp.files.tables.units import LENGTH, TIME

_WIDEST = 8  # columns, of a table of legs that is known by its cells alone


def is_header(row: list[Any], named: Named) -> bool:
    ends = {end: LEGS[end] for end in ("from", "to")}
    return sum(cell != "" for cell in row) > 2 and len(candidates(row, ends, named)) == 2


def with_header(grid: Grid, labels: Labels, named: Named) -> Grid:
    """Rows of legs under unknown headers, or none, get "from" and "to" over their first two columns of ids."""
    top = grid.rows[:30]
    if not top or not 3 <= len(top[0]) <= _WIDEST or any(is_header(row, named) for row in top):
        return grid
    if any(labels.count(row) > 2 for row in top[:1]) and len(grid.rows) <= len(top[0]) + 1:
        return grid  # a square, with figures that may happen to be ids
    body = [row for row in grid.rows[1:] if len(row) == len(top[0])]
    ends = [k for k in range(len(top[0])) if 2 * sum(labels.find(row[k]) is not None for row in body) > len(body)][:2]
    if len(ends) < 2 or len({as_text(row[ends[0]]) for row in grid.rows}) == len(grid.rows):
        return grid  # each site heads one row of a square
    headless = all(labels.find(top[0][k]) is not None for k in ends)
    header = [f"column {k + 1}" for k in range(len(top[0]))] if headless else list(top[0])
    header[ends[0]], header[ends[1]] = "from", "to"
    skip = int(not headless)
    return grid._replace(rows=[header, *grid.rows[skip:]], numbers=[grid.numbers[0], *grid.numbers[skip:]])


def columns(table: Table, field: str, labels: Labels, named: Named) -> dict[str, int]:
    """Those of from, to and `field`, which is distance or duration."""
    found = candidates(table.header, LEGS, named)
    for end in ("from", "to"):  # of an id and a name, the one that the retailers go by
        found[end] = [max(found[end], key=lambda k: labels.count(row[k] for row in table.rows))]
    if field not in found:
        own, other = (LENGTH, TIME) if field == "distance" else (TIME, LENGTH)
        rest = [k for k in table.unused(k for options in found.values() for k in options) if table.title(k)]
        # A bare "m" is metres, and not minutes.
        stating = [
            k for k in rest if own.stated(table.title(k)) and not (own is TIME and LENGTH.stated(table.title(k)))
        ]
        found[field] = stating or [k for k in rest if not other.stated(table.title(k))]
    if not found[field]:
        table.require_column(field)
    return table.columns({name: found[name] for name in ("from", "to", field)})
