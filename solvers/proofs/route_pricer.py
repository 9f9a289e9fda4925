"""Reduced costs of (route, cycle) columns: sets up the pricing kernels, and turns their answers into bounds."""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.planning_run import smallest_problem
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.screening import shortest_ways
from cirp.solvers.proofs.pricing import LABEL, WAY, Pricing, ng_routes, ways_home
from cirp.solvers.tuning import BOUND


class Priced(NamedTuple):
    routes: list[tuple[int, ...]]  # of negative reduced cost, by site number; a site may recur
    debts: np.ndarray  # by site, at most 0: no route's reduced cost is below the sum over its stops


class RoutePricer:
    def __init__(self, problem: Problem) -> None:
        self.fleet, count = problem.fleet, len(problem.retailers)
        sites = np.arange(count + 1)
        self.demand, self.storage, holding, self.stop_cost, stop_hours = (
            np.append(0.0, problem.column(field))
            for field in ("demand", "storage", "holding_cost", "stop_cost", "stop_hours")
        )
        self.holding = holding * self.demand / 2
        self.km = problem.distance_matrix()
        self.time = problem.driving_hours(sites[:, None], sites) + stop_hours
        self.home = shortest_ways(problem, problem.driving_hours, stop_hours)[1]
        apart = (self.km + self.km.T)[:, 1:]
        apart[sites[1:], sites[:-1]] = -1
        self.ng = np.argsort(apart, axis=1, kind="stable")[:, : BOUND.ng_size] + 1
        self.bit = np.zeros((count + 1, count + 1), dtype=np.int32)
        self.bit[sites[:, None], self.ng] = 1 << np.arange(self.ng.shape[1])
        self.label = np.empty(BOUND.most_labels, dtype=LABEL)

    def column(self, route: tuple[int, ...], cycle: int) -> tuple[float, float]:
        """The cost rate of a route, and its hours a day."""
        stops, legs, fleet = list(route), ([0, *route], [*route, 0]), self.fleet
        per_trip = fleet.dispatch_cost + self.stop_cost[stops].sum() + fleet.cost_per_km * self.km[legs].sum()
        return per_trip / cycle + cycle * self.holding[stops].sum(), (
            fleet.loading_hours + self.time[legs].sum()
        ) / cycle

    def price(self, cycle: int, prizes: np.ndarray, hour_price: float, work: int) -> Priced:
        """Search one cycle: quickly if `work` is 0, else in full unless that takes more steps than `work`."""
        p = self._pricing(cycle, prizes, hour_price)
        ratio, routes = ways_home(p), []
        if ratio < 0:
            ratio = max(ratio, ng_routes(p, work == 0, work or 2**62))
            ends = np.argsort(p.best_cost, kind="stable")[: BOUND.columns_per_search]
            routes = [self._route(number) for number in p.best_label[ends].tolist() if number >= 0]
        debts = np.zeros(len(prizes))
        debts[p.sites] = ratio * p.weight[p.sites]
        return Priced(routes, debts)

    def _route(self, number: int) -> tuple[int, ...]:
        stops = []
        while number > 0:
            stops.append(int(self.label["site"][number]))
            number = self.label["parent"][number]
        return tuple(reversed(stops))

    def _pricing(self, cycle: int, prizes: np.ndarray, hour_price: float) -> Pricing:
        fleet, size, slack = self.fleet, len(prizes), 1 + 2 * TOLERANCE
        arc = (fleet.cost_per_km * self.km + self.stop_cost + hour_price * self.time) / cycle
        arc += cycle * self.holding - prizes
        arc[0] += (fleet.dispatch_cost + hour_price * fleet.loading_hours) / cycle
        load = cycle * self.demand / (fleet.capacity * slack)
        sites = 1 + np.flatnonzero(((load <= 1) & (cycle * self.demand <= self.storage * slack))[1:])
        # Weights are rounded down, then lifted to 1; the limit rises by what that can add to a real route.
        weight = np.floor(np.minimum(load, 1) * BOUND.buckets).astype(np.int64)
        limit = BOUND.buckets + np.count_nonzero(weight[sites] == 0)
        weight = np.maximum(weight, 1)
        tables = int(min(limit, weight[sites].sum())) + 1, size
        return Pricing(
            arc=arc,
            time=self.time,
            home=self.home,
            sites=sites,
            load=load,
            weight=weight,
            ng=self.ng,
            bit=self.bit,
            shift=np.inf if fleet.shift_hours is None else fleet.shift_hours * slack - fleet.loading_hours,
            way=np.empty(tables, dtype=WAY),
            least=np.empty(tables),
            label=self.label,
            queue=np.empty(tables[0], dtype=np.int64),
            kept=np.empty(size, dtype=np.int64),
            cheapest=np.empty(tables),
            best_label=np.empty(size, dtype=np.int64),
            best_cost=np.empty(size),
        )


def compile_pricing() -> None:
    RoutePricer(smallest_problem()).price(1, np.array([0.0, 1.0]), 0.0, work=1)
