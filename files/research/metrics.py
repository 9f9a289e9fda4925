"""TSPLIB's distances: the functions of coordinates, and the layouts of an explicit matrix."""

from collections.abc import Callable

import numpy as np

from cirp.model.geometry import euclidean

Distance = Callable[[np.ndarray, np.ndarray], np.ndarray]
Rounding = Callable[[np.ndarray], np.ndarray]


def degrees(points: np.ndarray) -> np.ndarray:
    """Decimal degrees for GEO coordinates, which are written as degrees.minutes."""
    return np.trunc(points) + (points - np.trunc(points)) * 5 / 3


def _on_the_globe(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    # Published optima rest on these values of pi and of the Earth's radius.
    lat_a, lon_a = degrees(a).T * 3.141592 / 180
    lat_b, lon_b = degrees(b).T * 3.141592 / 180
    apart = np.cos(lon_a - lon_b)
    cosine = ((1 + apart) * np.cos(lat_a - lat_b) - (1 - apart) * np.cos(lat_a + lat_b)) / 2
    return 6378.388 * np.arccos(np.clip(cosine, -1, 1))


def _norm(order: float) -> Distance:
    return lambda a, b: np.linalg.norm(a - b, order, axis=-1)


def _nearest(values: np.ndarray) -> np.ndarray:
    return np.floor(values + 0.5)


# The distance of each EDGE_WEIGHT_TYPE, and how it is rounded.
METRICS: dict[str, tuple[Distance, Rounding | None]] = {
    "EUC_2D": (euclidean, _nearest),
    "EXACT_2D": (euclidean, None),
    "CEIL_2D": (euclidean, np.ceil),
    "FLOOR_2D": (euclidean, np.floor),
    "ATT": (lambda a, b: np.sqrt(((a - b) ** 2).sum(axis=-1) / 10), np.ceil),
    "GEO": (_on_the_globe, lambda km: np.floor(km + 1)),
    "MAN_2D": (_norm(1), _nearest),
    "MAX_2D": (_norm(np.inf), _nearest),
    "EUC_3D": (_norm(2), _nearest),
    "MAN_3D": (_norm(1), _nearest),
    "MAX_3D": (_norm(np.inf), _nearest),
}
LAYOUTS = [
    "FULL_MATRIX",
    *(f"{half}_{by}" for half in ("UPPER", "LOWER") for by in ("ROW", "COL", "DIAG_ROW", "DIAG_COL")),
]


def from_points(points: np.ndarray, kind: str, rounded: bool) -> np.ndarray | None:
    """The distance matrix of an EDGE_WEIGHT_TYPE. It is None for plain Euclidean distances, which need no matrix."""
    distance, rounding = METRICS[kind]
    if distance is euclidean and not (rounded and rounding):
        return None
    return _matrix(points, distance, rounding if rounded else None)


def cut_to_one_decimal(points: np.ndarray) -> np.ndarray:
    """The Euclidean distances on which the proven optima of problems with time windows rest."""
    # The margin keeps a distance such as 0.3, which a float may hold as 0.2999..., from being cut to 0.2.
    return _matrix(points, euclidean, lambda km: np.floor(km * 10 + 1e-9) / 10)


def _matrix(points: np.ndarray, distance: Distance, rounding: Rounding | None) -> np.ndarray:
    matrix = np.empty((len(points), len(points)))
    with np.errstate(over="ignore", invalid="ignore"):
        for k, point in enumerate(points):
            row = distance(point, points)
            matrix[k] = rounding(row) if rounding else row
    np.fill_diagonal(matrix, 0)
    return matrix


def cells_of(layout: str, size: int) -> np.ndarray:
    """A mask of the cells that a layout lists, to be filled row by row.

    The matrix of a triangular layout is symmetric. So listing one triangle by columns is listing the other by rows.
    """
    if layout == "FULL_MATRIX":
        return np.ones((size, size), dtype=bool)
    lower = np.tri(size, k=0 if "DIAG" in layout else -1, dtype=bool)
    return lower if layout.startswith("LOWER") == layout.endswith("ROW") else lower.T


def from_weights(weights: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The matrix that has the `weights` in its listed `cells`, mirrored into those that are not listed."""
    matrix = np.zeros(cells.shape)
    matrix[cells] = weights
    matrix = np.where(cells, matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    return matrix
