"""Filling in the legs that a matrix leaves out: by symmetry, or by shortest paths (Dijkstra's algorithm).

In the matrices here, nan is a leg that was left blank, and inf is a leg that was marked as unreachable. Site 0 is the
first depot. `name` is what messages call the matrix.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def mirror_half_matrix(matrix: np.ndarray, name: str) -> np.ndarray:
    """The whole symmetric matrix, if each pair of sites is given in one direction only. Others are left as they are."""
    is_given = np.isfinite(matrix) & (matrix > 0)
    if not is_given.any() or (is_given & is_given.T).any():
        return matrix
    # The other half may be padded with zeros or with marks for "unreachable", but those may also be meant, as on a
    # one-way ring. They count as padding only if the given legs form a triangle: the sites have 0, 1, 2, ... of them.
    size = len(matrix)
    is_triangle = size > 2 and sorted(is_given.sum(axis=1)) == list(range(size))
    other_half_is_blank = np.isnan(matrix[is_given.T]).all()
    if not is_triangle and not other_half_is_blank:
        return matrix
    warn(f"{name}: gives each pair of sites in one direction only, so the way back is taken to be the same.")
    return np.where(is_given.T | np.isnan(matrix), matrix.T, matrix)


def fill_with_shortest_paths(matrix: np.ndarray, sites: Sequence[str], name: str) -> np.ndarray:
    """The matrix with each missing leg replaced by the shortest path through other sites. Given legs are kept."""
    is_missing = ~np.isfinite(matrix)
    if not is_missing.any() or (matrix < 0).any():  # the validation of `Problem` refuses negative figures
        return matrix
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    graph = csgraph_from_dense(np.where(is_missing, np.inf, matrix), null_value=np.inf)
    _require_strongly_connected(graph, sites, name)

    # Search forwards from the origins of the missing legs, or backwards from their destinations if those are fewer.
    origins = np.flatnonzero(is_missing.any(axis=1))
    destinations = np.flatnonzero(is_missing.any(axis=0))
    shortest = np.zeros_like(matrix)
    if len(origins) <= len(destinations):
        shortest[origins] = dijkstra(graph, indices=origins)
    else:
        shortest[:, destinations] = dijkstra(graph.T, indices=destinations).T

    first_origin, first_destination = divmod(int(is_missing.argmax()), len(matrix))
    leg_count = matrix.size - len(matrix)
    warn(
        f"{name}: {is_missing.sum():,} of {leg_count:,} legs are missing or unreachable, as from "
        f"{sites[first_origin]!r} to {sites[first_destination]!r}. Each counts as the shortest way through other sites."
    )
    return np.where(is_missing, shortest, matrix)


def _require_strongly_connected(graph: Any, sites: Sequence[str], name: str) -> None:
    """Refuse a sparse graph in which some site has no path from the first depot, or none back to it."""
    from scipy.sparse.csgraph import dijkstra

    faults = []
    for directed_graph, direction in ((graph, "from {depot} to {others}"), (graph.T, "from {others} to {depot}")):
        is_unreachable = np.isinf(dijkstra(directed_graph, indices=0))
        if unreachable_sites := [sites[site] for site in np.flatnonzero(is_unreachable).tolist()]:
            way = direction.format(depot=repr(sites[0]), others=listed(unreachable_sites, 20))
            faults.append(
                f"{name}: has no way {way}, not even through other sites; "
                "give the missing figures, or leave such a site out"
            )
    if faults:
        raise InputError(*faults)
