"""The `.dat` files of the inventory routing literature."""

from itertools import chain, repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cirp.files.research.lines import Line, lines_of
from cirp.files.research.metrics import from_points
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError


class _Layout(NamedTuple):
    """What one kind of line holds."""

    counts: tuple[int, ...]  # how many numbers it may hold
    names: str  # what an error calls those numbers


_FIRST_LINE = _Layout((3, 4), "nodes, periods, capacity")  # the layout of DIMACS also counts the vehicles
_DEPOT_LINE = _Layout((6,), "id, x, y, stock, production, holding")
_RETAILER_LINE = _Layout((8,), "id, x, y, stock, max, min, demand, holding")


def read_irp(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The keys of the problem in a file's text, which is in the layout of Archetti et al. or of DIMACS."""
    lines = lines_of(text, path)
    rows = _numbers(lines[: MAX_RETAILERS + 3])
    listed_nodes = max(len(lines) - 1, 0)
    stated_nodes = rows[0][0] if rows else 0
    if listed_nodes != stated_nodes or not 2 <= listed_nodes <= MAX_RETAILERS + 1:
        raise InputError(
            f"{path}: lists {listed_nodes} nodes; it must list as many as its first line says, "
            f"2 to {MAX_RETAILERS + 1:,}"
        )
    (_, _, capacity, *_), (_, depot_x, depot_y, *_), *retailer_rows = rows
    depot_id, *ids = (line.words[0] for line in lines[1:])
    retailers = []
    for name, (_, x, y, _, most, least, demand, holding) in zip(ids, retailer_rows, strict=True):
        retailers.append(
            {"id": name, "x": x, "y": y, "demand": demand, "holding_cost": holding, "storage": most - least}
        )
    depot: dict[str, Any] = {"id": depot_id, "x": depot_x, "y": depot_y}
    points = np.array([(site["x"], site["y"]) for site in (depot, *retailers)])
    return {
        "name": path.stem,
        "depot": depot,
        "retailers": retailers,
        "distances": from_points(points, "EUC_2D", rounded),
        "fleet": {"capacity": capacity},
    }


def _numbers(lines: list[Line]) -> list[list[float]]:
    """The numbers on each line. An InputError names the lines that do not fit their layout."""
    layouts = chain([_FIRST_LINE, _DEPOT_LINE], repeat(_RETAILER_LINE))
    rows = []
    faults: list[str] = []
    for line, layout in zip(lines, layouts, strict=False):
        try:
            rows.append(line.numbers(layout.names, *layout.counts))
        except InputError as error:
            faults.extend(error.faults)
    most_lines_are_wrong = 2 * len(faults) > len(lines) + 1
    if most_lines_are_wrong:
        raise InputError(f"{faults[0]}. This is no IRP file in the layout of Archetti et al. or of DIMACS")
    if faults:
        raise InputError(*faults)
    return rows
