"""Finding the columns of delivery hours in a table of retailers, and putting each row's windows together.

A column is read if the user names it, or if its header speaks of hours and its cells bear that out. Where a table has
both delivery hours and the hours of the shops, only the former are read.
"""

import itertools
import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, NoReturn

from cirp.files.readers import cells, column_contents
from cirp.files.readers.day_lists import DayLists, weekdays_in
from cirp.files.readers.hours.clock import WHOLE_DAY
from cirp.files.readers.hours.ends import EndsReader, is_bare_number, is_clock_time
from cirp.files.readers.hours.headers import Header, read_header
from cirp.files.readers.hours.texts import Hours, HoursReader, Windows, has_range, is_closed
from cirp.files.tables.flag_texts import ignoring_text
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table, is_missing_value
from cirp.files.tables.units import words
from cirp.model.times import merged
from cirp.model.weekdays import NAMES
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

# What a column may hold: whole windows, or one of their ends. The user may name a column as any of these.
HOURS_ROLES = ("time_windows", "opens", "closes")
# If at least this many days have columns, a day without one is closed. Columns for fewer days, such as
# "Saturday hours", only give exceptions.
_MIN_DAYS_OF_A_WEEK = 3
# More columns of windows than this for the same days are probably for different days, under a second row of headers.
_MAX_WINDOWS_A_DAY = 3
# What tells times of day from other figures, as in "8:30", "8.30", "0830", "8 am", "8h" and "8 Uhr".
_SIGN_OF_CLOCK = re.compile(r"\d[:.]\d\d|\b0\d|\d ?([ap]\.?m|h|u)", re.IGNORECASE)


class _Column(NamedTuple):
    """A column of hours."""

    position: int  # in the table
    role: str  # one of `HOURS_ROLES`
    header: Header


class _Source(NamedTuple):
    """Where a row's windows for some days are read from: a column of whole windows, or the columns of their ends."""

    columns: dict[str, int]  # by role
    days: tuple[str, ...]  # empty for all days


class HoursColumns:
    """The delivery hours in some `free_columns` of a table. A set of columns that leaves a doubt raises an InputError.

    Attributes
    ----------
    columns
        The columns that are read. There are none if the table has no hours.
    """

    def __init__(self, table: Table, free_columns: Collection[int], named: Named) -> None:
        self.table = table
        found = find_hours_columns(table, free_columns, named)
        self.columns = sorted(column.position for column in found)
        self._sources = self._pair_up(found)
        self._days_with_column = {day for source in self._sources for day in source.days}
        self._require_whole_week(free_columns)
        self._readers = {
            column.position: HoursReader(_filled(table, column.position))
            for column in found
            if column.role == "time_windows"
        }
        ends = [column.position for column in found if column.role != "time_windows"]
        self._ends_reader = EndsReader(cell for column in ends for cell in _filled(table, column))

    @property
    def how_to_ignore(self) -> str:
        """The words that say how to plan without these columns."""
        return ignoring_text(self.table.title(self.columns[0]) if len(self.columns) == 1 else "time_windows")

    @property
    def days_without_column(self) -> list[str]:
        """The weekdays that count as closed because the table has hours for the others only."""
        is_week = len(self._days_with_column) >= _MIN_DAYS_OF_A_WEEK and all(source.days for source in self._sources)
        return [day for day in NAMES if is_week and day not in self._days_with_column]

    def read(self, row: int) -> Hours | None:
        """A row's windows, or None for any time. A cell that cannot be read is noted as a fault."""
        for_all_days: Windows | None = None
        by_day: dict[str, Windows] = {}
        lists_its_days = False
        fault_count = len(self.table.faults)
        for source in self._sources:
            hours = self._read_source(row, source)
            if isinstance(hours, dict):
                lists_its_days = True
                for day, windows in hours.items():
                    by_day.setdefault(day, []).extend(windows)
            elif hours is not None and source.days:
                for day in source.days:
                    by_day.setdefault(day, []).extend(hours)
            elif hours is not None:
                for_all_days = [*(for_all_days or ()), *hours]
        if len(self.table.faults) > fault_count or (for_all_days is None and not by_day):
            return None
        if for_all_days is None:
            # A day without hours is closed if the row describes a whole week. Otherwise it is open at any time.
            is_whole_week = lists_its_days or len(self._days_with_column) >= _MIN_DAYS_OF_A_WEEK
            for_all_days = [] if is_whole_week else [WHOLE_DAY]
        return _simplest({day: list(merged(by_day.get(day, for_all_days))) for day in NAMES})

    def _read_source(self, row: int, source: _Source) -> Hours | None:
        table = self.table
        row_cells = table.rows[row]
        columns = {role: column for role, column in source.columns.items() if not cells.lacks_value(row_cells[column])}
        if not columns:
            has_dash = any(not is_missing_value(row_cells[column]) for column in source.columns.values())
            has_hours = any(not cells.lacks_value(row_cells[column]) for column in self.columns)
            # A dash in a day's column means closed, unless the row has no hours at all.
            return [] if source.days and has_dash and has_hours else None
        if any(table.is_broken(row, column) for column in columns.values()):
            return None
        try:
            if "time_windows" not in columns:
                ends = {role: (row_cells[column], table.title(column)) for role, column in columns.items()}
                return self._ends_reader.windows(ends.get("opens"), ends.get("closes"))
            cell = row_cells[columns["time_windows"]]
            hours = self._readers[columns["time_windows"]].read(cell)
            if source.days and isinstance(hours, dict):
                raise ValueError(f"found {cell!r:.60}, but the header names the day; give only the hours")
        except ValueError as error:
            table.fault(row, min(columns.values()), f"{error}. To plan without hours, {self.how_to_ignore}")
            return None
        return hours

    def _pair_up(self, found: list[_Column]) -> list[_Source]:
        """The sources of windows. For each set of days, the first opening goes with the first closing, and so on."""
        columns_of_days: dict[tuple[str, ...], dict[str, list[_Column]]] = {}
        for role in HOURS_ROLES:
            columns = [column for column in found if column.role == role]
            for column, days in zip(columns, self._days_of(columns), strict=True):
                columns_of_days.setdefault(days, {role: [] for role in HOURS_ROLES})[role].append(column)

        sources = []
        for days, by_role in columns_of_days.items():
            ends = itertools.zip_longest(by_role["opens"], by_role["closes"])
            groups = [[whole] for whole in by_role["time_windows"]] + [list(filter(None, pair)) for pair in ends]
            unnumbered = [group for group in groups if "ordinal" not in group[0].header.kinds]
            if len(unnumbered) > 1 or len(groups) > _MAX_WINDOWS_A_DAY:
                self._refuse(
                    [column.position for group in groups for column in group],
                    "give hours for the same days; put the day in each header, number them as in Window 1 and "
                    "Window 2, or set columns.time_windows to the one that counts",
                )
            sources += [_Source({column.role: column.position for column in group}, days) for group in groups]
        for first, second in itertools.combinations(sources, 2):
            if first.days != second.days and set(first.days) & set(second.days):
                self._refuse([*first.columns.values(), *second.columns.values()], "have a day in common; rename one")
        return sources

    def _days_of(self, columns: list[_Column]) -> list[tuple[str, ...]]:
        """The days of each of some columns of one role. Their order settles letters such as the T of "M T W T F"."""
        texts = [column.header.days for column in columns if column.header.days]
        sequence = " ".join(texts)
        in_sequence = _days_in(sequence, DayLists([sequence])) if len(sequence.split()) == len(texts) else ()
        if len(in_sequence) == len(texts):
            days = [(day,) for day in in_sequence]
        else:
            day_lists = DayLists(texts)
            days = [_days_in(text, day_lists) for text in texts]  # type: ignore[misc]
        if not all(days):
            self._refuse(
                [column.position for column in columns], "leave open which day each is; use Mon, Tue and so on"
            )
        remaining = iter(days)
        return [next(remaining) if column.header.days else () for column in columns]

    def _require_whole_week(self, free_columns: Collection[int]) -> None:
        """Refuse a day's column that stands among the others but is not understood, since that day would be closed."""
        if not self.days_without_column:
            return
        for column in range(self.columns[0] - 1, self.columns[-1] + 2):
            is_unread = column in free_columns and column not in self.columns
            if is_unread and _mostly(self.table, column, lambda cell: has_range(cell) or is_clock_time(cell)):
                self._refuse([column], "stands among the hours of the weekdays, but names no day; rename or move it")

    def _refuse(self, columns: list[int], text: str) -> NoReturn:
        titles = listed(map(self.table.title, sorted(columns)), 14)
        raise InputError(f"{self.table.place(None)}: {titles} {text}. To plan without hours, {self.how_to_ignore}")


def _days_in(text: str, day_lists: DayLists) -> tuple[str, ...]:
    """The days in a text, or none if it leaves a doubt."""
    try:
        return weekdays_in(day_lists.in_english(text))
    except ValueError:
        return ()


def _simplest(windows_of_day: dict[str, Windows]) -> Hours | None:
    """One list if all days are alike, and None if that is any time. Otherwise, the days that are not closed."""
    monday = windows_of_day["Mon"]
    if any(windows != monday for windows in windows_of_day.values()):
        return {day: windows for day, windows in windows_of_day.items() if windows}
    return None if monday == [WHOLE_DAY] else monday


def find_hours_columns(table: Table, free_columns: Collection[int], named: Named) -> list[_Column]:
    """The columns to read, in the table's order."""
    is_polish = any("od" in words(table.title(column)) for column in free_columns)
    headers = {column: read_header(table.title(column), is_polish) for column in range(len(table.header))}
    named_columns = {
        column: _Column(column, role, headers[column] or Header(frozenset(), days=""))
        for role in HOURS_ROLES
        for title in named.get(role, ())
        for column in titled(table.header, title)
    }
    free_headers = {k: header for k in free_columns if (header := headers[k]) and k not in named_columns}
    found = _recognised(table, free_headers, {column.role for column in named_columns.values()})
    return sorted([*named_columns.values(), *found])


def _recognised(table: Table, headers: dict[int, Header], named_roles: set[str]) -> list[_Column]:
    """The columns whose headers and cells show them to hold hours.

    `named_roles` are the roles of the columns that the user named. If there are any, the only columns returned are
    those for an end of the window that the user left out.
    """
    sides = {header.side for header in headers.values()} | named_roles
    is_paired = {"opens", "closes"} <= sides
    by_role: dict[str, list[_Column]] = {role: [] for role in HOURS_ROLES}
    for column, header in headers.items():
        role: str = header.side or "time_windows"
        # A header such as "Open" or "Opening hours" may stand over whole windows, and not just over their starts.
        may_be_whole = header.side == "opens" and "opens" in header.kinds
        if may_be_whole and ((header.names_windows and not is_paired) or _holds_ranges(table, [column])):
            role = "time_windows"
        by_role[role].append(_Column(column, role, header))

    found = _with_windows(table, by_role["time_windows"])
    found += _with_ends(table, by_role["opens"] + by_role["closes"], named_roles)
    if found and not any(column.header.days for column in found):
        found += [column for column in by_role["time_windows"] if _closes_a_day(table, column)]
    if named_roles:
        roles = set() if "time_windows" in named_roles else {"opens", "closes"} - named_roles
        return [column for column in found if column.role in roles]
    return [column for column in found if column.header.is_for_deliveries] or found


def _closes_a_day(table: Table, column: _Column) -> bool:
    """Whether a column is for a weekday and says nothing but "closed", as an exception to the general hours."""
    filled = list(_filled(table, column.position))
    return bool(column.header.days and filled) and all(map(is_closed, filled))


def _with_windows(table: Table, columns: list[_Column]) -> list[_Column]:
    """Those of some columns that hold whole windows.

    Columns whose headers differ only in the day, such as "Mon hours" and "Tue hours", are judged as one group.
    """
    found = []
    groups: dict[Any, list[_Column]] = {}
    for column in columns:
        # A single letter, such as the X of a Spanish Wednesday, may as well head a column of numbers.
        if len(column.header.days) != 1 or not _mostly(table, column.position, column_contents.is_number):
            groups.setdefault(column.header.kinds if column.header.days else column.position, []).append(column)
    for group in groups.values():
        positions = [column.position for column in group]
        filled = [cell for position in positions for cell in _filled(table, position)]
        has_figures = any(has_range(cell) or any(map(str.isdigit, as_text(cell))) for cell in filled)
        header = group[0].header
        # Under a header such as "Unloading time", "15-20" may be minutes.
        may_be_durations = "time" in header.kinds and not any(map(_SIGN_OF_CLOCK.search, map(as_text, filled)))
        if (_holds_ranges(table, positions) and not may_be_durations) or (header.names_windows and has_figures):
            found += group
    return found


def _with_ends(table: Table, columns: list[_Column], named_roles: set[str]) -> list[_Column]:
    """Those of some columns that hold ends of windows. Bare numbers and vague headers count only in a pair."""

    def holds_times(column: _Column, in_pair: bool) -> bool:
        filled = _filled(table, column.position)
        if any(map(is_clock_time, filled)):
            return in_pair or not column.header.is_vague
        has_figures = any(is_bare_number(cell) and as_text(cell) not in ("0", "1") for cell in filled)
        return in_pair and has_figures and not column.header.is_vague

    roles = {column.role for column in columns if holds_times(column, in_pair=True)} | named_roles
    found = [column for column in columns if holds_times(column, in_pair={"opens", "closes"} <= roles)]
    # A column without any time, such as that of a day on which all are closed, goes with the others.
    kinds = {column.header.kinds for column in found if column.header.days}
    days = {column.header.days for column in found}
    return [
        column
        for column in columns
        if column in found
        or (column.header.days and column.header.kinds in kinds)
        or (column.header.days in days and column.role not in roles and not column.header.is_vague)
    ]


def _filled(table: Table, column: int) -> list[Any]:
    return [row[column] for row in table.rows if not cells.lacks_value(row[column])]


def _mostly(table: Table, column: int, test: Callable[[Any], bool]) -> bool:
    filled = _filled(table, column)
    return 2 * sum(map(test, filled)) > len(filled)


def _holds_ranges(table: Table, columns: list[int]) -> bool:
    """Whether at least half the cells of some columns have a range of times, leaving aside closed, yes and no."""
    filled = [cell for column in columns for cell in _filled(table, column)]
    results = [has_range(cell) for cell in filled if not (is_closed(cell) or cells.is_boolean(cell))]
    return any(results) and 2 * sum(results) >= len(results)
