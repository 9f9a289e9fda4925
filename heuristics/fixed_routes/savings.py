"""The first routes of a search, by the savings method of Clarke and Wright.

Every retailer starts on a route of its own. Pairs of nearby retailers are taken in order of the distance that is saved
by driving from one straight to the other. If the two are at the ends of different routes, those routes are merged.

A merge is made only if the merged route fits the shift and costs no more a day than the two did. Each route is priced
under its cheapest option: a delivery pattern together with a vehicle type. Shortfall costs are ignored.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RECREATE
from cirp.heuristics.indexed_routes import IndexedRoute

# A route's sums are one vector, so that a merge is one addition. It holds km, drive, stop cost, stop hours and demand,
# and then the stock cost under each pattern. These are positions in it.
_KM = 0
_DRIVE = 1
_DEMAND = 4
_FIRST_STOCK_COST = 5


class _Option(NamedTuple):
    """A pattern and a vehicle type for a route. Options compare as tuples, so one that fits the shift is the better."""

    is_overlong: bool
    daily_cost: float
    pattern_index: int
    type_index: int


_NO_OPTION = _Option(is_overlong=True, daily_cost=math.inf, pattern_index=0, type_index=0)


class _Route(NamedTuple):
    sites: tuple[int, ...]
    sums: np.ndarray
    allowed_types: int  # bit k is set if vehicle type k may serve all its sites
    option: _Option  # the best one


def savings_routes(instance: Instance, hour_price: float = 0.0) -> list[IndexedRoute]:
    """Routes that serve every retailer once, as yet without vehicles."""
    is_symmetric = instance.km is instance.km_into and instance.drive is instance.drive_into
    pricer = _Pricer(instance, hour_price)
    sums = _single_route_sums(instance)
    allowed_types = instance.site["allowed_types"].tolist()
    # Each route is listed under its first and under its last site.
    route_at_end = {site: pricer.route((site,), sums[site], allowed_types[site]) for site in range(1, len(sums))}

    for i, j in _pairs_by_saving(instance):
        front = route_at_end.get(i)
        back = route_at_end.get(j)
        if front is None or back is None or front is back:
            continue
        needs_reversal = front.sites[-1] != i or back.sites[0] != j
        if needs_reversal and not is_symmetric:
            continue
        if front.sums[_DEMAND] + back.sums[_DEMAND] > instance.max_route_demand:
            continue
        merged_sums = front.sums + back.sums
        merged_sums[_KM] -= _saving(instance.km, i, j)
        merged_sums[_DRIVE] -= _saving(instance.drive, i, j)
        sites_up_to_i = front.sites if front.sites[-1] == i else front.sites[::-1]
        sites_from_j = back.sites if back.sites[0] == j else back.sites[::-1]
        merged = pricer.route(sites_up_to_i + sites_from_j, merged_sums, front.allowed_types & back.allowed_types)
        separate_cost = front.option.daily_cost + back.option.daily_cost
        if not merged.option.is_overlong and merged.option.daily_cost <= separate_cost:
            del route_at_end[i], route_at_end[j]
            route_at_end[merged.sites[0]] = merged
            route_at_end[merged.sites[-1]] = merged

    return [
        IndexedRoute(route.sites, route.option.pattern_index, route.option.type_index)
        for site, route in route_at_end.items()
        if site == route.sites[0]
    ]


class _Pricer:
    """Finds the best option of a route. It keeps the vehicle types as Python values, which are quicker to read."""

    def __init__(self, instance: Instance, hour_price: float) -> None:
        self.hour_price = hour_price
        self.trucks = instance.truck.tolist()
        self.largest_deliveries = instance.pattern["largest"].tolist()
        self.trips_per_day = instance.pattern["rate"].copy()

    def route(self, sites: tuple[int, ...], sums: np.ndarray, allowed_types: int) -> _Route:
        """The route with its cheapest option: one that fits the shift, if any does."""
        km, drive, stop_cost, stop_hours, demand = sums[:_FIRST_STOCK_COST].tolist()
        stock_costs = sums[_FIRST_STOCK_COST:]
        best = _NO_OPTION
        for type_index, truck in enumerate(self.trucks):
            # These are the fields of a TRUCK record, in their order.
            capacity, shift, _, cost_per_km, dispatch_cost, loading_hours, pace, hour_weight = truck
            # The patterns are sorted by their largest delivery, so those that fit on the truck come first.
            fitting_count = bisect_right(self.largest_deliveries, capacity / demand if demand else math.inf)
            is_allowed = (allowed_types >> type_index) & 1
            if not (fitting_count and is_allowed):
                continue
            hours = loading_hours + stop_hours + pace * drive
            trip_cost = dispatch_cost + stop_cost + cost_per_km * km + self.hour_price * hour_weight * hours
            daily_costs = trip_cost * self.trips_per_day[:fitting_count] + stock_costs[:fitting_count]
            pattern_index = int(daily_costs.argmin())
            daily_cost = daily_costs.item(pattern_index)
            if daily_cost < math.inf:
                best = min(best, _Option(hours > shift, daily_cost, pattern_index, type_index))
        return _Route(sites, sums, allowed_types, best)


def _saving(legs: np.ndarray, i: int, j: int) -> float:
    """What is saved by driving from site i straight to site j, instead of by way of the depot."""
    return legs.item(i, 0) + legs.item(0, j) - legs.item(i, j)


def _pairs_by_saving(instance: Instance) -> list[list[int]]:
    """The pairs (i, j) of a retailer and one of its nearest neighbours, with the largest saving in km first."""
    neighbours = instance.neighbours[1:, 1 : RECREATE.savings_neighbours + 1]
    i = np.repeat(np.arange(1, len(instance.site)), neighbours.shape[1])
    j = neighbours.ravel()
    negative_savings = instance.km[i, j] - instance.km[i, 0] - instance.km[0, j]
    order = np.argsort(negative_savings, kind="stable")
    return np.column_stack([i, j])[order].tolist()


def _single_route_sums(instance: Instance) -> np.ndarray:
    """For each site, the sums of the route to that site alone."""
    km = instance.km[0] + instance.km[:, 0]
    drive = instance.drive[0] + instance.drive[:, 0]
    site = instance.site
    return np.column_stack([km, drive, site["stop_cost"], site["stop_hours"], site["demand"], instance.stock_cost])
