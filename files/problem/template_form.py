"""Filling in the placeholders of the problem file that `init` writes.

Some values, such as a capacity or the unit of a matrix, can be guessed only from the problem itself. So the template is
filled in twice. The first text has stand-ins for those values, and is read as a provisional problem. The second text
has the guesses that the provisional problem allows.
"""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from cirp.files.problem.guesses import centroid, guess_capacity, guess_vehicle_types
from cirp.files.problem.overrides import build_problem_with_history
from cirp.files.problem.sections import has_demand
from cirp.files.problem.template_text import TEMPLATE, VEHICLE_TYPE_EXAMPLE, VEHICLE_TYPES_HEADING
from cirp.files.problem.weeks import needs_week
from cirp.files.readers.bootstrap import ENOUGH_WEEKS
from cirp.files.readers.history import History
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.outliers import guess_matrix_units
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.roads.matrices import MATRIX_UNITS
from cirp.files.tables.archives import inner_name
from cirp.model.problem import Problem
from cirp.model.weekdays import days_text


@dataclass
class TemplateForm:
    """The arguments of `init`, with a method for each part of the file's text."""

    path: Path  # of the problem file
    retailer_table: RetailerTable
    named_headers: NamedHeaders
    files: dict[str, str | Path]  # the path of each table that was given, by its key in the problem file
    depot_ids: list[str]  # empty if the depot has no row
    depot_is_guess: bool
    capacity: float | None
    routing: str
    table_settings: dict[str, Any]
    calendar_days: dict[str, tuple[str, ...]]  # the days that were given for "week" and "driving_days"
    history: History | None = None  # set by `read_problem`

    def provisional_problem(self) -> Problem | None:
        """The problem of the first text, or None if there are neither coordinates nor distances to build one from."""
        columns = self.retailer_table.columns
        if "x" not in columns and "lat" not in columns and "distances" not in self.files:
            return None
        return self.read_problem(self.text(provisional=None))

    def read_problem(self, text: str) -> Problem:
        """The problem that a text describes."""
        document = tomllib.loads(text)
        # The paths in the text start from the file's folder, which may not exist yet. So the user's paths are used.
        for key, file in self.files.items():
            if key in MATRIX_UNITS:
                document[key]["file"] = Path(file)
            else:
                document[key] = Path(file)
        problem, self.history = build_problem_with_history(document, str(self.path), Path(), {})
        return problem

    def text(self, provisional: Problem | None) -> str:
        """The text of the problem file, with guesses from the provisional problem if there is one."""
        matrix_units = {} if provisional is None else guess_matrix_units(provisional)
        capacity, capacity_line = self._capacity(provisional)
        return TEMPLATE.format(
            van_capacity=capacity / 2,
            file=_toml(self.path.name).strip('"'),
            name=_toml(inner_name(self.files["retailers"]).stem),
            table=self._relative_path("retailers"),
            objective=self._objective_line(),
            routing=_toml(self.routing),
            period=2 * len(provisional.calendar.week) if provisional and provisional.calendar else 12,
            depot=self._depot_lines(),
            depot_note=" CHECK: this is a guess." if self.depot_is_guess else "",
            history=self._history_line(),
            distances=self._matrix_line("distances", matrix_units.get("distances"), example_unit="km"),
            durations=self._matrix_line("durations", matrix_units.get("durations"), example_unit="min"),
            calendar=self._calendar_section(provisional),
            columns=self._column_lines(),
            tables=self._tables_section(),
            demand=self._default_demand_line(provisional),
            capacity=capacity_line,
            types_table=self._types_table_line(),
            types=self._vehicle_type_sections(),
            distribution=self._distribution_line(provisional),
        )

    def _relative_path(self, key: str) -> str:
        """The path of a table from the problem file's folder, as a TOML string."""
        relative = os.path.relpath(Path(self.files[key]).resolve(), self.path.resolve().parent)
        return _toml(Path(relative).as_posix())

    def _objective_line(self) -> str:
        if any("delivery_size" in record for record in self.retailer_table.records):
            return 'objective = "steady"  # standing orders (delivery_size) allow no other'
        return 'objective = "expected"'

    def _capacity(self, provisional: Problem | None) -> tuple[float, str]:
        """The capacity of a truck, and the fleet's line for it. A table of vehicle types may make that needless."""
        if self.capacity is not None:
            return self.capacity, f"capacity = {self.capacity:.12g}"
        if provisional is not None and "vehicle_types" in self.files:
            capacities = [vehicle_type.capacity or 0.0 for vehicle_type in provisional.vehicle_types]
            if capacities and all(capacities):
                return min(capacities), f"# capacity = {min(capacities):.12g}  # for a type that has none"
        capacity = guess_capacity(provisional)
        return capacity, f"capacity = {capacity:.12g}  # CHECK: this is a guess. In the units of demand."

    def _depot_lines(self) -> str:
        if len(self.depot_ids) > 1:
            return f"depots = {_toml(self.depot_ids)}"
        return f'{self._only_depot_line()}\n# depots = ["North", "South"]  # several, in place of depot'

    def _only_depot_line(self) -> str:
        if self.depot_ids:
            return f"depot = {_toml(self.depot_ids[0])}"
        records = self.retailer_table.records
        coordinates = ", ".join(f"{axis} = {mean:.4f}" for axis, mean in centroid(records).items())
        return f"depot = {{ {coordinates} }}" if coordinates else 'depot = "depot"'

    def _history_line(self) -> str:
        if "history" not in self.files:
            return '# history = "sales.csv"'
        return f"history = {self._relative_path('history')}"

    def _matrix_line(self, key: str, guessed_unit: str | None, example_unit: str) -> str:
        if key not in self.files:
            return f'# {key} = {{ file = "{key}.csv", unit = "{example_unit}" }}'
        file = self._relative_path(key)
        if guessed_unit is None:
            return f"{key} = {{ file = {file} }}"
        return f'{key} = {{ file = {file}, unit = "{guessed_unit}" }}  # CHECK: the unit is a guess.'

    def _calendar_section(self, provisional: Problem | None) -> str:
        has_history = "history" in self.files
        if not (self.calendar_days or has_history or needs_week(self.retailer_table.records)):
            return '# [calendar]\n# week = "Mon-Sat"\n# driving_days = "Mon-Fri"'
        if provisional is None or provisional.calendar is None:
            given_lines = [f'{key} = "{days_text(days)}"' for key, days in self.calendar_days.items()]
            return "\n".join(["[calendar]", *given_lines])

        calendar = provisional.calendar
        week_line = f'week = "{days_text(calendar.week)}"'
        if "week" not in self.calendar_days:
            week_line += "  # the history's open days" if has_history else "  # CHECK: this is a guess."
        driving_line = f'driving_days = "{days_text(calendar.driving)}"'
        if "driving_days" not in self.calendar_days:
            driving_line += "  # CHECK: leave out the days on which no truck runs."
        factors = ", ".join(f"{factor:.2f}" for factor in calendar.factors)
        factors_line = f"# demand = [{factors}]  # each day's sales against the mean"
        if has_history:
            factors_line += "; without this line, the history's, as here"
        return "\n".join(["[calendar]", week_line, driving_line, factors_line])

    def _column_lines(self) -> str:
        """A line for each header that the user named, and for each column that was recognised."""
        headers_by_key: dict[str, list[str]] = {}
        for entry in self.named_headers.entries:
            headers_by_key.setdefault(entry.key.removeprefix("columns."), []).append(entry.header)
        for field, column in self.retailer_table.columns.items():
            headers = [self.retailer_table.table.title(column), *headers_by_key.get(field, ())]
            headers_by_key[field] = list(dict.fromkeys(headers))
        lines = []
        for key, headers in headers_by_key.items():
            value = headers[0] if len(headers) == 1 else headers
            lines.append(f"{key} = {_toml(value)}")
        return "\n".join(lines)

    def _tables_section(self) -> str:
        lines = [f"{key} = {_toml(value)}" for key, value in self.table_settings.items() if value is not None]
        if unit := self.retailer_table.suspected_xy_unit:
            in_words = "degrees" if unit == "degrees" else "metres"
            lines.append(
                f'xy_unit = "{unit}"  # CHECK: x and y look like {in_words}. One of km, m, miles, ft or degrees.'
            )
        if self.retailer_table.stop_times_look_like_minutes and "stop_time_unit" not in self.table_settings:
            lines.append('stop_time_unit = "min"  # CHECK: the stops are too long for hours. One of hours, min or s.')
        if not lines:
            return ""
        return "\n[tables]\n" + "\n".join(lines) + "\n"

    def _default_demand_line(self, provisional: Problem | None) -> str:
        """A default demand, if some retailer needs one."""
        if provisional is None:
            return "demand = 0             # CHECK: for retailers that have none\n"
        # The first text has the default 0, so a retailer that took the default shows in the provisional problem.
        ids_with_demand = {record.get("id") for record in self.retailer_table.records if has_demand(record)}
        if any(retailer.demand == 0 and retailer.id not in ids_with_demand for retailer in provisional.retailers):
            return "demand = 1             # CHECK: some retailers have no demand; give it, or a history\n"
        return ""

    def _types_table_line(self) -> str:
        if "vehicle_types" not in self.files:
            return '# vehicle_types = "trucks.csv"'
        return f"vehicle_types = {self._relative_path('vehicle_types')}"

    def _vehicle_type_sections(self) -> str:
        if "vehicle_types" in self.files:
            return ""
        note = "# CHECK: the table names this type. Give its capacity and costs, and add any type that is missing."
        names = guess_vehicle_types(self.retailer_table)
        sections = "\n".join(f"[[vehicle_types]]\nname = {_toml(name)}\n{note}\n" for name in names)
        return f"{VEHICLE_TYPES_HEADING}{sections or VEHICLE_TYPE_EXAMPLE}\n"

    def _distribution_line(self, provisional: Problem | None) -> str:
        open_days = 0 if self.history is None else len(self.history.dates)
        if provisional is not None and open_days >= ENOUGH_WEEKS * provisional.history_week:
            return 'distribution = "history"  # draw whole weeks of the sales; or normal, gamma or poisson'
        return f'# distribution = "normal"  # or gamma or poisson; or history, given {ENOUGH_WEEKS} weeks of sales'


def _toml(value: Any) -> str:
    """A string, a number, a date, or a list or a mapping of them, written as TOML."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, Mapping):
        pairs = (f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    # JSON writes the rest as TOML does, except that TOML also needs the delete character escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
