"""VRPLIB `.vrp` files: a capacitated vehicle routing problem, which may have time windows and several depots."""

from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.research import metrics
from cirp.files.research.fleets import depots_and_fleet
from cirp.files.research.lines import WINDOW_RULE
from cirp.files.research.vrplib_file import VrplibFile
from cirp.model.times import Window
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn


def read_vrplib(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The keys of the problem in a file's text.

    Every retailer is served daily, at speed 1, and only distance costs. Node numbers are the ids.
    """
    file = VrplibFile(text, path)
    demand = file.by_node("DEMAND", 1).ravel()
    if "SERVICE_TIME" in file.sections:
        service = file.by_node("SERVICE_TIME", 1).ravel()
    else:
        service = np.full(file.size, file.number("SERVICE_TIME") or 0.0)
    windows = _windows(file)
    depots = file.depots()
    customers = sorted(set(range(file.size)) - set(depots))
    places, distances = _geometry(file, rounded)
    sites = [{"id": str(node + 1), **place} for node, place in enumerate(places)]
    depots_first = [*depots, *customers]
    if distances is not None and depots_first != sorted(depots_first):
        distances = distances[np.ix_(depots_first, depots_first)]

    retailers = []
    for node in customers:
        retailer = {**sites[node], "demand": demand[node], "stop_hours": service[node]}
        retailers.append({**retailer, "time_windows": [windows[node]]} if windows else retailer)
    return {
        "name": file.keys.get("NAME", path.stem),
        "retailers": retailers,
        "distances": distances,
        "cycles": [1],
        **_depots_and_fleet(file, sites, windows),
    }


def _windows(file: VrplibFile) -> list[Window]:
    """The time window of each node. The list is empty if the problem has none."""
    if "TIME_WINDOW" not in file.sections and not file.kind.endswith("TW"):
        return []
    windows = [(earliest, latest) for earliest, latest in file.by_node("TIME_WINDOW", 2).tolist()]
    for node, (earliest, latest) in enumerate(windows):
        if not 0 <= earliest <= latest:
            raise file.line("TIME_WINDOW", node, 2).fault(WINDOW_RULE)
    return windows


def _depots_and_fleet(file: VrplibFile, sites: list[dict[str, Any]], windows: list[Window]) -> dict[str, Any]:
    """The keys of the problem for its depots and vehicles.

    A plain CVRP may have any number of routes. With time windows or several depots, each vehicle makes one trip.
    """
    depots = file.depots()
    truck = {"capacity": file.number("CAPACITY"), "shift_hours": _shift(file)}
    if len(depots) == 1 and not windows:
        if vehicles := file.keys.get("VEHICLES"):
            warn(
                f"{file.path}: VEHICLES is {vehicles[:20]}, which is not enforced: the plan may have more routes, "
                "and so cost less than a published optimum."
            )
        return {"depot": sites[depots[0]], "fleet": {**truck, "speed": 1}}

    if "SERVICE_TIME" in file.sections:
        service = file.by_node("SERVICE_TIME", 1).ravel()
        if busy := [node for node in depots if service[node]]:
            raise file.line("SERVICE_TIME", busy[0], 1).fault("this is a depot, so its service time must be 0")
    counts = _vehicles_by_depot(file, depots)
    records = [{**sites[node], "max_vehicles": count} for node, count in zip(depots, counts, strict=True)]
    trucks = [{**truck, "time_window": windows[node] if windows else None} for node in depots]
    return depots_and_fleet(records, trucks, file.count("VEHICLES"), file.path)


def _shift(file: VrplibFile) -> float | None:
    """The longest duration of a route. Under DISTANCE, that is its length and its service times."""
    if "DISTANCE" not in file.keys:
        return file.number("VEHICLES_MAX_DURATION")
    if "VEHICLES_MAX_DURATION" in file.keys or "TIME_WINDOW" in file.sections:
        raise InputError(
            f"{file.path}: has DISTANCE, and a limit on distance is not supported beside time windows or a longest "
            "duration; give only VEHICLES_MAX_DURATION, which counts waiting too"
        )
    return file.number("DISTANCE")


def _vehicles_by_depot(file: VrplibFile, depots: list[int]) -> list[int | None]:
    """The number of vehicles at each depot, which is None if the file leaves that open."""
    if "VEHICLES_DEPOT" not in file.sections:
        return [None] * len(depots)
    count = file.count("VEHICLES") or max(len(file.sections["VEHICLES_DEPOT"]), 1)
    bases = (file.rows("VEHICLES_DEPOT", 1, count, "vehicle").ravel() - 1).tolist()
    for vehicle, node in enumerate(bases):
        if node not in depots:
            raise file.line("VEHICLES_DEPOT", vehicle, 1).fault("give each vehicle a node of the DEPOT_SECTION")
    return [bases.count(node) for node in depots]


def _geometry(file: VrplibFile, rounded: bool) -> tuple[list[dict[str, float]], np.ndarray | None]:
    """The coordinates of each node, and the distances."""
    kind = file.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT", *metrics.METRICS])
    places: list[dict[str, float]] = [{}] * file.size
    if kind != "EXPLICIT" or "NODE_COORD" in file.sections:
        points = file.by_node("NODE_COORD", 3 if kind.endswith("3D") else 2)
        if kind == "GEO" and (np.abs(metrics.degrees(points)) <= (90, 180)).all():
            places = [{"lat": lat, "lon": lon} for lat, lon in metrics.degrees(points).tolist()]
        else:
            places = [{"x": x, "y": y} for x, y in points[:, :2].tolist()]
    if kind != "EXPLICIT":
        return places, _distances(file, points, kind, rounded)
    layout = file.choice("EDGE_WEIGHT_FORMAT", metrics.LAYOUTS)
    cells = metrics.cells_of(layout, file.size)
    weights = file.numbers("EDGE_WEIGHT")
    if len(weights) != cells.sum():
        raise file.damaged(
            "EDGE_WEIGHT", f"{cells.sum():,} numbers as a {layout} of {file.size} nodes, not {len(weights):,}"
        )
    return places, metrics.from_weights(weights, cells)


def _distances(file: VrplibFile, points: np.ndarray, kind: str, rounded: bool) -> np.ndarray | None:
    """TSPLIB's distances, except where the literature rounds EUC_2D in another way."""
    if kind == "EUC_2D" and rounded:
        if len(file.depots()) > 1:
            warn(f"{file.path}: EUC_2D distances are not rounded, as in published results for several depots.")
            return None
        if "TIME_WINDOW" in file.sections:
            warn(f"{file.path}: EUC_2D distances are cut to one decimal, as in published results for time windows.")
            return metrics.cut_to_one_decimal(points)
    return metrics.from_points(points, kind, rounded)
