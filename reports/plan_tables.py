"""A plan's routes, vehicles and steady cost, as tables of text."""

import math
from collections.abc import Mapping, Sequence

from cirp.model.plan import Plan
from cirp.model.problem import MAX_CYCLE
from cirp.model.rules.workload import Duty, busiest_day
from cirp.model.weekdays import days_text
from cirp.model.wording import pattern_text
from cirp.reports.tables import TextTable

# A vehicle's working days are listed one by one if they repeat within this many days.
_LONGEST_LISTED_PERIOD = 60

_LEFT_ALIGNED_HEADERS = ("type", "days", "first date", "stops")


def cost_table(plan: Plan) -> TextTable:
    """The parts of the steady cost and its total, in one row."""
    cost = plan.cost
    row = [f"{value:,.2f}" for value in (cost.fleet, cost.trips, cost.holding, cost.total)]
    return TextTable("Cost per day", ("fleet", "trips", "holding", "total"), [row], left=())


def route_table(plan: Plan) -> TextTable:
    """A row for each route. Its load is the most that it ever carries under mean demand."""
    return _table("Routes", [_route_row(plan, number) for number in range(len(plan.routes))])


def _route_row(plan: Plan, number: int) -> dict[str, object]:
    route = plan.routes[number]
    trip = plan.visits.trips[number]
    pattern = plan.visits.route_patterns[number]
    load = plan.visits.largest_load(number)
    calendar = plan.problem.calendar

    row: dict[str, object] = {"route": number, "vehicle": route.vehicle, "type": trip.vehicle_type}
    if calendar is None:
        row["cycle"] = pattern.cycle
        row["first day"] = ", ".join(map(str, pattern.offsets))
        row["load"] = f"{load:,.1f}"
    else:
        row["days"] = pattern_text(plan.problem, pattern)
        row["first date"] = calendar.date_of(pattern.offsets[0])
        row["largest load"] = f"{load:,.1f}"
    row["full"] = f"{load / plan.visits.capacity(number):.0%}"
    row["km"] = f"{trip.km:,.1f}"
    row["hours"] = f"{trip.hours:,.2f}"
    row["stops"] = " → ".join(trip.stops)
    return row


def vehicle_table(plan: Plan) -> TextTable:
    """A row for each vehicle, with its mean and its longest working day, and the days on which it is out."""
    return _table("Vehicles", [_vehicle_row(plan, vehicle) for vehicle in plan.visits.routes_by_vehicle])


def _vehicle_row(plan: Plan, vehicle: int) -> dict[str, object]:
    calendar = plan.problem.calendar
    truck = plan.visits.truck(vehicle)
    duties = _duties(plan, vehicle)
    driving_fraction = 1 if calendar is None else len(calendar.driving) / len(calendar.week)
    mean_hours = sum(duty.hours / duty.cycle for duty in duties) / driving_fraction
    mean_hours_header = "hours a day" if driving_fraction == 1 else "hours a driving day"
    return {
        "vehicle": vehicle,
        "type": truck.name,
        "routes": len(plan.visits.routes_by_vehicle[vehicle]),
        mean_hours_header: f"{mean_hours:,.2f}",
        "busiest day": f"{busiest_day(duties).hours:,.2f}",
        "utilisation": "" if truck.shift_hours is None else f"{mean_hours / truck.shift_hours:.0%}",
        "days": _working_days(plan, vehicle) if calendar is None else _working_weekdays(plan, vehicle, calendar.week),
    }


def _duties(plan: Plan, vehicle: int) -> list[Duty]:
    """A vehicle's recurring trips: one for each offset of each of its routes."""
    duties = []
    for number in plan.visits.routes_by_vehicle[vehicle]:
        pattern = plan.visits.route_patterns[number]
        hours = plan.visits.trips[number].hours
        duties += [Duty(pattern.cycle, offset, hours) for offset in pattern.offsets]
    return duties


def _working_days(plan: Plan, vehicle: int) -> str:
    """The days on which a vehicle is out, for a problem without a calendar, such as "0, 2, 3 of every 6"."""
    duties = _duties(plan, vehicle)
    period = math.lcm(*(duty.cycle for duty in duties))
    if period > _LONGEST_LISTED_PERIOD:
        cycles_and_offsets = sorted({(duty.cycle, duty.offset) for duty in duties})
        return ", ".join(f"{offset} of every {cycle}" for cycle, offset in cycles_and_offsets)
    days = [day for day in range(period) if plan.visits.is_out(vehicle, day)]
    if len(days) == period:
        return "every day"
    return f"{', '.join(map(str, days))} of every {period}"


def _working_weekdays(plan: Plan, vehicle: int, week: Sequence[str]) -> str:
    """The weekdays on which a vehicle is out, such as "Mon, Thu; Fri in some weeks"."""
    period = math.lcm(len(week), *(duty.cycle for duty in _duties(plan, vehicle)))
    horizon = min(period, MAX_CYCLE * len(week))  # by then each route has run on all of its weekdays
    every_week = []
    some_weeks = []
    for first_day, name in enumerate(week):
        is_out = [plan.visits.is_out(vehicle, day) for day in range(first_day, horizon, len(week))]
        if all(is_out):
            every_week.append(name)
        elif any(is_out):
            some_weeks.append(name)
    parts = []
    if every_week:
        parts.append(days_text(every_week))
    if some_weeks:
        parts.append(f"{days_text(some_weeks)} in some weeks")
    return "; ".join(parts)


def _table(title: str, records: Sequence[Mapping[str, object]]) -> TextTable:
    """A table of rows that are given by header. A column that is None throughout does not apply, and is left out."""
    headers = [header for header in records[0] if any(record[header] is not None for record in records)]
    rows = [[record[header] for header in headers] for record in records]
    left = [k for k, header in enumerate(headers) if header in _LEFT_ALIGNED_HEADERS]
    return TextTable(title, headers, rows, left)
