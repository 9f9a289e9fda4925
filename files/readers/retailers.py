"""A table of retailers, as records for a problem."""

import math
from collections.abc import Mapping
from typing import Any

from cirp.files.disk import warn
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import RETAILER, TOTALS, candidates, near_miss, squeeze
from cirp.files.tables.table import TableSettings, read_table
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

_TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "nee", "non"), False)


class RetailerTable:
    """`records[k]` comes from `table.rows[k]`. A cell that cannot be read is a fault, and 0 in its record."""

    def __init__(self, source: Any, settings: TableSettings, named: Mapping[str, str]) -> None:
        def score(row: list[Any]) -> int:
            found = candidates(row, RETAILER, named)
            return len(found) + ("id" in found)

        wanted = "it needs a header row with id, demand, and x, y or lat, lon; name other headers under [columns]"
        table = self.table = read_table(source, settings, score, wanted)
        if len(table.rows) > MAX_RETAILERS + 1:
            raise InputError(
                f"{table.name}: has {len(table.rows):,} rows; the limit is {MAX_RETAILERS:,} retailers, "
                "so split the problem"
            )
        self.columns = table.columns(RETAILER, named)
        self._check_header(named)
        if len(table.rows) > 1 and squeeze(table.rows[-1][self.columns["id"]]) in TOTALS:
            warn(
                f"{table.place(len(table.rows) - 1)}: is left out as a row of totals. If it is a retailer, move it up."
            )
            table.rows.pop()
        table.expect_numbers(k for field, k in self.columns.items() if field not in ("id", "shares"))
        self.records = [self._record(row) for row in range(len(table.rows))]

    def _check_header(self, named: Mapping[str, str]) -> None:
        table, titles = self.table, [as_text(cell) for cell in self.table.header]
        for field in named.keys() & RETAILER.keys():
            if field not in self.columns or squeeze(titles[self.columns[field]]) != squeeze(named[field]):
                table.fault(
                    None,
                    None,
                    f"has no column {named[field]!r}; set columns.{field} to one of {listed(titles, 20)}",
                )
        if "id" not in self.columns and "id" not in named:
            table.fault(None, None, f"has no id column; rename one, or set columns.id to one of {listed(titles, 20)}")
        if {"x", "y", "lat", "lon"} <= self.columns.keys():
            if ("x" in named) == ("lat" in named):
                table.fault(None, None, "has both x, y and lat, lon; set columns.x or columns.lat to choose")
            for field in ("lat", "lon") if "x" in named else ("x", "y"):
                del self.columns[field]
        if any(fault.startswith(f"{table.place(None)}:") for fault in table.faults):
            table.raise_faults()
        for k, title in enumerate(titles):
            if k not in self.columns.values() and (meant := near_miss(title, RETAILER.keys() - self.columns.keys())):
                warn(
                    f"{table.place(None, k)}: is ignored. If it is {meant} (times in hours, rates per day), "
                    f"set columns.{meant} to it."
                )

    def _record(self, row: int) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for field, column in self.columns.items():
            cell = self.table.rows[row][column]
            if cell == "":
                continue
            if field == "id":
                record[field] = as_text(cell)
            elif field == "shares":
                record[field] = _TRUTH.get(as_text(cell).casefold(), cell)
            elif (value := self.table.number(row, column)) is not None:
                record[field] = 0.0 if math.isnan(value) else value
        return record

    def explain(self, row: int, field: Any, text: str) -> str:
        """A fault of a record, told of the row and column that it came from."""
        table, coordinates = self.table, self.columns.keys() & {"x", "y", "lat", "lon"}
        absent = field if field else "coordinates" if len(coordinates) < 2 and "repeated" not in text else None
        if absent and absent not in self.columns and (field is None or text.startswith("is missing")):
            if absent == "coordinates":
                remedy = "add x and y or lat and lon, name them under [columns], or give distances"
            else:
                remedy = (
                    f"add one, set columns.{field} or defaults.{field}, or give a history that covers every retailer"
                )
            titles = listed(map(as_text, table.header), 20)
            return f"{table.place(None)}: has no column for {absent} among {titles}; {remedy}"
        return f"{table.place(row, self.columns.get(field))}: {text}"
