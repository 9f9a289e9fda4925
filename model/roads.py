"""The distances and driving times between the sites of a problem.

Sites are numbered. The first depot is site 0, `retailers[i]` is site i + 1, and any further depots follow the
retailers. A given matrix lists all depots first, so with several depots its rows are in another order than the sites.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.geometry import euclidean, great_circle
from cirp.model.records import Depot, Retailer, Site

_ROWS_AT_ONCE = 64  # of the distance matrix, so that no temporary array is as large as the matrix


class Roads:
    """Distances from a matrix or else from coordinates, and driving times from a matrix or else from a speed."""

    def __init__(
        self,
        depots: Sequence[Depot],
        retailers: Sequence[Retailer],
        distances: np.ndarray | None,
        durations: np.ndarray | None,
        detour: float,
    ) -> None:
        first_depot, *other_depots = depots
        sites = (first_depot, *retailers, *other_depots)
        self.sites = np.arange(len(sites))
        self.depot_sites = (0, *range(len(retailers) + 1, len(sites)))
        self.points = _points(sites)
        self._is_geographic = first_depot.lat is not None
        self._distances = distances
        self._durations = durations
        self._detour = detour
        sites_by_row = [*self.depot_sites, *range(1, len(retailers) + 1)]
        self._row = np.argsort(sites_by_row)  # of each site, in a given matrix

    def km(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Distances between site numbers, which broadcast as NumPy indices do."""
        i, j = np.asarray(origins), np.asarray(destinations)
        if self._distances is not None:
            return self._distances[self._row[i], self._row[j]]
        assert self.points is not None
        if self._is_geographic:
            return self._detour * great_circle(self.points[i], self.points[j])
        return euclidean(self.points[i], self.points[j])

    def driving_hours(self, origins: ArrayLike, destinations: ArrayLike, speed: float) -> np.ndarray:
        """Driving times between site numbers. Without `durations`, they follow from the distances and `speed`."""
        if self._durations is not None:
            return self._durations[self._row[np.asarray(origins)], self._row[np.asarray(destinations)]]
        return self.km(origins, destinations) / speed

    def distance_matrix(self, sites: np.ndarray | None = None) -> np.ndarray:
        """The distances between some sites, or between all, read-only.

        The matrix is not kept, since it takes 800 MB at the size limit.
        """
        sites = self.sites if sites is None else sites
        if self._distances is not None:
            return self._between(self._distances, sites)
        matrix = np.empty((len(sites), len(sites)))
        for first in range(0, len(sites), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            matrix[rows] = self.km(sites[rows, None], sites)
        matrix.flags.writeable = False
        return matrix

    def duration_matrix(self, sites: np.ndarray | None = None) -> np.ndarray | None:
        """The given driving times between some sites, or between all, read-only. It is None if none are given."""
        if self._durations is None:
            return None
        return self._between(self._durations, self.sites if sites is None else sites)

    def _between(self, given: np.ndarray, sites: np.ndarray) -> np.ndarray:
        rows = self._row[sites]
        if np.array_equal(rows, self.sites):
            return given
        matrix = given[np.ix_(rows, rows)]
        matrix.flags.writeable = False
        return matrix


def _points(sites: Sequence[Site]) -> np.ndarray | None:
    """The (x, y) or (lon, lat) of each site. It is None unless all sites have coordinates of one kind."""
    axes = sites[0].axes
    if axes is None or any(site.axes != axes for site in sites):
        return None
    return np.array([[getattr(site, axis) for axis in axes] for site in sites])
