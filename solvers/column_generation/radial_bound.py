"""The radial bound: duals in closed form under which no column has a negative reduced cost.

They need neither an LP nor pricing, so they bound a problem of any size at once.

A route is at least as long as the shortest round trip from the depot to any one of its stops. The stops' loads, as
fractions of the vehicle's capacity, sum to at most 1. So one trip costs at least

    Σ over its stops of (stop cost + load fraction · cost of the stop's own round trip).

A retailer's dual is its term of this sum, times the trips a day, plus its stock cost, under the pattern and vehicle
type that make this least. No column then costs less than the duals of its stops.

Hours obey the same inequality as kilometres. So the argument still holds when each hour has a price, which is the dual
of the fleet's hours rows. The best price depends on the fleet size, and several are tried.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cirp.model.rules.screening import access
from cirp.model.rules.shortest_paths import shortest_paths
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import WIDENING
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.parameters import GENERATION


def radial_duals(table: CostTable, fleet_constraints: FleetConstraints) -> Iterator[Duals]:
    """Feasible duals, once for each of several prices of an hour."""
    problem = table.problem
    trips_per_day = fleet_constraints.weekday_fractions.mean(axis=1)  # by pattern
    is_driving_day = fleet_constraints.weekday_fractions.any(axis=0)  # by weekday
    day_weights = np.where(is_driving_day, 1 / fleet_constraints.weekday_count, 0.0)
    largest_delivery = np.outer(problem.column("demand"), [pattern.largest for pattern in problem.patterns])
    admits_type = access(problem)  # [retailer, type]
    round_trip_km = _round_trips(shortest_paths(problem, problem.km))
    round_trip_hours = [
        _round_trips(shortest_paths(problem, partial(problem.driving_hours, speed=truck.speed)))
        for truck in problem.trucks
    ]

    # The prices of an hour are multiples of a vehicle's fixed cost for each hour that it can drive. For a vehicle
    # without a fixed cost, the cost of an hour's driving sets the scale. Without a shift, hours have no price.
    shift = np.nan_to_num(fleet_constraints.shift, posinf=0.0)
    cost_scale = np.array([truck.cost_per_day or truck.cost_per_km * truck.speed for truck in problem.trucks])
    base_prices = np.divide(cost_scale, shift * is_driving_day.mean(), out=np.zeros(len(shift)), where=shift > 0)

    for multiple in (0.0, *GENERATION.radial_hour_prices):
        hour_prices = multiple * base_prices
        retailer_duals = np.full(len(problem.retailers), np.inf)
        for type_index, (truck, hour_price) in enumerate(zip(problem.trucks, hour_prices, strict=True)):
            load_fraction = largest_delivery / (truck.capacity * WIDENING)  # [retailer, pattern]
            stop_cost = problem.column("stop_cost") + hour_price * problem.column("stop_hours")
            trip_hours = truck.loading_hours + round_trip_hours[type_index]
            trip_cost = truck.dispatch_cost + truck.cost_per_km * round_trip_km + hour_price * trip_hours
            daily_cost = table.stock + trips_per_day * (stop_cost[:, None] + load_fraction * trip_cost[:, None])
            feasible = (load_fraction <= 1) & admits_type[:, [type_index]]
            retailer_duals = np.minimum(retailer_duals, np.where(feasible, daily_cost, np.inf).min(axis=1))
        fleet_duals = np.zeros(fleet_constraints.dual_shape)
        fleet_duals[..., 0] = np.outer(hour_prices * shift, day_weights)
        yield Duals(retailers=np.append(0.0, retailer_duals), fleet=fleet_duals, cuts={})


def _round_trips(path_lengths: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The length of each retailer's round trip, from the shortest paths to each site and back."""
    outbound, inbound = path_lengths
    return (outbound + inbound)[1:]
