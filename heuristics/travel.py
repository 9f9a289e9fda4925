"""Distances, driving times and nearest neighbours, as the kernels for fixed and for periodic routes read them.

The "drive" of a leg is its duration if the problem gives durations, and else its length. Multiplied by a vehicle
type's `pace`, it gives driving hours in both cases.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.parameters import STRINGS
from cirp.model.problem import Problem
from cirp.model.records import Truck


class Travel(NamedTuple):
    """Matrices by site number."""

    km: np.ndarray  # [from site, to site]
    km_into: np.ndarray  # [to site, from site], so that all distances to one site lie side by side in memory
    drive: np.ndarray  # [from site, to site]
    drive_into: np.ndarray  # [to site, from site]
    neighbours: np.ndarray  # [site, k]: the nearest retailers, beginning with the site itself

    @classmethod
    def of(cls, problem: Problem) -> "Travel":
        """The matrices of a problem. Those that are equal share their memory."""
        km = problem.distance_matrix()
        km_into = km if problem.distances is None else _transposed(km)
        durations = problem.roads.duration_matrix()
        return cls(
            km=km,
            km_into=km_into,
            drive=km if durations is None else durations,
            drive_into=km_into if durations is None else _transposed(durations),
            neighbours=_nearest_neighbours(km, km_into, len(problem.retailers)),
        )


def pace(problem: Problem, truck: Truck) -> float:
    """The driving hours of a vehicle type for one unit of drive."""
    return 1 / truck.speed if problem.durations is None else 1.0


def _transposed(matrix: np.ndarray) -> np.ndarray:
    """The transpose, stored by rows. A symmetric matrix is returned itself."""
    if np.array_equal(matrix, matrix.T):
        return matrix
    transposed = np.ascontiguousarray(matrix.T)
    transposed.flags.writeable = False  # Like the problem's matrices, so that numba sees the same type.
    return transposed


def _nearest_neighbours(km: np.ndarray, km_into: np.ndarray, retailer_count: int) -> np.ndarray:
    """For each retailer, itself and then the other retailers by the distance there and back."""
    count = min(STRINGS.neighbours, retailer_count)
    site_count = retailer_count + 1
    neighbours = np.zeros((site_count, count), dtype=np.uint32)
    for site in range(1, site_count):
        both_ways = km[site, :site_count] + km_into[site, :site_count]
        both_ways[0] = np.inf
        both_ways[site] = -1.0
        nearest = np.sort(np.argpartition(both_ways, count - 1)[:count])
        neighbours[site] = nearest[np.argsort(both_ways[nearest], kind="stable")]
    return neighbours
