"""The one table reader: finds the header, reads numbers, and collects faults by row and column."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

from cirp.files.disk import warn
from cirp.files.tables.grids import Grid, as_text, read_grids
from cirp.files.tables.headers import Vocabulary, candidates
from cirp.files.tables.numbers import marks_in_use, parse
from cirp.model.records import LARGEST, Record
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

_TITLE_ROWS = 30
_MOST_FAULTS = 1000


class TableSettings(Record):
    """The `tables` section of a problem: what settles a table that could be read in two ways."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    gaps: Literal["skip", "zero"] = "skip"


def read_table(
    source: Any,
    settings: TableSettings,
    score: Callable[[list[Any]], int],
    wanted: str,
    cornerless: Callable[[list[Any]], bool] = lambda header: False,
) -> "Table":
    """The table under the row, near the top, that has the highest `score` as a header.

    `cornerless` tells whether a header may lack the cell above the row labels.
    """
    grids = read_grids(source, settings.encoding)
    scores = [[score(row) for row in grid.rows[:_TITLE_ROWS]] or [0] for grid in grids]
    top = max(map(max, scores))
    best = [(grid, own.index(top)) for grid, own in zip(grids, scores, strict=True) if top in own]
    if top == 0:
        first = listed(map(as_text, grids[0].rows[0])) if grids[0].rows else "nothing"
        raise InputError(f"{grids[0].name}: no header found (the first row holds {first}); {wanted}")
    if len(best) > 1:
        sheets = listed(grid.name for grid, _ in best)
        raise InputError(f"several sheets could be the table; give one of {sheets} as the path")
    if sum(bool(grid.rows) for grid in grids) > 1:
        warn(f"Reading {best[0][0].name}. For another sheet, put its name after the #.")
    grid, row = best[0]
    return Table(grid, row, settings, cornerless(grid.rows[row]))


class Table:
    def __init__(self, grid: Grid, header_row: int, settings: TableSettings, cornerless: bool) -> None:
        self.name, self.delimiter, self.settings = grid.name, grid.delimiter, settings
        self.header, self.header_number = grid.rows[header_row], grid.numbers[header_row]
        self.rows: list[list[Any]] = []
        self.numbers: list[int] = []
        self.faults: list[str] = []
        self._mark: str | None = settings.decimal
        self._doubt_told = False
        body = grid.rows[header_row + 1 :]
        if cornerless and all(len(row) == len(self.header) + 1 for row in body):
            self.header = ["", *self.header]
        width, short = len(self.header), []
        for row, number in zip(body, grid.numbers[header_row + 1 :], strict=True):
            if row == self.header:  # exports repeat it on every page
                continue
            self.rows.append((row + [""] * width)[:width])
            self.numbers.append(number)
            if grid.delimiter and any(row[width:]):
                text = (
                    f"has {len(row)} cells under {width} headers; put quotes round any value with a {grid.delimiter!r}"
                )
                self.fault(len(self.rows) - 1, None, text)
            elif grid.delimiter and any(self.header[len(row) :]):
                short.append(number)
        if short:
            warn(f"{self.name}, row {short[0]}: fewer cells than headers ({len(short)} such); the rest count as empty.")
        if not self.rows:
            raise InputError(f"{self.name}: has no rows under its header; check that it was saved in full")

    def place(self, row: int | None, column: int | None = None) -> str:
        """`row` counts within `rows`; None is the header."""
        place = f"{self.name}, row {self.header_number if row is None else self.numbers[row]}"
        if column is None:
            return place
        title = as_text(self.header[column])
        return f"{place}, column {repr(title[:60]) if title else column + 1}"

    def fault(self, row: int | None, column: int | None, text: str) -> None:
        self.faults.append(f"{self.place(row, column)}: {text}")
        if len(self.faults) >= _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def columns(self, vocabulary: Vocabulary, named: Mapping[str, str]) -> dict[str, int]:
        """The column of each field that the table has."""
        found = candidates(self.header, vocabulary, named)
        for field, options in found.items():
            if len(options) > 1:
                titles = listed(as_text(self.header[k]) for k in options)
                self.fault(None, None, f"{titles} could each be {field}; rename one, or set columns.{field} to one")
        if any(len(options) > 1 for options in found.values()):
            self.raise_faults()
        return {field: options[0] for field, options in found.items()}

    def expect_numbers(self, columns: Iterable[int]) -> None:
        """Let the cells that leave no doubt about the decimal mark settle it for those that do."""
        if self._mark is None:
            wanted = list(columns)
            marks = marks_in_use(row[k] for row in self.rows for k in wanted if isinstance(row[k], str))
            self._mark = marks.pop() if len(marks) == 1 else "both" if marks else None

    def number(self, row: int, column: int) -> float | None:
        """None for an empty cell; nan, with a fault noted, for one that is not a finite number."""
        cell = self.rows[row][column]
        if isinstance(cell, str):
            if cell == "":
                return None
            value = self._parse(cell, row, column)
        else:
            value = (
                float(min(max(cell, -1e300), 1e300))
                if isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
                else None
            )
        if value is None or not abs(value) <= LARGEST:
            advice = "; open and save the workbook, so that it is calculated" if str(cell).startswith("=") else ""
            self.fault(
                row,
                column,
                f"found {as_text(cell)[:60]!r}; it must be a finite number (at most {LARGEST:g}){advice}",
            )
            return math.nan
        return value

    def amount(self, row: int, column: int) -> float | None:
        """A `number` that may not be negative."""
        value = self.number(row, column)
        if value is not None and value < 0:
            self.fault(row, column, f"found {value:g}; it must be 0 or more")
        return value

    def _parse(self, text: str, row: int, column: int) -> float | None:
        point = parse(text, ".")
        if (
            point is not None
            and ("," not in text)
            and ("." not in text or (self._mark == "." and self.delimiter != ";"))
        ):
            return point
        comma = parse(text, ",")
        if point is None or comma is None or point == comma:
            return comma if point is None else point
        value = comma if self._mark == "," else point
        # Custom makes the point the mark between commas, and the comma between semicolons.
        settled = self.settings.decimal or self._mark == "," or (self._mark == "." and self.delimiter != ";")
        if not (settled or self._doubt_told or (self._mark is None and self.delimiter == "," and "." in text)):
            self._doubt_told = True
            doubt = f"{text!r} could be {point:g} or {comma:g}"
            remedy = "set tables.decimal or --decimal to the decimal mark, '.' or ','"
            if self._mark == "." or (
                self._mark is None and (self.delimiter == "," or (self.delimiter != ";" and "." in text))
            ):
                warn(f"{self.place(row, column)}: {doubt}, and is read as {value:g}. To be sure, {remedy}.")
            else:
                self.fault(row, column, f"{doubt}; {remedy}")
        return value

    def label_column(self, options: Iterable[int], score: Callable[[Sequence[Any]], int], what: str) -> int:
        """Of some columns, the first whose cells have the highest `score` as labels."""
        best = max(options, key=lambda k: score([row[k] for row in self.rows]), default=None)
        if best is None:
            raise InputError(f"{self.place(None)}: has no column for the {what}; put one first")
        return best
