"""VRPLIB `.sol` files, as plans to start from."""

import math
import re
from itertools import groupby
from pathlib import Path

from cirp.model.costs import Trip, measure_trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem, within
from cirp.model.route import Route
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn

_STATED_COST = re.compile(r"^\s*cost\s*:?\s*(?P<cost>\d{1,15}(\.\d+)?)\s*$", re.MULTILINE | re.IGNORECASE)
_ROUTE_LINE = re.compile(r"\s*route\s*#?\s*\d*\s*:(?P<stops>.*)", re.IGNORECASE)


class _Fleet:
    """The vehicles in use so far. Each gets all its trips as if they fell on one day, by first fit."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.types: list[str | None] = []
        self.hours: list[float] = []

    def assign(self, trip: Trip) -> int:
        """Give the trip to a vehicle that has the hours for it, or else to a new one. Returns that vehicle."""
        vehicle = self._first_with_time(trip)
        if vehicle is None:
            vehicle = len(self.types)
            self.types.append(trip.vehicle_type)
            self.hours.append(0.0)
        self.hours[vehicle] += trip.hours
        return vehicle

    def preference(self, trip: Trip) -> tuple[bool, bool, float]:
        """A sort key: a type that may drive the trip goes first, then one with a vehicle left, then the cheapest."""
        truck = self.problem.truck(trip.vehicle_type)
        cannot_drive = not trip.patterns or not within(trip.hours, truck.shift_hours)
        cost = trip.rates[0] if trip.rates else 0.0
        if self._first_with_time(trip) is not None:
            return cannot_drive, False, cost
        none_left = not within(self.types.count(truck.name) + 1, truck.max_vehicles)
        return cannot_drive, none_left, cost + truck.cost_per_day

    def _first_with_time(self, trip: Trip) -> int | None:
        shift = self.problem.truck(trip.vehicle_type).shift_hours
        for vehicle, (vehicle_type, hours) in enumerate(zip(self.types, self.hours, strict=True)):
            if vehicle_type == trip.vehicle_type and within(hours + trip.hours, shift):
                return vehicle
        return None


def read_solution(text: str, path: Path, problem: Problem) -> Plan:
    """The plan in a file's text. Each route gets its most frequent pattern, and the cheapest type that may drive it."""
    fleet = _Fleet(problem)
    trucks = problem.available_trucks or problem.trucks
    routes = []
    for stops in _tours(text, path, problem):
        trip = min((measure_trip(problem, stops, truck.name) for truck in trucks), key=fleet.preference)
        most_frequent, *_ = trip.patterns or problem.patterns
        routes.append(Route.on(stops, most_frequent, fleet.assign(trip), trip.vehicle_type))
    plan = Plan(problem, tuple(routes))
    stated = _STATED_COST.search(text)
    is_plain_vrp = problem.cycles == (1,) and len(problem.patterns) == 1
    if stated and is_plain_vrp and not math.isclose(float(stated["cost"]), plan.cost.total, rel_tol=1e-4):
        warn(
            f"{path}: states a cost of {stated['cost']}, but its routes cost {plan.cost.total:,.2f} here. "
            "Check that it is for this problem, and whether it needs --no-round."
        )
    return plan


def _tours(text: str, path: Path, problem: Problem) -> list[tuple[str, ...]]:
    """The stops of each trip. Customers count from 1 in the problem's order, and 0 is a call at the depot."""
    lines = {}
    for number, line in enumerate(text.splitlines(), 1):
        if route := _ROUTE_LINE.match(line):
            lines[number] = route["stops"].replace(",", " ").split()
    if not lines:
        raise InputError(f"{path}: holds no routes; a solution has lines such as 'Route #1: 3 1 2'")
    ids = {"0": None} | {str(site): name for name, site in problem.site.items()}
    written = {word for words in lines.values() for word in words}
    if not written <= ids.keys() and written - {problem.depot.id} == set(problem.ids):  # node numbers, or other ids
        ids = {problem.depot.id or "0": None} | {name: name for name in problem.ids}
    tours = []
    for number, words in lines.items():
        if unknown := [word for word in words if word not in ids]:
            raise InputError(
                f"{path}, line {number}: found {unknown[0][:20]!r}; customers count from 1 to {len(problem.ids)}, "
                "so check that it is for this problem"
            )
        for is_away_from_depot, stops in groupby(map(ids.get, words), key=bool):
            if is_away_from_depot:
                tours.append(tuple(map(str, stops)))
    return tours
