"""From the keys of a problem file, with their tables and defaults, to a `Problem`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from cirp.files.readers.coordinates import converted, warn_of_unit
from cirp.files.readers.history import History, read_history
from cirp.files.readers.naming import Naming
from cirp.files.readers.outliers import warn_of_outliers, warn_of_scale
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.lists import from_lists
from cirp.files.readers.roads.matrices import MEASURES, MatrixReader
from cirp.files.readers.rules import days_named, type_names
from cirp.files.readers.sales import fill_in, ordinary_sales, tell_of_days, whole_weeks
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels
from cirp.files.tables.settings import TableSettings
from cirp.files.weeks import assumed_week, needs_week, warn_of_kept_cycles
from cirp.model.calendar import Calendar
from cirp.model.problem import Problem
from cirp.model.records import Record
from cirp.model.weekdays import written
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import Fault, FieldError, Place, explain, listed, suggest

_OWN_KEYS = ("defaults", "columns", "history", "tables")
_SECTIONS = ("fleet", "calendar", "stock", "redistribution", "defaults", "columns", "tables")
_COORDINATES = ("x", "y", "lat", "lon")
_FLAGS: dict[Place, str] = {("fleet", "capacity"): "--capacity", ("depot",): "--depot", ("calendar", "week"): "--week"}


def table_settings(values: Any) -> TableSettings:
    try:
        return TableSettings.model_validate(values or {})
    except ValidationError as error:
        raise FieldError(*(Fault(("tables", *f.place), f.text) for f in explain(error, TableSettings))) from None


def resolve(document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any]) -> Problem:
    """`name` is for messages. The document's paths start from `folder`, and those in `overrides` do not."""
    return resolve_with_history(document, name, folder, overrides)[0]


def resolve_with_history(
    document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any], before: date | None = None
) -> tuple[Problem, History | None]:
    """Also the whole table of sales, if there is one. The problem knows only its part `before` a date."""
    values = {key: _anchored(key, value, folder) for key, value in document.items()}
    for key, value in overrides.items():
        merge = key in _SECTIONS and isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = {**values[key], **value} if merge else value
    resolver = _Resolver({key: value for key, value in values.items() if value is not None}, name, before)
    problem = resolver.problem()
    warn_of_outliers(problem, name)
    for field in _plain(overrides.get("defaults")):
        if resolver.own and all(field in own for own in resolver.own):
            warn(f"{name}: every retailer has its own {field}, so the one that was given for the others has no effect.")
    if document.get("calendar") is None and not {"calendar", "cycles"} <= overrides.keys():
        warn_of_kept_cycles(problem, name)
    return problem, resolver.history


def _anchored(key: str, value: Any, folder: Path) -> Any:
    if key in MEASURES and isinstance(value, Mapping) and "file" in value:
        return {**value, "file": _anchored(key, value["file"], folder)}
    if key in ("retailers", "history", *MEASURES) and isinstance(value, str):
        return folder / value.replace("\\", "/")
    return value


def _plain(section: Any) -> dict[str, Any]:
    """The keys of a section that have a value; none if it is no section, which the model reports."""
    keys = dict(section) if isinstance(section, Mapping | Record) else {}
    return {key: value for key, value in keys.items() if value is not None}


def _is_rows(history: Any) -> bool:
    """Whether it is as a saved problem holds it, and not a table."""
    return isinstance(history, list | tuple | np.ndarray)


class _Resolver:
    """Goes on past each fault for as long as it can, so that the user hears of them all at once."""

    def __init__(self, values: dict[str, Any], name: str, before: date | None) -> None:
        self.values, self.name, self.before = values, name, before
        self.history: History | None = None
        self.faults: list[str] = []
        self.unread: set[str] = set()  # keys whose tables failed, so that what follows from that is not told
        self.source: RetailerTable | None = None
        self.rows: list[int] = []  # of each retailer in the user's own list or table
        self.own: list[set[str]] = []  # the fields that each has without the defaults
        self.depot_row: int | None = None
        self.settings, self.naming = TableSettings(), Naming()
        self.matrix_files: list[str] = []  # the kinds that were read from one

    def problem(self) -> Problem:
        values, known = self.values, [*Problem.model_fields, *_OWN_KEYS]
        for key in [key for key in values if key not in known]:
            self._fault(Fault((key,), f"unknown key; {suggest(str(key), known)}"))
            del values[key]
        with self._collecting("tables"):
            self.settings = table_settings(values.pop("tables", None))
        self._days_per_week_from_calendar()
        with self._collecting("columns"):
            self.naming = Naming(values.pop("columns", None))
        self.defaults = self._section("defaults", [field for field in RETAILER if field != "id"])
        values.setdefault("fleet", {})
        records = self._records()
        sales = None if _is_rows(values.get("history")) else values.pop("history", None)
        if records is not None:
            records = self._without_depot(self._in_km(records))
            ids = [as_text(record.get("id", "")) for record in records]
            self._read_matrices(ids)
            history = self._read_history(sales, ids) if sales is not None and ids else None
            with self._collecting("calendar"):
                self._settle_week(records, history)
            if history is not None:
                with self._collecting("history"):
                    self._apply_history(history, records, ids)
            for record in (self.defaults, *records):
                self._name_types(record)
            self.own = [set(record) for record in records]
            values["retailers"] = [{**self.defaults, **record} for record in records]
        self.faults[:0] = self.naming.faults()
        try:
            problem = self._built()
        except FieldError as error:
            for fault in error.args:
                self._fault(fault)
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
        for kind in self.matrix_files:
            warn_of_scale(problem, kind, self.name)
        return problem

    def _built(self) -> Problem:
        """The weeks to draw from depend on the rest of the problem, so that is checked first."""
        stock = _plain(self.values.get("stock"))
        if self.history is None or self.faults or stock.get("distribution") != "history":
            return Problem(**self.values)
        problem = Problem(**{**self.values, "stock": {**stock, "distribution": "normal"}})
        weeks = whole_weeks(self.history.between(end=self.before or date.max), problem)
        return Problem(**self.values, history=weeks)

    @contextmanager
    def _collecting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [f"{self.name}: {f}" if isinstance(f, Fault) else f for f in error.args]
            self.unread.add(key)

    def _section(self, key: str, fields: Any) -> dict[str, Any]:
        section = self.values.pop(key, {})
        if not isinstance(section, Mapping):
            self._fault(Fault((key,), f"found {section!r:.40}; it must be a section of keys and values"))
            return {}
        for field in section:
            if field not in fields:
                self._fault(Fault((key, field), f"unknown key; {suggest(str(field), fields)}"))
        return {field: value for field, value in section.items() if field in fields and value is not None}

    def _records(self) -> list[dict[str, Any]] | None:
        """None where the retailers are no list of records, which the model then reports or accepts."""
        given = self.values.get("retailers")
        if isinstance(given, str | Path) or hasattr(given, "itertuples"):
            del self.values["retailers"]
            with self._collecting("retailers"):
                self.source = RetailerTable(given, self.settings, self.naming, self._types)
                self.faults += self.source.table.faults
                return self.source.records
        elif isinstance(given, list | tuple) and all(isinstance(record, Mapping) for record in given):
            return [{k: v for k, v in record.items() if v is not None and v != ""} for record in given]
        for key in ("depot", *MEASURES) if "retailers" in self.unread or given is None else ():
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
        depot, self.rows = self.values.get("depot"), list(range(len(records)))
        if isinstance(depot, str | int):
            ids = [as_text(record.get("id", "")) for record in records]
            self.depot_row = Labels(ids).find(str(depot).strip())
            self.values["depot"] = {"id": str(depot)}
            if self.depot_row is not None:
                row = records[self.rows.pop(self.depot_row)]
                self.values["depot"] = {key: row[key] for key in ("id", *_COORDINATES) if key in row}
                if ids.count(ids[self.depot_row]) > 1:
                    self._fault(Fault(("depot",), f"the id {depot!r} is repeated; give each row its own id"))
            elif self.values.keys().isdisjoint(MEASURES):
                nearest = (
                    suggest(str(depot), ids)
                    if len(ids) < 10 or get_close_matches(str(depot), ids)
                    else "give the id of its row"
                )
                self._fault(Fault(("depot",), f"no row has the id {depot!r}; {nearest}"))
                self.unread.add("depot")
        return [records[row] for row in self.rows]

    @property
    def _depot_id(self) -> str | None:
        depot = self.values.get("depot")
        return as_text(depot["id"]) if isinstance(depot, Mapping) and "id" in depot else None

    def _read_matrices(self, ids: list[str]) -> None:
        for kind in MEASURES:
            given = self.values.get(kind)
            if isinstance(given, str | Path) or hasattr(given, "itertuples"):
                given = {"file": given}
            if isinstance(given, list | np.ndarray):
                self.values[kind] = None
                with self._collecting(kind):
                    self.values[kind] = from_lists(given, f"{self.name}: {kind}", [self._depot_id or "depot", *ids])
            elif isinstance(given, Mapping):
                self.values[kind] = None
                with self._collecting(kind):
                    if faults := [
                        Fault((kind, k), f"unknown key; {suggest(str(k), ('file', 'unit'))}")
                        for k in given
                        if k not in ("file", "unit")
                    ]:
                        raise InputError(*faults)
                    if "file" not in given:
                        raise InputError(Fault((kind, "file"), "is missing; give the path of the table"))
                    reader = MatrixReader(kind, given.get("unit"), self._depot_id, ids)
                    self.values[kind] = reader.read(given["file"], self.settings, self.naming)
                    self.matrix_files.append(kind)

    @property
    def _types(self) -> list[str]:
        kinds = self.values.get("vehicle_types")
        names = (_plain(kind).get("name") for kind in (kinds if isinstance(kinds, list | tuple) else ()))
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
        if week := days_named(_plain(self.values.get("calendar")).get("week", ())):
            if (days := self.settings.days_per_week) not in (None, len(week)):
                text = f"is {days:g}, but the week is {written(week)}; leave it out, as the calendar settles it"
                self._fault(Fault(("tables", "days_per_week"), text))
            self.settings = self.settings.model_copy(update={"days_per_week": len(week)})

    def _settle_week(self, records: list[dict[str, Any]], history: History | None) -> None:
        """A table or a history may stand in for `calendar.week`."""
        given, week = self.values.get("calendar"), None
        ruled, calendar = [self.defaults, *records], _plain(given)
        wanted = isinstance(given, Mapping) or (given is None and self.source is not None and needs_week(ruled))
        if wanted and "week" not in calendar and (self.source or history):
            week = assumed_week(ruled, calendar.get("driving_days"), history, self.settings.days_per_week)
            self.values["calendar"] = {**calendar, "week": week}
            warn(
                f"{self.name}: the days on which retailers sell are taken to be {written(week)}"
                f"{', as in the history' if history else ''}. To say otherwise, set calendar.week or --week, and "
                "calendar.driving_days or --driving-days."
            )
            self._days_per_week_from_calendar()
        for field, factor in self.source.to_week_of(len(week) if week else None).items() if self.source else ():
            for record in (record for record in records if field in record):
                record[field] *= factor

    def _read_history(self, source: Any, ids: list[str]) -> History | None:
        with self._collecting("history"):
            whole = self.history = read_history(source, ids, self.settings, self.naming, self._depot_id)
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
        elif all("demand" in r for r in records) and _plain(self.values.get("stock")).get("distribution") != "history":
            warn(f"{self.name}: every retailer has its own demand, so the history gives at most demand_std.")
        fill_in(records, sales, calendar, self.name)
        unknown = [name for name, record in zip(ids, records, strict=True) if "demand" not in record]
        if unknown and "demand" not in self.defaults:
            raise InputError(
                f"{history.name}: the history has no figures for {listed(unknown, 20)}; "
                "add them, or give a demand in the retailers' table or as defaults.demand"
            )

    def _fault(self, fault: Fault) -> None:
        """Note a fault under the place where the user wrote the value."""
        (key, index, field, *_), text = (*fault.place, None, None, None), fault.text
        missing = text.startswith("is missing")
        if key in self.unread or (field == "demand" and missing and "history" in self.unread):
            return
        if "but there is none" in text and (self.history is not None or "history" in self.unread):
            return
        if "has no coordinates" in text and "distances" in self.unread:
            return
        if (missing or "has no coordinates" in text) and fault.place in _FLAGS:
            text += f" (on the command line: {_FLAGS[fault.place]})"
        row = None
        if key == "retailers" and isinstance(index, int) and self.rows:
            row = self.rows[index]
            if field in self.defaults and field not in self.own[index]:
                row, fault = None, Fault(("defaults", str(field)), text)
        elif key == "depot" and self.depot_row is not None:
            row, field = self.depot_row, index
        if row is None:
            self.faults.append(f"{self.name}: {fault._replace(text=text)}")
        elif self.source is None:
            self.faults.append(f"{self.name}: {Fault(('retailers', row, *([str(field)] if field else [])), text)}")
        else:
            self.faults.append(self.source.explain(row, field, text))
