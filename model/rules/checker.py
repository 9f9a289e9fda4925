"""The plan checker. Every plan that the package returns has passed it.

It works from the problem's own records. It shares no code with the compiled searches, and does not read the table of
visits.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cirp.model.costs import Trip, measure_trip
from cirp.model.fixed_routing import require_fixed_routing
from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.records import MAX_CYCLE, Truck
from cirp.model.route import Route
from cirp.model.rules.periodic_rules import periodic_violations
from cirp.model.rules.retailer_rules import Violation, access_violations, retailer_violations
from cirp.model.rules.workload import PeriodicTask, busiest_day
from cirp.model.tolerances import within
from cirp.model.weekdays import days_text
from cirp.model.wording import day_text, pattern_text
from cirp.runtime.errors import InfeasibleError
from cirp.runtime.validation import listed


class _RouteTask(NamedTuple):
    route: int
    task: PeriodicTask


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; an empty list for a valid plan."""
    problem = plan.problem
    found = list(_coverage_violations(problem, [route.stops for route in plan.routes]))
    well_formed: dict[int, Route] = {}
    for number, route in enumerate(plan.routes):
        malformed = [*_stop_violations(problem, number, route.stops), *_form_violations(problem, number, route)]
        found += malformed
        # A fixed route whose only fault is a pattern that is not on offer can still be held against the other rules.
        only_not_offered = not problem.is_periodic and all(violation.kind == "cycle" for violation in malformed)
        if not malformed or (only_not_offered and 0 < route.cycle <= MAX_CYCLE):
            well_formed[number] = route
    found += (periodic_violations if problem.is_periodic else _fixed_route_violations)(problem, well_formed)
    return [*found, *_fleet_violations(plan), *_level_violations(plan)]


def _fixed_route_violations(problem: Problem, routes: Mapping[int, Route]) -> Iterator[Violation]:
    """The rules on loads, stops and shifts that some well-formed fixed routes break, given by their numbers."""
    work: dict[tuple[int, int], list[_RouteTask]] = defaultdict(list)  # by vehicle and type
    for number, route in routes.items():
        trip = measure_trip(problem, route.stops, route.vehicle_type)
        yield from _delivery_violations(problem, number, trip, problem.pattern(route.cycle, route.days))
        tasks = [_RouteTask(number, PeriodicTask(route.cycle, offset, trip.hours)) for offset in route.days]
        work[route.vehicle, problem.type_index[route.vehicle_type]] += tasks
    for vehicle, type_index in sorted(work):
        yield from _shift_violations(problem, vehicle, problem.trucks[type_index], work[vehicle, type_index])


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
    ordered = sorted(routes, key=lambda route: (route.vehicle, route.cycle, route.days, route.start or 0, route.stops))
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
    require_fixed_routing(problem, "the scheduling of given routes")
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
    """Each retailer must be on a route, and under fixed routing on exactly one."""
    visits = Counter(stop for stops in routes for stop in stops)
    for name in problem.ids:
        if visits[name] == 0:
            yield Violation("missing", f"retailer {name!r} is on no route")
        elif visits[name] > 1 and not problem.is_periodic:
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
    """A route's days must be allowed, its vehicle, type and depot must exist, and its other keys must be sound."""
    outside = [offset for offset in route.days if route.cycle > 0 and not 0 <= offset < route.cycle]
    if problem.period is None:
        yield from _offer_violations(problem, number, route, has_valid_offsets=not outside)
    elif route.cycle < 1 or problem.period % route.cycle:
        yield Violation("cycle", f"route {number} has cycle {route.cycle}; it must divide the period, {problem.period}")
    for offset in outside:
        yield Violation("offset", f"route {number} has offset {offset}, outside 0..{route.cycle - 1}")
    if route.vehicle < 0:
        yield Violation("vehicle", f"route {number} has vehicle {route.vehicle}; vehicles count from 0")
    if route.vehicle_type not in problem.type_index:
        known = f"the types are {listed(problem.type_index)}" if problem.vehicle_types else "the problem has no types"
        yield Violation("vehicle_type", f"route {number} has vehicle_type {route.vehicle_type!r}; {known}")
    if route.depot not in problem.depot_index:
        names = [depot.id for depot in problem.all_depots if depot.id is not None]
        known = f"the depots are {listed(names)}" if names else "the problem's one depot has no id"
        yield Violation("depot", f"route {number} has depot {route.depot!r}; {known}")
    yield from _start_and_fraction_violations(problem, number, route)


def _offer_violations(problem: Problem, number: int, route: Route, has_valid_offsets: bool) -> Iterator[Violation]:
    """The days of a fixed route must be a pattern on offer."""
    cycles = sorted({pattern.cycle for pattern in problem.patterns})
    if route.cycle not in cycles:
        allowed = ", ".join(map(str, cycles))
        yield Violation("cycle", f"route {number} has cycle {route.cycle}; the allowed cycles are {allowed}")
    elif has_valid_offsets:
        pattern = problem.pattern(route.cycle, route.days)
        if pattern.earliest not in problem.pattern_index:
            reason = _why_not_offered(problem, pattern)
            yield Violation("cycle", f"route {number} runs {pattern_text(problem, pattern)}, {reason}")


def _start_and_fraction_violations(problem: Problem, number: int, route: Route) -> Iterator[Violation]:
    """A route has a `start` if and only if the problem has times of day. Its fractions are parts of deliveries."""
    if route.start is None and problem.has_times_of_day:
        yield Violation("start", f"route {number} has no start; give the hour at which its loading begins")
    elif route.start is not None and not problem.has_times_of_day:
        yield Violation("start", f"route {number} has a start, but the problem has no times of day; leave it out")
    elif route.start is not None and not 0 <= route.start < math.inf:
        yield Violation("start", f"route {number} has start {route.start}; it must be hours after midnight")
    for stop, fraction in route.fractions.items():
        if stop not in route.stops:
            yield Violation("fractions", f"route {number} has a fraction for {stop!r}, which is not among its stops")
        elif not 0 <= fraction <= 1:
            yield Violation(
                "fractions", f"route {number} has the fraction {fraction} for {stop!r}; keep it from 0 to 1"
            )
        elif fraction != 1 and not problem.is_periodic:
            yield Violation(
                "fractions", f"route {number} splits the delivery to {stop!r}, which needs periodic routing"
            )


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
        yield from access_violations(problem, number, retailer, truck, problem.depot)


def _shift_violations(problem: Problem, vehicle: int, truck: Truck, work: list[_RouteTask]) -> Iterator[Violation]:
    """A vehicle's busiest day must fit its shift."""
    tasks = [entry.task for entry in work]
    if within(math.fsum(task.hours for task in tasks), truck.shift_hours):
        return
    peak = busiest_day(tasks)
    if not within(peak.hours, truck.shift_hours):
        routes = ", ".join(str(work[position].route) for position in peak.tasks)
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
    yield from _depot_violations(plan)


def _depot_violations(plan: Plan) -> Iterator[Violation]:
    """Each vehicle must have one depot, at which its type may be based, and each depot must keep its limit."""
    problem = plan.problem
    depots_of_vehicle = defaultdict(set)
    for number, route in enumerate(plan.routes):
        if route.depot not in problem.depot_index or route.vehicle_type not in problem.type_index:
            continue
        depot = problem.all_depots[problem.depot_index[route.depot]]
        depots_of_vehicle[route.vehicle].add(depot.id)
        truck = problem.truck(route.vehicle_type)
        if truck.depot not in (None, depot.id):
            only = f"type {truck.name!r} is based at {truck.depot!r} only"
            yield Violation("depot", f"route {number} leaves from {depot.id!r}, but {only}")
    for vehicle, names in sorted(depots_of_vehicle.items()):
        if len(names) > 1:
            yield Violation("depot", f"vehicle {vehicle} has routes from the depots {listed(sorted(map(str, names)))}")
    for depot in problem.all_depots:
        count = sum(depot.id in names for names in depots_of_vehicle.values())
        if not within(count, depot.max_vehicles):
            where = "the depot" if depot.id is None else repr(depot.id)
            used = f"{count} {'vehicle' if count == 1 else 'vehicles'} at {where}"
            yield Violation("fleet", f"the plan bases {used}; its max_vehicles is {depot.max_vehicles}")


def _level_violations(plan: Plan) -> Iterator[Violation]:
    """If a plan has order-up-to levels, each retailer must have its own, within its storage."""
    if plan.levels is None:
        return
    problem = plan.problem
    cycles = [problem.period] if problem.period else [max(route.cycle, 1) for route in plan.routes]
    period = math.lcm(len(problem.factors), *cycles)
    if unknown := [name for name in plan.levels if name not in problem.site]:
        yield Violation("levels", f"there are levels for {listed(unknown)}, which is not a retailer")
    for retailer in problem.retailers:
        name = repr(retailer.id)
        levels = plan.levels.get(retailer.id, ())
        if not isinstance(levels, tuple):
            levels = (levels,)
        elif not levels or period % len(levels):
            remedy = f"give one, one for each day of the week, or any number that divides the period, {period}"
            yield Violation("levels", f"{name} has {len(levels)} levels; {remedy}")
        for level in levels:
            if not (0 <= level < math.inf and within(level, retailer.storage)):
                yield Violation("levels", f"{name} has the level {level:.10g}; keep it from 0 to its storage")
