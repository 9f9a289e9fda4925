"""The rules that a retailer sets for its own deliveries, and the record of a broken rule."""

from collections.abc import Iterator
from typing import NamedTuple

from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.problem import Problem
from cirp.model.records import Depot, Retailer, Truck
from cirp.model.tolerances import VISITS_TOLERANCE, within
from cirp.model.weekdays import days_text
from cirp.runtime.validation import listed


class Violation(NamedTuple):
    """One broken rule. Routes are numbered by their position in the plan, from 0."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


def retailer_violations(problem: Problem, retailer: Retailer, pattern: DeliveryPattern) -> Iterator[Violation]:
    """The retailer's own rules that a pattern breaks. The `kind` of each violation is the name of the rule's field."""
    name = retailer.id
    days = [] if problem.calendar is None else weekdays(pattern, problem.calendar)
    if retailer.delivery_days is not None and (wrong := [day for day in days if day not in retailer.delivery_days]):
        accepted = days_text(retailer.delivery_days)
        yield Violation("delivery_days", f"comes to {name!r} on {days_text(wrong)}; its days are {accepted}")
    if closed := [day for day in days if not retailer.windows_on(day)]:
        yield Violation("time_windows", f"comes to {name!r} on {days_text(closed)}, when it has no time window")
    visits = pattern.week / pattern.interval
    if retailer.visits_per_week is not None and abs(visits - retailer.visits_per_week) > VISITS_TOLERANCE:
        wanted = f"{retailer.visits_per_week:g}"
        yield Violation("visits_per_week", f"makes {visits:.3g} visits a week to {name!r}; it must make {wanted}")
    if retailer.max_gap is not None and pattern.longest_gap > retailer.max_gap:
        yield Violation("max_gap", f"leaves {name!r} for {pattern.longest_gap} days; its max_gap is {retailer.max_gap}")
    quantity = retailer.delivery(pattern.largest)
    if not within(quantity, retailer.storage):
        yield Violation("storage", f"brings {quantity:.10g} to {name!r}; its storage is {retailer.storage:.10g}")


def access_violations(
    problem: Problem, number: int, retailer: Retailer, truck: Truck, depot: Depot
) -> Iterator[Violation]:
    """A retailer must admit the type and the depot of a route that serves it."""
    if not truck.is_admitted_by(retailer):
        allowed = listed(retailer.vehicle_types or ())
        if not any(other.may_serve(retailer) for other in problem.trucks):
            allowed += " (max_vehicles = 0)"
        yield Violation("access", f"route {number} sends type {truck.name!r} to {retailer.id!r}, which takes {allowed}")
    if retailer.depots is not None and depot.id not in retailer.depots:
        supplies = f"supplies {retailer.id!r} from {depot.id!r}"
        yield Violation("access", f"route {number} {supplies}; its depots are {listed(retailer.depots)}")
