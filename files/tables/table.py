"""Reading a table: finding its header, reading its numbers, and collecting faults by row and column."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any, NoReturn

from cirp.files.tables.flag_texts import flag_text
from cirp.files.tables.grids import Grid, as_text
from cirp.files.tables.headers import Labels, Named, Vocabulary, candidates, squeeze, titled
from cirp.files.tables.numbers import marks_in_use, parse
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.units import PERIOD, POSITION, TIME, Measure, is_unit
from cirp.files.tables.workbooks import Uncalculated
from cirp.model.records import LARGEST
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

TITLE_ROWS = 30  # the header is sought among so many first rows
_MOST_FAULTS = 1000
_FIGURE = re.compile(r"[-+\d., ]*\d")
# What a spreadsheet shows, in any language, where a formula has failed.
_ERROR = re.compile(r"#(N/[ABD]|NV|GETTING_DATA|[¡¿]?[^\W\d][\w/.]{2,14}[!?])|Err:5\d\d|#{4,}")
# What R, pandas, databases and people write for a missing value, with the German k.A., Spanish N/D and Dutch n.v.t.
_MISSING_VALUE = re.compile(
    r"|n[/.]? ?a\.?|<na>|nan|nat|\(?(null|none|blank)\)?|\\n|k\. ?a\.?|n/d|n\.d\.|n\.?v\.?t\.?", re.IGNORECASE
)


class HeaderNotFoundError(InputError):
    """No row of a file is the header of the table that is wanted."""


def is_missing_value(cell: Any) -> bool:
    """Whether a cell is empty, or has a word such as NA."""
    return isinstance(cell, str) and bool(_MISSING_VALUE.fullmatch(cell))


def find_table(
    grids: list[Grid],
    settings: TableSettings,
    score: Callable[[list[Any]], int],
    wanted: str,
    cornerless: Callable[[list[Any]], bool] = lambda header: False,
) -> "Table":
    """The table under the row, near the top, that has the highest `score` as a header.

    `wanted` is the remedy in the error for a file that has no such row. `cornerless` tells whether a header may lack
    its first cell, which stands above the row labels of a matrix.
    """
    scores = [[score(row) for row in grid.rows[:TITLE_ROWS]] or [0] for grid in grids]
    best_score = max(map(max, scores))
    if best_score == 0:
        first = grids[0]
        first_row = listed(map(as_text, first.rows[0])) if first.rows else "nothing"
        raise HeaderNotFoundError(
            f"{first.name}: the header is missing or not understood (the first row holds {first_row}); {wanted}"
        )
    best = [k for k, by_row in enumerate(scores) if best_score in by_row]
    if len(best) > 1:
        sheets = listed(grids[k].name for k in best)
        raise InputError(f"several sheets could be the table; give one of {sheets} as the path")
    (sheet,) = best
    grid = grids[sheet]
    if sum(bool(other.rows) for other in grids) > 1:
        warn(f"Reading {grid.name}. For another sheet, put its name after the #.")
    header_row = scores[sheet].index(best_score)
    return Table(grid, header_row, settings, cornerless(grid.rows[header_row]))


def _starts_with_row_of_units(body: list[list[Any]]) -> bool:
    """Whether the first row under the header holds only units, and some of them stand over figures."""
    if len(body) < 2:
        return False
    first_row = body[0]
    if not all(cell == "" or is_unit(cell) for cell in first_row):
        return False
    if first_row[0].isalpha():  # a site may be called M or S
        return False
    pairs = (pair for row in body[1:4] for pair in zip(first_row, row, strict=False))
    return any(unit and _FIGURE.fullmatch(as_text(below)) for unit, below in pairs)


class Table:
    """The rows under a header. Faults are collected with their places, and `raise_faults` raises them together.

    Attributes
    ----------
    header, header_number
        The cells of the header, and the number of its row in the user's file.
    rows, numbers
        The rows of data, each as wide as the header, and their numbers in the user's file.
    units
        The row of units under the header, or an empty list.
    """

    def __init__(self, grid: Grid, header_row: int, settings: TableSettings, cornerless: bool) -> None:
        self.name = grid.name
        self.delimiter = grid.delimiter
        self.settings = settings
        self.header = grid.rows[header_row]
        self.header_number = grid.numbers[header_row]
        self.rows: list[list[Any]] = []
        self.numbers: list[int] = []
        self.faults: list[str] = []
        self._decimal_mark: str | None = settings.decimal  # or "both", if the cells show both marks
        self._has_reported_ambiguity = False
        body = grid.rows[header_row + 1 :]
        if cornerless and all(len(row) == len(self.header) + 1 for row in body):
            self.header = ["", *self.header]
        self.units = body[0] if _starts_with_row_of_units(body) else []
        self._take_rows(body, grid.numbers[header_row + 1 :])
        if not self.rows:
            raise InputError(f"{self.name}: has no rows under its header; check that it was saved in full")

    def _take_rows(self, body: list[list[Any]], numbers: list[int]) -> None:
        """Keep the rows of data, and report rows of CSV text that are too long or too short."""
        width = len(self.header)
        short = []
        for row, number in zip(body, numbers, strict=True):
            if row == self.header or row is self.units:  # exports repeat the header on every page
                continue
            self.numbers.append(number)
            if len(row) == width:
                self.rows.append(row.copy())
                continue
            self.rows.append((row + [""] * width)[:width])
            if self.delimiter and any(row[width:]):
                remedy = f"put quotes round any value with a {self.delimiter!r}"
                self.fault(len(self.rows) - 1, None, f"has {len(row)} cells under {width} headers; {remedy}")
            elif self.delimiter and any(self.header[len(row) :]):
                short.append(number)
        if short:
            warn(f"{self.name}, row {short[0]}: fewer cells than headers ({len(short)} such); the rest count as empty.")

    def keep_rows(self, is_kept: Sequence[bool]) -> None:
        """Drop the other rows."""
        self.rows = list(compress(self.rows, is_kept))
        self.numbers = list(compress(self.numbers, is_kept))

    def blank_out(self, columns: Iterable[int]) -> None:
        """Empty some columns and their headers, so that nothing reads them or warns of them."""
        for column in columns:
            for row in (self.header, *self.rows):
                row[column] = ""

    def place(self, row: int | None, column: int | None = None) -> str:
        """The file, row and column of a cell, for a message. `row` is a position in `rows`, or None for the header."""
        place = f"{self.name}, row {self.header_number if row is None else self.numbers[row]}"
        if column is None:
            return place
        title = self.title(column)
        return f"{place}, column {repr(title[:60]) if title else column + 1}"

    def fault(self, row: int | None, column: int | None, text: str) -> None:
        """Note a fault, to be raised later with the others."""
        self.faults.append(f"{self.place(row, column)}: {text}")
        if len(self.faults) >= _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        """Raise an InputError with all faults noted so far, if there are any."""
        if self.faults:
            raise InputError(*self.faults)

    def put_units_in_header(self) -> None:
        """Let a row of units count as if its lengths, times and periods stood in the header."""
        for k, unit in enumerate(self.units[: len(self.header)]):
            measures = [measure for measure in (POSITION, TIME, PERIOD) if measure.stated(f"per {unit}")]
            if any(not measure.stated(self.title(k)) for measure in measures):
                self.header[k] = f"{self.title(k)} ({unit.strip('()[]')})"

    def title(self, column: int) -> str:
        """The header of a column, as text."""
        return as_text(self.header[column])

    def columns(self, found: Mapping[str, Sequence[int]]) -> dict[str, int]:
        """The column of each field, from its candidates. It is an error if a field has more than one."""
        for field, options in found.items():
            if len(options) > 1:
                titles = listed(map(self.title, options))
                self.fault(None, None, f"{titles} could each be {field}; rename one, or set columns.{field} to one")
        if any(len(options) > 1 for options in found.values()):
            self.raise_faults()
        return {field: column for field, (column,) in found.items()}

    def columns_with_ids(self, vocabulary: Vocabulary, named: Named, labels: Labels) -> dict[str, int]:
        """The column of each field. Unless the user names it, the "id" column is the one that best matches `labels`."""
        found = candidates(self.header, vocabulary, named)
        if any(titled(self.header, title) for title in named.get("id", ())):
            return self.columns(found)
        of_other_fields = (k for field in found.keys() - {"id"} for k in found[field])
        free_columns = self.unused(of_other_fields)
        best = self._best_id_columns(free_columns, vocabulary, labels)
        if best:
            with_surest_header = [k for k in best if k in found.get("id", ())]
            found["id"] = with_surest_header or best
        elif "id" not in found:
            self.require_column("id", [k for k in free_columns if labels.count({row[k] for row in self.rows})])
        return self.columns(found)

    def _best_id_columns(self, columns: list[int], vocabulary: Vocabulary, labels: Labels) -> list[int]:
        """Those of some columns whose cells match the most ids. Columns with the header of an id go first."""
        cells = {k: Counter(row[k] for row in self.rows) for k in columns}
        matches = {}
        for k in columns:
            if vocabulary["id"].rank(self.header[k]) is not None:
                matches[k] = sum(count for cell, count in cells[k].items() if labels.find(cell) is not None)
        if not any(matches.values()):
            # A few numbers of any column may happen to be ids, so such a column must hold most of them.
            distinct_ids = {k: labels.count(cells[k]) for k in columns}
            matches = {k: count for k, count in distinct_ids.items() if count > len(labels.exact) / 2}
        most = max(matches.values(), default=0)
        return [k for k, count in matches.items() if count == most]

    def require_column(self, field: str, likely_columns: Sequence[int] = ()) -> NoReturn:
        """Refuse the table, because it has no column for a field. A single likely column is offered as a flag."""
        titles = listed(map(as_text, self.header), 20)
        remedy = f"rename one, or set columns.{field} to one of {titles}{self.offer(field, likely_columns)}"
        raise InputError(*self.faults, f"{self.place(None)}: has no {field} column; {remedy}")

    def offer(self, field: str, likely_columns: Sequence[int]) -> str:
        """The end of a message, with the flag that names the only likely column of a field, or else ""."""
        if len(likely_columns) != 1 or not (title := self.title(likely_columns[0])):
            return ""
        return f". If it is {title[:60]!r}, add {flag_text('--column', field, title)}"

    def unused(self, used: Iterable[int]) -> list[int]:
        """The other columns that hold anything."""
        others = sorted(set(range(len(self.header))) - set(used))
        return [k for k in others if any(row[k] != "" for row in self.rows)]

    def tell_columns(
        self,
        columns: Mapping[str, int],
        units: Mapping[str, str | None] = {},
        rest: tuple[Sequence[int], str] = ((), ""),
        told_elsewhere: Sequence[int] = (),
    ) -> None:
        """Log which column was read as which field.

        This is a warning, unless each header is its field's name, no unit was converted and no column is unused.
        `units` has the unit that a field was converted from. `rest` has columns that are only counted, and their name.
        The columns `told_elsewhere` are in use, and have a notice of their own.
        """
        read = []
        for field, k in columns.items():
            conversion = f" (from {units[field]})" if units.get(field) else ""
            read.append(f"{self._title_or_number(k)!r} as {field}{conversion}")
        other_columns, other_kind = rest
        if other_columns:
            read.append(f"{len(other_columns):,} more as {other_kind}")
        unused = [self._title_or_number(k) for k in self.unused([*columns.values(), *other_columns, *told_elsewhere])]
        ending = f"; not used: {listed(unused, 30)}." if unused else "."
        plain = all(squeeze(self.title(k)) == squeeze(field) and not units.get(field) for field, k in columns.items())
        level = logging.INFO if plain and not unused else logging.WARNING
        logging.getLogger("cirp").log(level, f"{self.name}: read {', '.join(read)}{ending}")

    def _title_or_number(self, column: int) -> str:
        return self.title(column)[:60] or f"column {column + 1}"

    def is_broken(self, row: int | None, column: int) -> bool:
        """Whether a cell is a spreadsheet's error, or a formula without a value. If so, that is noted as a fault."""
        cell = self.header[column] if row is None else self.rows[row][column]
        if isinstance(cell, Uncalculated):
            advice = "open and save the workbook (in LibreOffice, press Ctrl+Shift+F9 first)"
            self.fault(row, column, f"found {cell[:60]!r}, a formula that has never been calculated; {advice}")
        elif isinstance(cell, str) and _ERROR.fullmatch(cell):
            self.fault(row, column, f"found {cell!r}, a spreadsheet's error value; correct the formula behind it")
        else:
            return False
        return True

    def expect_numbers(self, columns: Iterable[int]) -> None:
        """Infer the decimal mark from the unambiguous cells of these columns, unless it is known already."""
        if self._decimal_mark is not None:
            return
        wanted = list(columns)
        marks = marks_in_use({row[k] for row in self.rows for k in wanted if isinstance(row[k], str)})
        if marks:
            self._decimal_mark = marks.pop() if len(marks) == 1 else "both"

    def number(self, row: int, column: int) -> float | None:
        """The number in a cell, or None if it is empty. Anything else is noted as a fault, and gives nan."""
        cell = self.rows[row][column]
        value = None
        if isinstance(cell, str):
            if cell == "":
                return None
            value = self._parse(cell, row, column)
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            value = float(min(max(cell, -1e300), 1e300))  # a huge integer would overflow
        if value is not None and abs(value) <= LARGEST:
            return value
        if not self.is_broken(row, column):
            self.fault(row, column, f"found {as_text(cell)[:60]!r}; it must be a finite number (at most {LARGEST:g})")
        return math.nan

    def measured(self, row: int, column: int, measure: Measure, unit: str | None) -> float | None:
        """A cell in the base unit of `measure`. It holds either a number of `unit`, or a figure with its own unit."""
        with_own_unit = measure.spelled_out(self.rows[row][column], unit)
        if with_own_unit is not None:
            return with_own_unit
        value = self.number(row, column)
        return None if value is None else value / measure.per[unit or measure.base]

    def _parse(self, text: str, row: int, column: int) -> float | None:
        """The number in a text, under the decimal mark that fits it. If both fit, the table's mark decides."""
        with_point = parse(text, ".")
        if with_point is not None and "," not in text and ("." not in text or self._point_is_certain):
            return with_point
        with_comma = parse(text, ",")
        if with_point is None:
            return with_comma
        if with_comma is None or with_comma == with_point:
            return with_point
        self._report_ambiguity(text, with_point, with_comma, row, column)
        return with_comma if self._decimal_mark == "," else with_point

    @property
    def _point_is_certain(self) -> bool:
        """Whether the point is the decimal mark. Between semicolons, where the comma is usual, a doubt remains."""
        return self._decimal_mark == "." and self.delimiter != ";"

    def _report_ambiguity(self, text: str, with_point: float, with_comma: float, row: int, column: int) -> None:
        """Report the first ambiguous text, such as 1,234. It is a fault, or only a warning if the point is likely."""
        mark = self._decimal_mark
        is_settled = self.settings.decimal or mark == "," or self._point_is_certain
        is_customary = mark is None and self.delimiter == "," and "." in text
        if is_settled or is_customary or self._has_reported_ambiguity:
            return
        self._has_reported_ambiguity = True
        doubt = f"{text!r} could be {with_point:g} or {with_comma:g}"
        remedy = "set tables.decimal or --decimal to the decimal mark, '.' or ','"
        file_suggests_point = self.delimiter == "," or (self.delimiter != ";" and "." in text)
        if mark == "." or (mark is None and file_suggests_point):
            warn(f"{self.place(row, column)}: {doubt}, and is read as {with_point:g}. To be sure, {remedy}.")
        else:
            self.fault(row, column, f"{doubt}; {remedy}")

    def label_column(self, options: Iterable[int], score: Callable[[Sequence[Any]], int], what: str) -> int:
        """Of some columns, the first whose cells have the highest `score` as labels."""
        best = max(options, key=lambda k: score([row[k] for row in self.rows]), default=None)
        if best is None:
            raise InputError(f"{self.place(None)}: has no column for the {what}; put one first")
        return best
