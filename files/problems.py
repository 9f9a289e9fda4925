"""From the keys of a problem file, with their tables and defaults, to a `Problem`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from cirp.files.disk import warn
from cirp.files.readers.coordinates import converted, warn_of_unit
from cirp.files.readers.history import read_history
from cirp.files.readers.naming import Naming
from cirp.files.readers.outliers import warn_of_outliers, warn_of_scale
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.lists import from_lists
from cirp.files.readers.roads.matrices import MEASURES, MatrixReader
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Labels
from cirp.files.tables.settings import TableSettings
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.validation import Fault, FieldError, Place, explain, listed, suggest

_OWN_KEYS = ("defaults", "columns", "history", "tables")
_SECTIONS = ("fleet", "stock", "redistribution", "defaults", "columns", "tables")
_COORDINATES = ("x", "y", "lat", "lon")
_FLAGS: dict[Place, str] = {("fleet", "capacity"): "--capacity", ("depot",): "--depot"}


def table_settings(values: Any) -> TableSettings:
    try:
        return TableSettings.model_validate(values or {})
    except ValidationError as error:
        raise FieldError(*(Fault(("tables", *f.place), f.text) for f in explain(error, TableSettings))) from None


def resolve(document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any]) -> Problem:
    """`name` is for messages. The document's paths start from `folder`, and those in `overrides` do not."""
    values = {key: _anchored(key, value, folder) for key, value in document.items()}
    for key, value in overrides.items():
        merge = key in _SECTIONS and isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = {**values[key], **value} if merge else value
    problem = _Resolver({key: value for key, value in values.items() if value is not None}, name).problem()
    warn_of_outliers(problem, name)
    return problem


def _anchored(key: str, value: Any, folder: Path) -> Any:
    if key in MEASURES and isinstance(value, Mapping) and "file" in value:
        return {**value, "file": _anchored(key, value["file"], folder)}
    if key in ("retailers", "history", *MEASURES) and isinstance(value, str):
        return folder / value.replace("\\", "/")
    return value


class _Resolver:
    """Goes on past each fault for as long as it can, so that the user hears of them all at once."""

    def __init__(self, values: dict[str, Any], name: str) -> None:
        self.values, self.name = values, name
        self.faults: list[str] = []
        self.unread: set[str] = set()  # keys whose tables failed, so that what follows from that is not told
        self.source: RetailerTable | None = None
        self.rows: list[int] = []  # of each retailer in the user's own list or table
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
        with self._collecting("columns"):
            self.naming = Naming(values.pop("columns", None))
        self.defaults = self._section("defaults", [field for field in RETAILER if field != "id"])
        values.setdefault("fleet", {})
        history, records = values.pop("history", None), self._records()
        if records is not None:
            records = self._without_depot(self._in_km(records))
            ids = [as_text(record.get("id", "")) for record in records]
            self._read_matrices(ids)
            if history is not None:
                self._apply_history(history, records, ids)
            self.own = [set(record) for record in records]
            values["retailers"] = [{**self.defaults, **record} for record in records]
        self.faults[:0] = self.naming.faults()
        try:
            problem = Problem(**values)
        except FieldError as error:
            for fault in error.args:
                self._fault(fault)
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
        for kind in self.matrix_files:
            warn_of_scale(problem, kind, self.name)
        return problem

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
                self.source = RetailerTable(given, self.settings, self.naming)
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

    def _apply_history(self, source: Any, records: list[dict[str, Any]], ids: list[str]) -> None:
        with self._collecting("history"):
            demand = read_history(source, ids, self.settings, self.naming, self._depot_id) if ids else np.zeros((0, 0))
            if all("demand" in record for record in records):
                warn(f"{self.name}: every retailer has its own demand, so the history gives at most demand_std.")
            for record, column in zip(records, demand.T, strict=True):
                known = column[~np.isnan(column)]
                if len(known) > 0:
                    record.setdefault("demand", float(known.mean()))
                if len(known) > 1:
                    record.setdefault("demand_std", float(known.std(ddof=1)))
            if len(demand) == 1:
                warn(f"{self.name}: the history has only one open day, which gives no demand_std.")
            unknown = [name for name, record in zip(ids, records, strict=True) if "demand" not in record]
            if unknown and "demand" not in self.defaults:
                history = source if isinstance(source, str | Path) else "DataFrame"
                raise InputError(
                    f"{history}: the history has no figures for {listed(unknown, 20)}; "
                    "add them, or give a demand in the retailers' table or as defaults.demand"
                )

    def _fault(self, fault: Fault) -> None:
        """Note a fault under the place where the user wrote the value."""
        (key, index, field, *_), text = (*fault.place, None, None, None), fault.text
        missing = text.startswith("is missing")
        if key in self.unread or (field == "demand" and missing and "history" in self.unread):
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
