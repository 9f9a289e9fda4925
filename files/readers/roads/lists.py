"""A matrix as nested lists, with the depot first: in a problem file, or as OSRM's JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cirp.files.readers.roads.detours import completed
from cirp.files.tables.formats import unsupported
from cirp.model.records import LARGEST
from cirp.runtime.errors import InputError

_OSRM_UNITS = {"distances": "m", "durations": "s"}
_OTHER_SERVICES = {"rows": "Google's distance matrix", "sources_to_targets": "Valhalla's matrix"}


def from_lists(rows: Any, name: str, sites: Sequence[str]) -> Any:
    """With its nulls filled in. What is no matrix of the right size is left for the model to refuse."""
    matrix = _as_matrix(rows)
    return _filled(matrix, sites, name) if matrix.shape == (len(sites), len(sites)) else rows


def from_json(document: Any, kind: str, name: str, sites: Sequence[str]) -> tuple[np.ndarray, str | None]:
    """The matrix in OSRM's answer or in bare lists, and the unit that this implies."""
    osrm, size = isinstance(document, Mapping), len(sites)
    matrix = _as_matrix(_osrm_rows(document, kind, name) if osrm else document)
    if matrix.shape != (size, size):
        found = f"{matrix.shape[0]} by {matrix.shape[1]}" if matrix.ndim == 2 else "not rows of numbers of one length"
        raise InputError(
            f"{name}: its {kind} are {found}; they must be {size} by {size}: the depot, then each retailer"
        )
    matrix = _filled(matrix, sites, name)
    for i, j in np.argwhere(matrix < 0)[:1]:
        raise InputError(f"{name}: {kind}[{i}][{j}] is {matrix[i, j]:g}; it must be 0 or more, or null")
    return matrix, _OSRM_UNITS[kind] if osrm else None


def _osrm_rows(document: Mapping[str, Any], kind: str, name: str) -> Any:
    if str(code := document.get("code", "Ok")).lower() != "ok":
        raise InputError(f"{name}: is OSRM's error {code!r:.40} ({document.get('message')!s:.100}); ask it again")
    if service := next((what for key, what in _OTHER_SERVICES.items() if key in document), None):
        raise unsupported(name, f"{service} in JSON", "write it as rows of from, to and a figure")
    if document.get(kind) is None:
        raise InputError(f"{name}: has no {kind!r}; ask OSRM's table for annotations=distance,duration")
    return document[kind]


def _as_matrix(rows: Any) -> np.ndarray:
    try:
        return np.asarray(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)


def _filled(matrix: np.ndarray, sites: Sequence[str], name: str) -> np.ndarray:
    no_way = ~(matrix <= LARGEST) | (matrix == -1)
    if not no_way.any():
        return matrix
    return completed(np.where(no_way, np.where(np.eye(len(sites), dtype=bool), 0, np.inf), matrix), sites, name)
