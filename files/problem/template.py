"""A commented problem file to start from, for a table of retailers."""

import json
import logging
import math
import os
import re
import statistics
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.disk import write_text
from cirp.files.problem.overrides import resolve_with_history
from cirp.files.problem.template_text import TEMPLATE
from cirp.files.problem.weeks import needs_week
from cirp.files.readers.history import History
from cirp.files.readers.naming import Naming
from cirp.files.readers.outliers import likely_units
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.matrices import MEASURES
from cirp.files.readers.rules import types_in
from cirp.files.readers.sales import ENOUGH_WEEKS
from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.archives import inner_name
from cirp.files.tables.settings import table_settings
from cirp.model.problem import Problem
from cirp.model.rules.screening import require_possible, smallest_deliveries
from cirp.model.weekdays import days_text, parse_days
from cirp.runtime.errors import CirpError, InputError
from cirp.runtime.notices import warn

_MOST_TYPES = 8  # a column with more names holds something else, such as number plates
_DEPOT_WORDS = re.compile(r"\b(depot|warehouse|distribution|dc|hub)\b", re.IGNORECASE)


def init(
    table: str | Path,
    path: str | Path = "problem.toml",
    *,
    depot: str | None = None,
    capacity: float | None = None,
    columns: dict[str, str] | None = None,
    tables: dict[str, Any] | None = None,
    history: str | Path | None = None,
    distances: str | Path | None = None,
    durations: str | Path | None = None,
    calendar: dict[str, Any] | None = None,
) -> Path:
    """Write a commented problem file for a table of retailers. What had to be guessed is marked CHECK.

    A `history` brings a calendar with it. `calendar` may give its `week` and `driving_days`.
    """
    path = Path(path)
    if path.exists():
        raise InputError(f"{path}: exists already and may hold your settings; delete it, or choose another name")
    naming, days = Naming(columns), _days(calendar or {})
    settings = table_settings({"days_per_week": len(days.get("week", ())) or None, **(tables or {})})
    with _quietly():
        source = RetailerTable(table, settings, naming)
        source.table.raise_faults()
        given = {"retailers": table, "history": history, "distances": distances, "durations": durations}
        form = _Form(path, source, naming, {k: v for k, v in given.items() if v}, depot, capacity, tables or {}, days)
        indexed_route = form.indexed_route()
    text = form.text(indexed_route)
    try:
        require_possible(form.resolved(text))
    except CirpError as error:
        warn(f"{path}: will not plan until this is settled: {'; '.join(map(str, error.args[:5]))}.")
    write_text(path, text)
    warn(f"{path}: the lines marked CHECK are guesses; correct them. Fill in your costs and shift_hours too.")
    return path


def _days(calendar: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    days = {}
    for key, value in calendar.items():
        if key not in ("week", "driving_days"):
            raise InputError(f"calendar.{key} is not for init, which takes week and driving_days; set it in the file")
        try:
            days[key] = parse_days(value)
        except ValueError as error:
            raise InputError(f"calendar.{key}: {error}") from None
    return days


@contextmanager
def _quietly() -> Iterator[None]:
    """The tables are read again for the finished file, and only then is anything said of them."""
    logger, silence = logging.getLogger("cirp"), lambda record: False
    logger.addFilter(silence)
    try:
        yield
    finally:
        logger.removeFilter(silence)


@dataclass
class _Form:
    """What the user gave. The text is filled in twice: first to read a draft problem, then with what that shows."""

    path: Path
    source: RetailerTable
    naming: Naming
    files: dict[str, str | Path]
    depot: str | None
    capacity: float | None
    tables: dict[str, Any]
    days: dict[str, tuple[str, ...]]
    history: History | None = None  # once the draft is read

    def resolved(self, text: str) -> Problem:
        """With the tables under the names that the user gave them, as the file's folder may not exist yet."""
        document = tomllib.loads(text)
        for key, file in self.files.items():
            document[key] = {**document[key], "file": Path(file)} if key in MEASURES else Path(file)
        problem, self.history = resolve_with_history(document, str(self.path), Path(), {})
        return problem

    def indexed_route(self) -> Problem | None:
        """None where the sites cannot be placed until the user adds distances."""
        if self.source.columns.keys().isdisjoint(("x", "lat")) and "distances" not in self.files:
            return None
        return self.resolved(self.text(None))

    def text(self, indexed_route: Problem | None) -> str:
        units, guess = (
            likely_units(indexed_route) if indexed_route else {},
            "  # CHECK: this is a guess. In the units of demand.",
        )
        capacity = _guess_capacity(indexed_route) if self.capacity is None else self.capacity
        return TEMPLATE.format(
            van_capacity=capacity / 2,
            file=_quoted(self.path.name).strip('"'),
            name=_quoted(inner_name(self.files["retailers"]).stem),
            table=self._file("retailers"),
            depot=f"depot = {_quoted(self.depot)}" if self.depot else _guess_depot(self.source.records),
            depot_note="" if self.depot else " CHECK: this is a guess.",
            history=f"history = {self._file('history')}" if "history" in self.files else '# history = "sales.csv"',
            distances=self._matrix("distances", units.get("distances"), "km"),
            durations=self._matrix("durations", units.get("durations"), "min"),
            calendar=self._calendar(indexed_route),
            columns=self._columns(),
            tables=_table_settings(self.source, self.tables),
            demand=self._default_demand(indexed_route),
            capacity=f"{capacity:.12g}" + guess * (self.capacity is None),
            types=self._types(),
            distribution=self._distribution(indexed_route),
        )

    def _file(self, key: str) -> str:
        return _quoted(Path(os.path.relpath(Path(self.files[key]).resolve(), self.path.resolve().parent)).as_posix())

    def _matrix(self, kind: str, unit: str | None, example: str) -> str:
        if kind not in self.files:
            return f'# {kind} = {{ file = "{kind}.csv", unit = "{example}" }}'
        if unit is None:
            return f"{kind} = {{ file = {self._file(kind)} }}"
        return f'{kind} = {{ file = {self._file(kind)}, unit = "{unit}" }}  # CHECK: the unit is a guess.'

    def _calendar(self, indexed_route: Problem | None) -> str:
        if not (self.days or "history" in self.files or needs_week(self.source.records)):
            return '# [calendar]\n# week = "Mon-Sat"\n# driving_days = "Mon-Fri"'
        calendar = indexed_route and indexed_route.calendar
        if not calendar:
            return "\n".join(["[calendar]", *(f'{key} = "{days_text(days)}"' for key, days in self.days.items())])
        dated = "history" in self.files
        note = "" if "week" in self.days else "  # the history's open days" if dated else "  # CHECK: this is a guess."
        check = "" if "driving_days" in self.days else "  # CHECK: leave out the days on which no truck runs."
        shape = ", ".join(f"{factor:.2f}" for factor in calendar.factors)
        return (
            f'[calendar]\nweek = "{days_text(calendar.week)}"{note}\n'
            f'driving_days = "{days_text(calendar.driving)}"{check}\n'
            f"# demand = [{shape}]  # each day's sales against the mean"
            + ("; without this line, the history's, as here" if dated else "")
        )

    def _distribution(self, indexed_route: Problem | None) -> str:
        if indexed_route and self.history and len(self.history.dates) >= ENOUGH_WEEKS * indexed_route.history_week:
            return 'distribution = "history"  # draw whole weeks of the sales; or normal, gamma or poisson'
        return f'# distribution = "normal"  # or gamma or poisson; or history, given {ENOUGH_WEEKS} weeks of sales'

    def _columns(self) -> str:
        named: dict[str, list[str]] = {}
        for entry in self.naming.entries:
            named.setdefault(entry.key.removeprefix("columns."), []).append(entry.header)
        for field, k in self.source.columns.items():
            named[field] = list(dict.fromkeys([self.source.table.title(k), *named.get(field, ())]))
        return "\n".join(f"{key} = {_quoted(own[0] if len(own) == 1 else own)}" for key, own in named.items())

    def _default_demand(self, indexed_route: Problem | None) -> str:
        """The draft has 0 for it, which shows who needs it."""
        own = {record.get("id") for record in self.source.records if "demand" in record}
        if indexed_route is None:
            return "demand = 0             # CHECK: for retailers that have none\n"
        lacking = any(retailer.demand == 0 and retailer.id not in own for retailer in indexed_route.retailers)
        return "demand = 1             # CHECK: some retailers have no demand; give it, or a history\n" * lacking

    def _types(self) -> str:
        table = self.source.table
        typed = (k for k, title in enumerate(table.header) if RETAILER["vehicle_types"].rank(title) in (0, 1))
        columns = [self.source.columns["vehicle_types"]] if "vehicle_types" in self.source.columns else list(typed)
        names = types_in(table, columns[0]) if len(columns) == 1 else []
        if not 0 < len(names) <= _MOST_TYPES:
            return '# [[vehicle_types]]\n# name = "small"\n# capacity = 12\n# cost_per_day = 200\n# max_vehicles = 3\n'
        note = "# CHECK: the table names this type. Give its capacity and costs, and add any type that is missing."
        return "\n".join(f"[[vehicle_types]]\nname = {_quoted(name)}\n{note}\n" for name in names)


def _guess_capacity(indexed_route: Problem | None) -> float:
    """Room for about ten stops, and for the delivery of any one retailer on the days that it allows."""
    if indexed_route is None:
        return 100.0
    demand = indexed_route.column("demand")
    needed = max(
        10 * (demand.mean() or 10), 2 * demand.max(), np.nan_to_num(smallest_deliveries(indexed_route)).max(), 7
    )
    step = 10 ** (math.floor(math.log10(needed)) - 1)
    return float(math.ceil(needed / step) * step)


def _table_settings(source: RetailerTable, given: dict[str, Any]) -> str:
    lines = [f"{key} = {_quoted(value)}" for key, value in given.items() if value is not None]
    if unit := source.likelier_xy_unit:
        looks = "degrees" if unit == "degrees" else "metres"
        lines.append(f'xy_unit = "{unit}"  # CHECK: x and y look like {looks}. One of km, m, miles, ft or degrees.')
    if source.has_long_stops and "stop_time_unit" not in given:
        lines.append('stop_time_unit = "min"  # CHECK: the stops are too long for hours. One of hours, min or s.')
    return "\n[tables]\n" + "".join(f"{line}\n" for line in lines) if lines else ""


def _guess_depot(records: list[dict[str, Any]]) -> str:
    """A row with a telling name, or the only one without demand, or else the middle of all sites."""
    named = [record for record in records if _DEPOT_WORDS.search(record.get("id", ""))]
    for rows in (named, [record for record in records if not record.get("demand")]):
        if len(rows) == 1 and "id" in rows[0]:
            return f"depot = {_quoted(rows[0]['id'])}"
    axes = {axis: [r[axis] for r in records if axis in r] for axis in ("x", "y", "lat", "lon")}
    middle = ", ".join(f"{axis} = {statistics.fmean(values):.4f}" for axis, values in axes.items() if values)
    return f"depot = {{ {middle} }}" if middle else 'depot = "depot"'


def _quoted(text: Any) -> str:
    """A JSON string is a TOML string too, but for the delete character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
