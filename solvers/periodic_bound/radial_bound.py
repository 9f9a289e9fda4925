"""The radial bound for periodic routes: feasible duals in closed form, for problems of any size.

A trip is at least as long as the shortest round trip from its depot to any one of its stops. The stops' loads, as
fractions of the vehicle's capacity, sum to at most 1. So a trip costs at least

    Σ over its stops of (stop cost + load fraction · cost of the stop's own round trip).

A delivery's dual is its term of this sum, on the vehicle class that makes it least. The argument holds for any part of
a split delivery. It also holds when hours and trips have prices, which are the duals of the fleet's rows.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from cirp.model.problem import Problem
from cirp.model.rules.shortest_paths import shortest_paths
from cirp.model.tolerances import WIDENING
from cirp.solvers.periodic_bound.deliveries import Deliveries
from cirp.solvers.periodic_bound.duals import Duals
from cirp.solvers.periodic_bound.fleet import Fleet


def radial_duals(problem: Problem, deliveries: Deliveries, fleet: Fleet) -> Iterator[Duals]:
    """Feasible duals for three ways of charging the vehicles' fixed costs: not at all, by the hour, and by the trip."""

    @cache
    def round_trips(depot_site: int, speed: float | None) -> np.ndarray:
        """By site, the hours of the shortest round trip at a speed, or else its km."""
        legs = problem.km if speed is None else partial(problem.driving_hours, speed=speed)
        outbound, inbound = shortest_paths(problem, legs, depot=depot_site)
        return outbound + inbound

    rows = deliveries.rows
    day = rows["day"]
    site = rows["site"]
    stop_cost = problem.column("stop_cost")[site - 1]
    stop_hours = problem.column("stop_hours")[site - 1]
    shift = fleet.shift_rows.shift
    is_driving_day = np.bincount(day, minlength=deliveries.day_count) > 0
    rent = np.outer(fleet.vehicle_cost, is_driving_day / is_driving_day.sum())  # [class, day]

    for by_hour, by_trip in ((0, 0), (1, 0), (0, 1)):
        shift_duals = np.zeros(fleet.shift_rows.dual_shape)
        shift_duals[..., 0] = by_hour * rent * np.isfinite(shift)[:, None]
        trip_duals = by_trip * rent / fleet.max_trips[:, None]
        delivery_duals = np.full(len(rows), np.inf)
        for k, vehicle_class in enumerate(fleet.classes):
            truck = vehicle_class.truck
            hour_price = truck.cost_per_hour + shift_duals[k, day, 0] / shift[k]
            km = round_trips(vehicle_class.depot_site, None)[site]
            hours = truck.loading_hours + round_trips(vehicle_class.depot_site, truck.speed)[site]
            trip_cost = truck.dispatch_cost + trip_duals[k, day] + truck.cost_per_km * km + hour_price * hours
            load = rows["quantity"] / (truck.capacity * WIDENING)
            cost = rows["visits"] * (stop_cost + hour_price * stop_hours) + load * trip_cost
            can_deliver = fleet.may_serve[site, k] & (rows["is_split"] | (load <= 1))
            delivery_duals = np.minimum(delivery_duals, np.where(can_deliver, cost, np.inf))
        yield Duals(delivery_duals, shift_duals, trip_duals, np.zeros(len(fleet.shared_limits)), cuts={})
