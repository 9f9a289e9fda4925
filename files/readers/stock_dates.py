"""The dates in a table of stock, which may hold the counts of several days.

In this module, `other_columns` are the columns that hold neither the ids nor the stock.
"""

from datetime import date
from itertools import compress

from cirp.files.readers.column_contents import date_columns
from cirp.files.readers.history_layouts import parse_dates
from cirp.files.readers.vocabulary import HISTORY_FIELDS
from cirp.files.tables.dates import readings
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import candidates
from cirp.files.tables.selection import selected_dates
from cirp.files.tables.table import Table
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn


def possible_date_columns(table: Table, other_columns: list[int]) -> list[int]:
    """The columns that may hold the date of the count: those with a header for a date, or else all with dates."""
    by_header = _columns_headed_as_dates(table)
    return [column for column in by_header if column in other_columns] or date_columns(table, other_columns)


def select_dates(table: Table, other_columns: list[int]) -> None:
    """Keep only the rows that were counted from `since` to `until`."""
    if not (table.settings.since or table.settings.until):
        return
    columns = possible_date_columns(table, other_columns)
    if len(columns) != 1:
        raise InputError(
            f"{table.place(None)}: has {'several columns' if columns else 'no column'} of dates for --since or --until "
            "to pick rows by; give the date of the count the header 'date', or leave those settings out"
        )
    (column,) = columns
    date_at = parse_dates(table, {(row, column) for row, cells in enumerate(table.rows) if cells[column] != ""})
    table.raise_faults()
    dates = selected_dates(table, set(date_at.values()))
    table.keep_rows([date_at.get((row, column)) in dates for row in range(len(table.rows))])


def select_latest_count(table: Table, other_columns: list[int], key_columns: list[int], last_date: date) -> None:
    """Keep the latest of several counts up to `last_date`, if it has every retailer and product of the others.

    `key_columns` are those of the ids and of the products.
    """
    dates = _dates_of_rows(table, other_columns)
    latest = max((when for when in dates if when <= last_date), default=None)
    if latest is None or len(set(dates)) == 1:
        return
    keys = [tuple(as_text(cells[column]) for column in key_columns) for cells in table.rows]
    is_latest = [when == latest for when in dates]
    if set(compress(keys, is_latest)) == set(keys):
        table.keep_rows(is_latest)
        warn(f"{table.name}: has counts of {len(set(dates)):,} days, and that of {latest} is read.")


def warn_of_other_date(table: Table, other_columns: list[int], morning: date, problem: Problem) -> None:
    """Warn if the count is dated after the morning, or before the last open day that precedes it."""
    dates = _dates_of_rows(table, other_columns)
    if not dates or problem.calendar is None:
        return
    day = problem.calendar.day_of(morning)
    if not (problem.calendar.date_of(day - 1) or morning) <= max(dates) <= morning:
        warn(f"{table.name}: is dated {max(dates)}, but is taken as the stock on the morning of {morning}.")


def _columns_headed_as_dates(table: Table) -> list[int]:
    return candidates(table.header, {"date": HISTORY_FIELDS["date"]}, {}).get("date", [])


def _dates_of_rows(table: Table, other_columns: list[int]) -> list[date]:
    """The date of each row, if one column has the header of a date and leaves no doubt. Otherwise the list is empty."""
    by_header = _columns_headed_as_dates(table)
    if len(by_header) != 1 or by_header[0] not in other_columns:
        return []
    (column,) = by_header
    by_row = [readings(cells[column], serials=True) for cells in table.rows]
    orders = [table.settings.date_order] if table.settings.date_order else ["dmy", "mdy"]
    possible = {tuple(dates[order] for dates in by_row) for order in orders if all(order in dates for dates in by_row)}
    return list(possible.pop()) if len(possible) == 1 else []
