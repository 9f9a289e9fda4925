"""From the keys of a problem file, with their tables and defaults, to a `Problem`."""

from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from cirp.files.problem.faults import Faults
from cirp.files.problem.weeks import assumed_week, needs_week
from cirp.files.readers.coordinates import converted, warn_of_unit
from cirp.files.readers.history import History, read_history
from cirp.files.readers.naming import Naming
from cirp.files.readers.outliers import warn_of_scale
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.lists import from_lists
from cirp.files.readers.roads.matrices import MEASURES, MatrixReader
from cirp.files.readers.rules import days_named, type_names
from cirp.files.readers.sales import fill_in, ordinary_sales, tell_of_days, tell_of_idle_weekdays, whole_weeks
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels
from cirp.files.tables.settings import TableSettings, table_settings
from cirp.model.calendar import Calendar
from cirp.model.problem import Problem
from cirp.model.records import Record
from cirp.model.weekdays import days_text
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import Fault, FieldError, listed, suggest

_OWN_KEYS = ("defaults", "columns", "history", "tables")
_MATRIX_KEYS = ("file", "unit")
_COORDINATES = ("x", "y", "lat", "lon")


def set_keys(section: Any) -> dict[str, Any]:
    """The keys of a section that have a value; none if it is no section, which the model reports."""
    keys = dict(section) if isinstance(section, Mapping | Record) else {}
    return {key: value for key, value in keys.items() if value is not None}


def _is_rows(history: Any) -> bool:
    """Whether it is as a saved problem holds it, and not a table."""
    return isinstance(history, list | tuple | np.ndarray)


class Resolver:
    """Goes on past each fault for as long as it can, so that the user hears of them all at once."""

    def __init__(self, values: dict[str, Any], name: str, before: date | None) -> None:
        self.values, self.name, self.before = values, name, before
        self.history: History | None = None
        self.faults = Faults(name)
        self.source: RetailerTable | None = None
        self.settings, self.naming = TableSettings(), Naming()
        self.matrix_files: list[str] = []  # the kinds that were read from one

    def problem(self) -> Problem:
        values, known = self.values, [*Problem.model_fields, *_OWN_KEYS]
        for key in [key for key in values if key not in known]:
            self.faults.add(Fault((key,), f"unknown key; {suggest(str(key), known)}"))
            del values[key]
        with self.faults.collecting("tables"):
            self.settings = table_settings(values.pop("tables", None))
        self._days_per_week_from_calendar()
        with self.faults.collecting("columns"):
            self.naming = Naming(values.pop("columns", None))
        self.defaults = self.faults.defaults = self._section("defaults", [field for field in RETAILER if field != "id"])
        values.setdefault("fleet", {})
        records = self._records()
        sales = None if _is_rows(values.get("history")) else values.pop("history", None)
        if records is not None:
            records = self._without_depot(self._in_km(records))
            ids = [as_text(record.get("id", "")) for record in records]
            self._read_matrices(ids)
            history = self._read_history(sales, ids) if sales is not None and ids else None
            with self.faults.collecting("calendar"):
                self._settle_week(records, history)
            if history is not None:
                with self.faults.collecting("history"):
                    self._apply_history(history, records, ids)
            for record in (self.defaults, *records):
                self._name_types(record)
            self.faults.own = [set(record) for record in records]
            values["retailers"] = [{**self.defaults, **record} for record in records]
        self.faults.texts[:0] = self.naming.faults()
        try:
            problem = self._built()
        except FieldError as error:
            for fault in error.args:
                self.faults.add(fault)
        if self.faults.texts:
            raise InputError(*dict.fromkeys(self.faults.texts))
        for kind in self.matrix_files:
            warn_of_scale(problem, kind, self.name)
        return problem

    def _built(self) -> Problem:
        """The weeks to draw from depend on the rest of the problem, so that is checked first."""
        if self.history is None or self.faults.texts or not self._draws_from_history:
            return Problem(**self.values)
        stock = set_keys(self.values["stock"])
        problem = Problem(**{**self.values, "stock": {**stock, "distribution": "normal"}})
        weeks = whole_weeks(self.history.between(end=self.before or date.max), problem)
        return Problem(**self.values, history=weeks)

    @property
    def _draws_from_history(self) -> bool:
        return set_keys(self.values.get("stock")).get("distribution") == "history"

    def _section(self, key: str, fields: Any) -> dict[str, Any]:
        section = self.values.pop(key, {})
        if not isinstance(section, Mapping):
            self.faults.add(Fault((key,), f"found {section!r:.40}; it must be a section of keys and values"))
            return {}
        for field in section:
            if field not in fields:
                self.faults.add(Fault((key, field), f"unknown key; {suggest(str(field), fields)}"))
        return {field: value for field, value in section.items() if field in fields and value is not None}

    def _records(self) -> list[dict[str, Any]] | None:
        """None where the retailers are no list of records, which the model then reports or accepts."""
        given = self.values.get("retailers")
        if isinstance(given, str | Path) or hasattr(given, "itertuples"):
            del self.values["retailers"]
            with self.faults.collecting("retailers"):
                self.source = self.faults.source = RetailerTable(given, self.settings, self.naming, self._types)
                self.faults.texts += self.source.table.faults
                return self.source.records
        elif isinstance(given, list | tuple) and all(isinstance(record, Mapping) for record in given):
            return [{k: v for k, v in record.items() if v is not None and v != ""} for record in given]
        for key in ("depot", *MEASURES) if "retailers" in self.faults.unread or given is None else ():
            self.values.pop(key, None)
        return None

    def _in_km(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The depot's x and y are in the same unit as the retailers'."""
        source = self.source
        if source and "distances" not in self.values and (likelier := source.likelier_xy_unit):
            warn_of_unit(source.table, source.columns, likelier)
        unit = source.xy_unit if source else self.settings.xy_unit
        if "depot" in self.values:
            self.values["depot"] = converted(self.values["depot"], unit)
        return [converted(record, unit) for record in records]

    def _without_depot(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Where the depot is given by id, its row leaves the retailers and gives the depot's coordinates."""
        depot, rows = self.values.get("depot"), list(range(len(records)))
        if isinstance(depot, str | int):
            ids = [as_text(record.get("id", "")) for record in records]
            depot_row = self.faults.depot_row = Labels(ids).find(str(depot).strip())
            self.values["depot"] = {"id": str(depot)}
            if depot_row is not None:
                row = records[rows.pop(depot_row)]
                self.values["depot"] = {key: row[key] for key in ("id", *_COORDINATES) if key in row}
                if ids.count(ids[depot_row]) > 1:
                    self.faults.add(Fault(("depot",), f"the id {depot!r} is repeated; give each row its own id"))
            elif self.values.keys().isdisjoint(MEASURES):
                nearest = (
                    suggest(str(depot), ids)
                    if len(ids) < 10 or get_close_matches(str(depot), ids)
                    else "give the id of its row"
                )
                self.faults.add(Fault(("depot",), f"no row has the id {depot!r}; {nearest}"))
                self.faults.unread.add("depot")
        self.faults.rows = rows
        return [records[row] for row in rows]

    @property
    def _depot_id(self) -> str | None:
        depot = self.values.get("depot")
        return as_text(depot["id"]) if isinstance(depot, Mapping) and "id" in depot else None

    def _read_matrices(self, ids: list[str]) -> None:
        for kind in MEASURES:
            given = self.values.get(kind)
            if isinstance(given, str | Path) or hasattr(given, "itertuples"):
                given = {"file": given}
            if isinstance(given, list | np.ndarray | Mapping):
                self.values[kind] = None
                with self.faults.collecting(kind):
                    self.values[kind] = self._matrix(kind, given, ids)

    def _matrix(self, kind: str, given: Any, ids: list[str]) -> Any:
        if not isinstance(given, Mapping):
            return from_lists(given, f"{self.name}: {kind}", [self._depot_id or "depot", *ids])
        if unknown := [key for key in given if key not in _MATRIX_KEYS]:
            raise InputError(*(Fault((kind, k), f"unknown key; {suggest(str(k), _MATRIX_KEYS)}") for k in unknown))
        if "file" not in given:
            raise InputError(Fault((kind, "file"), "is missing; give the path of the table"))
        reader = MatrixReader(kind, given.get("unit"), self._depot_id, ids)
        matrix = reader.read(given["file"], self.settings, self.naming)
        self.matrix_files.append(kind)
        return matrix

    @property
    def _types(self) -> list[str]:
        kinds = self.values.get("vehicle_types")
        names = (set_keys(kind).get("name") for kind in (kinds if isinstance(kinds, list | tuple) else ()))
        return [str(name) for name in names if name is not None and str(name).strip()]

    def _name_types(self, record: dict[str, Any]) -> None:
        if isinstance(record.get("vehicle_types"), str):
            record["vehicle_types"] = type_names(record["vehicle_types"], self._types)

    @property
    def _calendar(self) -> Calendar | None:
        """None also for a faulty one, which the model reports."""
        try:
            return Calendar.model_validate(self.values.get("calendar"))
        except ValidationError:
            return None

    def _days_per_week_from_calendar(self) -> None:
        if week := days_named(set_keys(self.values.get("calendar")).get("week", ())):
            if (days := self.settings.days_per_week) not in (None, len(week)):
                text = f"is {days:g}, but the week is {days_text(week)}; leave it out, as the calendar settles it"
                self.faults.add(Fault(("tables", "days_per_week"), text))
            self.settings = self.settings.model_copy(update={"days_per_week": len(week)})

    def _settle_week(self, records: list[dict[str, Any]], history: History | None) -> None:
        """A table or a history may stand in for `calendar.week`."""
        given, week = self.values.get("calendar"), None
        ruled, calendar = [self.defaults, *records], set_keys(given)
        wanted = isinstance(given, Mapping) or (given is None and self.source is not None and needs_week(ruled))
        if wanted and "week" not in calendar and (self.source or history):
            week = assumed_week(ruled, calendar.get("driving_days"), history, self.settings.days_per_week)
            self.values["calendar"] = {**calendar, "week": week}
            warn(
                f"{self.name}: the days on which retailers sell are taken to be {days_text(week)}"
                f"{', as in the history' if history else ''}. To say otherwise, set calendar.week or --week, and "
                "calendar.driving_days or --driving-days."
            )
            self._days_per_week_from_calendar()
        for field, factor in self.source.to_week_of(len(week) if week else None).items() if self.source else ():
            for record in (record for record in records if field in record):
                record[field] *= factor

    def _read_history(self, source: Any, ids: list[str]) -> History | None:
        with self.faults.collecting("history"):
            whole = self.history = read_history(source, ids, self.settings, self.naming, self._depot_id)
            self.faults.has_history = True
            if self.before is not None and not whole.dates[0] < self.before <= whole.dates[-1]:
                raise InputError(
                    f"{whole.name}: has sales from {whole.dates[0]} to {whole.dates[-1]}, so it cannot be split "
                    f"at {self.before}; give a date in between"
                )
            return whole.between(end=self.before or date.max)
        return None

    def _apply_history(self, history: History, records: list[dict[str, Any]], ids: list[str]) -> None:
        calendar = self._calendar
        tell_of_days(history, calendar)
        sales = ordinary_sales(history, calendar)
        if calendar is not None and calendar.demand is None:
            calendar = self.values["calendar"] = calendar.model_copy(update={"demand": tuple(sales.shape())})
        elif all("demand" in record for record in records) and not self._draws_from_history:
            warn(f"{self.name}: every retailer has its own demand, so the history gives at most demand_std.")
        if calendar is not None and not self._draws_from_history:
            tell_of_idle_weekdays(sales, calendar, ids, history.name)
        fill_in(records, sales, calendar, self.name)
        unknown = [name for name, record in zip(ids, records, strict=True) if "demand" not in record]
        if unknown and "demand" not in self.defaults:
            raise InputError(
                f"{history.name}: the history has no figures for {listed(unknown, 20)}; "
                "add them, or give a demand in the retailers' table or as defaults.demand"
            )
