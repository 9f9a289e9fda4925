"""The retailers whose delivery days differ between two plans, as after a repair."""

from collections.abc import Sequence
from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.records import MAX_CYCLE
from cirp.model.route import Route
from cirp.model.visits import Visits
from cirp.model.wording import pattern_text
from cirp.reports.tables import TextTable, counted


class Change(NamedTuple):
    """A retailer's delivery days in two plans, in words. The fields are keys of the JSON of `cirp plan --repair`."""

    id: str
    before: str | None  # None for a retailer that is new
    after: str | None  # None for a retailer that is gone


def changes(plan: Plan, earlier: Plan) -> list[Change]:
    """The retailers whose delivery days have changed, then those that are new, and then those that are gone."""
    served_before = earlier.visits.routes_by_retailer
    new = [retailer for retailer in plan.problem.ids if retailer not in served_before]
    gone = [retailer for retailer in served_before if retailer not in plan.visits.routes_by_retailer]
    return [
        Change(retailer, before=_delivery_days(earlier, retailer), after=_delivery_days(plan, retailer))
        for retailer in (*plan.changes_from(earlier), *new, *gone)
    ]


def change_table(changed: Sequence[Change]) -> TextTable:
    """A row for each change."""
    rows = [(change.id, change.before or "(new)", change.after or "(gone)") for change in changed]
    return TextTable("Changes of delivery days", ("retailer", "before", "after"), rows, left=(0, 1, 2))


def change_summary(changed: Sequence[Change]) -> str:
    """A sentence that counts the changes."""
    new = sum(change.before is None for change in changed)
    gone = sum(change.after is None for change in changed)
    moved = len(changed) - new - gone
    return f"Delivery days changed for {counted(moved, 'retailer')}; {new:,} new, {gone:,} gone."


def _delivery_days(plan: Plan, retailer: str) -> str | None:
    """A retailer's delivery pattern in words, or None if no route serves it.

    A plan that awaits repair may have any numbers as cycles and offsets. If they make no pattern, they are listed.
    """
    numbers = plan.visits.routes_by_retailer.get(retailer)
    if numbers is None:
        return None
    routes = [plan.routes[number] for number in numbers]
    own_visits = Visits(plan.problem, routes)  # without the other routes, whose days may be invalid
    if all(map(_has_valid_days, routes)) and own_visits.cycle(retailer) <= MAX_CYCLE:
        return pattern_text(plan.problem, own_visits.pattern(retailer))
    return "; ".join(f"cycle {route.cycle}, offset {', '.join(map(str, route.days))}" for route in routes)


def _has_valid_days(route: Route) -> bool:
    return all(0 <= offset < route.cycle for offset in route.days)
