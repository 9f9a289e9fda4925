"""Recognising the format of a research file from its first lines, since its suffix says little."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cirp.files.research.cordeau import read_cordeau
from cirp.files.research.irp import read_irp
from cirp.files.research.solomon import read_solomon
from cirp.files.research.vrplib import read_vrplib
from cirp.files.tables.formats import unsupported
from cirp.runtime.errors import InputError

# A reader takes a file's text, its path, and whether to round distances. It returns the keys of a problem file.
Reader = Callable[[str, Path, bool], dict[str, Any]]
SOLUTION_SUFFIXES = (".sol", ".res")
_BY_SUFFIX: dict[str, Reader] = {".vrp": read_vrplib, ".dat": read_irp}
# Formats that are not read, each with a pattern for some of its words.
_BY_WORDS = {
    "in the electric VRP format, with time windows and charging": r"^StringID +Type +x +y +demand +ReadyTime",
    "in the production routing format (PRP)": r"\AType\s+\d\s+n\s+\d+\s+l\s+\d+",
    "AMPL or GMPL data": r"^\s*(param|set)\s+\w*[^\n]*:=",
}
# Formats that are not read, each with a pattern for how many numbers its first lines hold.
# For example, "3 9 9" stands for a line of three numbers and then two lines of nine.
_BY_WIDTHS = {
    "in Li and Lim's format, with pickups, deliveries and time windows": r"3( 9){2,}",
    "in the dial-a-ride format, with time windows": r"5( 7){2,}",
    "in Vidal's multi-depot periodic format (MDPVRP)": r"5( 2)+( ([7-9]|\d\d+))*",
    "in the OR-Library's VRP format": r"4 2( 3)+",
}
_IRP_WIDTHS = r"[34] 6 8"
_CORDEAU_START = re.compile(r"\s*[0-7]([ \t]+\d+){3}[ \t]*\n(?P<limits>\s*[\d.]+[ \t]+[\d.]+[ \t]*\n)?")
_SOLOMON_LINE = re.compile(r"^\s*(CUST\s+NO\.\s+XCOORD\.|VEHICLE\s+NUMBER\s+CAPACITY)", re.MULTILINE | re.IGNORECASE)
_VRPLIB_LINE = re.compile(r"^\s*(DIMENSION\s*:\s*\d+|(NODE_COORD|EDGE_WEIGHT)_SECTION\b)", re.MULTILINE | re.IGNORECASE)
_ROUTE_LINE = re.compile(r"^\s*Route\s*#?\s*\d+\s*:", re.MULTILINE | re.IGNORECASE)
_BYTES_TO_RECOGNISE = 20_000
_REMEDY = "give a file in the format of VRPLIB, Solomon or Cordeau, an IRP as .dat, or a table of retailers"


def reader_for(data: bytes, path: Path, suffix: str) -> Reader | None:
    """The reader for a file, or None if it is in no research format. A known format that is not read is refused."""
    head = _head(data)
    if _VRPLIB_LINE.search(head):
        return read_vrplib
    if is_solution(data, suffix):
        raise InputError(
            f"{path}: is a solution, which holds no problem; give it as --start, with its problem, "
            "or put it beside a research file of the same name"
        )
    rows = [line.split() for line in head.splitlines() if line.strip()][:20]
    numeric = all(re.fullmatch(r"[-+.\deE]+", word) for row in rows for word in row)
    widths = " ".join(str(len(row)) for row in rows) if numeric else ""
    if re.match(_IRP_WIDTHS, widths):
        return read_irp
    if _SOLOMON_LINE.search(head):
        return read_solomon
    found = [what for what, pattern in _BY_WORDS.items() if re.search(pattern, head, re.MULTILINE | re.IGNORECASE)]
    found += [what for what, pattern in _BY_WIDTHS.items() if re.fullmatch(pattern, widths)]
    if found:
        raise unsupported(path, found[0], _REMEDY)
    # Cordeau's own files have no suffix, so there the first line is enough, and a fault in the second is named.
    if (cordeau := _CORDEAU_START.match(head)) and (cordeau["limits"] or not suffix):
        return read_cordeau
    return _BY_SUFFIX.get(suffix)


def is_solution(data: bytes, suffix: str) -> bool:
    """Whether a file has the suffix of a solution, or lines such as "Route #1:"."""
    return suffix in SOLUTION_SUFFIXES or bool(_ROUTE_LINE.search(_head(data)))


def _head(data: bytes) -> str:
    """The start of a file, as far as it is ASCII in any encoding."""
    return data[:_BYTES_TO_RECOGNISE].replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r", "\n")
