"""A plan in words and as tables of text."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from cirp.model.plan import Estimate, Plan
from cirp.model.problem import MAX_CYCLE, Problem
from cirp.model.route import Route
from cirp.model.rules.workload import Duty, busiest_day
from cirp.model.weekdays import days_text
from cirp.model.wording import pattern_text
from cirp.reports.tables import BY_TABLE, TextTable, counted

_LONGEST_PERIOD = 60
_WORDS = ("type", "days", "first date", "stops")


def headline(plan: Plan) -> str:
    counts = (counted(len(plan.problem.retailers), "retailer"), counted(len(plan.routes), "route"))
    types = f" ({fleet_mix(plan)})" if plan.problem.vehicle_types else ""
    cost = f"{plan.expected.total:,.2f} a day expected" if plan.expected else f"{plan.cost.total:,.2f} a day"
    return f"{', '.join(counts)}, {counted(plan.vehicles, 'vehicle')}{types}, {cost}"


def fleet_mix(plan: Plan) -> str:
    """Such as "2 large, 1 small"; empty without types."""
    return ", ".join(f"{count:,} {name}" for name, count in plan.vehicles_by_type.items() if count and name)


def unsized_fleet(plan: Plan) -> str:
    """A warning if the number of vehicles says nothing, though the problem is more than plain vehicle routing."""
    problem = plan.problem
    if len(problem.patterns) == 1 or any(truck.shift_hours is not None for truck in problem.trucks):
        return ""
    each = " of each type" if len(problem.trucks) > 1 else ""
    return (
        f"With no shift limit, one vehicle{each} drives everything, however long that takes. To size the fleet, "
        "set --shift-hours and --cost-per-day."
    )


def quality(plan: Plan) -> str:
    plan = plan.among_all_plans()
    if plan.estimate is not None and plan.estimate.bound:
        return _quality_by_table(plan.estimate, plan.estimate.bound)
    if plan.status == "optimal":
        return "The plan is proven optimal."
    if plan.gap is None:
        return "The plan is valid; how far it is from optimal is not proven."
    return f"The plan is at most {_rounded_up(plan.gap)} above optimal (lower bound {plan.bound:,.2f})."


def _quality_by_table(estimate: Estimate, bound: float) -> str:
    claim = f"at most {_rounded_up(estimate.total / bound - 1)} above the least possible (lower bound {bound:,.2f})"
    return (
        f"By {BY_TABLE}, the plan costs {estimate.total:,.2f}: "
        f"{'proven the least possible' if estimate.proven else claim}. "
        "That proof covers the table only, not the simulated cost."
    )


def _rounded_up(gap: float) -> str:
    """So that "at most" stays true."""
    return f"{math.ceil(gap * 10_000) / 100:.2f}%"


def cost_table(plan: Plan) -> TextTable:
    cost = plan.cost
    row = [f"{value:,.2f}" for value in (cost.fleet, cost.trips, cost.holding, cost.total)]
    return TextTable("Cost per day", ("fleet", "trips", "holding", "total"), [row], left=())


def route_table(plan: Plan) -> TextTable:
    """A route's load is its largest delivery."""
    rows = []
    for number, (route, pattern, trip) in enumerate(zip(plan.routes, plan.patterns, plan.trips, strict=True)):
        truck, load = plan.problem.truck(route.vehicle_type), pattern.largest * trip.demand
        rows.append(
            {
                "route": number,
                "vehicle": route.vehicle,
                "type": truck.name,
                **_when(plan.problem, route),
                "largest load" if plan.problem.calendar else "load": f"{load:,.1f}",
                "full": f"{load / truck.capacity:.0%}",
                "km": f"{trip.km:,.1f}",
                "hours": f"{trip.hours:,.2f}",
                "stops": " → ".join(route.stops),
            }
        )
    return _table("Routes", rows)


def _when(problem: Problem, route: Route) -> dict[str, object]:
    if problem.calendar is None:
        return {"cycle": route.cycle, "first day": ", ".join(map(str, route.days))}
    return {"days": _days_of(problem, route), "first date": problem.calendar.date_of(route.offset)}


def vehicle_table(plan: Plan) -> TextTable:
    duties: dict[int, list[Duty]] = {}
    for route, trip in zip(plan.routes, plan.trips, strict=True):
        duties.setdefault(route.vehicle, []).extend(Duty(route.cycle, day, trip.hours) for day in route.days)
    calendar, rows = plan.problem.calendar, []
    driven = 1 if calendar is None else len(calendar.driving) / len(calendar.week)
    for vehicle, own in sorted(duties.items()):
        routes = [route for route in plan.routes if route.vehicle == vehicle]
        truck = plan.problem.truck(routes[0].vehicle_type)
        mean = sum(duty.hours / duty.cycle for duty in own) / driven
        rows.append(
            {
                "vehicle": vehicle,
                "type": truck.name,
                "routes": len(routes),
                "hours a day" if driven == 1 else "hours a driving day": f"{mean:,.2f}",
                "busiest day": f"{busiest_day(own).hours:,.2f}",
                "utilisation": "" if truck.shift_hours is None else f"{mean / truck.shift_hours:.0%}",
                "days": _working_days(own) if calendar is None else _working_weekdays(own, calendar.week),
            }
        )
    return _table("Vehicles", rows)


def _working_days(duties: Sequence[Duty]) -> str:
    period = math.lcm(*(duty.cycle for duty in duties))
    if period > _LONGEST_PERIOD:
        return ", ".join(f"{offset} of every {cycle}" for cycle, offset in sorted({duty[:2] for duty in duties}))
    days = [day for day in range(period) if _works(duties, day)]
    return "every day" if len(days) == period else f"{', '.join(map(str, days))} of every {period}"


def _working_weekdays(duties: Sequence[Duty], week: Sequence[str]) -> str:
    days = range(min(math.lcm(len(week), *(duty.cycle for duty in duties)), MAX_CYCLE * len(week)))
    worked = {name: {_works(duties, day) for day in days[k :: len(week)]} for k, name in enumerate(week)}
    always, sometimes = (days_text(name for name in week if worked[name] == kind) for kind in ({True}, {True, False}))
    return "; ".join(filter(None, [always, sometimes and f"{sometimes} in some weeks"]))


def _works(duties: Iterable[Duty], day: int) -> bool:
    return any(day % duty.cycle == duty.offset for duty in duties)


def _table(title: str, rows: Sequence[Mapping[str, object]]) -> TextTable:
    """A column that is None throughout does not apply, and is left out."""
    headers = [header for header in rows[0] if any(row[header] is not None for row in rows)]
    left = [k for k, header in enumerate(headers) if header in _WORDS]
    return TextTable(title, headers, [[row[header] for header in headers] for row in rows], left)


def changes(plan: Plan, earlier: Plan) -> list[dict[str, str | None]]:
    """Each retailer whose days changed, or that is new (no `before`) or gone (no `after`)."""
    before, after = (
        {stop: _days_of(plan.problem, route) for route in own.routes for stop in route.stops} for own in (earlier, plan)
    )
    new, gone = (
        [name for name in plan.problem.ids if name not in before],
        [name for name in before if name not in after],
    )
    names = (*plan.changes_from(earlier), *new, *gone)
    return [{"id": name, "before": before.get(name), "after": after.get(name)} for name in names]


def change_table(changed: Collection[dict[str, str | None]]) -> TextTable:
    rows = [(change["id"], change["before"] or "(new)", change["after"] or "(gone)") for change in changed]
    return TextTable("Changes of delivery days", ("retailer", "before", "after"), rows, left=(0, 1, 2))


def change_summary(changed: Collection[dict[str, str | None]]) -> str:
    new, gone = (sum(change[side] is None for change in changed) for side in ("before", "after"))
    return f"Delivery days changed for {counted(len(changed) - new - gone, 'retailer')}; {new:,} new, {gone:,} gone."


def _days_of(problem: Problem, route: Route) -> str:
    """A plan that is being mended may have any numbers."""
    if not 0 <= route.offset <= route.days[-1] < route.cycle <= MAX_CYCLE:
        return f"cycle {route.cycle}, offset {route.offset}"
    return pattern_text(problem, problem.pattern(route.cycle, route.days))
