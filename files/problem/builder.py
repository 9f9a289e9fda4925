"""Building a `Problem` from the keys of a problem file, the tables that they refer to, and the defaults.

The builder rewrites the file's values step by step until they are the plain arguments of `Problem`. Tables become
records and matrices, a depot's id becomes its coordinates, and a sales history becomes means and standard deviations.
A record is a dict of one site's fields.

A step that fails logs its faults and the builder goes on, so that the user learns of all faults at once. A value of the
wrong type is left as it is, for the validation of `Problem` to report.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from cirp.files.problem.depots import depot_id, given_depots, look_up_depots, normalise_depot_keys
from cirp.files.problem.faults import FaultLog
from cirp.files.problem.sections import given_values, has_demand, is_table, valid_calendar, vehicle_type_names
from cirp.files.problem.weeks import infer_week, needs_week
from cirp.files.readers.bootstrap import weeks_to_estimate_drift, weeks_to_resample
from cirp.files.readers.coordinates import convert_coordinates, warn_of_xy_unit
from cirp.files.readers.day_lists import weekdays_in
from cirp.files.readers.history import History, read_history
from cirp.files.readers.history_checks import warn_of_misleading_sales, without_days_before_opening
from cirp.files.readers.name_lists import parse_names
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.outliers import warn_of_matrix_unit
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.lists import matrix_from_lists
from cirp.files.readers.roads.locations import points_of
from cirp.files.readers.roads.matrices import MATRIX_UNITS, MatrixReader
from cirp.files.readers.rules import settle_daily_visits
from cirp.files.readers.sales import fill_in_demand, sales_sample, warn_of_closed_days, warn_of_weekdays_without_sales
from cirp.files.readers.vehicle_types import VehicleTypeTable
from cirp.files.readers.vocabulary import RETAILER_FIELDS
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels
from cirp.files.tables.selection import warn_of_unused_selection
from cirp.files.tables.settings import TableSettings, table_settings
from cirp.model.problem import Problem
from cirp.model.records import MORNING_KEYS
from cirp.model.weekdays import days_text
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import Fault, FieldError, listed, suggest

# The keys that the builder itself interprets. All others go to `Problem`.
_BUILDER_KEYS = ("defaults", "columns", "history", "tables")
# The keys of a section that refers to the file of a matrix.
_MATRIX_KEYS = ("file", "unit")


class ProblemBuilder:
    """Builds one problem from `values`, which it changes in place.

    `name` is what messages call the file. If `split` is given, only the sales before that date are used.
    """

    def __init__(self, values: dict[str, Any], name: str, split: date | None) -> None:
        self.values = values
        self.name = name
        self.split = split
        self.faults = FaultLog(name)
        self.settings = TableSettings()
        self.named_headers = NamedHeaders()
        self.defaults: dict[str, Any] = {}
        self.retailer_table: RetailerTable | None = None
        self.whole_history: History | None = None  # includes the sales after the split
        self.matrices_from_files: list[str] = []  # "distances", "durations" or both

    def build(self) -> Problem:
        """The problem. Raises one `InputError` with all the faults that were found."""
        self._drop_unknown_keys()
        with self.faults.collecting("tables"):
            self.settings = table_settings(self.values.pop("tables", None))
        self._take_days_per_week_from_calendar()
        with self.faults.collecting("columns"):
            self.named_headers = NamedHeaders(self.values.pop("columns", None))
        self._read_defaults()
        self.values.setdefault("fleet", {})
        normalise_depot_keys(self.values, self.settings.encoding)
        self._read_vehicle_types()

        records = self._read_records()
        # A saved problem holds its history as rows of numbers, which go to `Problem` as they are.
        history_is_saved = isinstance(self.values.get("history"), list | tuple | np.ndarray)
        history_source = None if history_is_saved else self.values.pop("history", None)
        if history_source is None:
            warn_of_unused_selection(self.settings, "no table of daily sales is read (--history)")
        if records is not None:
            self._complete_retailers(records, history_source)

        # A header that the user named wrongly is the likely cause of other faults, so it is reported first.
        self.faults.messages = [*self.named_headers.faults(), *self.faults.messages]
        try:
            problem = self._validate()
        except FieldError as error:
            for fault in error.args:
                self.faults.add(fault)
        if self.faults.messages:
            distinct_messages = dict.fromkeys(self.faults.messages)
            raise InputError(*distinct_messages)
        for key in self.matrices_from_files:
            warn_of_matrix_unit(problem, key, self.name)
        return problem

    def _complete_retailers(self, records: list[dict[str, Any]], history_source: Any) -> None:
        """Set the retailers, and all that is matched to their ids: the depots, the matrices and the history."""
        records = self._convert_coordinates(records)
        records = self._extract_depots(records)
        ids = _ids_of(records)
        self._read_matrices(ids, points_of([*given_depots(self.values), *records]))
        history = None
        if history_source is not None and ids:
            history = self._read_history(history_source, ids)
        with self.faults.collecting("calendar"):
            inferred_week = self._infer_missing_week(records, history)
            calendar = valid_calendar(self.values.get("calendar"))
            settle_daily_visits([self.defaults, *records], calendar)
            if self.retailer_table is not None:
                self.retailer_table.rescale_rates(records, len(inferred_week) if inferred_week else None)
                self.retailer_table.warn_of_skipped_days(calendar, week_is_inferred=bool(inferred_week))
                if any("time_windows" in record for record in records) and self.values.get("routing") != "fixed":
                    self.retailer_table.tell_of_hours(self.values.get("routing"), calendar)
        if history is not None:
            with self.faults.collecting("history"):
                self._estimate_demand(history, records, ids)
        self._parse_names(records)
        self.faults.explicit_fields = [set(record) for record in records]
        self.values["retailers"] = [self._with_defaults(record) for record in records]

    def _parse_names(self, records: list[dict[str, Any]]) -> None:
        """Match the vehicle types and the depots that were typed as text to those of the problem."""
        for field, names in self._known_names.items():
            for record in (self.defaults, *records):
                if isinstance(record.get(field), str):
                    record[field] = parse_names(record[field], names)
        if self.faults.vehicle_table is not None:
            depot_ids = [name for name in self._depot_ids if name]
            for record in self.faults.vehicle_table.records:
                if "depot" in record and (position := Labels(depot_ids).find(record["depot"])) is not None:
                    record["depot"] = depot_ids[position]

    def _with_defaults(self, record: dict[str, Any]) -> dict[str, Any]:
        """A record with the defaults filled in. A default standing order does not replace a retailer's own demand."""
        completed = {**self.defaults, **record}
        if "demand" in record and "delivery_size" not in record:
            completed.pop("delivery_size", None)
        return completed

    def _validate(self) -> Problem:
        """The `Problem` of the finished values, with the history's whole weeks if a key of `stock` needs them."""
        stock = given_values(self.values.get("stock"))
        has_smoothing_or_top_ups = any(stock.get(key) for key in MORNING_KEYS)
        needs_weeks = self._resamples_history or has_smoothing_or_top_ups
        if self.whole_history is None or self.faults.messages or not needs_weeks:
            return Problem(**self.values)
        # Those weeks depend on the rest of the problem, so the rest is validated first, with another distribution.
        normal_stock = {**stock, "distribution": "normal"}
        without_history = Problem(**{**self.values, "stock": normal_stock})
        history = self.whole_history.between(end=self.split or date.max)
        whole_weeks = weeks_to_resample if self._resamples_history else weeks_to_estimate_drift
        return Problem(**self.values, history=whole_weeks(history, without_history))

    @property
    def _resamples_history(self) -> bool:
        return given_values(self.values.get("stock")).get("distribution") == "history"

    @property
    def _known_names(self) -> dict[str, list[str]]:
        """The names that a retailer may list, by field. A single `depot` leaves no choice, so it is not among them."""
        depots = [name for name in self._depot_ids if name and "depots" in self.values]
        return {"vehicle_types": vehicle_type_names(self.values.get("vehicle_types")), "depots": depots}

    @property
    def _stated_week(self) -> Sequence[str]:
        return weekdays_in(given_values(self.values.get("calendar")).get("week", ()))

    @property
    def _depot_ids(self) -> list[str | None]:
        return [depot_id(depot) for depot in given_depots(self.values)]

    def _drop_unknown_keys(self) -> None:
        known_keys = [*Problem.model_fields, *_BUILDER_KEYS]
        for key in list(self.values):
            if key not in known_keys:
                self.faults.add(Fault((key,), f"unknown key; {suggest(str(key), known_keys)}"))
                del self.values[key]

    def _read_defaults(self) -> None:
        section = self.values.pop("defaults", {})
        if not isinstance(section, Mapping):
            self.faults.add(Fault(("defaults",), f"found {section!r:.40}; it must be a section of keys and values"))
            return
        known_fields = [field for field in RETAILER_FIELDS if field != "id"]
        for field, value in section.items():
            if field not in known_fields:
                self.faults.add(Fault(("defaults", field), f"unknown key; {suggest(str(field), known_fields)}"))
            elif value is not None:
                self.defaults[field] = value
        self.faults.defaults = self.defaults

    def _read_vehicle_types(self) -> None:
        if is_table(self.values.get("vehicle_types")):
            with self.faults.collecting("vehicle_types"):
                table = VehicleTypeTable(self.values.pop("vehicle_types"), self.settings, self.named_headers)
                self.faults.vehicle_table = table
                self.values["vehicle_types"] = table.records

    def _read_records(self) -> list[dict[str, Any]] | None:
        """The retailers' records, or None if the retailers are neither a readable table nor a list of mappings."""
        retailers: Any = self.values.get("retailers")
        if is_table(retailers):
            del self.values["retailers"]
            with self.faults.collecting("retailers"):
                has_other_demand = self.values.get("history") is not None or has_demand(self.defaults)
                self.retailer_table = RetailerTable(
                    retailers, self.settings, self.named_headers, self._known_names, has_other_demand
                )
                self.faults.retailer_table = self.retailer_table
                self.faults.messages += self.retailer_table.table.faults
                return self.retailer_table.records
        elif isinstance(retailers, list | tuple) and all(isinstance(record, Mapping) for record in retailers):
            return [_without_empty_fields(record) for record in retailers]
        if retailers is None or "retailers" in self.faults.failed_keys:
            # The depots and the matrices cannot be interpreted without the retailers, and would only add false faults.
            for key in ("depot", "depots", *MATRIX_UNITS):
                self.values.pop(key, None)
        return None

    def _convert_coordinates(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The records with x and y in km, or as lon and lat. The depots have the same unit, and are converted too."""
        retailer_table = self.retailer_table
        if retailer_table is None:
            unit = self.settings.xy_unit
        else:
            unit = retailer_table.xy_unit
            if "distances" not in self.values and (suspected_unit := retailer_table.suspected_xy_unit):
                warn_of_xy_unit(retailer_table.table, retailer_table.columns, suspected_unit)
        if "depot" in self.values:
            self.values["depot"] = convert_coordinates(self.values["depot"], unit)
        if isinstance(self.values.get("depots"), list | tuple):
            self.values["depots"] = [convert_coordinates(depot, unit) for depot in self.values["depots"]]
        return [convert_coordinates(record, unit) for record in records]

    def _extract_depots(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The records of the retailers only. A depot that is given by its id gets the coordinates of its record."""
        has_matrix = any(key in self.values for key in MATRIX_UNITS)
        look_up_depots(self.values, records, self.faults, has_matrix)
        depot_rows = set(self.faults.depot_rows.values())
        if with_hours := [records[row].get("id") for row in sorted(depot_rows) if records[row].get("time_windows")]:
            warn(
                f"{self.name}: a depot has no hours of its own, so those of {listed(with_hours)} are not used. "
                "To limit when trucks leave and return, set fleet.time_window or --time-window."
            )
        self.faults.retailer_rows = [row for row in range(len(records)) if row not in depot_rows]
        return [records[row] for row in self.faults.retailer_rows]

    def _read_matrices(self, ids: list[str], points: np.ndarray) -> None:
        for key in MATRIX_UNITS:
            source = self.values.get(key)
            if is_table(source):
                source = {"file": source}
            if not isinstance(source, list | np.ndarray | Mapping):
                continue
            self.values[key] = None  # it stays None if the matrix cannot be read
            with self.faults.collecting(key):
                if isinstance(source, Mapping):
                    self.values[key] = self._read_matrix_file(key, source, ids, points)
                else:
                    sites = [*(name or "depot" for name in self._depot_ids), *ids]
                    self.values[key] = matrix_from_lists(source, f"{self.name}: {key}", sites)

    def _read_matrix_file(self, key: str, section: Mapping[str, Any], ids: list[str], points: np.ndarray) -> np.ndarray:
        faults = [
            Fault((key, subkey), f"unknown key; {suggest(str(subkey), _MATRIX_KEYS)}")
            for subkey in section
            if subkey not in _MATRIX_KEYS
        ]
        if faults:
            raise InputError(*faults)
        if "file" not in section:
            raise InputError(Fault((key, "file"), "is missing; give the path of the table"))
        reader = MatrixReader(key, section.get("unit"), self._depot_ids, ids, points)
        matrix = reader.read(section["file"], self.settings, self.named_headers)
        self.matrices_from_files.append(key)
        return matrix

    def _take_days_per_week_from_calendar(self) -> None:
        """Set `tables.days_per_week` to the length of the calendar's week. Any other value for it is a fault."""
        week = self._stated_week
        if not week:
            return
        stated_days = self.settings.days_per_week
        if stated_days not in (None, len(week)):
            text = f"is {stated_days:g}, but the week is {days_text(week)}; leave it out, as the calendar settles it"
            self.faults.add(Fault(("tables", "days_per_week"), text))
        self.settings = self.settings.model_copy(update={"days_per_week": len(week)})

    def _infer_missing_week(self, records: list[dict[str, Any]], history: History | None) -> list[str] | None:
        """Set and return `calendar.week`, if it is needed and missing, and a table or a history can stand in for it."""
        section = self.values.get("calendar")
        calendar = given_values(section)
        records_and_defaults = [self.defaults, *records]
        has_table = self.retailer_table is not None
        table_needs_week = section is None and has_table and needs_week(records_and_defaults)
        lacks_week = (isinstance(section, Mapping) or table_needs_week) and "week" not in calendar
        if not lacks_week or (not has_table and history is None):
            return None
        week = infer_week(records_and_defaults, calendar.get("driving_days"), history, self.settings.days_per_week)
        self.values["calendar"] = {**calendar, "week": week}
        origin = "" if history is None else ", as in the history"
        warn(
            f"{self.name}: the days on which retailers sell are taken to be {days_text(week)}{origin}. "
            "To say otherwise, set calendar.week or --week, and calendar.driving_days or --driving-days."
        )
        self._take_days_per_week_from_calendar()
        return week

    def _read_history(self, source: Any, ids: list[str]) -> History | None:
        """The sales before the split, or None if they cannot be read."""
        if "tables" in self.faults.failed_keys:  # without its settings, the history would only add false faults
            self.faults.failed_keys.add("history")
            return None
        with self.faults.collecting("history"):
            depots = [name for name in self._depot_ids if name]
            history = read_history(source, ids, self.settings, self.named_headers, depots, self._stated_week)
            self.faults.has_history = True
            first, last = history.dates[0], history.dates[-1]
            if self.split is not None and not first < self.split <= last:
                raise InputError(
                    f"{history.name}: has sales from {first} to {last}, so it cannot be split "
                    f"at {self.split}; give a date in between"
                )
            known = without_days_before_opening(history.between(end=self.split or date.max), ids)
            self.whole_history = history._replace(demand=np.vstack([known.demand, history.demand[len(known.dates) :]]))
            return known
        return None

    def _estimate_demand(self, history: History, records: list[dict[str, Any]], ids: list[str]) -> None:
        """Estimate from the history what the user left out: the weekday factors, `demand` and `demand_std`."""
        calendar = valid_calendar(self.values.get("calendar"))
        warn_of_closed_days(history, calendar)
        is_estimated = [self._resamples_history or not has_demand(record) for record in records]
        warn_of_misleading_sales(history, ids, is_estimated)
        sample = sales_sample(history, calendar)
        if calendar is not None and calendar.demand is None:
            calendar = calendar.model_copy(update={"demand": tuple(sample.weekday_factors())})
            self.values["calendar"] = calendar
        elif all(map(has_demand, records)) and not self._resamples_history:
            warn(f"{self.name}: every retailer has its own demand, so the history gives at most demand_std.")
        if calendar is not None and not self._resamples_history:
            warn_of_weekdays_without_sales(sample, calendar, ids, history.name)
        fill_in_demand(records, sample, calendar, self.name)

        without_demand = [name for name, record in zip(ids, records, strict=True) if not has_demand(record)]
        if without_demand and not has_demand(self.defaults):
            raise InputError(
                f"{history.name}: the history has no figures for {listed(without_demand, 20)}; "
                "add them, or give a demand in the retailers' table or as defaults.demand"
            )


def _ids_of(records: list[dict[str, Any]]) -> list[str]:
    return [as_text(record.get("id", "")) for record in records]


def _without_empty_fields(record: Mapping[str, Any]) -> dict[str, Any]:
    return {field: value for field, value in record.items() if value is not None and value != ""}
