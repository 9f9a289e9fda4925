"""The table of visits: who is served on which day, by which trip, and with how much.

A plan lists routes. All that follows from them is derived here, and costs, the simulator, the tuning of levels, the
value function, exports and the report read it from here. Only the checker keeps arithmetic of its own.

A retailer may be on several routes. Its delivery pattern is the union of their days, and each delivery brings the
mean demand until its next one. A plan with fixed routes is the case of one route for each retailer.

The whole schedule may take astronomically long to repeat, so the table is never written out day by day. Each retailer
has one row for each delivery of its own period, and the views by trip and by vehicle are made for the day asked for.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from cirp.model.costs import Trip, measure_trip
from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem
from cirp.model.records import Truck
from cirp.model.route import Route

Levels = Mapping[str, float | tuple[float, ...]]  # by id: one order-up-to level, or one for each day of the week


class Visit(NamedTuple):
    """One delivery to one retailer. It recurs with the period of the retailer's pattern."""

    retailer: str
    day: int  # counted from the start of that period
    route: int  # the position in the plan of the route that brings it
    gap: int  # the days until the retailer's next delivery
    quantity: float  # the mean demand of those days
    level: float | None  # the order-up-to level, if the plan has levels


class ScheduledTrip(NamedTuple):
    """One drive along a route on one day. Its times are hours since the vehicle began that day's work."""

    route: int
    visits: tuple[Visit, ...]  # in driving order
    km: float
    hours: float
    start: float  # when its loading begins

    @property
    def load(self) -> float:
        """What it carries under mean demand."""
        return sum(visit.quantity for visit in self.visits)

    @property
    def end(self) -> float:
        """When it is back at the depot."""
        return self.start + self.hours


class VehicleDay(NamedTuple):
    """The work of one vehicle on one day."""

    vehicle: int
    day: int
    trips: tuple[ScheduledTrip, ...]  # in driving order

    @property
    def km(self) -> float:
        """The length of all its trips."""
        return sum(trip.km for trip in self.trips)

    @property
    def hours(self) -> float:
        """The time from the start of its first trip to the end of its last."""
        return self.trips[-1].end


class Visits:
    """The table of visits of some routes. Retailers are given by id, and routes by their position in `routes`.

    >>> retailers = [{"id": "A", "x": 30, "y": 40, "demand": 6}, {"id": "B", "x": 30, "y": 0, "demand": 4}]
    >>> problem = Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> visits = Visits(problem, [Route(["A", "B"], cycle=5, offset=0), Route(["A"], cycle=5, offset=2)])
    >>> [(visit.day, visit.route, visit.quantity) for visit in visits.of_retailer("A")]
    [(0, 0, 12.0), (2, 1, 18.0)]
    >>> [trip.load for work in visits.on_day(5) for trip in work.trips]
    [32.0]
    """

    def __init__(self, problem: Problem, routes: Sequence[Route], levels: Levels | None = None) -> None:
        self.problem = problem
        self.routes = routes
        self.levels = levels
        self._rows: dict[str, dict[int, Visit]] = {}  # by retailer, then by day; filled when first asked for
        self._periods: dict[str, int] = {}  # the days after which each retailer's rows repeat
        self._trip_visits: dict[tuple[int, int], tuple[Visit, ...]] = {}  # by route and day of its load period

    # By retailer

    @cached_property
    def routes_by_retailer(self) -> dict[str, tuple[int, ...]]:
        """The routes of each retailer that is on any."""
        numbers: dict[str, list[int]] = defaultdict(list)
        for number, route in enumerate(self.routes):
            for stop in route.stops:
                numbers[stop].append(number)
        return {retailer: tuple(its_routes) for retailer, its_routes in numbers.items()}

    def vehicles_serving(self, retailer: str) -> list[int]:
        """The vehicles that serve a retailer, each once, in the order of its routes."""
        return list(dict.fromkeys(self.routes[number].vehicle for number in self.routes_by_retailer[retailer]))

    def cycle(self, retailer: str) -> int:
        """The days after which a retailer's deliveries repeat."""
        return math.lcm(*(self.routes[number].cycle for number in self.routes_by_retailer[retailer]))

    def is_served(self, retailer: str, day: int) -> bool:
        """Whether a retailer gets a delivery on a day."""
        return any(self.routes[number].runs_on(day) for number in self.routes_by_retailer[retailer])

    def pattern(self, retailer: str) -> DeliveryPattern:
        """A retailer's delivery pattern: the union of the days of its routes."""
        cycle = self.cycle(retailer)
        offsets: set[int] = set()
        for number in self.routes_by_retailer[retailer]:
            route = self.routes[number]
            offsets.update(first + offset for first in range(0, cycle, route.cycle) for offset in route.days)
        return self.problem.pattern(cycle, tuple(sorted(offsets)))

    def of_retailer(self, retailer: str) -> list[Visit]:
        """A retailer's visits in one period of its pattern, in order."""
        return list(self._by_day(retailer).values())

    def visit(self, retailer: str, day: int) -> Visit:
        """The visit to a retailer on any day on which it is served."""
        rows = self._by_day(retailer)
        return rows[day % self._periods[retailer]]

    def by_weekday(self, retailer: str) -> list[list[Visit]]:
        """For each day of the week, a retailer's visits on that weekday in one period of its pattern.

        A problem without a calendar has a week of one day, which therefore has all the visits.
        """
        week = len(self.problem.factors)
        visits: list[list[Visit]] = [[] for _ in range(week)]
        for visit in self.of_retailer(retailer):
            visits[visit.day % week].append(visit)
        return visits

    def _by_day(self, retailer: str) -> dict[int, Visit]:
        if retailer not in self._rows:
            demand = self.problem.retailer(retailer).demand
            numbers = self.routes_by_retailer[retailer]
            pattern = self.pattern(retailer)
            rows = {}
            for day, gap, size in pattern.deliveries:
                route = next(number for number in numbers if self.routes[number].runs_on(day))
                rows[day] = Visit(retailer, day, route, gap, demand * size, self._level(retailer, day))
            self._periods[retailer] = pattern.period
            self._rows[retailer] = rows
        return self._rows[retailer]

    def _level(self, retailer: str, day: int) -> float | None:
        if self.levels is None:
            return None
        levels = self.levels[retailer]
        return levels[day % len(levels)] if isinstance(levels, tuple) else levels

    @property
    def holding_cost(self) -> float:
        """The holding cost a day of all retailers, under steady demand."""
        costs = []
        for group in self._with_same_routes(self.routes_by_retailer):
            records = map(self.problem.retailer, group)
            cost_of_one_days_stock = math.fsum(record.holding_cost * record.demand for record in records)
            costs.append(cost_of_one_days_stock * self.pattern(group[0]).stock)
        return math.fsum(costs)

    def _with_same_routes(self, retailers: Iterable[str]) -> list[list[str]]:
        """Some retailers, in groups that are on the same routes and therefore have the same delivery pattern."""
        groups: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for retailer in retailers:
            groups[self.routes_by_retailer[retailer]].append(retailer)
        return list(groups.values())

    # By route and trip

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """The length, hours and cost of one drive along each route."""
        return tuple(measure_trip(self.problem, route.stops, route.vehicle_type) for route in self.routes)

    @cached_property
    def route_patterns(self) -> tuple[DeliveryPattern, ...]:
        """The days on which each route runs. The stock that its stops hold follows from `pattern`, not from these."""
        return tuple(self.problem.pattern(route.cycle, route.days) for route in self.routes)

    @property
    def trip_cost(self) -> float:
        """The mean cost a day of all trips."""
        return math.fsum(trip.cost / days.interval for trip, days in zip(self.trips, self.route_patterns, strict=True))

    @property
    def km_per_day(self) -> float:
        """The mean distance a day of all trips."""
        return sum(trip.km / days.interval for trip, days in zip(self.trips, self.route_patterns, strict=True))

    def path(self, route: int) -> list[int]:
        """The site numbers along a route, with its depot at both ends."""
        return [0, *(self.problem.site[stop] for stop in self.routes[route].stops), 0]

    def capacity(self, route: int) -> float:
        """The capacity of the vehicle that drives a route."""
        return self.problem.truck(self.routes[route].vehicle_type).capacity

    def of_trip(self, route: int, day: int) -> tuple[Visit, ...]:
        """The visits of a route on a day on which it runs, in driving order."""
        key = (route, day % self._load_periods[route])
        if key not in self._trip_visits:
            self._trip_visits[key] = tuple(self.visit(stop, day) for stop in self.routes[route].stops)
        return self._trip_visits[key]

    def loads(self, route: int) -> dict[int, float]:
        """What a route carries under mean demand, on each day that it runs until its loads repeat."""
        return {day: sum(visit.quantity for visit in self.of_trip(route, day)) for day in self._load_days(route)}

    def largest_load(self, route: int) -> float:
        """The most that a route ever carries under mean demand.

        The demands of stops with the same pattern are added up first. For a fixed route the result is then exactly
        the product that the capacity rule tests: the pattern's largest delivery times the route's demand.
        """
        loads = dict.fromkeys(self._load_days(route), 0.0)
        for group in self._with_same_routes(self.routes[route].stops):
            demand = math.fsum(self.problem.retailer(stop).demand for stop in group)
            pattern = self.pattern(group[0])
            sizes = {delivery.day: delivery.size for delivery in pattern.deliveries}
            for day in loads:
                loads[day] += sizes[day % pattern.period] * demand
        return max(loads.values())

    @cached_property
    def _load_periods(self) -> list[int]:
        """For each route, the days after which the visits of all its stops repeat."""
        week = len(self.problem.factors)
        return [math.lcm(week, *map(self.cycle, route.stops)) for route in self.routes]

    def _load_days(self, route: int) -> list[int]:
        """The days on which a route runs, until its loads repeat."""
        return list(filter(self.routes[route].runs_on, range(self._load_periods[route])))

    def count_until(self, end: int) -> int:
        """The number of visits to all retailers on the days before day `end`."""
        count = 0
        for route in self.routes:
            trips = sum(len(range(offset, end, route.cycle)) for offset in route.days)
            count += trips * len(route.stops)
        return count

    @cached_property
    def linked_routes(self) -> list[tuple[int, ...]]:
        """The routes, divided into the smallest groups that have no retailer in common with one another.

        Without sharing, the stock in one group never depends on another group. Each fixed route is a group of its own.
        """
        graph = nx.empty_graph(len(self.routes))
        for numbers in self.routes_by_retailer.values():
            nx.add_path(graph, numbers)
        return sorted(tuple(sorted(group)) for group in nx.connected_components(graph))

    # By vehicle and day

    @cached_property
    def routes_by_vehicle(self) -> dict[int, tuple[int, ...]]:
        """The routes of each vehicle that drives any, by rising vehicle number."""
        numbers: dict[int, list[int]] = defaultdict(list)
        for number, route in enumerate(self.routes):
            numbers[route.vehicle].append(number)
        return {vehicle: tuple(numbers[vehicle]) for vehicle in sorted(numbers)}

    def truck(self, vehicle: int) -> Truck:
        """The type of a vehicle, with its capacity, costs and shift."""
        first_route = self.routes[self.routes_by_vehicle[vehicle][0]]
        return self.problem.truck(first_route.vehicle_type)

    def is_out(self, vehicle: int, day: int) -> bool:
        """Whether a vehicle drives any route on a day."""
        return any(self.routes[number].runs_on(day) for number in self.routes_by_vehicle[vehicle])

    def on_day(self, day: int) -> list[VehicleDay]:
        """The work of each vehicle that is out on a day, by vehicle. Its trips follow the order of the routes."""
        trips: dict[int, list[ScheduledTrip]] = defaultdict(list)
        for number, route in enumerate(self.routes):
            if route.runs_on(day):
                earlier = trips[route.vehicle]
                start = earlier[-1].end if earlier else 0.0
                measured = self.trips[number]
                earlier.append(ScheduledTrip(number, self.of_trip(number, day), measured.km, measured.hours, start))
        return [VehicleDay(vehicle, day, tuple(trips[vehicle])) for vehicle in sorted(trips)]
