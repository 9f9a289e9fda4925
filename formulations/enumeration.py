"""Every route worth considering, for the set-partitioning models.

A dynamic program over (set of retailers, last stop) keeps every order that no other beats in both km and hours, since a
longer but quicker order may be the one that fits a vehicle's day.
"""

from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from cirp.model.costs import Trip
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.records import Truck
from cirp.model.rules.screening import shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InputError

MOST_RETAILERS = 62  # a set of retailers is the bits of one integer
MOST_ROUTES = 150_000
_MOST_OPTIONS = 4_200_000
_MOST_PATHS = 12_000_000


class TooLargeError(InputError):
    def __init__(self, reason: str) -> None:
        super().__init__(
            f"the problem is too large for one model of all its routes ({reason}); "
            "run `cirp plan --method exact --seconds 60`, which needs none, for a plan with a proof or a gap"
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
    """For each vehicle type and set of retailers that it can serve, each order that no other beats in km and hours."""
    table = CostTable.of(problem)
    if (count := len(table.problem.retailers)) > MOST_RETAILERS:
        raise TooLargeError(f"{count} retailers; it takes {MOST_RETAILERS} at the very most")
    trips: list[Trip] = []
    options = 0
    for type_index, truck in enumerate(table.problem.trucks):
        for tours in _tours(table.problem, truck, MOST_ROUTES - len(trips)):
            for measured in _trips(table, type_index, tours):
                trips.append(measured)
                if (options := options + len(measured.patterns)) > _MOST_OPTIONS:
                    raise TooLargeError(f"more than {_MOST_OPTIONS:,} pairs of a route and a pattern")
    return trips


def _tours(problem: Problem, truck: Truck, most: int) -> list[_Paths]:
    """A dynamic program over (set, last stop). It assumes neither symmetry nor the triangle inequality."""
    sites, km = np.arange(len(problem.retailers) + 1), problem.distance_matrix()
    stop_hours, legs = np.append(0.0, problem.column("stop_hours")), partial(problem.driving_hours, speed=truck.speed)
    hours, (_, home) = legs(sites[:, None], sites) + stop_hours, shortest_ways(problem, legs, stop_hours)
    shift, demand = truck.shift * (1 + TOLERANCE), np.append(0.0, problem.column("demand"))
    most_demand = truck.capacity * (1 + TOLERANCE) / problem.patterns[0].largest
    served = [site for site, retailer in enumerate(problem.retailers, 1) if truck.may_serve(retailer)]

    zero = np.zeros(1, dtype=np.int64)
    paths = _Paths(zero, np.zeros((1, 1), dtype=np.int8), zero * 0.0, zero + truck.loading_hours, zero * 0.0)
    tours, found, work = [], 0, 0
    while served and len(paths.km):
        last, longer = paths.sites[:, -1], []
        for site in served:
            fits = (paths.members >> site & 1 == 0) & (paths.demand + demand[site] <= most_demand)
            fits &= paths.hours + hours[last, site] + home[site] <= shift
            if (work := work + int(fits.sum())) > _MOST_PATHS:
                raise TooLargeError("too many feasible routes to list")
            longer.append(_undominated(_extended(paths.take(fits), site, km, hours, demand), shift))
        paths = _Paths(*map(np.concatenate, zip(*longer, strict=True)))
        closed = _extended(paths, 0, km, hours, demand)
        tours.append(_undominated(closed.take(closed.hours <= shift), shift))
        if (found := found + len(tours[-1].km)) > most:
            raise TooLargeError(f"more than {MOST_ROUTES:,} feasible routes")
    return tours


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


def _trips(table: CostTable, type_index: int, tours: _Paths) -> Iterator[Trip]:
    """`model.costs.trip` for many tours at once, without those that no pattern suits."""
    problem, stops = table.problem, tours.sites[:, 1:-1] - 1
    truck = problem.trucks[type_index]
    cost = truck.dispatch_cost + problem.column("stop_cost")[stops].sum(axis=1) + truck.cost_per_km * tours.km
    holding = (problem.column("holding_cost") * problem.column("demand") / 2)[stops].sum(axis=1)
    rates, loads = (
        table.rates(stops, cost, type_index),
        np.outer(tours.demand, [pattern.largest for pattern in problem.patterns]),
    )
    allowed = (rates < np.inf) & (loads <= truck.capacity * (1 + TOLERANCE))
    numbers = np.column_stack([tours.km, tours.hours, cost, tours.demand, holding])
    for r in np.flatnonzero(allowed.any(axis=1)).tolist():
        options = tuple(compress(problem.patterns, allowed[r].tolist())), tuple(rates[r, allowed[r]].tolist())
        yield Trip._make(
            [tuple(problem.ids[stop] for stop in stops[r].tolist()), *numbers[r].tolist(), *options, truck.name]
        )
