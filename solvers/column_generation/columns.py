"""The columns of the set-partitioning model, stored as arrays.

A column is a route together with a delivery pattern and a vehicle type. It does not say which vehicle drives the route,
nor by how many days the pattern is delayed. A *site* is a stop's number: the depot is 0, and the retailers follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cirp.model.costs import Trip, measure_trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import within


@dataclass(frozen=True, eq=False)
class Columns:
    """A sequence of columns. Each array has one entry or row for each column."""

    problem: Problem
    sites: np.ndarray  # [column, position]: the stops, padded with 0. An ng-route may visit a site more than once.
    pattern_index: np.ndarray  # the position in `problem.patterns`
    type_index: np.ndarray  # the position in `problem.trucks`
    cost: np.ndarray  # the cost a day, without the vehicle's fixed cost
    hours: np.ndarray  # the duration of one trip

    @classmethod
    def of_trips(cls, problem: Problem, trips: Sequence[Trip]) -> "Columns":
        """One column for each pattern of each trip, at the trip's cost rate for that pattern."""
        routes = []
        pattern_indices = []
        type_indices = []
        costs = []
        hours = []
        for trip in trips:
            route = [problem.site[stop] for stop in trip.stops]
            for pattern, rate in zip(trip.patterns, trip.rates, strict=True):
                routes.append(route)
                pattern_indices.append(problem.pattern_index[pattern])
                type_indices.append(problem.type_index[trip.vehicle_type])
                costs.append(rate)
                hours.append(trip.hours)
        return cls(
            problem,
            sites=padded_sites(routes),
            pattern_index=np.array(pattern_indices, dtype=np.int64),
            type_index=np.array(type_indices, dtype=np.int64),
            cost=np.array(costs, dtype=float),
            hours=np.array(hours, dtype=float),
        )

    @classmethod
    def of_plan(cls, table: CostTable, plan: Plan) -> "Columns":
        """The routes of a plan, each with every pattern that it allows."""
        return cls.of_trips(table.problem, [table.priced(trip) for trip in plan.trips])

    @classmethod
    def empty(cls, problem: Problem) -> "Columns":
        """A sequence without any column."""
        return cls.of_trips(problem, [])

    @classmethod
    def joined(cls, problem: Problem, batches: Sequence["Columns"]) -> "Columns":
        """The columns of all batches, in order."""
        if not batches:
            return cls.empty(problem)
        width = max(batch.sites.shape[1] for batch in batches)
        widened = [np.pad(batch.sites, ((0, 0), (0, width - batch.sites.shape[1]))) for batch in batches]
        return cls(
            problem,
            sites=np.vstack(widened),
            pattern_index=np.concatenate([batch.pattern_index for batch in batches]),
            type_index=np.concatenate([batch.type_index for batch in batches]),
            cost=np.concatenate([batch.cost for batch in batches]),
            hours=np.concatenate([batch.hours for batch in batches]),
        )

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, selection: Any) -> "Columns":
        """The columns that a mask, a slice or an array of indices selects."""
        return Columns(
            self.problem,
            sites=self.sites[selection],
            pattern_index=self.pattern_index[selection],
            type_index=self.type_index[selection],
            cost=self.cost[selection],
            hours=self.hours[selection],
        )

    @property
    def stop_counts(self) -> np.ndarray:
        """The number of stops of each column."""
        return (self.sites > 0).sum(axis=1)

    @cached_property
    def visits(self) -> np.ndarray:
        """[site, column]: how often the column visits the site. Row 0 only counts the padding."""
        visits = np.zeros((len(self.problem.retailers) + 1, len(self)), dtype=np.uint8)
        every_column = np.arange(len(self))
        for sites_at_position in self.sites.T:
            visits[sites_at_position, every_column] += 1
        return visits

    def distinct(self) -> "Columns":
        """The cheapest column for each set of retailers, pattern and vehicle type.

        No proof may use this, since it can drop a column that a plan needs. Two sets may have the same hash, and a
        dearer order of the same stops may take fewer hours.
        """
        site_keys = np.append(0, np.random.default_rng(0).integers(2**62, size=len(self.problem.retailers)))
        hashes = site_keys[self.sites].sum(axis=1) + self.pattern_index * len(self.problem.trucks) + self.type_index
        by_cost = np.argsort(self.cost, kind="stable")
        _, first_of_each_hash = np.unique(hashes[by_cost], return_index=True)
        return self[by_cost[first_of_each_hash]]

    def to_trips(self) -> tuple[list[Trip], dict[tuple[int, int], int]]:
        """The columns as trips for the Pyomo models, and the column of each pair (trip index, pattern index).

        Columns with the same stops and vehicle type become one trip, which has only their patterns. Pricing is a little
        more tolerant than the checker, so the columns that the checker would refuse are left out here.
        """
        problem = self.problem
        trips: list[Trip] = []
        column_of: dict[tuple[int, int], int] = {}
        for (route, type_index), column_by_pattern in self._grouped_by_trip().items():
            truck = problem.trucks[type_index]
            trip = measure_trip(problem, [problem.ids[site - 1] for site in route], truck.name)
            allowed = [problem.pattern_index[pattern] for pattern in trip.patterns]
            positions = [k for k, pattern_index in enumerate(allowed) if pattern_index in column_by_pattern]
            if not positions or not within(trip.hours, truck.shift_hours):
                continue
            for pattern_index, column in column_by_pattern.items():
                column_of[len(trips), pattern_index] = column
            rates = tuple(float(self.cost[column_by_pattern[allowed[k]]]) for k in positions)
            trips.append(trip.only(positions)._replace(rates=rates))
        return trips, column_of

    def _grouped_by_trip(self) -> dict[tuple[tuple[int, ...], int], dict[int, int]]:
        """For each pair (stops, type index), the column of each pattern index."""
        groups: dict[tuple[tuple[int, ...], int], dict[int, int]] = {}
        rows = zip(self.sites.tolist(), self.pattern_index.tolist(), self.type_index.tolist(), strict=True)
        for column, (sites, pattern_index, type_index) in enumerate(rows):
            route = tuple(site for site in sites if site > 0)
            groups.setdefault((route, type_index), {})[pattern_index] = column
        return groups


def padded_sites(routes: Sequence[Sequence[int]]) -> np.ndarray:
    """[route, position]: the sites of the routes, padded with 0 to the length of the longest."""
    sites = np.zeros((len(routes), max(map(len, routes), default=1)), dtype=np.int16)
    for row, route in zip(sites, routes, strict=True):
        row[: len(route)] = route
    return sites


def arcs_of(sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[route, arc]: the tail and the head of each arc of padded routes. The padding gives arcs from 0 to 0."""
    tours = np.pad(sites, ((0, 0), (1, 1)))
    return tours[:, :-1], tours[:, 1:]
