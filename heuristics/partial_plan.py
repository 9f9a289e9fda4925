"""The plan that a repair works on: routes on vehicles, which need not serve every retailer yet.

Retailers are given by site number: the depot is site 0, and `problem.retailers[i]` is site i + 1.

Each site is on one route at most, each vehicle has one type, and a vehicle without routes is out of use. The routes are
not checked when they are added. `fits` tells whether one keeps to its truck's capacity and to its vehicle's shift.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import access
from cirp.model.rules.workload import PeriodicTask, busiest_day, meet
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import within


@dataclass(frozen=True, eq=False)
class TimedRoute:
    """A route by site numbers, with the hours of its trip. Routes are told apart by identity."""

    sites: list[int]
    pattern: DeliveryPattern  # the days on which it runs, with any delay included
    type_index: int
    vehicle: int
    hours: float


class PartialPlan:
    """Routes on vehicles, for the problem of a cost table. It starts without any."""

    def __init__(self, table: CostTable) -> None:
        self.table = table
        self.problem = table.problem
        self.routes: list[TimedRoute] = []
        self.route_of_site: dict[int, TimedRoute] = {}
        self.type_of_vehicle: dict[int, int] = {}  # its keys are exactly the vehicles in use
        self._routes_of_vehicle: dict[int, list[TimedRoute]] = defaultdict(list)

        # By site number
        self.demand = np.append(0.0, self.problem.column("demand"))
        self._stop_cost = np.append(0.0, self.problem.column("stop_cost"))
        self._stop_hours = np.append(0.0, self.problem.column("stop_hours"))

        self.admits_type = access(self.problem)  # [retailer, type]

    def replace_route(self, old: TimedRoute | None, new: TimedRoute) -> None:
        """Put a route in the place of `old`, or add it if `old` is None. A route without stops is not added."""
        if old is not None:
            self.routes.remove(old)
            self._routes_of_vehicle[old.vehicle].remove(old)
            for site in old.sites:
                del self.route_of_site[site]
        if new.sites:
            self.routes.append(new)
            self._routes_of_vehicle[new.vehicle].append(new)
            self.route_of_site |= dict.fromkeys(new.sites, new)
            self.type_of_vehicle[new.vehicle] = new.type_index
        elif not self._routes_of_vehicle[new.vehicle]:
            self.type_of_vehicle.pop(new.vehicle, None)

    def checked(self) -> Plan:
        """The routes as a plan that has passed the checker."""
        routes = []
        for route in self.routes:
            stops = [self.problem.ids[site - 1] for site in route.sites]
            routes.append(Route.on(stops, route.pattern, route.vehicle, self.problem.trucks[route.type_index].name))
        return checked_plan(self.problem, routes)

    # The fleet

    def vehicles_of_type(self, type_index: int) -> list[int]:
        """The vehicles of a type that are in use."""
        return [vehicle for vehicle, its_type in self.type_of_vehicle.items() if its_type == type_index]

    def may_add_vehicle(self, type_index: int) -> bool:
        """Whether the problem's limits allow one more vehicle of a type."""
        fleet_has_room = len(self.type_of_vehicle) < self.problem.max_fleet_size
        return fleet_has_room and len(self.vehicles_of_type(type_index)) < self.problem.max_vehicles_by_type[type_index]

    # Measuring a route. `measure_trip` does so for all patterns at once, which is too slow for each insertion tried.

    def timed_route(self, sites: list[int], pattern: DeliveryPattern, type_index: int, vehicle: int) -> TimedRoute:
        """A route with its hours worked out. It is not added to the plan."""
        if not sites:
            return TimedRoute(sites, pattern, type_index, vehicle, hours=0.0)
        truck = self.problem.trucks[type_index]
        driving_hours = self.problem.driving_hours([0, *sites], [*sites, 0], truck.speed)
        hours = truck.loading_hours + math.fsum(self._stop_hours[sites]) + math.fsum(driving_hours)
        return TimedRoute(sites, pattern, type_index, vehicle, hours)

    def with_sites(self, route: TimedRoute, sites: list[int]) -> TimedRoute:
        """A route with other stops, on the same days and the same vehicle. It is not added to the plan."""
        return self.timed_route(sites, route.pattern, route.type_index, route.vehicle)

    def cost_rate(self, route: TimedRoute) -> float:
        """What a route's trips and the stock at its stops cost a day, by the cost table."""
        if not route.sites:
            return 0.0
        truck = self.problem.trucks[route.type_index]
        km = self.problem.km([0, *route.sites], [*route.sites, 0]).sum()
        trip_cost = truck.dispatch_cost + self._stop_cost[route.sites].sum() + truck.cost_per_km * km
        retailers = np.array([route.sites]) - 1
        (rate_by_pattern,) = self.table.rates(retailers, np.array([trip_cost]), route.type_index)
        return float(rate_by_pattern[self.problem.pattern_index[route.pattern.earliest]])

    # The rules

    def accepts(self, site: int, pattern: DeliveryPattern, type_index: int) -> bool:
        """Whether a retailer accepts deliveries in one of the problem's patterns, from a type of vehicle."""
        pattern_index = self.problem.pattern_index[pattern.earliest]
        return bool(self.admits_type[site - 1, type_index] and self.problem.accepts[site - 1, pattern_index])

    def fits_capacity(self, route: TimedRoute) -> bool:
        """Whether a route's largest load fits its truck."""
        largest_load = route.pattern.largest * math.fsum(self.demand[route.sites])
        return within(largest_load, self.problem.trucks[route.type_index].capacity)

    def fits(self, route: TimedRoute, in_place_of: TimedRoute | None) -> bool:
        """Whether a route fits its truck, and its vehicle's shift beside all other routes except `in_place_of`."""
        if not self.fits_capacity(route):
            return False
        tasks = []
        for other in self._routes_of_vehicle[route.vehicle]:
            if other is not in_place_of:
                tasks += [PeriodicTask(other.pattern.cycle, offset, other.hours) for offset in other.pattern.offsets]
        shift = self.problem.trucks[route.type_index].shift
        for offset in route.pattern.offsets:
            days = (route.pattern.cycle, offset)
            coinciding = [task for task in tasks if meet((task.cycle, task.offset), days)]
            if not _fits_shift(route.hours, coinciding, shift):
                return False
        return True


def _fits_shift(hours: float, tasks: Sequence[PeriodicTask], shift: float) -> bool:
    """Whether some more hours fit into the busiest day of some tasks. Two bounds often spare the search for it."""
    if within(hours + math.fsum(task.hours for task in tasks), shift):
        return True
    longest_task = max((task.hours for task in tasks), default=0.0)
    if not within(hours + longest_task, shift):
        return False
    return within(hours + busiest_day(tasks).hours, shift)
