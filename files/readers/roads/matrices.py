"""Distances or durations: a square table or a row for each leg, matched to the sites by their labels, or JSON."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.documents import parse_values
from cirp.files.readers.naming import Naming
from cirp.files.readers.roads import legs, lists
from cirp.files.readers.roads.detours import completed, mirrored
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

MEASURES = {"distances": LENGTH, "durations": TIME}
_NO_WAY = (-1, -99, -999, -9999, -99999)  # what routing programs write for a leg that they cannot drive
_BLANKS = frozenset(("", "-", "--", "–", "—", "."))
_MARK = re.compile(
    r"#?n[/.]?[av]\.?|<na>|nan|null|none|nil|\\n|x|\?|\+?inf(inity)?|∞|unreachable|no ?route|zero_results|not_found",
    re.IGNORECASE,
)


class MatrixReader:
    """Reads `kind` in km or hours, from row to column, with the depot first and then `ids` in order."""

    def __init__(self, kind: str, unit: Any, depot: str | None, ids: Sequence[str]) -> None:
        self.kind, self.measure = kind, MEASURES[kind]
        self.unit = None if unit is None else self.measure.named(unit)
        if unit is not None and self.unit is None:
            raise InputError(f"{kind}.unit is {unit!r}; use one of {', '.join(self.measure.per)}")
        self.depot, self.sites = depot, [depot or "depot", *ids]

    def read(self, source: Any, settings: TableSettings, naming: Naming) -> np.ndarray:
        if not isinstance(source, str | Path):
            return self._from_grids(read_grids(source), settings, naming)
        data, path, sheet = unpacked(source)
        if is_json(data) or path.suffix.lower() == ".json":
            matrix, stated = lists.from_json(parse_values(data, path), self.kind, str(path), self.sites)
            self._settle_unit(stated, str(path))
            return matrix / self.measure.per[self.unit or self.measure.base]
        return self._from_grids(grids_of(data, path, sheet, settings.encoding), settings, naming)

    def _settle_unit(self, stated: str | None, name: str) -> None:
        if self.unit and stated and stated != self.unit:
            warn(f"{name}: seems to be in {stated}, but is read in {self.unit}, as {self.kind}.unit says.")
        self.unit = self.unit or stated
        if self.unit is None:
            warn(f"{name}: no unit is given, so it is read in {self.measure.base}. To be sure, set {self.kind}.unit.")

    def _from_grids(self, grids: list[Grid], settings: TableSettings, naming: Naming) -> np.ndarray:
        labels, named = Labels(self.sites), naming.of(self.kind)
        # Figures may happen to equal numeric ids, so only the first row with many of them counts.
        many = max(2, len(self.sites) // 2)

        def is_legs(row: list[Any]) -> bool:
            return labels.count(row) < 2 and legs.is_header(row, named)

        table = find_table(
            [legs.with_header(grid, labels, named) for grid in grids],
            settings,
            lambda row: many + 1 if is_legs(row) else min(labels.count(row), many),
            f"its first row and column must hold the sites' ids, such as {self.sites[-1]!r}, "
            "or it needs the columns from, to and a figure",
            lambda header: labels.find(header[0]) is not None,
        )
        naming.saw(self.kind, table)
        matrix = np.full((len(self.sites), len(self.sites)), np.nan)
        np.fill_diagonal(matrix, 0)
        if is_legs(table.header):
            self._fill_from_legs(matrix, table, named)
        else:
            self._fill_from_square(matrix, table)
        table.raise_faults()
        return completed(mirrored(matrix, table.name), self.sites, table.name)

    def _fill_from_square(self, matrix: np.ndarray, table: Table) -> None:
        header, labels = table.header, Labels(self.sites)
        options = [c for c, cell in enumerate(header) if labels.find(cell) is None or (c == 0 and cell in header[1:])]
        k = table.label_column(options[:5] + options[-2:], labels.count, "ids of the rows")
        self._settle_unit(next(filter(None, map(self.measure.stated, [header[k], *table.units])), None), table.name)
        across = {c: cell for c, cell in enumerate(header) if c != k and cell != ""}
        self._find_depot(table, across.values())
        columns = _positions(table, self.sites, across, "column")
        rows = _positions(table, self.sites, {r: row[k] for r, row in enumerate(table.rows)}, "row")
        table.expect_numbers(columns.values())
        for i, row in rows.items():
            for j, column in columns.items():
                if i != j:
                    matrix[i, j] = self._figure(table, row, column)

    def _fill_from_legs(self, matrix: np.ndarray, table: Table, named: Named) -> None:
        field = self.kind.removesuffix("s")
        table.put_units_in_header()
        at = legs.columns(table, field, Labels(self.sites), named)
        self._settle_unit(self.measure.stated(table.title(at[field])), table.name)
        table.tell_columns(at, {field: self.unit})
        ends = dict.fromkeys(row[at[end]] for row in table.rows for end in ("from", "to"))
        self._find_depot(table, ends)
        labels = Labels(self.sites)
        site = {cell: labels.find(cell) for cell in ends}
        _require_all(table, self.sites, set(site.values()), ends, "row")
        if unknown := [as_text(cell) for cell in ends if site[cell] is None]:
            warn(f"{table.name}: these ids match no site, so their rows are left out: {listed(unknown)}.")
        table.expect_numbers([at[field]])
        for row, cells in enumerate(table.rows):
            i, j = site[cells[at["from"]]], site[cells[at["to"]]]
            if i is None or j is None:
                table.is_broken(row, at["from" if i is None else "to"])
            elif i != j and not math.isnan(value := self._figure(table, row, at[field])):
                if not math.isnan(matrix[i, j]) and matrix[i, j] != value:
                    table.fault(
                        row, at[field], f"a second figure from {self.sites[i]!r} to {self.sites[j]!r}; keep one"
                    )
                matrix[i, j] = value

    def _find_depot(self, table: Table, cells: Iterable[Any]) -> None:
        labels = Labels(self.sites)
        found = {as_text(cell): labels.find(cell) for cell in cells}
        others = [name for name, site in found.items() if site is None]
        if self.depot is None and len(others) == 1 and 0 not in found.values():
            warn(f"{table.name}: {others[0]!r} is the only label that is no retailer, so it is taken as the depot.")
            self.sites[0] = others[0]

    def _figure(self, table: Table, row: int, column: int) -> float:
        """nan for a blank, and inf for a mark that there is no way."""
        cell = table.rows[row][column]
        if isinstance(cell, str):
            if cell in _BLANKS:
                return math.nan
            if _MARK.fullmatch(cell):
                return math.inf
            cell = parse(cell, ".") if len(cell) > 12 or "e" in cell.lower() else None
        if isinstance(cell, int | float) and cell > LARGEST:
            return math.inf
        value = table.measured(row, column, self.measure, self.unit) or 0.0
        if value < 0 and table.number(row, column) not in _NO_WAY:
            table.fault(
                row,
                column,
                f"found {as_text(table.rows[row][column])}; it must be 0 or more, or empty where there is no way",
            )
        return math.inf if value < 0 else value


def _positions(table: Table, sites: Sequence[str], cells: dict[int, Any], line: str) -> dict[int, int]:
    """The row or column of each site."""
    labels, found = Labels(sites), dict[int, int]()
    for position, cell in cells.items():
        site = labels.find(cell)
        if site is not None and found.setdefault(site, position) != position:
            row, column = (position, None) if line == "row" else (None, position)
            table.fault(row, column, f"{sites[site]!r} has a second {line}; keep one")
    _require_all(table, sites, set(found), cells.values(), line)
    return found


def _require_all(table: Table, sites: Sequence[str], found: set[int | None], cells: Iterable[Any], line: str) -> None:
    if missing := [name for site, name in enumerate(sites) if site not in found]:
        labels = Labels(sites)
        unused = [as_text(cell) for cell in cells if labels.find(cell) is None]
        hint = f", or correct one of the unmatched labels: {listed(unused)}" if unused else ""
        table.faults.append(f"{table.name}: has no {line} for {listed(missing, 20)}; add it{hint}")
