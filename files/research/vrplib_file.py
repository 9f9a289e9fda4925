"""The syntax of a VRPLIB file: its keys and sections, and which of them are supported."""

import re
from pathlib import Path

import numpy as np

from cirp.files.research.lines import Line
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError

_KEYS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES"),
    *("VEHICLES_MAX_DURATION", "NODE_COORD_TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE"),
}
_SECTIONS = {
    *("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEMAND", "SERVICE_TIME", "TIME_WINDOW", "DEPOT", "VEHICLES_DEPOT"),
}
# The letters stand for several depots, asymmetry, a distance limit, capacity and time windows.
_SUPPORTED_TYPE = re.compile(r"(MD)?(A?D?C?|CD)VRP(TW)?")
# Patterns for a TYPE that is not supported, each with the feature that a refusal names.
_VARIANTS = {
    "^(MD)?[AC]?OVRP|^OCVRP": "open routes",
    "PD": "pickups and deliveries",
    "VRPM?B": "backhauls",
    "^H|FSM": "mixed fleets",
    "^SD": "split deliveries or site dependencies",
    "^PC|^T?OP(TW)?$": "optional customers",
    "^(MD)?PVRP": "visit patterns",
    "^MT": "multiple trips within a horizon",
    "TSP|^TOUR|^HCP|^SOP": "travelling salesman tours, without demands,",
}
_REMEDY = "use a CVRP file, which may have time windows and several depots"


class VrplibFile:
    """The keys, and the numbered lines of each section, of a VRPLIB file."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, str]]] = {}
        self._split(text)
        self._require_supported()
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

    @property
    def kind(self) -> str:
        """The first word of its TYPE."""
        first_word, *_ = self.keys.get("TYPE", "").upper().split() or ["CVRP"]
        return first_word.strip("\"'")

    def _require_supported(self) -> None:
        """Refuse a file with any rule that would be lost."""
        if not _SUPPORTED_TYPE.fullmatch(self.kind):
            rules = " and ".join(rule for mark, rule in _VARIANTS.items() if re.search(mark, self.kind)) or "its rules"
            raise InputError(f"{self.path}: TYPE is {self.kind[:40]}, and {rules} are not supported; {_REMEDY}")
        if unknown := sorted({*self.keys, *self.sections} - {*_KEYS, *_SECTIONS}):
            raise InputError(f"{self.path}: has {', '.join(unknown)[:200]}, which is not supported; {_REMEDY}")
        if varying := sorted(self.sections.keys() - _SECTIONS):
            raise InputError(
                f"{self.path}: has {varying[0]}_SECTION, and mixed fleets are not supported in this format; "
                "give one value"
            )
        if misplaced := sorted(self.keys.keys() & {"TIME_WINDOW", "VEHICLES_DEPOT"}):
            raise InputError(f"{self.path}: has a line {misplaced[0]}; write it as {misplaced[0]}_SECTION")

    def damaged(self, section: str, content: str) -> InputError:
        """The error for a section that does not hold the `content` that it should."""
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

    def count(self, key: str) -> int | None:
        """The whole number under a key, or None if the file lacks that key."""
        count = self.number(key)
        if count is not None and not (count >= 1 and count % 1 == 0):
            raise InputError(f"{self.path}: {key} is {self.keys[key][:40]!r}; it must be a whole number from 1")
        return None if count is None else int(count)

    def by_node(self, section: str, width: int) -> np.ndarray:
        """A section that has `width` values after each node's number, as an array with a row for each node."""
        return self.rows(section, width, self.size, "node")

    def rows(self, section: str, width: int, count: int, noun: str) -> np.ndarray:
        """A section that has `width` numbers after the number of each of `count` nodes or vehicles."""
        values = self.numbers(section)
        if len(values) != count * (width + 1):
            raise self.damaged(section, f"numbers for {count} {noun}s")
        rows = values.reshape(count, width + 1)
        misplaced = rows[:, 0] != np.arange(1, count + 1)
        if misplaced.any():
            row = int(misplaced.argmax())
            raise InputError(
                f"{self.path}, line {self.line(section, row, width).number}: found {noun} '{rows[row, 0]:g}' where "
                f"{row + 1} is due; list the {noun}s in order"
            )
        return rows[:, 1:]

    def line(self, section: str, row: int, width: int) -> Line:
        """The line on which one of a section's `rows` begins."""
        line_of_word = [(number, line) for number, line in self.sections[section] for _ in line.split()]
        number, line = line_of_word[row * (width + 1)]
        return Line(self.path, number, line.split())

    def depots(self) -> list[int]:
        """The positions of the depots among the nodes."""
        depots = [node for node in self.numbers("DEPOT") if node != -1] if "DEPOT" in self.sections else [1]
        distinct_nodes = set(depots) & set(range(1, self.size + 1))
        if len(distinct_nodes) != len(depots) or not 0 < len(depots) < self.size:
            raise self.damaged("DEPOT", f"some of the nodes 1 to {self.size}, each once, and not all")
        return [int(node) - 1 for node in depots]
