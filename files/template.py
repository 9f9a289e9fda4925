"""A commented problem file to start from, for a table of retailers."""

import json
import os
import re
import statistics
from pathlib import Path
from typing import Any

from cirp.files.disk import warn, write_text
from cirp.files.problems import table_settings
from cirp.files.readers.naming import Naming
from cirp.files.readers.retailers import RetailerTable
from cirp.files.tables.archives import inner_name
from cirp.runtime.errors import InputError

_DEPOT_WORDS = re.compile(r"\b(depot|warehouse|distribution|dc|hub)\b", re.IGNORECASE)
_TEMPLATE = """\
# Plan with: cirp plan {file}
# Distances are km, times are hours, and demand and holding costs are per working day.
name = {name}
retailers = {table}

# The id of the depot's row, or its coordinates.{depot_note}
{depot}

# The days between deliveries that a route may have. Without this line: any of 1 to 28.
# cycles = [1, 2, 3, 4, 6, 12]

# Daily sales, which give demand and demand_std where the table has none.
# history = "sales.csv"

# Road matrices labelled by id. Without them, distances come from the coordinates.
# distances = {{ file = "distances.csv", unit = "km" }}
# durations = {{ file = "durations.csv", unit = "min" }}

# Which header holds which field.
[columns]
{columns}
{tables}
# Values for the cells that the table leaves empty.
[defaults]
{demand}# demand_std = 0       # standard deviation of a day's demand
# holding_cost = 0     # per unit and day; at 0, trucks come as seldom and as full as they can
# storage = 100        # the most that a retailer can hold
# stop_cost = 0
# stop_hours = 0
# lost_sale_cost = 50  # per unit; needed to simulate

[fleet]
capacity = {capacity}{capacity_note}
# cost_per_day = 0     # per truck; set this and shift_hours to learn how many trucks you need
# shift_hours = 8
# cost_per_km = 1
# speed = 50
# loading_hours = 0
# dispatch_cost = 0    # per trip
# max_vehicles = 10

[stock]
# fill_rate = 0.98     # the share of demand that the safety stock aims to meet

# The tariff of the night van.
[redistribution]
# cost_per_km = 0.6
# stop_cost = 0
# tour_cost = 0
"""


def init(
    table: str | Path,
    path: str | Path = "problem.toml",
    *,
    depot: str | None = None,
    capacity: float | None = None,
    columns: dict[str, str] | None = None,
    tables: dict[str, Any] | None = None,
) -> Path:
    """Write a commented problem file for a table of retailers. What had to be guessed is marked CHECK."""
    path = Path(path)
    if path.exists():
        raise InputError(f"{path}: exists already and may hold your settings; delete it, or choose another name")
    with Naming(columns) as naming:
        source = RetailerTable(table, table_settings(tables), naming)
        source.table.raise_faults()
    demands = [record["demand"] for record in source.records if "demand" in record]
    guess = float(f"{max(10 * statistics.fmean(demands), 2 * max(demands), 1):.2g}") if demands else 100.0
    headers = {field: source.table.title(k) for field, k in source.columns.items()}
    text = _TEMPLATE.format(
        file=_quoted(path.name).strip('"'),
        name=_quoted(inner_name(table).stem),
        table=_quoted(Path(os.path.relpath(Path(table).resolve(), path.resolve().parent)).as_posix()),
        depot=f"depot = {_quoted(depot)}" if depot else _guess_depot(source.records),
        depot_note="" if depot else " CHECK: this is a guess.",
        columns="\n".join(f"{field} = {_quoted(header)}" for field, header in headers.items()),
        tables=_table_settings(source, tables or {}),
        demand="" if demands else "# demand = 1           # CHECK: the table has no demand; give this or a history\n",
        capacity=f"{guess if capacity is None else capacity:.12g}",
        capacity_note="  # CHECK: this is a guess. In the units of demand." if capacity is None else "",
    )
    write_text(path, text)
    if "CHECK" in text:
        warn(f"{path}: the lines marked CHECK are guesses; correct them before you plan.")
    return path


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


def _quoted(text: str) -> str:
    """A JSON string is a TOML string too, but for the delete character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
