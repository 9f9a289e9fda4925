"""Reading a matrix from nested lists, in a problem file or in the JSON of OSRM's table service.

Such a matrix has no labels, so its rows and columns must be in the order of `sites`: the depots, then the retailers.
`name` is what messages call the matrix.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cirp.files.readers.roads.locations import check_locations
from cirp.files.readers.roads.missing_legs import fill_with_shortest_paths
from cirp.files.tables.formats import unsupported
from cirp.model.records import LARGEST
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

_OSRM_UNITS = {"distances": "m", "durations": "s"}
# Between close sites OSRM may give a small negative figure. One below this, in metres or seconds, is another fault.
_LOWEST_OSRM_FIGURE = -1000
# The keys by which the answers of other routing services are recognised, so that the refusal can name them.
_OTHER_SERVICES = {"rows": "Google's distance matrix", "sources_to_targets": "Valhalla's matrix"}


def matrix_from_lists(rows: Any, name: str, sites: Sequence[str]) -> Any:
    """The matrix in a problem file, with its missing legs filled in.

    A value that is no matrix of the right size is returned as it is, for the validation of `Problem` to refuse.
    """
    matrix = _as_array(rows)
    if matrix.shape != (len(sites), len(sites)):
        return rows
    return _fill_missing_legs(matrix, sites, name)


def matrix_from_json(
    document: Any, key: str, name: str, sites: Sequence[str], points: np.ndarray | None, depot_count: int
) -> tuple[np.ndarray, str | None]:
    """The matrix in a JSON file, and its unit if the format implies one.

    The file holds OSRM's answer or bare lists. `key` is "distances" or "durations". `points` has the longitude and
    latitude of each site, if they are known.
    """
    if isinstance(document, Mapping):
        matrix = _as_array(_osrm_rows(document, key, name))
        unit = _OSRM_UNITS[key]
    else:
        matrix = _as_array(document)
        unit = None
    size = len(sites)
    if matrix.shape != (size, size):
        found = " by ".join(map(str, matrix.shape)) if matrix.ndim == 2 else "not rows of numbers of one length"
        depots = "the depot" if depot_count == 1 else f"the depots {listed(sites[:depot_count])}"
        raise InputError(f"{name}: its {key} are {found}; they must be {size} by {size}: {depots}, then each retailer")
    if isinstance(document, Mapping):
        check_locations(document, sites, points, name)
        matrix = _without_small_negatives(matrix, key, name)
    matrix = _fill_missing_legs(matrix, sites, name)
    negative_legs = np.argwhere(matrix < 0)
    if len(negative_legs) > 0:
        i, j = negative_legs[0]
        raise InputError(f"{name}: {key}[{i}][{j}] is {matrix[i, j]:g}; it must be 0 or more, or null")
    return matrix, unit


def _osrm_rows(answer: Mapping[str, Any], key: str, name: str) -> Any:
    code = answer.get("code", "Ok")
    if str(code).lower() != "ok":
        raise InputError(f"{name}: is OSRM's error {code!r:.40} ({answer.get('message')!s:.100}); ask it again")
    for service_key, service in _OTHER_SERVICES.items():
        if service_key in answer:
            raise unsupported(name, f"{service} in JSON", "write it as rows of from, to and a figure")
    if answer.get(key) is None:
        raise InputError(f"{name}: has no {key!r}; ask OSRM's table for annotations=distance,duration")
    return answer[key]


def _without_small_negatives(matrix: np.ndarray, key: str, name: str) -> np.ndarray:
    """OSRM's matrix with nan for each small negative figure."""
    is_small_negative = (matrix < 0) & (matrix >= _LOWEST_OSRM_FIGURE)
    if is_small_negative.any():
        i, j = np.argwhere(is_small_negative)[0]
        warn(
            f"{name}: {key}[{i}][{j}] is {matrix[i, j]:g}, as OSRM may give for close sites. Each negative leg is "
            "taken as missing. If its two sites are at one place, set it to 0."
        )
    return np.where(is_small_negative, np.nan, matrix)


def _as_array(rows: Any) -> np.ndarray:
    """The rows as an array of floats, with nan for null. The array is empty if they are not all numbers."""
    try:
        return np.asarray(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)


def _fill_missing_legs(matrix: np.ndarray, sites: Sequence[str], name: str) -> np.ndarray:
    """The matrix with a shortest path for each leg that is null, -1 or huge. On the diagonal those become 0."""
    is_missing = np.isnan(matrix) | (matrix > LARGEST) | (matrix == -1)
    if not is_missing.any():
        return matrix
    is_diagonal = np.eye(len(sites), dtype=bool)
    marked = np.where(is_missing, np.inf, matrix)
    marked[is_missing & is_diagonal] = 0
    return fill_with_shortest_paths(marked, sites, name)
