"""The one table reader: finds the header, reads numbers, and collects faults by row and column."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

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

_TITLE_ROWS = 30
_MOST_FAULTS = 1000
# What a spreadsheet shows, in any language, where a formula has failed
_ERROR = re.compile(r"#(N/[ABD]|NV|GETTING_DATA|[¡¿]?[^\W\d][\w/.]{2,14}[!?])|Err:5\d\d|#{4,}")


def find_table(
    grids: list[Grid],
    settings: TableSettings,
    score: Callable[[list[Any]], int],
    wanted: str,
    cornerless: Callable[[list[Any]], bool] = lambda header: False,
) -> "Table":
    """The table under the row, near the top, that has the highest `score` as a header.

    `cornerless` tells whether a header may lack the cell above the row labels.
    """
    scores = [[score(row) for row in grid.rows[:_TITLE_ROWS]] or [0] for grid in grids]
    top = max(map(max, scores))
    best = [(grid, own.index(top)) for grid, own in zip(grids, scores, strict=True) if top in own]
    if top == 0:
        first = listed(map(as_text, grids[0].rows[0])) if grids[0].rows else "nothing"
        raise InputError(
            f"{grids[0].name}: the header is missing or not understood (the first row holds {first}); {wanted}"
        )
    if len(best) > 1:
        sheets = listed(grid.name for grid, _ in best)
        raise InputError(f"several sheets could be the table; give one of {sheets} as the path")
    if sum(bool(grid.rows) for grid in grids) > 1:
        warn(f"Reading {best[0][0].name}. For another sheet, put its name after the #.")
    grid, row = best[0]
    return Table(grid, row, settings, cornerless(grid.rows[row]))


def _is_row_of_units(body: list[list[Any]]) -> bool:
    """Whether the first row holds only units, and some of them stand over figures."""
    if len(body) < 2 or not all(cell == "" or is_unit(cell) for cell in body[0]):
        return False
    if body[0][0].isalpha():  # a site may be called M or S
        return False
    pairs = ((cell, below) for row in body[1:4] for cell, below in zip(body[0], row, strict=False))
    return any(cell and re.fullmatch(r"[-+\d., ]*\d", as_text(below)) for cell, below in pairs)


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
        self.units = body[0] if _is_row_of_units(body) else []
        width, short = len(self.header), []
        for row, number in zip(body, grid.numbers[header_row + 1 :], strict=True):
            if row == self.header or row is self.units:  # exports repeat the header on every page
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
        title = self.title(column)
        return f"{place}, column {repr(title[:60]) if title else column + 1}"

    def fault(self, row: int | None, column: int | None, text: str) -> None:
        self.faults.append(f"{self.place(row, column)}: {text}")
        if len(self.faults) >= _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def put_units_in_header(self) -> None:
        """Let a row of units count as if its lengths, times and periods stood in the header."""
        for k, unit in enumerate(self.units[: len(self.header)]):
            if any(
                measure.stated(f"per {unit}") and not measure.stated(self.title(k))
                for measure in (POSITION, TIME, PERIOD)
            ):
                self.header[k] = f"{self.title(k)} ({unit.strip('()[]')})"

    def title(self, column: int) -> str:
        return as_text(self.header[column])

    def columns(self, found: Mapping[str, Sequence[int]]) -> dict[str, int]:
        """The column of each field, from its candidates, of which there may be only one."""
        for field, options in found.items():
            if len(options) > 1:
                titles = listed(map(self.title, options))
                self.fault(None, None, f"{titles} could each be {field}; rename one, or set columns.{field} to one")
        if any(len(options) > 1 for options in found.values()):
            self.raise_faults()
        return {field: options[0] for field, options in found.items()}

    def columns_with_ids(self, vocabulary: Vocabulary, named: Named, labels: Labels) -> dict[str, int]:
        """The column of each field. Unless it is named, that of "id" is the one whose cells match best."""
        found = candidates(self.header, vocabulary, named)
        if any(titled(self.header, title) for title in named.get("id", ())):
            return self.columns(found)
        free = self.unused(k for field in found.keys() - {"id"} for k in found[field])
        cells = {k: Counter(row[k] for row in self.rows) for k in free}
        known = (k for k in free if vocabulary["id"].rank(self.header[k]) is not None)
        fits = {k: sum(n for cell, n in cells[k].items() if labels.find(cell) is not None) for k in known}
        if not any(fits.values()):  # a few numbers of any column may happen to be ids
            fits = {k: count for k in free if 2 * (count := labels.count(cells[k])) > len(labels.exact)}
        if best := [k for k in fits if fits[k] == max(fits.values())]:
            found["id"] = [k for k in best if k in found.get("id", ())] or best
        elif "id" not in found:
            self.require_column("id")
        return self.columns(found)

    def require_column(self, field: str) -> NoReturn:
        titles = listed(map(as_text, self.header), 20)
        remedy = f"rename one, or set columns.{field} to one of {titles}"
        raise InputError(*self.faults, f"{self.place(None)}: has no {field} column; {remedy}")

    def unused(self, used: Iterable[int]) -> list[int]:
        """The other columns that hold anything."""
        others = sorted(set(range(len(self.header))) - set(used))
        return [k for k in others if any(row[k] != "" for row in self.rows)]

    def tell_columns(
        self,
        columns: Mapping[str, int],
        units: Mapping[str, str | None] = {},
        rest: tuple[Sequence[int], str] = ((), ""),
    ) -> None:
        """Say which column was read as what; `rest` are many of one kind. It is no warning if the headers say all."""
        read = [
            f"{self._called(k)!r} as {field}" + (f" (from {units[field]})" if units.get(field) else "")
            for field, k in columns.items()
        ]
        read += [f"{len(rest[0]):,} more as {rest[1]}"] if rest[0] else []
        unused = [self._called(k) for k in self.unused([*columns.values(), *rest[0]])]
        plain = all(squeeze(self.title(k)) == squeeze(field) and not units.get(field) for field, k in columns.items())
        logging.getLogger("cirp").log(
            logging.INFO if plain and not unused else logging.WARNING,
            f"{self.name}: read {', '.join(read)}" + (f"; not used: {listed(unused, 30)}." if unused else "."),
        )

    def _called(self, column: int) -> str:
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
            if not self.is_broken(row, column):
                self.fault(
                    row, column, f"found {as_text(cell)[:60]!r}; it must be a finite number (at most {LARGEST:g})"
                )
            return math.nan
        return value

    def measured(self, row: int, column: int, measure: Measure, unit: str | None) -> float | None:
        """A `number` of `unit`, or a cell with its own unit, in the first unit of `measure`."""
        if (own := measure.spelled_out(self.rows[row][column], unit)) is not None:
            return own
        value = self.number(row, column)
        return value and value / measure.per[unit or measure.base]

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
