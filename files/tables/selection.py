"""Reading only a part of a table: the rows that the setting `where` picks, and the dates from `since` to `until`."""

from collections.abc import Collection
from datetime import date

from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels, titled
from cirp.files.tables.settings import SELECTION_KEYS, TableSettings
from cirp.files.tables.table import Table
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def select_rows(table: Table) -> None:
    """Keep only the rows that have, in each column of `where`, one of its values, whatever the case and spacing."""
    row_count = len(table.rows)
    conditions: list[str] = []
    for title, values in table.settings.where.items():
        column = _column_with_title(table, title)
        cells = dict.fromkeys(as_text(row[column]) for row in table.rows)
        picked_cells: set[str] = set()
        for value in values:
            label = Labels([value])
            matching_cells = {cell for cell in cells if label.find(cell) is not None}
            if not matching_cells:
                among = f" where {' and '.join(conditions)}" if conditions else ""
                raise InputError(
                    f"{table.name}: no row{among} has {value[:60]!r} in the column {table.title(column)!r}; "
                    f"set tables.where or --where to one of {listed(cells, 20)}"
                )
            picked_cells |= matching_cells
        table.keep_rows([as_text(row[column]) in picked_cells for row in table.rows])
        conditions.append(f"{table.title(column)} is {' or '.join(map(repr, values))}")
    if conditions:
        warn(f"{table.name}: read only the {len(table.rows):,} of {row_count:,} rows where {' and '.join(conditions)}.")


def _column_with_title(table: Table, title: str) -> int:
    columns = titled(table.header, title)
    if not columns:
        titles = listed(map(as_text, table.header), 20)
        raise InputError(
            f"{table.place(None)}: has no column {title[:60]!r}; in tables.where or --where, name one of {titles}"
        )
    if len(columns) > 1:
        raise InputError(f"{table.place(None)}: has {len(columns)} columns {title!r} to pick rows by; rename one")
    return columns[0]


def selected_dates(table: Table, dates: Collection[date]) -> set[date]:
    """Those of a table's dates that lie from `since` to `until`. It is an error if that leaves none."""
    since = table.settings.since or date.min
    until = table.settings.until or date.max
    selected = {day for day in dates if since <= day <= until}
    if dates and not selected:
        raise InputError(
            f"{table.name}: has no date{range_text(table.settings)}, as it runs from {min(dates)} to {max(dates)}; "
            "correct --since or --until (tables.since, tables.until)"
        )
    return selected


def range_text(settings: TableSettings) -> str:
    """The words for the selected dates, after a space, or "" if all dates are read."""
    since = f" since {settings.since}" if settings.since else ""
    until = f" until {settings.until}" if settings.until else ""
    return since + until


def warn_of_unused_selection(settings: TableSettings, reason: str) -> None:
    """Warn of each setting that picks a part of a table, where no table is read that it could apply to."""
    for key in SELECTION_KEYS:
        if getattr(settings, key):
            warn(f"tables.{key} (--{key}) has no effect: {reason}.")
