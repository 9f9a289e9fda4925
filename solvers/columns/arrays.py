"""Many (route, rhythm, type) columns as arrays, and the cuts that every plan's columns satisfy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from cirp.model.costs import Trip, trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem, within
from cirp.model.stock.cost_table import CostTable


@dataclass(frozen=True, eq=False)
class Columns:
    problem: Problem
    sites: np.ndarray  # [column, position], filled up with the depot; in a relaxed route a site may recur
    rank: np.ndarray
    kind: np.ndarray
    cost: np.ndarray  # a day
    hours: np.ndarray  # of one trip

    @classmethod
    def of_trips(cls, problem: Problem, trips: Sequence[Trip]) -> "Columns":
        """One for each rhythm of each priced trip."""
        rows = [
            (problem.rank[beat], problem.kind[own.vehicle_type], rate, own.hours)
            for own in trips
            for beat, rate in zip(own.rhythms, own.rates, strict=True)
        ]
        sites = padded([[problem.site[stop] for stop in own.stops] for own in trips for _ in own.rhythms])
        rank, kind, cost, hours = np.array(rows).reshape(-1, 4).T
        return cls(problem, sites, rank.astype(np.int64), kind.astype(np.int64), cost, hours)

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
        """The cheapest of those with the same retailers, rhythm and type, told apart by a hash."""
        keys = np.append(0, np.random.default_rng(0).integers(2**62, size=len(self.problem.retailers)))
        order = np.argsort(self.cost, kind="stable")
        hashes = keys[self.sites].sum(axis=1) + self.rank * len(self.problem.trucks) + self.kind
        return self[order[np.unique(hashes[order], return_index=True)[1]]]

    @cached_property
    def visits(self) -> np.ndarray:
        """[site, column]; the depot's row means nothing."""
        visits, columns = np.zeros((len(self.problem.retailers) + 1, len(self)), dtype=np.uint8), np.arange(len(self))
        for sites in self.sites.T:
            visits[sites, columns] += 1
        return visits

    def trips(self) -> tuple[list[Trip], dict[tuple[int, int], int]]:
        """The columns as trips that have only their rhythms; and the column of each trip's number and rank."""
        problem, found = self.problem, dict[tuple[tuple[int, ...], int], dict[int, int]]()
        for k, (sites, rank, kind) in enumerate(
            zip(self.sites.tolist(), self.rank.tolist(), self.kind.tolist(), strict=True)
        ):
            found.setdefault((tuple(filter(None, sites)), kind), {})[rank] = k
        trips, column = list[Trip](), dict[tuple[int, int], int]()
        for (sites, kind), own in found.items():
            measured = trip(problem, [problem.ids[site - 1] for site in sites], problem.trucks[kind].name)
            kept = [k for k, beat in enumerate(measured.rhythms) if problem.rank[beat] in own]
            # Pricing allows a little more than the checker does.
            if kept and within(measured.hours, problem.trucks[kind].shift_hours):
                column |= {(len(trips), rank): k for rank, k in own.items()}
                ranks = [problem.rank[measured.rhythms[k]] for k in kept]
                trips.append(
                    measured.only(kept)._replace(rates=tuple(self.cost[[own[rank] for rank in ranks]].tolist()))
                )
        return trips, column


_FIGURES = ("rank", "kind", "cost", "hours")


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
