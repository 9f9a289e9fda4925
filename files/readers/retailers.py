"""Reading a table of retailers into records: one dict of fields for each row."""

import math
import statistics
from typing import Any

from cirp.files.readers import cells, coordinates, frequencies, rules
from cirp.files.readers.column_hints import likely_demand_columns, likely_id_columns
from cirp.files.readers.day_columns import find_day_columns, ticked_days
from cirp.files.readers.day_lists import read_day_lists
from cirp.files.readers.hours.columns import HOURS_ROLES, HoursColumns, find_hours_columns
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.own_patterns import read_own_patterns
from cirp.files.readers.unused import warn_of_unused_columns
from cirp.files.readers.vocabulary import RETAILER_FIELDS
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Named, Vocabulary, candidates, is_total, titled
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table, is_missing_value
from cirp.files.tables.units import PERIOD
from cirp.model.calendar import Calendar
from cirp.model.problem import MAX_RETAILERS
from cirp.model.weekdays import NAMES, days_text
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def _fields_parsed_by(*parsers: Any) -> list[str]:
    return [name for name, field in RETAILER_FIELDS.items() if field.parse in parsers]


# The fields that a problem holds per day, and that a table may give per week, month or year.
_RATE_FIELDS = _fields_parsed_by(cells.parse_daily_rate, cells.parse_daily_deviation)
# The fields whose cells are numbers, and so help to infer the table's decimal mark.
_NUMERIC_FIELDS = _RATE_FIELDS + _fields_parsed_by(
    cells.parse_number, cells.parse_hours, frequencies.parse_visits, cells.parse_day_count
)
# If the median stop takes more hours than this, the stop times are probably in minutes.
_MAX_STOP_HOURS = 4
# A header for stop times that is shorter than this counts only with a unit. A bare "Stop" may be a running number.
_MIN_STOP_HEADER_LENGTH = 8


class RetailerTable:
    """A table of retailers, which may also have rows for the depots.

    `source` is a path or a DataFrame, and `known_names` are the problem's vehicle types and depots. A fault in the
    header raises an `InputError`. A cell that cannot be read is only noted in `table.faults`, and its record gets a
    stand-in such as 0. If `has_other_demand`, as from a history, a header such as "Umsatz" is not taken for the demand.

    Attributes
    ----------
    table
        The cells.
    columns
        The column of each field that the table has.
    day_columns
        The weekday of each column of yes and no, if the table gives the delivery days in that way.
    hours
        The columns of delivery hours, which are not among `columns`.
    xy_unit
        The unit of x and y, if a header or a setting states it.
    records
        The record of each of `table.rows`. Times are in hours and rates are per day, but x and y are not converted.
    """

    def __init__(
        self,
        source: Any,
        settings: TableSettings,
        named_headers: NamedHeaders,
        known_names: rules.KnownNames,
        has_other_demand: bool = False,
    ) -> None:
        vocabulary = _vocabulary_for(settings, has_other_demand)
        named = named_headers.headers_for("retailers")
        table = _find_retailer_table(source, settings, vocabulary, named)
        named_headers.record_table("retailers", table)
        if len(table.rows) > MAX_RETAILERS + max(len(known_names.get("depots", ())), 1):
            raise InputError(
                f"{table.name}: has {len(table.rows):,} rows; the limit is {MAX_RETAILERS:,} retailers, "
                "so split the problem"
            )
        self.table = table

        self._blank_out_ignored_columns()
        self.hours = self._find_hours(vocabulary, named)
        named = {field: titles for field, titles in named.items() if field not in HOURS_ROLES}
        self.day_columns = self._find_day_columns(vocabulary, named, known_names)
        other_headers = ["" if k in self.hours.columns else cell for k, cell in enumerate(table.header)]
        candidate_columns = candidates(other_headers, vocabulary, named)
        candidate_columns = coordinates.choose_coordinate_pair(table, candidate_columns, named)
        candidate_columns = rules.drop_false_rule_columns(table, candidate_columns, named, known_names)
        if self.day_columns:
            candidate_columns.pop("delivery_days", None)
        if ("demand" in candidate_columns or has_other_demand) and "delivery_size" not in named:
            # Beside a demand, a "Delivery size" may merely describe the past, so only the exact "delivery_size" counts.
            sizes = [k for k in candidate_columns.pop("delivery_size", ()) if table.title(k) == "delivery_size"]
            if sizes:
                candidate_columns["delivery_size"] = sizes
        self.columns = table.columns(candidate_columns)
        self.xy_unit = coordinates.xy_unit(table, self.columns)
        self._require_sound_header()

        self._drop_row_of_totals()
        table.expect_numbers(column for field, column in self.columns.items() if field in _NUMERIC_FIELDS)
        self.records = [self._read_record(row) for row in range(len(table.rows))]
        if "delivery_days" in self.columns:
            for row, days in read_day_lists(table, self.columns["delivery_days"]).items():
                self.records[row]["delivery_days"] = days
        if "patterns" in self.columns:
            for row, patterns in read_own_patterns(table, self.columns["patterns"]).items():
                self.records[row]["patterns"] = patterns

        table.tell_columns(
            self.columns, self._stated_units(), (list(self.day_columns), "delivery_days"), self.hours.columns
        )
        warn_of_unused_columns(table, self.columns, self._unused_columns, bool(known_names.get("vehicle_types")))
        self._warn_of_long_stops()
        self._warn_of_unused_demand()

    @property
    def suspected_xy_unit(self) -> str | None:
        """The unit "degrees" or "m", if x and y have no stated unit and are implausible as km."""
        if self.xy_unit or self.table.faults:
            return None
        return coordinates.suspected_xy_unit(self.records)

    @property
    def stop_times_look_like_minutes(self) -> bool:
        """Whether the stop times have no stated unit and are implausible as hours."""
        return self._median_stop_hours() > _MAX_STOP_HOURS and self._stated_units()["stop_hours"] is None

    def rescale_rates(self, records: list[dict[str, Any]], days_per_week: int | None) -> None:
        """Correct the records' daily rates for a week whose length was not known when the table was read.

        Rates per week, month or year were then spread over 7 days a week. `days_per_week` is the length that has been
        inferred since, if any. Each such column gets a warning that says how it is spread.
        """
        if self.table.settings.days_per_week is not None:
            return
        setting = "calendar.week or --week" if days_per_week else "tables.days_per_week or --days-per-week"
        days = days_per_week or 7
        units = self._stated_units()
        for field in _RATE_FIELDS:
            if not units.get(field):
                continue
            warn(
                f"{self.table.place(None, self.columns[field])}: is spread over {days} days a week. For another "
                f"number of working days, set {setting}."
            )
            factor = math.sqrt(7 / days) if field == "demand_std" else 7 / days
            for record in records:
                if field in record:
                    record[field] *= factor

    def warn_of_skipped_days(self, calendar: Calendar | None, week_is_inferred: bool) -> None:
        """Warn that `max_gap` does not count closed days, unless the week is stated and the header is "max_gap"."""
        if calendar is None or len(calendar.week) == len(NAMES) or not any("max_gap" in row for row in self.records):
            return
        column = self.columns["max_gap"]
        if week_is_inferred or self.table.title(column) != "max_gap":
            warn(
                f"{self.table.place(None, column)}: counts only the days {days_text(calendar.week)}, so a gap skips "
                f"{days_text(day for day in NAMES if day not in calendar.week)}, and a whole week is "
                f"{len(calendar.week)} days. If it is in calendar days, lower the figures, or set "
                "calendar.week or --week to Mon-Sun and "
                f"calendar.driving_days or --driving-days to {days_text(calendar.driving)}."
            )

    def tell_of_hours(self, routing: Any, calendar: Calendar | None) -> None:
        """Say which columns were read as hours, and what follows. `routing` is None unless the problem states it."""
        hours = self.hours
        message = f"{self.table.name}: read {listed(map(self.table.title, hours.columns), 14)} as delivery hours"
        message += "." if routing else ", so routing is periodic."
        driving_days = () if calendar is None else calendar.driving
        if closed_days := [day for day in hours.days_without_column if day in driving_days]:
            message += f" No column is for {days_text(closed_days)}, so a retailer with hours gets no delivery then."
        warn(f"{message} To plan without hours, as fixed routes need, {hours.how_to_ignore}.")

    def describe_fault(self, row: int, field: Any, text: str) -> str:
        """The message for a fault in a record, which names the row and the column that the value came from.

        `field` is None for a fault of the record as a whole.
        """
        table = self.table
        if field == "delivery_days" and self.day_columns:
            return f"{table.place(row)}: says no to every day; tick one, or leave them all empty to allow any"
        if field == "time_windows" and self.hours.columns:
            if "never open" in text:
                text = "is closed on every day; give its hours, leave them empty for any time, or delete the row"
            place = table.place(row, self.hours.columns[0])
            text = text.removesuffix(", or leave this out")
            return f"{place}: {text}. To plan without hours, {self.hours.how_to_ignore}"
        if self.xy_unit == "degrees" and field not in self.columns:
            planar_axis = {geographic: planar for planar, geographic in coordinates.GEOGRAPHIC_AXIS.items()}
            field = planar_axis.get(field, field)

        coordinate_count = sum(axis in self.columns for axis in coordinates.COORDINATE_FIELDS)
        if field is None and coordinate_count < 2 and "repeated" not in text:
            remedy = "add x and y or lat and lon, name them under [columns], or give distances"
            return self._describe_missing_column("coordinates", remedy)
        if field and field not in self.columns and text.startswith("is missing"):
            remedy = f"add one, set columns.{field} or defaults.{field}, or give a history that covers every retailer"
            likely_columns = likely_demand_columns(table, self._unused_columns) if field == "demand" else []
            return self._describe_missing_column(field, remedy) + table.offer(field, likely_columns)
        return f"{table.place(row, self.columns.get(field))}: {text}"

    def _describe_missing_column(self, content: str, remedy: str) -> str:
        titles = listed(map(as_text, self.table.header), 20)
        return f"{self.table.place(None)}: has no column for {content} among {titles}; {remedy}"

    @property
    def _unused_columns(self) -> list[int]:
        return self.table.unused([*self.columns.values(), *self.day_columns, *self.hours.columns])

    def _blank_out_ignored_columns(self) -> None:
        table = self.table
        ignored = []
        for title in table.settings.ignore_columns:
            columns = titled(table.header, title)
            if not columns and title != "time_windows":
                titles = listed(map(as_text, table.header), 20)
                raise InputError(
                    f"{table.place(None)}: has no column {title[:60]!r} to ignore; "
                    f"in tables.ignore_columns or --ignore-column, name one of {titles}"
                )
            ignored += columns
        table.blank_out(ignored)

    def _find_hours(self, vocabulary: Vocabulary, named: Named) -> HoursColumns:
        """The columns of delivery hours. If the user ignores "time_windows", they are all blanked out."""
        table = self.table
        found = candidates(table.header, vocabulary, named)
        # A column headed X stays free, since it may be a Spanish Wednesday. Its cells tell it from a coordinate.
        taken = {k for field in found.keys() - {"x", "time_windows"} for k in found[field]}
        free_columns = [k for k in range(len(table.header)) if k not in taken]
        if "time_windows" in table.settings.ignore_columns:
            while columns := find_hours_columns(table, free_columns, named):
                table.blank_out(column.position for column in columns)
        return HoursColumns(table, free_columns, named)

    def _find_day_columns(self, vocabulary: Vocabulary, named: Named, known_names: rules.KnownNames) -> dict[int, str]:
        """The columns of yes and no for each day, unless a column with a known header lists the days."""
        table = self.table
        list_field = {"delivery_days": vocabulary["delivery_days"]._replace(fallbacks=())}
        if rules.drop_false_rule_columns(table, candidates(table.header, list_field, named), named, known_names):
            return {}
        named_columns = [titled(table.header, title) for titles in named.values() for title in titles]
        free_columns = [k for k in range(len(table.header)) if [k] not in named_columns and k not in self.hours.columns]
        day_columns = find_day_columns(table, free_columns)
        for column, day in day_columns.items():
            if vocabulary["x"].rank(table.header[column]) is not None:  # the Spanish Wednesday is no coordinate
                table.header[column] = f"{table.title(column)} ({day})"
        return day_columns

    def _require_sound_header(self) -> None:
        """Raise the table's faults if there is no column of ids, or if any fault lies in the header row."""
        if "id" not in self.columns:
            self.table.require_column("id", likely_id_columns(self.table, self._unused_columns))
        header_place = self.table.place(None)
        if any(fault.startswith((f"{header_place}:", f"{header_place},")) for fault in self.table.faults):
            self.table.raise_faults()

    def _drop_row_of_totals(self) -> None:
        table = self.table
        last_row = len(table.rows) - 1
        if last_row > 0 and is_total(table.rows[last_row][self.columns["id"]]):
            warn(f"{table.place(last_row)}: is left out as a row of totals. If it is a retailer, move it up.")
            table.rows.pop()

    def _read_record(self, row: int) -> dict[str, Any]:
        record = {}
        for field, column in self.columns.items():
            parse = RETAILER_FIELDS[field].parse
            if parse is not None and _has_value(self.table.rows[row][column], field):
                record[field] = parse(self.table, row, column)
        if self.day_columns:
            record["delivery_days"] = ticked_days(self.table, row, self.day_columns)
        if self.hours.columns:
            record["time_windows"] = self.hours.read(row)
        return {field: value for field, value in record.items() if value is not None}

    def _stated_units(self) -> dict[str, str | None]:
        """The unit that a header or a setting states for each field that can have one, in the words of a notice."""
        units = {"x": self.xy_unit, "y": self.xy_unit}
        for field, column in self.columns.items():
            if RETAILER_FIELDS[field].parse is cells.parse_hours:
                units[field] = cells.time_unit(self.table, column)
            elif field in _RATE_FIELDS and (period := cells.rate_period(self.table, column)):
                length = f" of {cells.days_in_period(self.table, column):.4g} days"
                units[field] = f"a {period}{length}" if self.table.settings.days_per_week else f"a {period}"
            elif field == "visits_per_week":
                weeks = frequencies.weeks_in_header(self.table.title(column)) or 1
                units[field] = f"visits in {weeks:g} weeks" if weeks > 1 else None
        return units

    def _warn_of_long_stops(self) -> None:
        """Warn of implausibly long stops, unless the user has set their unit."""
        if self._median_stop_hours() <= _MAX_STOP_HOURS or self.table.settings.stop_time_unit:
            return
        place = self.table.place(None, self.columns["stop_hours"])
        message = f"{place}: makes most stops take over {_MAX_STOP_HOURS} hours."
        if self.stop_times_look_like_minutes:
            message += " If it is in minutes, set tables.stop_time_unit or --stop-time-unit to min; if not, to hours."
        warn(message)

    def _warn_of_unused_demand(self) -> None:
        with_both = [record for record in self.records if record.get("demand") and "delivery_size" in record]
        if with_both:
            warn(
                f"{self.table.name}: the delivery_size of {listed(record.get('id') for record in with_both)} stands "
                "in for the demand, which is not used. To plan for the demand, empty those cells of delivery_size."
            )

    def _median_stop_hours(self) -> float:
        """The median of the stop times that are not 0, or 0 if there are none."""
        stop_hours = [record["stop_hours"] for record in self.records if record.get("stop_hours")]
        return statistics.median(stop_hours) if stop_hours else 0


def _has_value(cell: Any, field: str) -> bool:
    """Whether a cell gives its field a value. "NA" is a value only as an id. A dash is one as an id or as a no."""
    if field == "id":
        return cell != ""
    return not (is_missing_value(cell) if field == "shares" else cells.lacks_value(cell))


def _find_retailer_table(source: Any, settings: TableSettings, vocabulary: Vocabulary, named: Named) -> Table:
    """The table under the row that has the most recognised headers. The header of the ids counts twice."""

    def header_score(row: list[Any]) -> int:
        fields = candidates(row, vocabulary, named)
        return len(fields) + 1 if "id" in fields else len(fields)

    requirement = "it needs a header row with id, demand, and x, y or lat, lon; name other headers under [columns]"
    table = find_table(read_grids(source, settings.encoding), settings, header_score, requirement)
    table.put_units_in_header()
    return table


def _vocabulary_for(settings: TableSettings, has_other_demand: bool) -> Vocabulary:
    """The retailer fields, with the further headers that the settings make unambiguous.

    "Service time" is recognised once `stop_time_unit` is set, and "Weekly demand" once `days_per_week` is.
    """
    fields = dict(RETAILER_FIELDS)
    if has_other_demand:
        fields["demand"] = fields["demand"]._replace(fallbacks=())
    if settings.stop_time_unit:
        stop_hours = fields["stop_hours"]
        bare_headers = " ".join(word for word in stop_hours.with_unit.split() if len(word) >= _MIN_STOP_HEADER_LENGTH)
        fields["stop_hours"] = stop_hours._replace(spellings=[*stop_hours.spellings, bare_headers])
    if settings.days_per_week:
        for name in _RATE_FIELDS:
            fields[name] = fields[name]._replace(measure=PERIOD)
    return fields
