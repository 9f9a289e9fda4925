"""Reading a table of vehicle types into records: one dict of fields for each row."""

from typing import Any

from cirp.files.readers import cells
from cirp.files.readers.hours.clock import WHOLE_DAY
from cirp.files.readers.hours.ends import EndsReader
from cirp.files.readers.hours.texts import Hours, HoursReader
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.vocabulary import VEHICLE_FIELDS
from cirp.files.tables.grids import read_grids
from cirp.files.tables.headers import candidates, is_total
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import find_table
from cirp.files.tables.units import TIME
from cirp.model.times import Window

_TEXT_FIELDS = ("name", "depot")
_DURATION_FIELDS = ("shift_hours", "loading_hours")
_WINDOW_FIELDS = ("time_window", "opens", "closes")


class VehicleTypeTable:
    """A table with one row for each vehicle type. `source` is a path or a DataFrame. Any fault raises an `InputError`.

    Attributes
    ----------
    records
        The record of each row, with times in hours. An empty cell is left out, so that the fleet's value applies.
    """

    def __init__(self, source: Any, settings: TableSettings, named_headers: NamedHeaders) -> None:
        named = named_headers.headers_for("vehicle_types")

        def header_score(row: list[Any]) -> int:
            field_count = len(candidates(row, VEHICLE_FIELDS, named))
            return field_count if field_count > 1 else 0

        requirement = "it needs a header row with name and capacity; name other headers under [columns]"
        table = find_table(read_grids(source, settings.encoding), settings, header_score, requirement)
        table.put_units_in_header()
        named_headers.record_table("vehicle_types", table)
        self.table = table
        self.columns = table.columns(candidates(table.header, VEHICLE_FIELDS, named))
        if "name" not in self.columns:
            table.require_column("name")
        if len(table.rows) > 1 and is_total(table.rows[-1][self.columns["name"]]):
            table.rows.pop()

        table.expect_numbers(k for field, k in self.columns.items() if field not in _TEXT_FIELDS + _WINDOW_FIELDS)
        ends = [self.columns[field] for field in ("opens", "closes") if field in self.columns]
        self._ends_reader = EndsReader(row[column] for row in table.rows for column in ends)
        self.records = [self._read_record(row) for row in range(len(table.rows))]
        table.tell_columns(self.columns, {field: self._unit(field) for field in _DURATION_FIELDS})
        table.raise_faults()

    def describe_fault(self, row: int, field: Any, text: str) -> str:
        """The message for a fault in a record, which names the row and the column that the value came from."""
        return f"{self.table.place(row, self.columns.get(field))}: {text}"

    def _unit(self, field: str) -> str | None:
        """The unit of a column of durations, if its header states another than hours."""
        unit = TIME.stated(self.table.title(self.columns[field])) if field in self.columns else None
        return None if unit == TIME.base else unit

    def _read_record(self, row: int) -> dict[str, Any]:
        table = self.table
        filled = {field: k for field, k in self.columns.items() if not cells.lacks_value(table.rows[row][k])}
        record: dict[str, Any] = {}
        for field, column in filled.items():
            if field in _TEXT_FIELDS:
                record[field] = cells.parse_id(table, row, column)
            elif field in _DURATION_FIELDS:
                record[field] = table.measured(row, column, TIME, self._unit(field))
            elif field not in _WINDOW_FIELDS:
                record[field] = table.number(row, column)
        if window_columns := {field: filled[field] for field in _WINDOW_FIELDS if field in filled}:
            try:
                record["time_window"] = self._read_window(row, window_columns)
            except ValueError as error:
                table.fault(row, min(window_columns.values()), str(error))
        return record

    def _read_window(self, row: int, columns: dict[str, int]) -> Window | None:
        row_cells = self.table.rows[row]
        if "time_window" in columns:
            return vehicle_window(row_cells[columns["time_window"]])
        ends = {field: (row_cells[k], self.table.title(k)) for field, k in columns.items()}
        return _only_window(self._ends_reader.windows(ends.get("opens"), ends.get("closes")))


def vehicle_window(cell: Any) -> Window | None:
    """A vehicle's time window, from a text such as "5am-7pm", or None for any time. A ValueError gives the remedy."""
    return _only_window(HoursReader([cell]).read(cell))


def _only_window(hours: Hours) -> Window | None:
    if isinstance(hours, dict) or len(hours) != 1:
        raise ValueError("a vehicle has one time window for all days; write it as in 05:00-19:00")
    (window,) = hours
    return None if window == WHOLE_DAY else window
