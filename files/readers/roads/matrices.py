"""Reading a matrix of distances or durations from a file or a DataFrame.

A table is either square, from row to column, or has one row for each leg. In both layouts its labels are matched to the
ids of the sites, so their order is free and further sites are ignored. A JSON file has no labels (see `lists.py`).

While a matrix is being filled, nan is a leg that is absent or blank, and inf is a leg that is marked as unreachable.
`missing_legs.py` then replaces both.
"""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cirp.files.documents import parse_values
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.roads import legs
from cirp.files.readers.roads.lists import matrix_from_json
from cirp.files.readers.roads.missing_legs import fill_with_shortest_paths, mirror_half_matrix
from cirp.files.tables.archives import unpacked
from cirp.files.tables.grids import Grid, as_text, grids_of, is_json, read_grids
from cirp.files.tables.headers import Labels, Named
from cirp.files.tables.numbers import parse
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table
from cirp.files.tables.units import LENGTH, TIME
from cirp.model.records import LARGEST
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# The units that each matrix may have, by its key in a problem file.
MATRIX_UNITS = {"distances": LENGTH, "durations": TIME}

_BLANK_CELLS = frozenset(("", "-", "--", "–", "—", "."))
# The numbers that routing programs write for an unreachable leg.
_UNREACHABLE_NUMBERS = (-1, -99, -999, -9999, -99999)
# The words and signs that stand for an unreachable leg.
_UNREACHABLE_TEXT = re.compile(
    r"""
      \#? n [/.]? [av] \.?                       # NA, n/a, n.a., #N/A, and the German #NV
    | <na> | nan | null | none | nil | \\n       # the missing values of pandas and of databases
    | x | \?
    | \+? inf(inity)? | ∞
    | unreachable | no[ ]?route | zero_results | not_found
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A number without an exponent needs more characters than this to exceed `LARGEST`.
_DIGITS_OF_LARGEST = 12


class MatrixReader:
    """Reads one matrix in km or hours, from row to column, with the depots first and then the retailers `ids`.

    `key` is "distances" or "durations". `unit` is the unit that the user set, which overrules any that the file states.
    `depot_ids` is [None] for a depot without an id. `points` has each site's longitude and latitude, if they are known.
    """

    def __init__(
        self, key: str, unit: Any, depot_ids: Sequence[str | None], ids: Sequence[str], points: np.ndarray | None = None
    ) -> None:
        self.key = key
        self.measure = MATRIX_UNITS[key]
        self.unit = None if unit is None else self.measure.named(unit)
        if unit is not None and self.unit is None:
            raise InputError(f"{key}.unit is {unit!r}; use one of {', '.join(self.measure.per)}")
        self.depot_ids = list(depot_ids)
        self.sites = [*(name or "depot" for name in depot_ids), *ids]
        self.points = points

    def read(self, source: Any, settings: TableSettings, named_headers: NamedHeaders) -> np.ndarray:
        """The matrix in a file or a DataFrame."""
        if not isinstance(source, str | Path):
            return self._read_table(read_grids(source), settings, named_headers)
        content, path, sheet = unpacked(source)
        if is_json(content) or path.suffix.lower() == ".json":
            document = parse_values(content, path)
            matrix, stated_unit = matrix_from_json(
                document, self.key, str(path), self.sites, self.points, len(self.depot_ids)
            )
            self._choose_unit(stated_unit, str(path))
            return matrix / self.measure.per[self.unit or self.measure.base]
        return self._read_table(grids_of(content, path, sheet, settings.encoding), settings, named_headers)

    def _choose_unit(self, stated_unit: str | None, name: str) -> None:
        """Adopt the unit that the file states, unless the user set one. Warn if they differ or both are absent."""
        if self.unit and stated_unit and stated_unit != self.unit:
            warn(f"{name}: seems to be in {stated_unit}, but is read in {self.unit}, as {self.key}.unit says.")
        self.unit = self.unit or stated_unit
        if self.unit is None:
            warn(f"{name}: no unit is given, so it is read in {self.measure.base}. To be sure, set {self.key}.unit.")

    def _read_table(self, grids: list[Grid], settings: TableSettings, named_headers: NamedHeaders) -> np.ndarray:
        labels = Labels(self.sites)
        named = named_headers.headers_for(self.key)
        # A row of figures may happen to hold numeric ids. The score is capped, so the first row with many ids wins.
        many_ids = max(2, len(self.sites) // 2)

        def is_header_of_legs(row: list[Any]) -> bool:
            return labels.count(row) < 2 and legs.is_header(row, named)

        def header_score(row: list[Any]) -> int:
            return many_ids + 1 if is_header_of_legs(row) else min(labels.count(row), many_ids)

        def may_lack_corner_cell(header: list[Any]) -> bool:
            return labels.find(header[0]) is not None

        requirement = (
            f"its first row and column must hold the sites' ids, such as {self.sites[-1]!r}, "
            "or it needs the columns from, to and a figure"
        )
        grids = [legs.with_header(grid, labels, named) for grid in grids]
        table = find_table(grids, settings, header_score, requirement, may_lack_corner_cell)
        named_headers.record_table(self.key, table)

        matrix = np.full((len(self.sites), len(self.sites)), np.nan)
        np.fill_diagonal(matrix, 0)
        if is_header_of_legs(table.header):
            self._fill_from_legs(matrix, table, named)
        else:
            self._fill_from_square(matrix, table)
        table.raise_faults()
        matrix = mirror_half_matrix(matrix, table.name)
        return fill_with_shortest_paths(matrix, self.sites, table.name)

    def _fill_from_square(self, matrix: np.ndarray, table: Table) -> None:
        id_column = self._find_column_of_ids(table)
        # The unit may stand in the corner cell, or in a row of units under the header.
        stated_units = map(self.measure.stated, [table.header[id_column], *table.units])
        self._choose_unit(next(filter(None, stated_units), None), table.name)

        column_labels = {column: cell for column, cell in enumerate(table.header) if column != id_column and cell != ""}
        row_labels = {row: cells[id_column] for row, cells in enumerate(table.rows)}
        self._infer_depot_label(table, column_labels.values())
        column_of_site = self._locate_sites(table, column_labels, "column")
        row_of_site = self._locate_sites(table, row_labels, "row")
        table.expect_numbers(column_of_site.values())
        for origin, row in row_of_site.items():
            for destination, column in column_of_site.items():
                if origin != destination:
                    matrix[origin, destination] = self._read_leg(table, row, column)

    def _find_column_of_ids(self, table: Table) -> int:
        """The column that labels the rows of a square table. It is looked for near the left and the right edge."""
        labels = Labels(self.sites)
        header = table.header
        possible_columns = []
        for column, cell in enumerate(header):
            # The corner cell may look like an id, as a 0 does. That id then also heads a column of its own.
            is_corner = column == 0 and cell in header[1:]
            if is_corner or labels.find(cell) is None:
                possible_columns.append(column)
        return table.label_column(possible_columns[:5] + possible_columns[-2:], labels.count, "ids of the rows")

    def _fill_from_legs(self, matrix: np.ndarray, table: Table, named: Named) -> None:
        field = self.key.removesuffix("s")
        table.put_units_in_header()
        columns = legs.find_columns(table, field, Labels(self.sites), named)
        self._choose_unit(self.measure.stated(table.title(columns[field])), table.name)
        table.tell_columns(columns, {field: self.unit})
        site_of_label = self._match_leg_ends(table, columns["from"], columns["to"])

        table.expect_numbers([columns[field]])
        for row, cells in enumerate(table.rows):
            origin = site_of_label[cells[columns["from"]]]
            destination = site_of_label[cells[columns["to"]]]
            if origin is None or destination is None:
                # The row is skipped. This call notes a fault if the unmatched label is a spreadsheet's error value.
                table.is_broken(row, columns["from"] if origin is None else columns["to"])
                continue
            if origin == destination:
                continue
            value = self._read_leg(table, row, columns[field])
            if math.isnan(value):
                continue
            earlier_value = matrix[origin, destination]
            if not math.isnan(earlier_value) and earlier_value != value:
                text = f"a second figure from {self.sites[origin]!r} to {self.sites[destination]!r}; keep one"
                table.fault(row, columns[field], text)
            matrix[origin, destination] = value

    def _match_leg_ends(self, table: Table, from_column: int, to_column: int) -> dict[Any, int | None]:
        """The site of each label in the two columns, or None for a label that names no site."""
        end_labels = dict.fromkeys(row[column] for row in table.rows for column in (from_column, to_column))
        self._infer_depot_label(table, end_labels)
        labels = Labels(self.sites)
        site_of_label = {cell: labels.find(cell) for cell in end_labels}
        self._note_missing_sites(table, set(site_of_label.values()), end_labels, "row")
        if unmatched := [as_text(cell) for cell, site in site_of_label.items() if site is None]:
            warn(f"{table.name}: these ids match no site, so their rows are left out: {listed(unmatched)}.")
        return site_of_label

    def _infer_depot_label(self, table: Table, cells: Iterable[Any]) -> None:
        """If the depot has no id, and exactly one of the table's labels is no retailer, make that the depot's id."""
        labels = Labels(self.sites)
        site_of_label = {as_text(cell): labels.find(cell) for cell in cells}
        unmatched = [label for label, site in site_of_label.items() if site is None]
        has_depot = 0 in site_of_label.values()
        if self.depot_ids == [None] and len(unmatched) == 1 and not has_depot:
            warn(f"{table.name}: {unmatched[0]!r} is the only label that is no retailer, so it is taken as the depot.")
            self.sites[0] = unmatched[0]

    def _locate_sites(self, table: Table, label_at: dict[int, Any], axis: Literal["row", "column"]) -> dict[int, int]:
        """The row or the column of each site, given the label of each row or column."""
        labels = Labels(self.sites)
        position_of_site: dict[int, int] = {}
        for position, cell in label_at.items():
            site = labels.find(cell)
            if site is None:
                continue
            if site not in position_of_site:
                position_of_site[site] = position
            elif axis == "row":
                table.fault(position, None, f"{self.sites[site]!r} has a second row; keep one")
            else:
                table.fault(None, position, f"{self.sites[site]!r} has a second column; keep one")
        self._note_missing_sites(table, set(position_of_site), label_at.values(), axis)
        return position_of_site

    def _note_missing_sites(
        self, table: Table, found_sites: set[int | None], cells: Iterable[Any], axis: Literal["row", "column"]
    ) -> None:
        """Note a fault if some sites were not found among the labels `cells`."""
        missing_ids = [name for site, name in enumerate(self.sites) if site not in found_sites]
        if not missing_ids:
            return
        labels = Labels(self.sites)
        unmatched = [as_text(cell) for cell in cells if labels.find(cell) is None]
        hint = f", or correct one of the unmatched labels: {listed(unmatched)}" if unmatched else ""
        table.faults.append(f"{table.name}: has no {axis} for {listed(missing_ids, 20)}; add it{hint}")

    def _read_leg(self, table: Table, row: int, column: int) -> float:
        """The km or hours in a cell. A blank is nan, and an unreachable leg is inf."""
        cell = table.rows[row][column]
        if isinstance(cell, str):
            if cell in _BLANK_CELLS:
                return math.nan
            if _UNREACHABLE_TEXT.fullmatch(cell):
                return math.inf
        if _is_huge(cell):
            return math.inf
        value = table.measured(row, column, self.measure, self.unit) or 0.0
        if value < 0:
            if table.number(row, column) not in _UNREACHABLE_NUMBERS:
                table.fault(row, column, f"found {as_text(cell)}; it must be 0 or more, or empty where there is no way")
            return math.inf
        return value


def _is_huge(cell: Any) -> bool:
    """Whether a cell holds a number such as 1e308, which routing programs write for an unreachable leg."""
    if isinstance(cell, str):
        # A matrix has millions of cells, so a text is parsed here only if it could be that large.
        if len(cell) <= _DIGITS_OF_LARGEST and "e" not in cell.lower():
            return False
        cell = parse(cell, ".")
    return isinstance(cell, int | float) and cell > LARGEST
