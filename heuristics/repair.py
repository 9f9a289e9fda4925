"""Repair of an earlier plan for a changed problem, by removal and cheapest insertion, with few changes of days.

1. Each earlier route is taken over with its days and its vehicle, and with the stops that still accept them. A
   retailer that was on several routes is first put on one, with the days of all of them where that is possible.
2. Where a route is too much for its truck or for its vehicle's shift, stops are removed until it fits.
3. Each retailer without a route, new ones included, is inserted where it adds least: into a nearby route, or on a route
   of its own. Giving a retailer other days than it had adds a penalty.

A route that keeps any stops keeps its days. After step 2 every route is feasible, and step 3 keeps it so. The result
has each retailer on one route. Retailers are given by site number, which is their position in the problem plus 1.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from cirp.heuristics.one_route_each import has_valid_days, one_route_each
from cirp.heuristics.parameters import REPAIR
from cirp.heuristics.partial_plan import PartialPlan, TimedRoute
from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.route import Route
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import NoPlanError

_ANY_VEHICLE_IN_USE = -1  # stands for the vehicle of a new route until one with time for it is found


class _Insertion(NamedTuple):
    """One way to serve a retailer that has no route. It is not yet known to be feasible."""

    cost: float  # what it adds a day, with any penalty for a change of days
    route: TimedRoute  # the route with the retailer on it
    old_route: TimedRoute | None = None  # the route that it replaces, or None if it is a new one


def repaired(table: CostTable, routes: Iterable[Route]) -> Plan:
    """A valid plan for the table's problem that keeps as much as it can of an earlier plan's routes.

    The routes need not be valid for any problem. Raises `NoPlanError` if some retailer fits nowhere.
    """
    repair = _Repair(table, one_route_each(table.problem, list(routes)))
    for route in list(repair.plan.routes):
        repair.remove_stops_until_feasible(route)
    for site in repair.unserved_sites():
        repair.insert_cheapest(site)
    return repair.plan.checked()


class _Repair:
    """One repair. Creating it takes over the earlier routes, which must have no retailer in common."""

    def __init__(self, table: CostTable, earlier_routes: list[Route]) -> None:
        self.problem = table.problem
        self.plan = PartialPlan(table)
        self.earlier_days: dict[int, tuple[int, tuple[int, ...]]] = {}  # by site: the cycle and offsets that it had

        stops_of_vehicle: Counter[int] = Counter()
        for route in earlier_routes:
            stops_of_vehicle[route.vehicle] += len(route.stops)
        # Where the fleet must shrink, the vehicles with the most stops stay.
        for route in sorted(earlier_routes, key=lambda route: -stops_of_vehicle[route.vehicle]):
            self._take_over(route)

        total_cost_rate = math.fsum(map(self.plan.cost_rate, self.plan.routes))
        served_count = max(len(self.plan.route_of_site), 1)
        self.change_penalty = REPAIR.change_penalty * total_cost_rate / served_count

    # Step 1: taking over the earlier routes

    def _take_over(self, route: Route) -> None:
        """Add an earlier route, with the stops that still exist and that accept its pattern and its type.

        The route is left out if the problem no longer offers its pattern, or has no room for its vehicle.
        """
        problem = self.problem
        sites = [problem.site[stop] for stop in dict.fromkeys(route.stops) if stop in problem.site]
        for site in sites:
            self.earlier_days[site] = (route.cycle, route.days)
        if not has_valid_days(route) or route.vehicle < 0:
            return
        pattern = problem.pattern(route.cycle, route.days)
        if pattern.earliest not in problem.pattern_index:
            return

        type_index = self._type_for(route)
        vehicle = route.vehicle
        if problem.trucks[type_index].shift_hours is None:
            # Without a shift, the first vehicle of a type drives all of that type's routes.
            vehicle = next(iter(self.plan.vehicles_of_type(type_index)), vehicle)
        if vehicle in self.plan.type_of_vehicle or self.plan.may_add_vehicle(type_index):
            kept_sites = [site for site in sites if self.plan.accepts(site, pattern, type_index)]
            self.plan.replace_route(None, self.plan.timed_route(kept_sites, pattern, type_index, vehicle))

    def _type_for(self, route: Route) -> int:
        """The type that a route's vehicle already has, or else the one that the route names, or else the largest.

        A type without vehicles is never chosen.
        """
        if route.vehicle in self.plan.type_of_vehicle:
            return self.plan.type_of_vehicle[route.vehicle]
        problem = self.problem
        if route.vehicle_type in problem.type_index and problem.truck(route.vehicle_type).is_available:
            return problem.type_index[route.vehicle_type]
        largest = max(problem.available_trucks, key=lambda truck: truck.capacity)
        return problem.type_index[largest.name]

    # Step 2: removal

    def remove_stops_until_feasible(self, route: TimedRoute) -> None:
        """Take stops off a route, one at a time, until it fits its truck and its vehicle's shift."""
        while route.sites and not self.plan.fits(route, in_place_of=route):
            shorter_route = self._without_one_stop(route)
            self.plan.replace_route(route, shorter_route)
            route = shorter_route

    def _without_one_stop(self, route: TimedRoute) -> TimedRoute:
        """An infeasible route without the stop that is best removed.

        Among the stops whose removal is enough, that is the cheapest to move elsewhere. If there is no such stop, it is
        the one with the largest demand, and among equals the one whose removal saves the most hours.
        """
        plan = self.plan
        without: dict[int, TimedRoute] = {}  # by site: the route without it
        for site in route.sites:
            without[site] = plan.with_sites(route, [other for other in route.sites if other != site])

        def cost_after_moving(site: int) -> float:
            return plan.cost_rate(without[site]) + self._estimated_reinsertion_cost(site, route)

        sufficient = [site for site in route.sites if plan.fits(without[site], in_place_of=route)]
        if sufficient:
            removed = min(sufficient, key=cost_after_moving)
        else:
            removed = max(route.sites, key=lambda site: (plan.demand[site], -without[site].hours))
        return without[removed]

    def _estimated_reinsertion_cost(self, site: int, present_route: TimedRoute) -> float:
        """The least that a stop would add to another nearby route whose truck has room. Shifts are not checked."""
        costs = [
            insertion.cost
            for insertion in self._insertions_into_nearby_routes(site)
            if insertion.old_route is not present_route and self.plan.fits_capacity(insertion.route)
        ]
        return min(costs, default=self.change_penalty * REPAIR.cost_without_other_route)

    # Step 3: cheapest insertion

    def unserved_sites(self) -> list[int]:
        """The sites that are on no route, by falling demand."""
        sites = range(1, len(self.problem.retailers) + 1)
        unserved = [site for site in sites if site not in self.plan.route_of_site]
        return sorted(unserved, key=lambda site: -self.plan.demand[site])

    def insert_cheapest(self, site: int) -> None:
        """Serve a retailer by the cheapest insertion that is feasible."""
        insertions = [*self._insertions_into_nearby_routes(site), *self._insertions_as_new_route(site)]
        for insertion in sorted(insertions, key=lambda insertion: insertion.cost):
            if insertion.route.vehicle == _ANY_VEHICLE_IN_USE:
                vehicles = self.plan.vehicles_of_type(insertion.route.type_index)
            else:
                vehicles = [insertion.route.vehicle]
            for vehicle in vehicles:
                route = replace(insertion.route, vehicle=vehicle)
                if self.plan.fits(route, in_place_of=insertion.old_route):
                    self.plan.replace_route(insertion.old_route, route)
                    return
        raise NoPlanError(
            f"the start plan cannot be mended with few changes, since no vehicle has room for "
            f"{self.problem.ids[site - 1]!r}; allow a search, or raise max_vehicles"
        )

    def _insertions_into_nearby_routes(self, site: int) -> Iterator[_Insertion]:
        """For each nearby route, the insertion of a retailer at the position with the shortest detour."""
        km = self.problem.km
        for old_route in self._nearby_routes(site):
            predecessors = [0, *old_route.sites]
            successors = [*old_route.sites, 0]
            detours = km(predecessors, site) + km(site, successors) - km(predecessors, successors)
            sites = list(old_route.sites)
            sites.insert(int(detours.argmin()), site)
            route = self.plan.with_sites(old_route, sites)
            added_cost = self.plan.cost_rate(route) - self.plan.cost_rate(old_route)
            yield _Insertion(added_cost + self._penalty(site, route.pattern), route, old_route)

    def _nearby_routes(self, site: int) -> list[TimedRoute]:
        """The routes with the stops nearest to a retailer, among those whose pattern and type it accepts."""
        all_sites = np.arange(len(self.problem.retailers) + 1)
        round_trip_km = self.problem.km(site, all_sites) + self.problem.km(all_sites, site)
        nearby: list[TimedRoute] = []
        for neighbour in np.argsort(round_trip_km, kind="stable").tolist():
            route = self.plan.route_of_site.get(neighbour)
            if route is not None and route not in nearby and self.plan.accepts(site, route.pattern, route.type_index):
                nearby.append(route)
                if len(nearby) == REPAIR.routes_tried:
                    break
        return nearby

    def _insertions_as_new_route(self, site: int) -> Iterator[_Insertion]:
        """A route to this retailer only, in each pattern and with each delay: on a vehicle in use, or a new one."""
        new_vehicle = max(self.plan.type_of_vehicle, default=-1) + 1
        for earliest_route in self._single_stop_routes(site):
            cost_rate = self.plan.cost_rate(earliest_route)
            may_add_vehicle = self.plan.may_add_vehicle(earliest_route.type_index)
            vehicle_cost = self.problem.trucks[earliest_route.type_index].cost_per_day
            for pattern in earliest_route.pattern.variants():
                route = replace(earliest_route, pattern=pattern)
                cost = cost_rate + self._penalty(site, pattern)
                yield _Insertion(cost, route)
                if may_add_vehicle:
                    yield _Insertion(cost + vehicle_cost, replace(route, vehicle=new_vehicle))

    def _single_stop_routes(self, site: int) -> Iterator[TimedRoute]:
        """A route to this retailer only, for each type and undelayed pattern that it accepts and whose load fits."""
        patterns = self.problem.patterns
        for type_index in np.flatnonzero(self.plan.admits_type[site - 1]).tolist():
            # The hours are the same in every pattern, so they are worked out once.
            timed_route = self.plan.timed_route([site], patterns[0], type_index, _ANY_VEHICLE_IN_USE)
            for pattern in compress(patterns, self.problem.accepts[site - 1]):
                route = replace(timed_route, pattern=pattern)
                if self.plan.fits_capacity(route):
                    yield route

    def _penalty(self, site: int, pattern: DeliveryPattern) -> float:
        """The penalty for serving a retailer in a pattern. There is none for its earlier days, or if it is new."""
        if site not in self.earlier_days or self.earlier_days[site] == (pattern.cycle, pattern.offsets):
            return 0.0
        return self.change_penalty
