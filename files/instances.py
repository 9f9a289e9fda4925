"""Research formats, as the keys of a problem file: VRPLIB `.vrp` and the IRP `.dat` layouts."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.disk import read_text
from cirp.model.geometry import euclidean
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError

_HARMLESS = (
    "name comment type dimension capacity distance service_time vehicles demand depot node_coord node_coord_type "
    "edge_weight edge_weight_type edge_weight_format display_data display_data_type"
)


def read_vrplib(path: Path, rounded: bool) -> dict[str, Any]:
    """Cycles [1], no holding or fleet cost, node numbers as ids, and DISTANCE as the shift at speed 1."""
    data = _parse_vrplib(path)
    size, kind = data["dimension"], data.get("edge_weight_type")
    demand = _section(path, data, "demand", (size,))
    service = (
        _section(path, data, "service_time", (size,))
        if np.ndim(data.get("service_time", 0))
        else [data.get("service_time", 0)] * size
    )
    depots = np.ravel(data.get("depot", [0])).tolist()
    if len(depots) != 1 or depots[0] not in range(size):
        raise InputError(f"{path}: DEPOT_SECTION must name exactly one of the nodes 1 to {size}")
    order = sorted(range(size), key=lambda node: node != depots[0])
    sites: list[dict[str, Any]] = [{"id": str(node + 1)} for node in order]
    if kind not in ("EUC_2D", "EXPLICIT"):
        raise InputError(f"{path}: EDGE_WEIGHT_TYPE is {kind}; only EUC_2D and EXPLICIT are supported")
    distances = _section(path, data, "edge_weight", (size, size))[np.ix_(order, order)] if kind == "EXPLICIT" else None
    if kind == "EUC_2D" or "node_coord" in data:
        points = _section(path, data, "node_coord", (size, 2))[order]
        for site, (x, y) in zip(sites, points.tolist(), strict=True):
            site.update(x=x, y=y)
        if kind == "EUC_2D" and rounded:
            distances = _rounded_distances(points)
    return {
        "name": str(data.get("name", path.stem)),
        "depot": sites[0],
        "retailers": [
            {**site, "demand": demand[node], "stop_hours": service[node]}
            for site, node in zip(sites[1:], order[1:], strict=True)
        ],
        "distances": distances,
        "cycles": [1],
        "fleet": {"capacity": data.get("capacity"), "speed": 1, "shift_hours": data.get("distance")},
    }


def _parse_vrplib(path: Path) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib

    text = read_text(path)
    stated = re.search(r"^\s*DIMENSION\s*:\s*(\d{1,9})\s*$", text, re.MULTILINE | re.IGNORECASE | re.ASCII)
    if not stated or not 2 <= int(stated[1]) <= MAX_RETAILERS + 1:
        raise InputError(f"{path}: needs a line DIMENSION : n, with n from 2 to {MAX_RETAILERS + 1:,}")
    # vrplib drops the node numbers, so rows out of order would pass as other nodes.
    node = 0
    for number, line in enumerate(text.splitlines(), 1):
        word = (line.split() or [""])[0]
        if word[:1].isalpha():
            node = int(word.upper().rstrip(":") in ("NODE_COORD_SECTION", "DEMAND_SECTION", "SERVICE_TIME_SECTION"))
        elif node and word and not word.startswith("#"):
            if word.lstrip("0") != str(node):
                raise InputError(
                    f"{path}, line {number}: found node {word[:20]!r} where {node} is due; list the nodes in order"
                )
            node += 1
    try:
        with warnings.catch_warnings(action="ignore"):
            data = parse_vrplib(text, compute_edge_weights=False)
    except Exception as error:  # vrplib lets NumPy's errors through
        raise InputError(f"{path}: is not a readable VRPLIB file ({error}); check its sections") from None
    if unknown := sorted(data.keys() - set(_HARMLESS.split())):
        raise InputError(f"{path}: has {', '.join(unknown).upper()}, which is not modelled; use a plain CVRP file")
    return {**data, "dimension": int(stated[1])}


def _section(path: Path, data: dict[str, Any], key: str, shape: tuple[int, ...]) -> np.ndarray:
    try:
        values = np.array(data[key], dtype=float)
        if values.shape == shape and np.isfinite(values).all():
            return values
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{path}: {key.upper()}_SECTION is missing or damaged; it must hold numbers for {shape[0]} nodes")


def _rounded_distances(points: np.ndarray) -> np.ndarray:
    """To the nearest whole number, halves up, as TSPLIB does."""
    with np.errstate(over="ignore"):
        return np.array([np.floor(euclidean(point, points) + 0.5) for point in points])


def read_irp(path: Path, rounded: bool) -> dict[str, Any]:
    """The layout of Archetti et al., or the DIMACS one, whose first line also counts vehicles."""
    lines = [(number, line.split()) for number, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    layouts = [((3, 4), "nodes, periods, capacity"), ((6,), "id, x, y, stock, production, holding")]
    rows, faults = [], []
    for k, (number, words) in enumerate(lines[: MAX_RETAILERS + 3]):
        widths, names = layouts[k] if k < 2 else ((8,), "id, x, y, stock, max, min, demand, holding")
        try:
            rows.append([float(word) for word in words])
        except ValueError:
            rows.append([math.nan])
        if len(words) not in widths or not all(map(math.isfinite, rows[-1])):
            faults.append(f"{path}, line {number}: found {' '.join(words)[:80]!r}; it must hold the numbers {names}")
    if faults:
        raise InputError(*faults)
    if len(lines) < 3 or rows[0][0] != len(lines) - 1 or len(lines) > MAX_RETAILERS + 2:
        raise InputError(
            f"{path}: lists {max(len(lines) - 1, 0)} nodes; it must list as many as its first line says, "
            f"2 to {MAX_RETAILERS + 1:,}"
        )
    return {
        "name": path.stem,
        "depot": {"id": lines[1][1][0], "x": rows[1][1], "y": rows[1][2]},
        "retailers": [
            {
                "id": words[0],
                "x": x,
                "y": y,
                "demand": demand,
                "holding_cost": holding,
                "storage": most - least,
            }
            for (_, words), (_, x, y, _, most, least, demand, holding) in zip(lines[2:], rows[2:], strict=True)
        ],
        "distances": _rounded_distances(np.array([row[1:3] for row in rows[1:]])) if rounded else None,
        "fleet": {"capacity": rows[0][2]},
    }
