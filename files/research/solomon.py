"""Solomon's layout for the vehicle routing problem with time windows, which Gehring and Homberger use too."""

from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.research.fleets import depots_and_fleet
from cirp.files.research.lines import Line, lines_of
from cirp.files.research.metrics import cut_to_one_decimal
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError

_HEADINGS = ("CUSTOMER", "CUST")  # the first words of the lines between the fleet and the sites


def read_solomon(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The keys of the problem in a file's text.

    A vehicle makes one trip at speed 1, within the depot's window, and only distance costs. Site numbers are the ids.
    """
    lines = lines_of(text, path)
    fleet_line, site_lines = _fleet_and_sites(lines, path)
    vehicles, capacity = fleet_line.numbers("NUMBER and CAPACITY", 2)
    sites = [_site(line, number) for number, line in enumerate(site_lines)]
    depot, *retailers = sites
    if depot["demand"] or depot["stop_hours"]:
        raise site_lines[0].fault("this is the depot, so its demand and its service time must be 0")
    place = {key: depot[key] for key in ("id", "x", "y")}
    truck = {"capacity": fleet_line.capacity(capacity), "time_window": depot["time_windows"][0]}
    has_name = len(lines[0].words) == 1 and lines[0].words[0].upper() != "VEHICLE"
    return {
        "name": lines[0].words[0] if has_name else path.stem,
        "retailers": retailers,
        "distances": cut_to_one_decimal(np.array([(site["x"], site["y"]) for site in sites])) if rounded else None,
        "cycles": [1],
        **depots_and_fleet([place], [truck], fleet_line.vehicles(vehicles), path),
    }


def _fleet_and_sites(lines: list[Line], path: Path) -> tuple[Line, list[Line]]:
    """The line under the heading NUMBER CAPACITY, and the lines of the sites."""
    rest = list(dropwhile(lambda line: line.words[-1].upper() != "CAPACITY", lines))
    if len(rest) < 2:
        raise InputError(f"{path}: has no fleet; Solomon's layout needs a line NUMBER CAPACITY, with both below it")
    _, fleet_line, *rest = rest
    site_lines = list(dropwhile(lambda line: line.words[0].upper() in _HEADINGS, rest))
    if not 2 <= len(site_lines) <= MAX_RETAILERS + 1:
        raise InputError(
            f"{path}: lists {len(site_lines):,} sites; give the depot and 1 to {MAX_RETAILERS:,} customers"
        )
    return fleet_line, site_lines


def _site(line: Line, number: int) -> dict[str, Any]:
    names = "customer, x, y, demand, ready time, due date, service time"
    stated_number, x, y, demand, ready, due, service = line.numbers(names, 7)
    line.whole("the sites are listed in order from the depot, so its number", stated_number, number, number)
    return {
        "id": str(number),
        "x": x,
        "y": y,
        "demand": line.amount("the demand", demand),
        "stop_hours": line.amount("the service time", service),
        "time_windows": [line.window(ready, due)],
    }
