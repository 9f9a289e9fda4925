"""The judge of plans. It works from the problem's own records and shares no code with the compiled searches."""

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


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; an empty list for a valid plan."""
    problem = plan.problem
    found = list(_coverage(problem, [route.stops for route in plan.routes]))
    duties: dict[tuple[int, int], list[tuple[int, Duty]]] = defaultdict(list)  # by vehicle and type
    for number, route in enumerate(plan.routes):
        malformed = [*_stops(problem, number, route.stops), *_form(problem, number, route)]
        found += malformed
        if all(violation.kind == "cycle" for violation in malformed) and 0 < route.cycle <= MAX_CYCLE:
            measured = measure_trip(problem, route.stops, route.vehicle_type)
            found += _deliveries(problem, number, measured, problem.pattern(route.cycle, route.days))
            own = duties[route.vehicle, problem.type_index[route.vehicle_type]]
            own += [(number, Duty(route.cycle, offset, measured.hours)) for offset in route.days]
    for vehicle, kind in sorted(duties):
        found += _shift(problem, vehicle, problem.trucks[kind], duties[vehicle, kind])
    return [*found, *_fleet(plan), *_levels(plan)]


def require_valid(plan: Plan) -> Plan:
    """The plan itself, or an InfeasibleError that lists what is wrong with it."""
    if found := violations(plan):
        raise InfeasibleError(*(f"invalid plan: {violation}" for violation in found))
    return plan


def checked_plan(problem: Problem, routes: Iterable[Route]) -> Plan:
    """How every search hands over its result: vehicles numbered from 0, routes in order, and checked."""
    ordered = sorted(routes, key=lambda r: (r.vehicle, r.cycle, r.days, r.stops))
    number = {vehicle: new for new, vehicle in enumerate(dict.fromkeys(r.vehicle for r in ordered))}
    only = problem.trucks[0].name if len(problem.trucks) == 1 else None
    named = (replace(r, vehicle=number[r.vehicle], vehicle_type=r.vehicle_type or only) for r in ordered)
    return require_valid(Plan(problem, tuple(named)))


def trips_by_type(problem: Problem, routes: Iterable[Route | Sequence[str]]) -> list[list[Trip]]:
    """For each of some stop sequences, its trip on each type that can drive it. They must serve each retailer once."""
    sequences = [tuple(route.stops if isinstance(route, Route) else route) for route in routes]
    found, trips = list(_coverage(problem, sequences)), []
    for number, stops in enumerate(sequences):
        found += (malformed := list(_stops(problem, number, stops)))
        options = [] if malformed else [measure_trip(problem, stops, truck.name) for truck in problem.trucks]
        trips.append([t for t in options if t.patterns and within(t.hours, problem.truck(t.vehicle_type).shift_hours)])
        if options and not trips[-1]:
            fewest = min(
                (_obstacles(problem, number, t, pattern) for t in options for pattern in problem.patterns), key=len
            )
            found += fewest
    if found:
        raise InfeasibleError(*(f"invalid routes: {violation}" for violation in found))
    return trips


def _obstacles(problem: Problem, number: int, measured: Trip, pattern: DeliveryPattern) -> list[Violation]:
    found, shift = (
        list(_deliveries(problem, number, measured, pattern)),
        problem.truck(measured.vehicle_type).shift_hours,
    )
    if not within(measured.hours, shift):
        found.append(Violation("shift", f"route {number} takes {measured.hours:.10g} h; the shift is {shift:.10g} h"))
    return found


def _coverage(problem: Problem, routes: Sequence[Sequence[str]]) -> Iterator[Violation]:
    visits = Counter(stop for stops in routes for stop in stops)
    for name in problem.ids:
        if visits[name] == 0:
            yield Violation("missing", f"retailer {name!r} is on no route")
        elif visits[name] > 1:
            where = ", ".join(str(n) for n, stops in enumerate(routes) if name in stops)
            yield Violation("repeated", f"retailer {name!r} has {visits[name]} visits (route {where}), not 1")


def _stops(problem: Problem, number: int, stops: Sequence[str]) -> Iterator[Violation]:
    if not stops:
        yield Violation("empty", f"route {number} has no stops")
    for stop in stops:
        if stop not in problem.site:
            yield Violation("unknown", f"route {number} visits {stop!r}, which is not a retailer")


def _form(problem: Problem, number: int, route: Route) -> Iterator[Violation]:
    outside = [offset for offset in route.days if route.cycle > 0 and not 0 <= offset < route.cycle]
    if route.cycle not in (cycles := sorted({pattern.cycle for pattern in problem.patterns})):
        allowed = ", ".join(map(str, cycles))
        yield Violation("cycle", f"route {number} has cycle {route.cycle}; the allowed cycles are {allowed}")
    elif not outside and (pattern := problem.pattern(route.cycle, route.days)).earliest not in problem.pattern_index:
        yield Violation(
            "cycle", f"route {number} runs {pattern_text(problem, pattern)}, {_not_offered(problem, pattern)}"
        )
    for offset in outside:
        yield Violation("offset", f"route {number} has offset {offset}, outside 0..{route.cycle - 1}")
    if route.vehicle < 0:
        yield Violation("vehicle", f"route {number} has vehicle {route.vehicle}; vehicles count from 0")
    if route.vehicle_type not in problem.type_index:
        known = f"the types are {listed(problem.type_index)}" if problem.vehicle_types else "the problem has no types"
        yield Violation("vehicle_type", f"route {number} has vehicle_type {route.vehicle_type!r}; {known}")


def _not_offered(problem: Problem, pattern: DeliveryPattern) -> str:
    if (calendar := problem.calendar) is None:
        return "but several offsets need a calendar"
    if set(weekdays(pattern, calendar)) - set(calendar.driving):
        return f"but trucks run only on {days_text(calendar.driving)}"
    return "which is not among the calendar's patterns or cycles"


def _deliveries(problem: Problem, number: int, measured: Trip, pattern: DeliveryPattern) -> Iterator[Violation]:
    load, truck = pattern.largest * measured.demand, problem.truck(measured.vehicle_type)
    if not within(load, truck.capacity):
        yield Violation("capacity", f"route {number} loads {load:.10g}; the capacity is {truck.capacity:.10g}")
    for stop in measured.stops:
        retailer = problem.retailers[problem.site[stop] - 1]
        for kind, text in objections(problem, retailer, pattern):
            yield Violation(kind, f"route {number} {text}")
        if not truck.may_serve(retailer):
            allowed = listed(retailer.vehicle_types or ())
            yield Violation("access", f"route {number} sends type {truck.name!r} to {stop!r}, which takes {allowed}")


def objections(problem: Problem, retailer: Retailer, pattern: DeliveryPattern) -> Iterator[Violation]:
    """The retailer's own rules that a pattern breaks. Each kind is the name of the rule's field."""
    name, visits = retailer.id, len(problem.factors) / pattern.interval
    if problem.calendar is not None and retailer.delivery_days is not None:
        days = [day for day in weekdays(pattern, problem.calendar) if day not in retailer.delivery_days]
        if days:
            accepted = days_text(retailer.delivery_days)
            yield Violation("delivery_days", f"comes to {name!r} on {days_text(days)}; its days are {accepted}")
    if retailer.visits_per_week is not None and abs(visits - retailer.visits_per_week) > VISITS_TOLERANCE:
        wanted = f"{retailer.visits_per_week:g}"
        yield Violation("visits_per_week", f"makes {visits:.3g} visits a week to {name!r}; it must make {wanted}")
    if retailer.max_gap is not None and pattern.longest_gap > retailer.max_gap:
        yield Violation("max_gap", f"leaves {name!r} for {pattern.longest_gap} days; its max_gap is {retailer.max_gap}")
    if not within(quantity := pattern.largest * retailer.demand, retailer.storage):
        yield Violation("storage", f"brings {quantity:.10g} to {name!r}; its storage is {retailer.storage:.10g}")


def _shift(problem: Problem, vehicle: int, truck: Truck, duties: list[tuple[int, Duty]]) -> Iterator[Violation]:
    """`duties` come with the numbers of their routes."""
    if within(sum(duty.hours for _, duty in duties), truck.shift_hours):
        return
    peak = busiest_day([duty for _, duty in duties])
    if not within(peak.hours, truck.shift_hours):
        routes = ", ".join(str(duties[position][0]) for position in peak.duties)
        yield Violation(
            "shift",
            f"vehicle {vehicle} works {peak.hours:.10g} h on {day_text(problem, peak.day)} (route {routes}); "
            f"the shift is {truck.shift_hours:.10g} h",
        )


def _fleet(plan: Plan) -> Iterator[Violation]:
    problem, types = plan.problem, defaultdict(set)
    for route in plan.routes:
        if route.vehicle_type in problem.type_index:
            types[route.vehicle].add(problem.truck(route.vehicle_type).name)
    for vehicle, names in sorted(types.items()):
        if len(names) > 1:
            yield Violation(
                "vehicle_type", f"vehicle {vehicle} has routes of the types {listed(sorted(map(str, names)))}"
            )
    for kind in problem.vehicle_types:
        if not within(count := plan.vehicles_by_type[kind.name], kind.max_vehicles):
            used = f"{count} vehicles of type {kind.name!r}"
            yield Violation("fleet", f"the plan uses {used}; its max_vehicles is {kind.max_vehicles}")
    if not within(plan.vehicles, limit := problem.fleet.max_vehicles):
        yield Violation("fleet", f"the plan uses {plan.vehicles} vehicles; max_vehicles is {limit}")


def _levels(plan: Plan) -> Iterator[Violation]:
    problem, week = plan.problem, len(plan.problem.factors)
    if plan.levels is None:
        return
    if strangers := [name for name in plan.levels if name not in problem.site]:
        yield Violation("levels", f"there are levels for {listed(strangers)}, which is not a retailer")
    for retailer in problem.retailers:
        own, name = plan.levels.get(retailer.id, ()), repr(retailer.id)
        if isinstance(own, tuple) and len(own) != week:
            yield Violation("levels", f"{name} has {len(own)} levels; give one, or one for each day of the week")
        for level in own if isinstance(own, tuple) else [own]:
            if not (0 <= level < math.inf and within(level, retailer.storage)):
                yield Violation("levels", f"{name} has the level {level:.10g}; keep it from 0 to its storage")
