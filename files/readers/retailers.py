"""A table of retailers, as records for a problem."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from cirp.files.readers import cells, coordinates, rules
from cirp.files.readers.naming import Naming
from cirp.files.readers.unused import warn_of_unused
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Vocabulary, candidates, is_total
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import find_table
from cirp.files.tables.units import PERIOD
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

_RATES = [name for name, field in RETAILER.items() if field.parse in (cells.daily, cells.daily_deviation)]
_NUMBERS = [*_RATES, *(name for name, field in RETAILER.items() if field.parse in (cells.number, cells.hours))]
_NUMBERS += ["visits_per_week", "max_gap"]
_LONGEST_STOP = 4  # hours; if most stops take more, they are probably in minutes
_DAYS_PER_WEEK = "tables.days_per_week or --days-per-week"


class RetailerTable:
    """`records[k]` comes from `table.rows[k]`. A cell that cannot be read is a fault, and 0 in its record.

    Times are in hours and rates per day, but x and y are still in `xy_unit`. `types` are the names of the
    problem's vehicle types.
    """

    def __init__(self, source: Any, settings: TableSettings, naming: Naming, types: Sequence[str] = ()) -> None:
        vocabulary, named = _vocabulary(settings), naming.of("retailers")

        def score(row: list[Any]) -> int:
            found = candidates(row, vocabulary, named)
            return len(found) + ("id" in found)

        wanted = "it needs a header row with id, demand, and x, y or lat, lon; name other headers under [columns]"
        table = self.table = find_table(read_grids(source, settings.encoding), settings, score, wanted)
        table.put_units_in_header()
        naming.saw("retailers", table)
        if len(table.rows) > MAX_RETAILERS + 1:
            raise InputError(
                f"{table.name}: has {len(table.rows):,} rows; the limit is {MAX_RETAILERS:,} retailers, "
                "so split the problem"
            )
        found = coordinates.paired(table, candidates(table.header, vocabulary, named), named)
        self.columns = table.columns(rules.credible(table, found, named, types))
        free = [k for k in range(len(table.header)) if k not in self.columns.values()]
        self.day_columns = {} if "delivery_days" in self.columns else rules.day_columns(table, free)
        self.xy_unit = coordinates.xy_unit(table, self.columns)
        if "id" not in self.columns:
            table.require_column("id")
        if any(fault.startswith((f"{table.place(None)}:", f"{table.place(None)},")) for fault in table.faults):
            table.raise_faults()
        if len(table.rows) > 1 and is_total(table.rows[-1][self.columns["id"]]):
            warn(
                f"{table.place(len(table.rows) - 1)}: is left out as a row of totals. If it is a retailer, move it up."
            )
            table.rows.pop()
        table.expect_numbers(k for field, k in self.columns.items() if field in _NUMBERS)
        self.records = [self._record(row) for row in range(len(table.rows))]
        table.tell_columns(self.columns, self._units(), (list(self.day_columns), "delivery_days"))
        warn_of_unused(table, self.columns, list(self.day_columns), bool(types))
        self._warn_of_units()

    @property
    def likelier_xy_unit(self) -> str | None:
        return None if self.xy_unit or self.table.faults else coordinates.likelier_unit(self.records)

    @property
    def has_long_stops(self) -> bool:
        """Whether stop times that are taken as hours look like minutes."""
        return self._usual_stop() > _LONGEST_STOP and self._units()["stop_hours"] is None

    def _record(self, row: int) -> dict[str, Any]:
        record = {
            field: (RETAILER[field].parse or cells.label)(self.table, row, column)
            for field, column in self.columns.items()
            if self.table.rows[row][column] != ""
        }
        record.setdefault("delivery_days", rules.ticked(self.table, row, self.day_columns))
        return {field: value for field, value in record.items() if value is not None}

    def to_week_of(self, days: int | None) -> dict[str, float]:
        """The factors that spread its rates by week, month or year over a week that was not known on reading it."""
        table, units = self.table, self._units()
        unsettled = [field for field in _RATES if units.get(field) and table.settings.days_per_week is None]
        for field in unsettled:
            warn(
                f"{table.place(None, self.columns[field])}: is spread over {days or 7} days a week. For another "
                f"number of working days, set {'calendar.week or --week' if days else _DAYS_PER_WEEK}."
            )
        ratio = 7 / (days or 7)
        return {field: math.sqrt(ratio) if field == "demand_std" else ratio for field in unsettled}

    def _units(self) -> dict[str, str | None]:
        units = {"x": self.xy_unit, "y": self.xy_unit}
        for field, column in self.columns.items():
            if RETAILER[field].parse is cells.hours:
                units[field] = cells.time_unit(self.table, column)
            elif field in _RATES and (period := cells.period(self.table, column)):
                days = f" of {cells.days_covered(self.table, column):.4g} days"
                units[field] = f"a {period}{days if self.table.settings.days_per_week else ''}"
        return units

    def _warn_of_units(self) -> None:
        table, units = self.table, self._units()
        if self.has_long_stops:
            warn(
                f"{table.place(None, self.columns['stop_hours'])}: makes most stops take over {_LONGEST_STOP} hours. "
                "If it is in minutes, set tables.stop_time_unit or --stop-time-unit to min; if not, to hours."
            )
        elif units.get("stop_hours") and not table.settings.stop_time_unit and self._usual_stop() > _LONGEST_STOP:
            warn(f"{table.place(None, self.columns['stop_hours'])}: makes most stops take over {_LONGEST_STOP} hours.")

    def _usual_stop(self) -> float:
        return statistics.median([record["stop_hours"] for record in self.records if record.get("stop_hours")] or [0])

    def explain(self, row: int, field: Any, text: str) -> str:
        """A fault of a record, told of the row and column that it came from."""
        table, axes = self.table, self.columns.keys() & {"x", "y", "lat", "lon"}
        if field == "delivery_days" and self.day_columns:
            return f"{table.place(row)}: says no to every day; tick one, or leave them all empty to allow any"
        if self.xy_unit == "degrees" and field not in self.columns:
            field = {new: old for old, new in coordinates.AS_DEGREES.items()}.get(field, field)
        absent = field if field else "coordinates" if len(axes) < 2 and "repeated" not in text else None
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


def _vocabulary(settings: TableSettings) -> Vocabulary:
    """A setting that settles a unit lets the headers count that leave it open."""
    fields = dict(RETAILER)
    if settings.stop_time_unit:
        stop = fields["stop_hours"]
        timed = " ".join(word for word in stop.with_unit.split() if len(word) > 7)  # a bare "Stop" may be a number
        fields["stop_hours"] = stop._replace(spellings=[*stop.spellings, timed])
    if settings.days_per_week:
        fields |= {name: fields[name]._replace(measure=PERIOD) for name in _RATES}
    return fields
