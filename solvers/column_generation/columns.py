"""Many (route, pattern, type) columns as arrays, and the cuts that every plan's columns satisfy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from cirp.model.costs import Trip, measure_trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem, within
from cirp.model.stock.cost_table import CostTable


@dataclass(frozen=True, eq=False)
class Columns:
    problem: Problem
    sites: np.ndarray  # [column, position], filled up with the depot; in a relaxed route a site may recur
    pattern_index: np.ndarray
    type_index: np.ndarray
    cost: np.ndarray  # a day
    hours: np.ndarray  # of one trip

    @classmethod
    def of_trips(cls, problem: Problem, trips: Sequence[Trip]) -> "Columns":
        """One for each pattern of each priced trip."""
        rows = [
            (problem.pattern_index[pattern], problem.type_index[own.vehicle_type], rate, own.hours)
            for own in trips
            for pattern, rate in zip(own.patterns, own.rates, strict=True)
        ]
        sites = padded([[problem.site[stop] for stop in own.stops] for own in trips for _ in own.patterns])
        pattern_index, type_index, cost, hours = np.array(rows).reshape(-1, 4).T
        return cls(problem, sites, pattern_index.astype(np.int64), type_index.astype(np.int64), cost, hours)

    @classmethod
    def of_plan(cls, table: CostTable, plan: Plan) -> "Columns":
        return cls.of_trips(table.problem, [table.priced(own) for own in plan.trips])

    @classmethod
    def joined(cls, problem: Problem, parts: Sequence["Columns"]) -> "Columns":
        parts = parts or [cls.of_trips(problem, [])]
        width = max(part.sites.shape[1] for part in parts)
        sites = np.vstack([np.pad(part.sites, ((0, 0), (0, width - part.sites.shape[1]))) for part in parts])
        return cls(problem, sites, *(np.concatenate([getattr(part, key) for part in parts]) for key in _FIGURES))

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, index: Any) -> "Columns":
        return Columns(self.problem, self.sites[index], *(getattr(self, key)[index] for key in _FIGURES))

    def distinct(self) -> "Columns":
        """The cheapest of those with the same retailers, pattern and type, told apart by a hash."""
        keys = np.append(0, np.random.default_rng(0).integers(2**62, size=len(self.problem.retailers)))
        order = np.argsort(self.cost, kind="stable")
        hashes = keys[self.sites].sum(axis=1) + self.pattern_index * len(self.problem.trucks) + self.type_index
        return self[order[np.unique(hashes[order], return_index=True)[1]]]

    @cached_property
    def visits(self) -> np.ndarray:
        """[site, column]; the depot's row means nothing."""
        visits, columns = np.zeros((len(self.problem.retailers) + 1, len(self)), dtype=np.uint8), np.arange(len(self))
        for sites in self.sites.T:
            visits[sites, columns] += 1
        return visits

    def trips(self) -> tuple[list[Trip], dict[tuple[int, int], int]]:
        """The columns as trips that have only their patterns; and the column of each trip's number and rank."""
        problem, found = self.problem, dict[tuple[tuple[int, ...], int], dict[int, int]]()
        for k, (sites, pattern_index, type_index) in enumerate(
            zip(self.sites.tolist(), self.pattern_index.tolist(), self.type_index.tolist(), strict=True)
        ):
            found.setdefault((tuple(filter(None, sites)), type_index), {})[pattern_index] = k
        trips, column = list[Trip](), dict[tuple[int, int], int]()
        for (sites, type_index), own in found.items():
            measured = measure_trip(problem, [problem.ids[site - 1] for site in sites], problem.trucks[type_index].name)
            kept = [k for k, pattern in enumerate(measured.patterns) if problem.pattern_index[pattern] in own]
            # Pricing allows a little more than the checker does.
            if kept and within(measured.hours, problem.trucks[type_index].shift_hours):
                column |= {(len(trips), pattern_index): k for pattern_index, k in own.items()}
                ranks = [problem.pattern_index[measured.patterns[k]] for k in kept]
                trips.append(
                    measured.only(kept)._replace(
                        rates=tuple(self.cost[[own[pattern_index] for pattern_index in ranks]].tolist())
                    )
                )
        return trips, column


_FIGURES = ("pattern_index", "type_index", "cost", "hours")


def padded(routes: Sequence[Sequence[int]]) -> np.ndarray:
    sites = np.zeros((len(routes), max(map(len, routes), default=1)), dtype=np.int16)
    for row, route in zip(sites, routes, strict=True):
        row[: len(route)] = route
    return sites


class Cut(NamedTuple):
    """Σ coefficient · x ≥ `least`, over the columns of any plan.

    entries: routes enter the set at least as often as its demand needs the largest truck. Pricing can carry this.
    touches: the same, with each route counted once.
    triple: of three retailers, only one route can serve two or more; the coefficient is -1.
    """

    form: Literal["entries", "touches", "triple"]
    sites: tuple[int, ...]
    least: int

    def coefficients(self, columns: Columns) -> np.ndarray:
        if self.form == "entries":
            inside = np.isin(columns.sites, self.sites, kind="table")
            return inside[:, 0] + (inside[:, 1:] & ~inside[:, :-1]).sum(axis=1)
        count = columns.visits[list(self.sites)].sum(axis=0, dtype=np.uint8)
        return (count > 0).view(np.int8) if self.form == "touches" else -(count > 1).view(np.int8)
