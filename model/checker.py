"""The judge of plans. It works from the problem's own records and shares no code with any search."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cirp.model.costs import Trip, trip
from cirp.model.plan import Plan, Route
from cirp.model.problem import Problem, within
from cirp.model.workload import Duty, busiest_day
from cirp.runtime.errors import InfeasibleError


class Violation(NamedTuple):
    """One broken rule. Routes are numbered by their position in the plan, from 0."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; an empty list for a valid plan."""
    problem = plan.problem
    found = list(_coverage(plan))
    duties: dict[int, dict[int, Duty]] = defaultdict(dict)
    for number, route in enumerate(plan.routes):
        malformed = list(_form(problem, number, route))
        found += malformed
        if all(violation.kind == "cycle" for violation in malformed) and route.cycle > 0:
            measured = trip(problem, route.stops)
            found += _quantities(problem, number, route, measured.demand)
            duties[route.vehicle][number] = Duty(route.cycle, route.offset, measured.hours)
    for vehicle in sorted(duties):
        found += _shift(problem, vehicle, duties[vehicle])
    limit = problem.fleet.max_vehicles
    if limit is not None and plan.vehicles > limit:
        found.append(Violation("fleet", f"the plan uses {plan.vehicles} vehicles; max_vehicles is {limit}"))
    return found


def require_valid(plan: Plan) -> Plan:
    """The plan itself, or an InfeasibleError that lists what is wrong with it."""
    if found := violations(plan):
        raise InfeasibleError(*(f"invalid plan: {violation}" for violation in found))
    return plan


def checked_plan(problem: Problem, routes: Iterable[Route]) -> Plan:
    """How every search hands over its result: vehicles numbered from 0, routes in order, and checked."""
    ordered = sorted(routes, key=lambda r: (r.vehicle, r.cycle, r.offset, r.stops))
    number = {vehicle: new for new, vehicle in enumerate(dict.fromkeys(r.vehicle for r in ordered))}
    return require_valid(Plan(problem, tuple(replace(r, vehicle=number[r.vehicle]) for r in ordered)))


def fixed_trips(problem: Problem, routes: Iterable[Route | Sequence[str]]) -> list[Trip]:
    """Measure given stop sequences, which must serve each retailer once and be drivable one by one."""
    stops = [tuple(route.stops if isinstance(route, Route) else route) for route in routes]
    alone = tuple(Route(sequence, problem.cycles[0], 0, vehicle) for vehicle, sequence in enumerate(stops))
    if found := [violation for violation in violations(Plan(problem, alone)) if violation.kind != "fleet"]:
        raise InfeasibleError(*(f"invalid routes: {violation}" for violation in found))
    return [trip(problem, sequence) for sequence in stops]


def _coverage(plan: Plan) -> Iterator[Violation]:
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    for name in plan.problem.ids:
        if visits[name] == 0:
            yield Violation("missing", f"retailer {name!r} is on no route")
        elif visits[name] > 1:
            where = ", ".join(str(n) for n, route in enumerate(plan.routes) if name in route.stops)
            yield Violation("repeated", f"retailer {name!r} has {visits[name]} visits (route {where}), not 1")


def _form(problem: Problem, number: int, route: Route) -> Iterator[Violation]:
    if not route.stops:
        yield Violation("empty", f"route {number} has no stops")
    for stop in route.stops:
        if stop not in problem.site:
            yield Violation("unknown", f"route {number} visits {stop!r}, which is not a retailer")
    if route.cycle not in problem.cycles:
        allowed = ", ".join(map(str, problem.cycles))
        yield Violation("cycle", f"route {number} has cycle {route.cycle}; the allowed cycles are {allowed}")
    if route.cycle > 0 and not 0 <= route.offset < route.cycle:
        yield Violation("offset", f"route {number} has offset {route.offset}, outside 0..{route.cycle - 1}")
    if route.vehicle < 0:
        yield Violation("vehicle", f"route {number} has vehicle {route.vehicle}; vehicles count from 0")


def _quantities(problem: Problem, number: int, route: Route, demand: float) -> Iterator[Violation]:
    load, capacity = route.cycle * demand, problem.fleet.capacity
    if not within(load, capacity):
        yield Violation("capacity", f"route {number} loads {load:.10g}; the capacity is {capacity:.10g}")
    for stop in route.stops:
        retailer = problem.retailers[problem.site[stop] - 1]
        if not within(quantity := route.cycle * retailer.demand, retailer.storage):
            yield Violation(
                "storage",
                f"route {number} brings {quantity:.10g} to {stop!r}; its storage is {retailer.storage:.10g}",
            )


def _shift(problem: Problem, vehicle: int, duties: dict[int, Duty]) -> Iterator[Violation]:
    shift = problem.fleet.shift_hours
    if shift is None:
        return
    if within(sum(duty.hours for duty in duties.values()), shift):
        return
    peak, numbers = busiest_day(list(duties.values())), list(duties)
    if not within(peak.hours, shift):
        routes = ", ".join(str(numbers[position]) for position in peak.duties)
        yield Violation(
            "shift",
            f"vehicle {vehicle} works {peak.hours:.10g} h on day {peak.day} (route {routes}); "
            f"the shift is {shift:.10g} h",
        )
