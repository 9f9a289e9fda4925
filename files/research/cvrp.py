"""VRPLIB `.vrp` files that hold a capacitated vehicle routing problem."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.research import metrics
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn

_KEYS = (
    "NAME COMMENT TYPE DIMENSION CAPACITY DISTANCE SERVICE_TIME VEHICLES DEMAND DEPOT NODE_COORD NODE_COORD_TYPE "
    "EDGE_WEIGHT EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT DISPLAY_DATA DISPLAY_DATA_TYPE"
)
_PLAIN_TYPE = re.compile(r"A?D?C?VRP|CDVRP")  # asymmetric, with a distance limit, capacitated
# Patterns for a TYPE that is not modelled, each with the feature that a refusal names.
_VARIANTS = {
    "TW": "time windows",
    "^[AC]?OVRP|^OCVRP": "open routes",
    "MD": "several depots",
    "PD": "pickups and deliveries",
    "VRPM?B": "backhauls",
    "^H|FSM": "mixed fleets",
    "^SD": "split deliveries or site dependencies",
    "^PC|^T?OP$": "optional customers",
    "^PVRP": "visit patterns",
    "^MT": "multiple trips within a horizon",
    "TSP|^TOUR|^HCP|^SOP": "travelling salesman tours, without demands,",
}


def read_cvrp(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The keys of the problem in a file's text.

    Every retailer is served daily, and only distance costs. Node numbers are the ids. DISTANCE is the shift at speed 1.
    """
    file = _File(text, path)
    size = file.size
    demand = file.by_node("DEMAND", 1).ravel()
    if "SERVICE_TIME" in file.sections:
        service = file.by_node("SERVICE_TIME", 1).ravel()
    else:
        service = np.full(size, file.number("SERVICE_TIME") or 0.0)
    depot = file.depot()
    customers = [node for node in range(size) if node != depot]
    places, distances = _geometry(file, rounded)
    sites = [{"id": str(node + 1), **place} for node, place in enumerate(places)]
    if distances is not None and depot != 0:
        depot_first = [depot, *customers]
        distances = distances[np.ix_(depot_first, depot_first)]
    if vehicles := file.keys.get("VEHICLES"):
        warn(
            f"{path}: VEHICLES is {vehicles[:20]}, which is not enforced: the plan may have more routes, "
            "and so cost less than a published optimum."
        )
    return {
        "name": file.keys.get("NAME", path.stem),
        "depot": sites[depot],
        "retailers": [{**sites[node], "demand": demand[node], "stop_hours": service[node]} for node in customers],
        "distances": distances,
        "cycles": [1],
        "fleet": {"capacity": file.number("CAPACITY"), "speed": 1, "shift_hours": file.number("DISTANCE")},
    }


def _geometry(file: "_File", rounded: bool) -> tuple[list[dict[str, float]], np.ndarray | None]:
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
        return places, metrics.from_points(points, kind, rounded)
    layout = file.choice("EDGE_WEIGHT_FORMAT", metrics.LAYOUTS)
    cells = metrics.cells_of(layout, file.size)
    weights = file.numbers("EDGE_WEIGHT")
    if len(weights) != cells.sum():
        raise file.damaged(
            "EDGE_WEIGHT", f"{cells.sum():,} numbers as a {layout} of {file.size} nodes, not {len(weights):,}"
        )
    return places, metrics.from_weights(weights, cells)


class _File:
    """The keys, and the numbered lines of each section, of a file that holds a plain CVRP."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, str]]] = {}
        self._split(text)
        self._require_plain()
        stated = self.keys.get("DIMENSION", "")
        if not re.fullmatch(r"\d{1,9}", stated, re.ASCII) or not 2 <= int(stated) <= MAX_RETAILERS + 1:
            raise InputError(f"{path}: needs a line DIMENSION : n, with n from 2 to {MAX_RETAILERS + 1:,}")
        self.size = int(stated)

    def _split(self, text: str) -> None:
        section = None
        for number, line in enumerate(map(str.strip, text.splitlines()), 1):
            if line.upper() == "EOF":
                return
            if keyword := re.fullmatch(r"([A-Za-z]\w*)\s*[:=]?\s*(.*)", line):
                key = keyword[1].upper()
                value = keyword[2]
                name = key.removesuffix("_SECTION")
                if key != "COMMENT" and (name in self.sections or name in self.keys):
                    raise InputError(f"{self.path}, line {number}: {name} is given twice; keep one")
                if name == key:
                    self.keys[key] = value
                    section = None
                else:
                    section = [(number, value)] if value else []
                    self.sections[name] = section
            elif line and not line.startswith("#"):
                if section is None:
                    raise InputError(
                        f"{self.path}, line {number}: found {line[:40]!r} outside any section; move or delete it"
                    )
                section.append((number, line))

    def _require_plain(self) -> None:
        """Refuse a file with any rule that the model lacks."""
        first_word, *_ = self.keys.get("TYPE", "").upper().split() or ["CVRP"]
        kind = first_word.strip("\"'")
        if not _PLAIN_TYPE.fullmatch(kind):
            rules = " and ".join(rule for mark, rule in _VARIANTS.items() if re.search(mark, kind)) or "its rules"
            raise InputError(f"{self.path}: TYPE is {kind[:40]}, and {rules} are not modelled; use a plain CVRP file")
        if unknown := sorted({*self.keys, *self.sections} - set(_KEYS.split())):
            raise InputError(
                f"{self.path}: has {', '.join(unknown)[:200]}, which is not modelled; use a plain CVRP file"
            )
        if varying := sorted(self.sections.keys() & {"CAPACITY", "DISTANCE", "VEHICLES"}):
            raise InputError(
                f"{self.path}: has {varying[0]}_SECTION, and mixed fleets are not modelled; give one value"
            )

    def damaged(self, section: str, content: str) -> InputError:
        return InputError(f"{self.path}: {section}_SECTION is missing or damaged; it must hold {content}")

    def choice(self, key: str, known: list[str]) -> str:
        """The value of a key, which must be one of the `known`."""
        if (value := self.keys.get(key, "missing")).upper() not in known:
            raise InputError(f"{self.path}: {key} is {value[:40]}; use one of {', '.join(known)}")
        return value.upper()

    def number(self, key: str) -> float | None:
        """The number under a key, or None if the file lacks that key."""
        try:
            return float(self.keys[key]) if key in self.keys else None
        except ValueError:
            raise InputError(f"{self.path}: {key} is {self.keys[key][:40]!r}; it must be a number") from None

    def numbers(self, section: str) -> np.ndarray:
        """All numbers of a section, wherever its lines break."""
        parts = [np.zeros(0)]
        for number, line in self.sections.get(section, ()):
            try:
                parts.append(np.array(line.split(), dtype=float))
            except ValueError:
                parts.append(np.array([np.nan]))
            if not np.isfinite(parts[-1]).all():
                raise InputError(
                    f"{self.path}, line {number}: found {line[:60]!r}; {section}_SECTION must hold numbers"
                )
        return np.concatenate(parts)

    def by_node(self, section: str, width: int) -> np.ndarray:
        """A section that has so many numbers after each node's own, as an array with a row for each node."""
        values = self.numbers(section)
        if len(values) != self.size * (width + 1):
            raise self.damaged(section, f"numbers for {self.size} nodes")
        rows = values.reshape(self.size, width + 1)
        misplaced = rows[:, 0] != np.arange(1, self.size + 1)
        if misplaced.any():
            node = misplaced.argmax()
            lines = [number for number, line in self.sections[section] for _ in line.split()]
            raise InputError(
                f"{self.path}, line {lines[node * (width + 1)]}: found node '{rows[node, 0]:g}' where "
                f"{node + 1} is due; list the nodes in order"
            )
        return rows[:, 1:]

    def depot(self) -> int:
        """The position of the depot among the nodes."""
        depots = [node for node in self.numbers("DEPOT") if node != -1] if "DEPOT" in self.sections else [1]
        if len(depots) != 1 or depots[0] not in range(1, self.size + 1):
            raise InputError(
                f"{self.path}: DEPOT_SECTION must name exactly one of the nodes 1 to {self.size}; "
                "several depots are not modelled"
            )
        return int(depots[0]) - 1
