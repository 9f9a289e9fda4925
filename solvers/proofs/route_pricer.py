"""Reduced costs of (route, rhythm, type) columns: sets up the pricing kernels, and turns their answers into bounds."""

from functools import partial
from typing import NamedTuple

import numpy as np

from cirp.heuristics.planning_run import smallest_problem
from cirp.model.problem import TOLERANCE
from cirp.model.rules.screening import access, shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.proofs.pricing import LABEL, WAY, Pricing, ng_routes, ways_home
from cirp.solvers.tuning import BOUND


class Column(NamedTuple):
    sites: tuple[int, ...]  # a site may recur
    rank: int
    kind: int


class Priced(NamedTuple):
    columns: list[Column]  # of negative reduced cost
    debts: np.ndarray  # by site, at most 0: no route's reduced cost is below the sum over its stops


class RoutePricer:
    def __init__(self, table: CostTable) -> None:
        problem = table.problem
        self.trucks, self.rhythms, count = problem.trucks, problem.rhythms, len(problem.retailers)
        sites = np.arange(count + 1)
        self.demand, self.stop_cost, stop_hours = (
            np.append(0.0, problem.column(field)) for field in ("demand", "stop_cost", "stop_hours")
        )
        self.stock, self.access = np.vstack([np.zeros(len(self.rhythms)), table.stock]), access(problem)
        self.km = problem.distance_matrix()
        legs = {truck.speed: partial(problem.driving_hours, speed=truck.speed) for truck in self.trucks}
        self.time = {speed: leg(sites[:, None], sites) + stop_hours for speed, leg in legs.items()}
        self.home = {speed: shortest_ways(problem, leg, stop_hours)[1] for speed, leg in legs.items()}
        apart = (self.km + self.km.T)[:, 1:]
        apart[sites[1:], sites[:-1]] = -1
        self.ng = np.argsort(apart, axis=1, kind="stable")[:, : BOUND.ng_size] + 1
        self.bit = np.zeros((count + 1, count + 1), dtype=np.int32)
        self.bit[sites[:, None], self.ng] = 1 << np.arange(self.ng.shape[1])
        self.label = np.empty(BOUND.most_labels, dtype=LABEL)

    def measure(self, column: Column) -> tuple[float, float]:
        """The cost rate of a column, and the hours of one trip."""
        stops, truck = list(column.sites), self.trucks[column.kind]
        legs = [0, *stops], [*stops, 0]
        per_trip = truck.dispatch_cost + self.stop_cost[stops].sum() + truck.cost_per_km * self.km[legs].sum()
        rate = per_trip / self.rhythms[column.rank].interval + self.stock[stops, column.rank].sum()
        return rate, truck.loading_hours + self.time[truck.speed][legs].sum()

    def price(self, rank: int, kind: int, prizes: np.ndarray, hour_price: float, work: int, most: int) -> Priced:
        """Up to `most` columns of one rhythm and type, for which an hour of the trip costs `hour_price` a day.

        The search is quick if `work` is 0; else it is in full, unless that takes more steps than `work`.
        """
        p = self._pricing(rank, kind, prizes, hour_price)
        ratio, routes = ways_home(p), []
        if ratio < 0:
            ratio = max(ratio, ng_routes(p, work == 0, work or 2**62))
            ends = np.argsort(p.best_cost, kind="stable")[:most]
            routes = [self._route(number) for number in p.best_label[ends].tolist() if number >= 0]
        debts = np.zeros(len(prizes))
        debts[p.sites] = ratio * p.weight[p.sites]
        return Priced([Column(route, rank, kind) for route in routes], debts)

    def _route(self, number: int) -> tuple[int, ...]:
        stops = []
        while number > 0:
            stops.append(int(self.label["site"][number]))
            number = self.label["parent"][number]
        return tuple(reversed(stops))

    def _pricing(self, rank: int, kind: int, prizes: np.ndarray, hour_price: float) -> Pricing:
        truck, beat, size, slack = self.trucks[kind], self.rhythms[rank], len(prizes), 1 + 2 * TOLERANCE
        arc = (truck.cost_per_km * self.km + self.stop_cost) / beat.interval + hour_price * self.time[truck.speed]
        arc += self.stock[:, rank] - prizes
        arc[0] += truck.dispatch_cost / beat.interval + hour_price * truck.loading_hours
        load = beat.largest * self.demand / (truck.capacity * slack)
        sites = 1 + np.flatnonzero(((load <= 1) & (self.stock[:, rank] < np.inf))[1:] & self.access[:, kind])
        # Where no stop is light, fewer buckets round as finely.
        buckets = int(min(BOUND.buckets, BOUND.buckets_per_stop / max(load[sites].min(initial=1.0), 1e-9)))
        # Weights are rounded down, then lifted to 1; the limit rises by what that can add to a real route.
        weight = np.floor(np.minimum(load, 1) * buckets).astype(np.int64)
        limit = buckets + np.count_nonzero(weight[sites] == 0)
        weight = np.maximum(weight, 1)
        tables = int(min(limit, weight[sites].sum())) + 1, size
        return Pricing(
            arc=arc,
            time=self.time[truck.speed],
            home=self.home[truck.speed],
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
            kept=np.empty(size, dtype=np.int64),
            cheapest=np.empty(tables),
            best_label=np.empty(size, dtype=np.int64),
            best_cost=np.empty(size),
        )


def compile_pricing() -> None:
    RoutePricer(CostTable.of(smallest_problem())).price(0, 0, np.array([0.0, 1.0]), 0.0, work=1, most=1)
