"""Every route worth considering, for the set-partitioning models."""

from typing import NamedTuple

import numpy as np

from cirp.model.costs import Trip
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.screening import shortest_ways
from cirp.runtime.errors import InputError

MOST_RETAILERS = 62  # a set of retailers is the bits of one integer
MOST_ROUTES = 150_000
_MOST_PATHS = 12_000_000


class TooLargeError(InputError):
    def __init__(self, reason: str) -> None:
        super().__init__(
            f"the problem is too large for the exact method ({reason}); "
            "run `cirp plan --bound` for a heuristic plan with a proven gap"
        )


class _Paths(NamedTuple):
    """Paths from the depot with the same number of stops, as parallel arrays."""

    members: np.ndarray
    sites: np.ndarray  # one row per path, the depot first
    km: np.ndarray
    hours: np.ndarray  # loading, stops and driving
    demand: np.ndarray

    def take(self, index: np.ndarray) -> "_Paths":
        return _Paths(*(array[index] for array in self))


def feasible_trips(problem: Problem) -> list[Trip]:
    """For each set of retailers that one route can serve, each order that no other beats in km and hours.

    A dynamic program over (set, last stop). It assumes neither symmetry nor the triangle inequality.
    """
    count, fleet = len(problem.retailers), problem.fleet
    if count > MOST_RETAILERS:
        raise TooLargeError(f"{count} retailers; it takes {MOST_RETAILERS} at the very most")
    sites = np.arange(count + 1)
    km = problem.distance_matrix()
    stop_hours = np.append(0.0, problem.column("stop_hours"))
    hours = problem.driving_hours(sites[:, None], sites) + stop_hours
    _, home = shortest_ways(problem, problem.driving_hours, stop_hours)
    shift = np.inf if fleet.shift_hours is None else fleet.shift_hours * (1 + TOLERANCE)
    demand = np.append(0.0, problem.column("demand"))
    most_demand = fleet.capacity * (1 + TOLERANCE) / problem.cycles[0]

    zero = np.zeros(1, dtype=np.int64)
    paths = _Paths(zero, np.zeros((1, 1), dtype=np.int8), zero * 0.0, zero + fleet.loading_hours, zero * 0.0)
    tours, found, work = [], 0, 0
    while len(paths.km):
        last, longer = paths.sites[:, -1], []
        for site in range(1, count + 1):
            fits = (paths.members >> site & 1 == 0) & (paths.demand + demand[site] <= most_demand)
            fits &= paths.hours + hours[last, site] + home[site] <= shift
            if (work := work + int(fits.sum())) > _MOST_PATHS:
                raise TooLargeError("too many feasible routes to list")
            longer.append(_undominated(_extended(paths.take(fits), site, km, hours, demand), shift))
        paths = _Paths(*map(np.concatenate, zip(*longer, strict=True)))
        closed = _extended(paths, 0, km, hours, demand)
        tours.append(_undominated(closed.take(closed.hours <= shift), shift))
        if (found := found + len(tours[-1].km)) > MOST_ROUTES:
            raise TooLargeError(f"more than {MOST_ROUTES:,} feasible routes")
    return [measured for level in tours for measured in _trips(problem, level) if measured.cycles]


def _extended(paths: _Paths, site: int, km: np.ndarray, hours: np.ndarray, demand: np.ndarray) -> _Paths:
    last = paths.sites[:, -1]
    return _Paths(
        paths.members | 1 << site,
        np.column_stack([paths.sites, np.full(len(last), site, dtype=np.int8)]),
        paths.km + km[last, site],
        paths.hours + hours[last, site],
        paths.demand + demand[site],
    )


def _undominated(paths: _Paths, shift: float) -> _Paths:
    """Of the paths through one set, those that are quicker than every shorter one (if hours matter)."""
    paths = paths.take(np.lexsort((paths.hours, paths.km, paths.members)))
    kept = []
    while True:
        members, first, counts = np.unique(paths.members, return_index=True, return_counts=True)
        kept.append(paths.take(first))
        if shift == np.inf or len(members) == 0:
            return _Paths(*map(np.concatenate, zip(*kept, strict=True)))
        paths = paths.take(paths.hours < np.repeat(paths.hours[first], counts) * (1 - 1e-13))


def _trips(problem: Problem, tours: _Paths) -> list[Trip]:
    """`model.costs.trip` for many tours at once."""
    fleet, stops = problem.fleet, tours.sites[:, 1:-1] - 1
    demand, cycles = problem.column("demand"), np.array(problem.cycles)
    stored = (np.outer(demand, cycles) <= problem.column("storage")[:, None] * (1 + TOLERANCE)).sum(axis=1)
    carried = (np.outer(tours.demand, cycles) <= fleet.capacity * (1 + TOLERANCE)).sum(axis=1)
    allowed = np.minimum(carried, stored[stops].min(axis=1))
    cost = fleet.dispatch_cost + problem.column("stop_cost")[stops].sum(axis=1) + fleet.cost_per_km * tours.km
    holding = (problem.column("holding_cost") * demand / 2)[stops].sum(axis=1)
    numbers = np.column_stack([tours.km, tours.hours, cost, tours.demand, holding]).tolist()
    return [
        Trip._make([tuple(problem.ids[stop] for stop in row), *figures, problem.cycles[:top]])
        for row, figures, top in zip(stops.tolist(), numbers, allowed.tolist(), strict=True)
    ]
