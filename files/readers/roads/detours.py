"""Figures for the legs that a matrix leaves out. A blank is nan, and a leg marked as impossible is inf."""

from collections.abc import Sequence

import numpy as np

from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def mirrored(matrix: np.ndarray, name: str) -> np.ndarray:
    """The whole of a symmetric matrix of which one half is given; any other matrix as it is."""
    given, size = np.isfinite(matrix) & (matrix > 0), len(matrix)
    if not given.any() or (given & given.T).any():
        return matrix
    # Zeros or marks only pad a triangle if that cannot be chance: then each site has one leg fewer than another.
    triangle = size > 2 and sorted(given.sum(axis=1)) == list(range(size))
    if not triangle and not np.isnan(matrix[given.T]).all():
        return matrix
    warn(f"{name}: gives each pair of sites in one direction only, so the way back is taken to be the same.")
    return np.where(given.T | np.isnan(matrix), matrix.T, matrix)


def completed(matrix: np.ndarray, sites: Sequence[str], name: str) -> np.ndarray:
    """The matrix with each missing leg as the shortest way through other sites."""
    missing = ~np.isfinite(matrix)
    if not missing.any() or (matrix < 0).any():  # the model refuses negative figures
        return matrix
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    roads = csgraph_from_dense(np.where(missing, np.inf, matrix), null_value=np.inf)
    faults = []
    for graph, way in ((roads, "from the depot to {}"), (roads.T, "from {} to the depot")):
        if cut_off := [sites[k] for k in np.flatnonzero(np.isinf(dijkstra(graph, indices=0))).tolist()]:
            faults.append(
                f"{name}: has no way {way.format(listed(cut_off, 20))}, not even through other sites; "
                "give the missing figures, or leave such a site out"
            )
    if faults:
        raise InputError(*faults)
    starts, ends = np.flatnonzero(missing.any(axis=1)), np.flatnonzero(missing.any(axis=0))
    shortest = np.zeros_like(matrix)
    if len(starts) <= len(ends):
        shortest[starts] = dijkstra(roads, indices=starts)
    else:
        shortest[:, ends] = dijkstra(roads.T, indices=ends).T
    i, j = divmod(int(missing.argmax()), len(matrix))
    warn(
        f"{name}: {missing.sum():,} of {matrix.size - len(matrix):,} legs are missing or unreachable, as from "
        f"{sites[i]!r} to {sites[j]!r}. Each counts as the shortest way through other sites."
    )
    return np.where(missing, shortest, matrix)
