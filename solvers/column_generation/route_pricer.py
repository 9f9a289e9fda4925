"""Reduced costs of (route, pattern, type) columns: sets up the kernels, and reads their answers."""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.problem import TOLERANCE
from cirp.model.rules.screening import access, shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.column_generation.master_problem import Duals
from cirp.solvers.column_generation.pricing import LABEL, TALLY, WAY, Pricing, ng_routes, ways_home
from cirp.solvers.column_generation.route_enumeration import routes_within
from cirp.solvers.parameters import BOUND, ENUMERATION


class Priced(NamedTuple):
    routes: list[tuple[int, ...]]  # of negative reduced cost
    debts: np.ndarray  # by site, at most 0: no route's reduced cost is below the sum over its stops


class RoutePricer:
    """It leaves out the cost of full trucks, which is never negative."""

    def __init__(self, table: CostTable, days: FleetDays) -> None:
        problem = table.problem
        self.table, self.days, count = table, days, len(problem.retailers)
        sites = np.arange(count + 1)
        self.demand, self.stop_cost, stop_hours = (
            np.append(0.0, problem.column(field)) for field in ("demand", "stop_cost", "stop_hours")
        )
        self.stock, self.access = np.vstack([np.zeros(len(problem.patterns)), table.stock]), access(problem)
        self.km = np.array(problem.distance_matrix())
        self.km[0, 0] = 0
        self.time, self.ways = dict[float, np.ndarray](), dict[float, tuple[np.ndarray, np.ndarray]]()
        for speed in {truck.speed for truck in problem.trucks}:
            legs = partial(problem.driving_hours, speed=speed)
            self.time[speed], self.ways[speed] = (
                legs(sites[:, None], sites) + stop_hours,
                shortest_ways(problem, legs, stop_hours),
            )
            self.time[speed][0, 0] = 0
        apart = (self.km + self.km.T)[:, 1:]
        apart[sites[1:], sites[:-1]] = -1
        self.ng = np.argsort(apart, axis=1, kind="stable")[:, : BOUND.ng_size] + 1
        self.bit = np.zeros((count + 1, count + 1), dtype=np.int32)
        self.bit[sites[:, None], self.ng] = 1 << np.arange(self.ng.shape[1])
        self.label = np.empty(BOUND.most_labels, dtype=LABEL)

    def measured(self, sites: np.ndarray, pattern_index: int, type_index: int) -> Columns:
        problem = self.table.problem
        truck, path = problem.trucks[type_index], np.pad(sites, ((0, 0), (1, 1)))
        km, hours = (legs[path[:, :-1], path[:, 1:]].sum(axis=1) for legs in (self.km, self.time[truck.speed]))
        per_trip = truck.dispatch_cost + self.stop_cost[sites].sum(axis=1) + truck.cost_per_km * km
        cost = per_trip / problem.patterns[pattern_index].interval + self.stock[sites, pattern_index].sum(axis=1)
        return Columns(
            problem,
            sites,
            np.full(len(km), pattern_index),
            np.full(len(km), type_index),
            cost,
            truck.loading_hours + hours,
        )

    def arc_prizes(self, prices: Duals) -> np.ndarray:
        """[i, j]: what going from i to j and serving j earns."""
        inside = np.zeros((len(prices.cuts), len(self.km)))
        for row, cut in zip(inside, prices.cuts, strict=True):
            row[list(cut.sites)] = 1
        return prices.retailer_duals + ((1 - inside).T * np.array(list(prices.cuts.values()))) @ inside

    def price(
        self, pattern_index: int, type_index: int, prices: Duals, arcs: np.ndarray, limits: Limits | None, most: int
    ) -> Priced:
        """Up to `most` routes of one pattern and type.

        The search is quick without `limits`; else it is in full, unless that takes too long.
        """
        p = self._pricing(pattern_index, type_index, prices, arcs)
        ratio, routes = ways_home(p), []
        if ratio < 0:
            ratio = max(ratio, ng_routes(p, limits, 0.0))
            ends = np.argsort(p.best_cost, kind="stable")[:most]
            routes = [self._route(number) for number in p.best_label[ends].tolist() if number >= 0]
        debts = np.zeros(len(arcs))
        debts[p.sites] = ratio * p.weight[p.sites]
        return Priced(routes, debts)

    def listed(self, prices: Duals, reach: float, limits: Limits) -> Columns | None:
        """The real columns of a reduced cost up to `reach`, at their full cost. None if they are too many."""
        problem, arcs, parts = self.table.problem, self.arc_prizes(prices), list[Columns]()
        for pattern_index, (type_index, truck) in product(range(len(problem.patterns)), enumerate(problem.trucks)):
            p = self._pricing(pattern_index, type_index, prices, arcs)
            out = self.ways[truck.speed][0] * (truck.shift < math.inf)
            back = p._replace(**{key: getattr(p, key).T.copy() for key in ("arc", "time", "rough")}, home=out)
            ways_home(back)
            if ng_routes(back, limits, float(reach)) == -math.inf:
                return None
            sites = routes_within(p, back, self.km, float(reach), limits)
            if sites is None or len(sites) + sum(map(len, parts)) > ENUMERATION.most_routes:
                return None
            parts.append(self.with_risk(self.measured(sites, pattern_index, type_index)))
        return Columns.joined(problem, parts)

    def with_risk(self, columns: Columns) -> Columns:
        """Adds the cost of full trucks."""
        if (risk := self.table.risk) is None:
            return columns
        problem, cost, stops = self.table.problem, columns.cost.copy(), (columns.sites > 0).sum(axis=1)
        intervals = np.array([pattern.interval for pattern in problem.patterns])
        for count, (type_index, truck) in product(np.unique(stops).tolist(), enumerate(problem.trucks)):
            same = np.flatnonzero((stops == count) & (columns.type_index == type_index))
            for first in range(0, len(same), ENUMERATION.priced_at_once):
                own = same[first : first + ENUMERATION.priced_at_once]
                by_rank = risk.cost(columns.sites[own, :count] - 1, truck.capacity, type_index, intervals)
                cost[own] += by_rank[np.arange(len(own)), columns.pattern_index[own]]
        return replace(columns, cost=cost)

    def _route(self, number: int) -> tuple[int, ...]:
        stops = []
        while number > 0:
            stops.append(int(self.label["site"][number]))
            number = self.label["parent"][number]
        return tuple(reversed(stops))

    def _pricing(self, pattern_index: int, type_index: int, prices: Duals, arcs: np.ndarray) -> Pricing:
        problem, size, slack = self.table.problem, len(arcs), 1 + 2 * TOLERANCE
        truck, pattern = problem.trucks[type_index], problem.patterns[pattern_index]
        timed, (hour_price, step) = (
            truck.shift < math.inf,
            self.days.trip_prices(prices.days, pattern_index, type_index),
        )
        time = self.time[truck.speed] * timed  # without a shift, hours would only keep labels from beating others
        arc = (truck.cost_per_km * self.km + self.stop_cost) / pattern.interval + hour_price * time
        arc += self.stock[:, pattern_index] - arcs
        arc[0] += truck.dispatch_cost / pattern.interval + hour_price * truck.loading_hours
        parts = len(step) / self.days.shift[type_index]
        # A line below the steps: parallel to the one from nothing to a whole shift
        slope = step[-1] / len(step)
        base = float((step - slope * np.arange(1, len(step) + 1)).min()) + slope * parts * truck.loading_hours
        load = pattern.largest * self.demand / (truck.capacity * slack)
        sites = 1 + np.flatnonzero(
            ((load <= 1) & (self.stock[:, pattern_index] < np.inf))[1:] & self.access[:, type_index]
        )
        # Where no stop is light, fewer buckets round as finely.
        buckets = int(min(BOUND.buckets, BOUND.buckets_per_stop / max(load[sites].min(initial=1.0), 1e-9)))
        # Weights are rounded down, then lifted to 1; the limit rises by what that can add to a real route.
        weight = np.floor(np.minimum(load, 1) * buckets).astype(np.int64)
        limit = buckets + np.count_nonzero(weight[sites] == 0)
        weight = np.maximum(weight, 1)
        tables = int(min(limit, weight[sites].sum())) + 1, size
        return Pricing(
            arc=arc,
            time=time,
            step=step,
            loading=parts * truck.loading_hours,
            parts=parts,
            slope=slope * parts,
            base=base,
            tie=1e-12 * float(np.abs(prices.retailer_duals).sum()),
            rough=arc + slope * parts * time,
            home=self.ways[truck.speed][1] * timed,
            sites=sites,
            load=load,
            weight=weight,
            ng=self.ng,
            bit=self.bit,
            shift=truck.shift * slack - truck.loading_hours,
            way=np.empty(tables, dtype=WAY),
            least=np.empty(tables),
            onward=np.full(size, np.inf),
            label=self.label,
            queue=np.empty(tables[0], dtype=np.int64),
            tally=np.empty(1, dtype=TALLY),
            kept=np.empty(size, dtype=np.int64),
            cheapest=np.empty(tables),
            best_label=np.empty(size, dtype=np.int64),
            best_cost=np.empty(size),
        )


def compile_pricing() -> None:
    days = FleetDays(smallest_problem())
    RoutePricer(CostTable.of(days.problem), days).listed(Duals(np.ones(2), np.zeros(days.shape), {}), 1.0, Limits())
