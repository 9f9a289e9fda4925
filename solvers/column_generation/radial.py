"""Prizes that no route can profit from, in closed form. They bound a problem of any size at once.

Each retailer pays its share of a truck for its own round trip.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cirp.model.problem import TOLERANCE
from cirp.model.rules.screening import access, shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.column_generation.master_problem import Duals
from cirp.solvers.parameters import BOUND


def radial_prices(table: CostTable, days: FleetDays) -> Iterator[Duals]:
    """For several prices of an hour.

    A route is at least as long as the round trip to any one of its stops, and so as long as a mean of those
    round trips weighted by the stops' shares of the truck.
    """
    problem, runs, shift = table.problem, days.runs, np.nan_to_num(days.shift, posinf=0.0)
    driven, rates = runs.any(axis=0), runs.mean(axis=1)
    loads = np.outer(problem.column("demand"), [pattern.largest for pattern in problem.patterns])
    km, admitted = np.add(*shortest_ways(problem, problem.km))[1:], access(problem)
    hours = [np.add(*shortest_ways(problem, partial(problem.driving_hours, speed=t.speed)))[1:] for t in problem.trucks]
    costs = np.array([truck.cost_per_day or truck.cost_per_km * truck.speed for truck in problem.trucks])
    natural = np.divide(costs, shift * driven.mean(), out=0 * costs, where=shift > 0)
    for factor in (0.0, *BOUND.hour_prices):
        retailer_duals = np.full(len(loads), np.inf)
        for type_index, (truck, price) in enumerate(zip(problem.trucks, factor * natural, strict=True)):
            share = loads / (truck.capacity * (1 + 2 * TOLERANCE))
            stop = problem.column("stop_cost") + price * problem.column("stop_hours")
            trip = truck.dispatch_cost + truck.cost_per_km * km + price * (truck.loading_hours + hours[type_index])
            own = table.stock + rates * (stop[:, None] + share * trip[:, None])
            retailer_duals = np.minimum(
                retailer_duals, np.where((share <= 1) & admitted[:, [type_index]], own, np.inf).min(axis=1)
            )
        prices = np.zeros(days.shape)
        prices[..., 0] = np.outer(factor * natural * shift, driven / runs.shape[1])
        yield Duals(np.append(0.0, retailer_duals), prices, {})
