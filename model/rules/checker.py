"""The plan checker. Every plan that the package returns has passed it.

It works from the problem's own records, and shares no code with the compiled searches or with the table of visits.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cirp.model.costs import Trip, measure_trip
from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.plan import Plan
from cirp.model.problem import MAX_CYCLE, VISITS_TOLERANCE, Problem, within
from cirp.model.records import Retailer, Truck
from cirp.model.route import Route
from cirp.model.rules.workload import Duty, busiest_day
from cirp.model.weekdays import days_text
from cirp.model.wording import day_text, pattern_text
from cirp.runtime.errors import InfeasibleError
from cirp.runtime.validation import listed


class Violation(NamedTuple):
    """One broken rule. Routes are numbered by their position in the plan, from 0."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class _RouteDuty(NamedTuple):
    route: int
    duty: Duty


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; an empty list for a valid plan."""
    problem = plan.problem
    found = list(_coverage_violations(problem, [route.stops for route in plan.routes]))
    work: dict[tuple[int, int], list[_RouteDuty]] = defaultdict(list)  # by vehicle and type
    for number, route in enumerate(plan.routes):
        malformed = [*_stop_violations(problem, number, route.stops), *_form_violations(problem, number, route)]
        found += malformed
        # A route whose only fault is a pattern that is not on offer can still be held against the other rules.
        if all(violation.kind == "cycle" for violation in malformed) and 0 < route.cycle <= MAX_CYCLE:
            trip = measure_trip(problem, route.stops, route.vehicle_type)
            found += _delivery_violations(problem, number, trip, problem.pattern(route.cycle, route.days))
            duties = [_RouteDuty(number, Duty(route.cycle, offset, trip.hours)) for offset in route.days]
            work[route.vehicle, problem.type_index[route.vehicle_type]] += duties
    for vehicle, type_index in sorted(work):
        found += _shift_violations(problem, vehicle, problem.trucks[type_index], work[vehicle, type_index])
    return [*found, *_fleet_violations(plan), *_level_violations(plan)]


def require_valid(plan: Plan) -> Plan:
    """The plan itself, or an InfeasibleError that lists what is wrong with it."""
    if found := violations(plan):
        raise InfeasibleError(*(f"invalid plan: {violation}" for violation in found))
    return plan


def require_vehicles(problem: Problem) -> None:
    """Raise an InfeasibleError if no vehicle type is available."""
    if not problem.available_trucks:
        raise InfeasibleError("every vehicle type has max_vehicles = 0, so nothing can be delivered; raise one of them")


def checked_plan(problem: Problem, routes: Iterable[Route]) -> Plan:
    """The plan of a search's routes: sorted, with vehicles numbered from 0 and their types named, and checked."""
    ordered = sorted(routes, key=lambda route: (route.vehicle, route.cycle, route.days, route.stops))
    vehicles = dict.fromkeys(route.vehicle for route in ordered)
    new_number = {vehicle: number for number, vehicle in enumerate(vehicles)}
    only_type = problem.trucks[0].name if len(problem.trucks) == 1 else None
    renumbered = [
        replace(route, vehicle=new_number[route.vehicle], vehicle_type=route.vehicle_type or only_type)
        for route in ordered
    ]
    return require_valid(Plan(problem, tuple(renumbered)))


def trips_by_type(problem: Problem, routes: Iterable[Route | Sequence[str]]) -> list[list[Trip]]:
    """For each of some sequences of stops, its trip on each vehicle type that can drive it.

    An InfeasibleError says why, unless the sequences serve each retailer once and some type can drive each.
    """
    require_vehicles(problem)
    sequences = [tuple(route.stops if isinstance(route, Route) else route) for route in routes]
    found = list(_coverage_violations(problem, sequences))
    drivable_trips = []
    for number, stops in enumerate(sequences):
        if malformed := list(_stop_violations(problem, number, stops)):
            found += malformed
            continue
        trips = [measure_trip(problem, stops, truck.name) for truck in problem.available_trucks]
        drivable = [trip for trip in trips if trip.patterns and _fits_shift(problem, trip)]
        drivable_trips.append(drivable)
        if not drivable:  # tell of the type and the pattern that come nearest
            obstacles = (_obstacles(problem, number, trip, pattern) for trip in trips for pattern in problem.patterns)
            fewest = min(obstacles, key=len)
            found += fewest
    if found:
        raise InfeasibleError(*(f"invalid routes: {violation}" for violation in found))
    return drivable_trips


def _fits_shift(problem: Problem, trip: Trip) -> bool:
    return within(trip.hours, problem.truck(trip.vehicle_type).shift_hours)


def _obstacles(problem: Problem, number: int, trip: Trip, pattern: DeliveryPattern) -> list[Violation]:
    """The rules that a trip would break under a pattern, even on a vehicle of its own."""
    found = list(_delivery_violations(problem, number, trip, pattern))
    if not _fits_shift(problem, trip):
        shift = problem.truck(trip.vehicle_type).shift_hours
        found.append(Violation("shift", f"route {number} takes {trip.hours:.10g} h; the shift is {shift:.10g} h"))
    return found


def _coverage_violations(problem: Problem, routes: Sequence[Sequence[str]]) -> Iterator[Violation]:
    """Each retailer must be on exactly one route."""
    visits = Counter(stop for stops in routes for stop in stops)
    for name in problem.ids:
        if visits[name] == 0:
            yield Violation("missing", f"retailer {name!r} is on no route")
        elif visits[name] > 1:
            numbers = ", ".join(str(number) for number, stops in enumerate(routes) if name in stops)
            yield Violation("repeated", f"retailer {name!r} has {visits[name]} visits (route {numbers}), not 1")


def _stop_violations(problem: Problem, number: int, stops: Sequence[str]) -> Iterator[Violation]:
    """A route must have stops, and all of them must be retailers."""
    if not stops:
        yield Violation("empty", f"route {number} has no stops")
    for stop in stops:
        if stop not in problem.site:
            yield Violation("unknown", f"route {number} visits {stop!r}, which is not a retailer")


def _form_violations(problem: Problem, number: int, route: Route) -> Iterator[Violation]:
    """A route's days must be a pattern on offer, and its vehicle and type must exist."""
    cycles = sorted({pattern.cycle for pattern in problem.patterns})
    outside = [offset for offset in route.days if route.cycle > 0 and not 0 <= offset < route.cycle]
    if route.cycle not in cycles:
        allowed = ", ".join(map(str, cycles))
        yield Violation("cycle", f"route {number} has cycle {route.cycle}; the allowed cycles are {allowed}")
    elif not outside:
        pattern = problem.pattern(route.cycle, route.days)
        if pattern.earliest not in problem.pattern_index:
            reason = _why_not_offered(problem, pattern)
            yield Violation("cycle", f"route {number} runs {pattern_text(problem, pattern)}, {reason}")
    for offset in outside:
        yield Violation("offset", f"route {number} has offset {offset}, outside 0..{route.cycle - 1}")
    if route.vehicle < 0:
        yield Violation("vehicle", f"route {number} has vehicle {route.vehicle}; vehicles count from 0")
    if route.vehicle_type not in problem.type_index:
        known = f"the types are {listed(problem.type_index)}" if problem.vehicle_types else "the problem has no types"
        yield Violation("vehicle_type", f"route {number} has vehicle_type {route.vehicle_type!r}; {known}")


def _why_not_offered(problem: Problem, pattern: DeliveryPattern) -> str:
    calendar = problem.calendar
    if calendar is None:
        return "but several offsets need a calendar"
    if set(weekdays(pattern, calendar)) - set(calendar.driving):
        return f"but trucks run only on {days_text(calendar.driving)}"
    return "which is not among the calendar's patterns or cycles"


def _delivery_violations(problem: Problem, number: int, trip: Trip, pattern: DeliveryPattern) -> Iterator[Violation]:
    """A route's largest load must fit its truck, and the route must keep the rules of each stop."""
    truck = problem.truck(trip.vehicle_type)
    load = pattern.largest * trip.demand
    if not within(load, truck.capacity):
        yield Violation("capacity", f"route {number} loads {load:.10g}; the capacity is {truck.capacity:.10g}")
    for stop in trip.stops:
        retailer = problem.retailer(stop)
        for rule, text in retailer_violations(problem, retailer, pattern):
            yield Violation(rule, f"route {number} {text}")
        if not truck.is_admitted_by(retailer):
            allowed = listed(retailer.vehicle_types or ())
            if not any(other.may_serve(retailer) for other in problem.trucks):
                allowed += " (max_vehicles = 0)"
            yield Violation("access", f"route {number} sends type {truck.name!r} to {stop!r}, which takes {allowed}")


def retailer_violations(problem: Problem, retailer: Retailer, pattern: DeliveryPattern) -> Iterator[Violation]:
    """The retailer's own rules that a pattern breaks. The `kind` of each violation is the name of the rule's field."""
    name = retailer.id
    if problem.calendar is not None and retailer.delivery_days is not None:
        wrong_days = [day for day in weekdays(pattern, problem.calendar) if day not in retailer.delivery_days]
        if wrong_days:
            accepted = days_text(retailer.delivery_days)
            yield Violation("delivery_days", f"comes to {name!r} on {days_text(wrong_days)}; its days are {accepted}")
    visits = pattern.week / pattern.interval
    if retailer.visits_per_week is not None and abs(visits - retailer.visits_per_week) > VISITS_TOLERANCE:
        wanted = f"{retailer.visits_per_week:g}"
        yield Violation("visits_per_week", f"makes {visits:.3g} visits a week to {name!r}; it must make {wanted}")
    if retailer.max_gap is not None and pattern.longest_gap > retailer.max_gap:
        yield Violation("max_gap", f"leaves {name!r} for {pattern.longest_gap} days; its max_gap is {retailer.max_gap}")
    quantity = pattern.largest * retailer.demand
    if not within(quantity, retailer.storage):
        yield Violation("storage", f"brings {quantity:.10g} to {name!r}; its storage is {retailer.storage:.10g}")


def _shift_violations(problem: Problem, vehicle: int, truck: Truck, work: list[_RouteDuty]) -> Iterator[Violation]:
    """A vehicle's busiest day must fit its shift."""
    duties = [entry.duty for entry in work]
    if within(math.fsum(duty.hours for duty in duties), truck.shift_hours):
        return
    peak = busiest_day(duties)
    if not within(peak.hours, truck.shift_hours):
        routes = ", ".join(str(work[position].route) for position in peak.duties)
        yield Violation(
            "shift",
            f"vehicle {vehicle} works {peak.hours:.10g} h on {day_text(problem, peak.day)} (route {routes}); "
            f"the shift is {truck.shift_hours:.10g} h",
        )


def _fleet_violations(plan: Plan) -> Iterator[Violation]:
    """Each vehicle must have one type, and the numbers of vehicles must keep their limits."""
    problem = plan.problem
    types_of_vehicle = defaultdict(set)
    for route in plan.routes:
        if route.vehicle_type in problem.type_index:
            types_of_vehicle[route.vehicle].add(str(problem.truck(route.vehicle_type).name))
    for vehicle, names in sorted(types_of_vehicle.items()):
        if len(names) > 1:
            yield Violation("vehicle_type", f"vehicle {vehicle} has routes of the types {listed(sorted(names))}")
    for vehicle_type in problem.vehicle_types:
        count = plan.vehicles_by_type[vehicle_type.name]
        if not within(count, vehicle_type.max_vehicles):
            used = f"{count} {'vehicle' if count == 1 else 'vehicles'} of type {vehicle_type.name!r}"
            yield Violation("fleet", f"the plan uses {used}; its max_vehicles is {vehicle_type.max_vehicles}")
    limit = problem.fleet.max_vehicles
    if not within(plan.vehicles, limit):
        yield Violation("fleet", f"the plan uses {plan.vehicles} vehicles; max_vehicles is {limit}")


def _level_violations(plan: Plan) -> Iterator[Violation]:
    """If a plan has order-up-to levels, each retailer must have its own, within its storage."""
    if plan.levels is None:
        return
    problem = plan.problem
    if unknown := [name for name in plan.levels if name not in problem.site]:
        yield Violation("levels", f"there are levels for {listed(unknown)}, which is not a retailer")
    for retailer in problem.retailers:
        name = repr(retailer.id)
        levels = plan.levels.get(retailer.id, ())
        if not isinstance(levels, tuple):
            levels = (levels,)
        elif len(levels) != len(problem.factors):
            yield Violation("levels", f"{name} has {len(levels)} levels; give one, or one for each day of the week")
        for level in levels:
            if not (0 <= level < math.inf and within(level, retailer.storage)):
                yield Violation("levels", f"{name} has the level {level:.10g}; keep it from 0 to its storage")
