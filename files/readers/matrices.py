"""A table of distances or durations, matched to the sites by its labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cirp.files.disk import warn
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels
from cirp.files.tables.table import Table, TableSettings, read_table
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

# How many of each unit make a km, or an hour
UNITS = {
    "distances": {"km": 1.0, "m": 1000.0, "miles": 1 / 1.609344},
    "durations": {"hours": 1.0, "min": 60.0, "s": 3600.0},
}
_SPELLINGS = {
    "km": "kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters",
    "miles": "mi mile",
    "hours": "h hr hrs hour",
    "min": "mins minute minutes",
    "s": "sec secs second seconds",
}


def read_matrix(
    source: Any, kind: str, unit: str | None, depot: str | None, ids: Sequence[str], settings: TableSettings
) -> np.ndarray:
    """The matrix in km or hours, from row to column, with the depot first and then `ids` in order."""
    word = str(unit).strip().lower()
    per = next((n for name, n in UNITS[kind].items() if word in (name, *_SPELLINGS[name].split())), None)
    if unit is not None and per is None:
        raise InputError(f"{kind}.unit is {unit!r}; use one of {', '.join(UNITS[kind])}")
    sites = [depot or "depot", *ids]
    labels = Labels(sites)
    wanted = f"its first row and column must hold the sites' ids, such as {sites[-1]!r}"
    table = read_table(
        source, settings, _header_score(labels), wanted, lambda header: labels.find(header[0]) is not None
    )
    if unit is None:
        warn(
            f"{table.name}: no unit is given, so it is read in {next(iter(UNITS[kind]))}. To be sure, set {kind}.unit."
        )
    header = table.header
    options = [c for c, cell in enumerate(header) if labels.find(cell) is None or (c == 0 and cell in header[1:])]
    k = table.label_column(options[:5] + options[-2:], labels.count, "ids of the rows")
    across = {c: cell for c, cell in enumerate(table.header) if c != k and cell != ""}
    others = [as_text(cell) for cell in across.values() if labels.find(cell) is None]
    if depot is None and len(others) == 1 and not any(labels.find(cell) == 0 for cell in across.values()):
        warn(f"{table.name}: {others[0]!r} is the only label that is no retailer, so it is taken as the depot.")
        sites[0] = others[0]
    columns = _positions(table, sites, across, "column")
    rows = _positions(table, sites, {r: row[k] for r, row in enumerate(table.rows)}, "row")
    table.expect_numbers(columns.values())
    matrix = np.zeros((len(sites), len(sites)))
    for i, row in rows.items():
        for j, column in columns.items():
            if i != j and (value := table.amount(row, column)) is not None:
                matrix[i, j] = value
            elif i != j:
                table.fault(row, column, f"is empty; give the figure from {sites[i]!r} to {sites[j]!r}")
    table.raise_faults()
    return matrix / (per or 1.0)


def _header_score(labels: Labels) -> Any:
    # Figures may happen to equal numeric ids, so only the first row with many of them counts.
    many = max(2, len(labels.exact) // 2)
    return lambda row: min(labels.count(row), many)


def _positions(table: Table, sites: Sequence[str], cells: dict[int, Any], line: str) -> dict[int, int]:
    """The row or column of each site."""
    labels, found = Labels(sites), dict[int, int]()
    for position, cell in cells.items():
        site = labels.find(cell)
        if site is not None and found.setdefault(site, position) != position:
            row, column = (position, None) if line == "row" else (None, position)
            table.fault(row, column, f"{sites[site]!r} has a second {line}; keep one")
    if missing := [name for site, name in enumerate(sites) if site not in found]:
        unused = [as_text(cell) for cell in cells.values() if labels.find(cell) is None]
        hint = f", or correct one of the unmatched labels: {listed(unused)}" if unused else ""
        table.faults.append(f"{table.name}: has no {line} for {listed(missing, 20)}; add it{hint}")
    return found
