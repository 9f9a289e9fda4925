"""Routes from the bare tours of a solution file, which name no vehicle type, pattern or start time.

A tour here is a truck's list of stops, and has nothing to do with the night van. Each tour gets the cheapest type that
may drive it, and a vehicle by first fit. Nothing here refuses a tour: whether the result is valid is for the checker to
say.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cirp.model.costs import Trip, measure_trip
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.timetable import trip_times
from cirp.model.tolerances import within

_DECIMALS_OF_HOURS = 10  # differences beyond these come from rounding


class Tour(NamedTuple):
    """A trip as a solution file gives it."""

    stops: tuple[str, ...]
    depot: str | None = None  # None where the problem has only one
    day: int = 0  # of the period, under periodic routing


def routes_of(tours: Iterable[Tour], problem: Problem) -> tuple[Route, ...]:
    """A route for each tour. Under fixed routing it gets its most frequent pattern."""
    fleet = _Fleet(problem)
    routes = []
    for tour in tours:
        trip = fleet.best_trip(tour)
        vehicle = fleet.assign(tour, trip)
        if problem.period is None:
            most_frequent, *_ = trip.patterns or problem.patterns
            route = Route.on(tour.stops, most_frequent, vehicle, trip.vehicle_type)
        else:
            route = Route(
                tour.stops, problem.period, tour.day, vehicle, vehicle_type=trip.vehicle_type, depot=tour.depot
            )
        routes.append(replace(route, start=_best_start(problem, route)) if problem.has_times_of_day else route)
    return tuple(routes)


class _Vehicle(NamedTuple):
    """A vehicle in use."""

    vehicle_type: str | None
    depot: str | None
    hours: defaultdict[int, list[float]]  # of each of its trips, by day; fixed routes all count as on day 0


class _Preference(NamedTuple):
    """The sort key of a vehicle type for a tour. The least is the best, and earlier fields count first."""

    is_at_other_depot: bool
    cannot_drive: bool
    has_no_vehicle_left: bool
    added_cost: float  # which includes the cost a day of a new vehicle, if the tour needs one


class _Fleet:
    """The vehicles in use so far. Where there are times of day, each makes one trip a day."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.vehicles: list[_Vehicle] = []

    def best_trip(self, tour: Tour) -> Trip:
        """The tour as a trip of the type that suits it best."""
        trucks = self.problem.available_trucks or self.problem.trucks
        trips = (measure_trip(self.problem, tour.stops, truck.name, tour.depot) for truck in trucks)
        return min(trips, key=lambda trip: self._preference(tour, trip))

    def assign(self, tour: Tour, trip: Trip) -> int:
        """Give the trip to a vehicle that has the time for it, or else to a new one. Returns that vehicle."""
        number = self._first_with_time(tour, trip)
        if number is None:
            number = len(self.vehicles)
            self.vehicles.append(_Vehicle(trip.vehicle_type, tour.depot, defaultdict(list)))
        self.vehicles[number].hours[tour.day].append(trip.hours)
        return number

    def _preference(self, tour: Tour, trip: Trip) -> _Preference:
        """How well the trip's vehicle type suits the tour."""
        truck = self.problem.truck(trip.vehicle_type)
        is_at_other_depot = tour.depot is not None and truck.depot not in (None, tour.depot)
        cannot_drive = not self._can_carry(trip) or not within(trip.hours, truck.shift_hours)
        cost = trip.cost if self.problem.is_periodic else next(iter(trip.rates), 0.0)
        if self._first_with_time(tour, trip) is not None:
            return _Preference(is_at_other_depot, cannot_drive, has_no_vehicle_left=False, added_cost=cost)
        in_use = sum(vehicle.vehicle_type == truck.name for vehicle in self.vehicles)
        has_no_vehicle_left = not within(in_use + 1, truck.max_vehicles)
        return _Preference(is_at_other_depot, cannot_drive, has_no_vehicle_left, cost + truck.cost_per_day)

    def _can_carry(self, trip: Trip) -> bool:
        """Whether the trip's type may serve its stops, and holds their smallest deliveries."""
        if not self.problem.is_periodic:
            return bool(trip.patterns)
        truck = self.problem.truck(trip.vehicle_type)
        retailers = [self.problem.retailer(stop) for stop in trip.stops]
        load = math.fsum(retailer.delivery(1) for retailer in retailers)
        return all(map(truck.may_serve, retailers)) and within(load, truck.capacity)

    def _first_with_time(self, tour: Tour, trip: Trip) -> int | None:
        """The first vehicle of the trip's type and depot that can add the trip to its day, or None."""
        truck = self.problem.truck(trip.vehicle_type)
        max_trips = 1 if self.problem.has_times_of_day else truck.max_trips
        for number, vehicle in enumerate(self.vehicles):
            hours = [*vehicle.hours[tour.day], trip.hours]
            is_alike = (vehicle.vehicle_type, vehicle.depot) == (trip.vehicle_type, tour.depot)
            if is_alike and within(len(hours), max_trips) and within(sum(hours), truck.shift_hours):
                return number
        return None


def _best_start(problem: Problem, route: Route) -> float:
    """The earliest start that meets all time windows with the least waiting, or else the truck's earliest start.

    A later start saves waiting until none is left or a window is about to close. So the best start is the earliest of
    all, or one from which the truck reaches some stop, without waiting, just as a window opens or closes.
    """
    truck = problem.truck(route.vehicle_type)
    earliest, latest_return = truck.window
    day = route.offset
    windows = [problem.retailer(stop).windows_on(problem.weekday(day)) for stop in route.stops]

    starts = {earliest}
    waited = 0.0
    for times, its_windows in zip(trip_times(problem, route, day, 0.0).stops, windows, strict=True):
        hours_to_reach = times.arrive - waited
        starts.update(round(edge - hours_to_reach, _DECIMALS_OF_HOURS) for window in its_windows for edge in window)
        waited += times.waiting

    waiting_by_start = {}
    for start in sorted(start for start in starts if earliest <= start < math.inf):
        trip = trip_times(problem, route, day, start)
        is_on_time = all(
            any(within(times.unload, latest) for _, latest in its_windows)
            for times, its_windows in zip(trip.stops, windows, strict=True)
        )
        if is_on_time and within(trip.end, latest_return):
            waiting_by_start[start] = round(trip.waiting, _DECIMALS_OF_HOURS - 2)
    return min(waiting_by_start, key=lambda start: waiting_by_start[start], default=earliest)
