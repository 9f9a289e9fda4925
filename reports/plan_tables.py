"""A plan's routes, vehicles and steady cost, as tables of text."""

import math
from collections import defaultdict
from collections.abc import Sequence

from cirp.model.plan import Plan
from cirp.model.records import MAX_CYCLE
from cirp.model.route import Route
from cirp.model.rules.workload import PeriodicTask, busiest_day
from cirp.model.visits import VehicleDay
from cirp.model.weekdays import days_text
from cirp.model.wording import pattern_text
from cirp.reports.clock_times import TimeFormat, latest_return
from cirp.reports.tables import TextTable, table_of_records

# A vehicle's working days are listed one by one if they repeat within this many days.
_LONGEST_LISTED_PERIOD = 60

# The label of the part of the trips' cost that `cost_per_hour` causes.
HOURLY_PAY_LABEL = "of which pay for hours"

_LEFT_ALIGNED_HEADERS = ("type", "depot", "days", "first date", "stops")


def cost_table(plan: Plan) -> TextTable:
    """The parts of the steady cost and its total, in one row. A periodic plan also has the total of its period."""
    cost = plan.cost
    figures = {"fleet": cost.fleet, "trips": cost.trips}
    if plan.visits.hourly_pay:
        figures[HOURLY_PAY_LABEL] = plan.visits.hourly_pay
    figures |= {"holding": cost.holding, "total": cost.total}
    if plan.period_cost is not None and plan.problem.period != 1:
        figures[f"total for {plan.problem.period} days"] = plan.period_cost
    return TextTable("Cost per day", tuple(figures), [[f"{value:,.2f}" for value in figures.values()]], left=())


def route_table(plan: Plan) -> TextTable:
    """A row for each route. Its load is the most that it ever carries under mean demand, and its return the latest."""
    time_format = TimeFormat.of(plan)
    rows = [_route_row(plan, number, time_format) for number in range(len(plan.routes))]
    return table_of_records("Routes", rows, _LEFT_ALIGNED_HEADERS)


def _route_row(plan: Plan, number: int, time_format: TimeFormat) -> dict[str, object]:
    problem = plan.problem
    route = plan.routes[number]
    trip = plan.visits.trips[number]
    pattern = plan.visits.route_patterns[number]
    load = plan.visits.largest_load(number)

    row: dict[str, object] = {"route": number, "vehicle": route.vehicle, "type": trip.vehicle_type}
    row["depot"] = _depot_name(plan, route.vehicle)
    if problem.calendar is None:
        row["cycle"] = pattern.cycle
        row["first day"] = ", ".join(map(str, pattern.offsets))
    else:
        row["days"] = pattern_text(problem, pattern)
        row["first date"] = problem.calendar.date_of(pattern.offsets[0])
    loads_can_differ = problem.calendar is not None or problem.is_periodic
    row["largest load" if loads_can_differ else "load"] = f"{load:,.1f}"
    row["full"] = f"{load / plan.visits.capacity(number):.0%}"
    row["km"] = f"{trip.km:,.1f}"
    if problem.has_times_of_day:
        row["start"] = time_format.time(route.start or 0.0)
        row["return"] = time_format.time(latest_return(plan, number))
    else:
        row["hours"] = f"{trip.hours:,.2f}"
    row["stops"] = " → ".join(_stop_text(route, stop) for stop in route.stops)
    return row


def _stop_text(route: Route, stop: str) -> str:
    """A stop's id, with the part of its delivery that the route brings if that is not the whole."""
    fraction = route.fraction(stop)
    return stop if fraction >= 1 else f"{stop} ({100 * fraction:.3g}%)"


def _depot_name(plan: Plan, vehicle: int) -> str | None:
    """The id of a vehicle's depot, or None if there is only one depot."""
    return plan.visits.depot(vehicle).id if len(plan.problem.all_depots) > 1 else None


def vehicle_table(plan: Plan) -> TextTable:
    """A row for each vehicle, with its mean and its longest working day, and the days on which it is out."""
    hours = _working_hours(plan)
    rows = [_vehicle_row(plan, vehicle, *hours[vehicle]) for vehicle in plan.visits.routes_by_vehicle]
    return table_of_records("Vehicles", rows, _LEFT_ALIGNED_HEADERS)


def _vehicle_row(plan: Plan, vehicle: int, hours_per_day: float, longest_day: float) -> dict[str, object]:
    calendar = plan.problem.calendar
    truck = plan.visits.truck(vehicle)
    driving_fraction = 1 if calendar is None else len(calendar.driving) / len(calendar.week)
    mean_hours = hours_per_day / driving_fraction
    mean_hours_header = "hours a day" if driving_fraction == 1 else "hours a driving day"
    return {
        "vehicle": vehicle,
        "type": truck.name,
        "depot": _depot_name(plan, vehicle),
        "routes": len(plan.visits.routes_by_vehicle[vehicle]),
        mean_hours_header: f"{mean_hours:,.2f}",
        "busiest day": f"{longest_day:,.2f}",
        "utilisation": "" if truck.shift_hours is None else f"{mean_hours / truck.shift_hours:.0%}",
        "days": _working_days(plan, vehicle) if calendar is None else _working_weekdays(plan, vehicle, calendar.week),
    }


def _working_hours(plan: Plan) -> dict[int, tuple[float, float]]:
    """Each vehicle's mean working time a day and its longest, with any waiting.

    A periodic plan repeats soon, so all its days are gone through. A fixed plan may not, but it has no waiting, so the
    hours of its trips just add up.
    """
    hours = {}
    if plan.problem.is_periodic:
        work_by_vehicle: dict[int, list[VehicleDay]] = defaultdict(list)
        for day in range(period := plan.period):
            for work in plan.visits.on_day(day):
                work_by_vehicle[work.vehicle].append(work)
        for vehicle, its_days in work_by_vehicle.items():
            hours[vehicle] = sum(work.hours for work in its_days) / period, max(work.hours for work in its_days)
    else:
        for vehicle in plan.visits.routes_by_vehicle:
            tasks = _tasks(plan, vehicle)
            hours[vehicle] = sum(task.hours / task.cycle for task in tasks), busiest_day(tasks).hours
    return hours


def _tasks(plan: Plan, vehicle: int) -> list[PeriodicTask]:
    """A vehicle's recurring trips: one for each offset of each of its routes."""
    tasks = []
    for number in plan.visits.routes_by_vehicle[vehicle]:
        pattern = plan.visits.route_patterns[number]
        hours = plan.visits.trips[number].hours
        tasks += [PeriodicTask(pattern.cycle, offset, hours) for offset in pattern.offsets]
    return tasks


def _working_days(plan: Plan, vehicle: int) -> str:
    """The days on which a vehicle is out, for a problem without a calendar, such as "0, 2, 3 of every 6"."""
    tasks = _tasks(plan, vehicle)
    period = math.lcm(*(task.cycle for task in tasks))
    if period > _LONGEST_LISTED_PERIOD:
        cycles_and_offsets = sorted({(task.cycle, task.offset) for task in tasks})
        return ", ".join(f"{offset} of every {cycle}" for cycle, offset in cycles_and_offsets)
    days = [day for day in range(period) if plan.visits.is_out(vehicle, day)]
    if len(days) == period:
        return "every day"
    return f"{', '.join(map(str, days))} of every {period}"


def _working_weekdays(plan: Plan, vehicle: int, week: Sequence[str]) -> str:
    """The weekdays on which a vehicle is out, such as "Mon, Thu; Fri in some weeks"."""
    period = math.lcm(len(week), *(task.cycle for task in _tasks(plan, vehicle)))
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
