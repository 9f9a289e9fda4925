"""A plan as tables for a spreadsheet: the delivery schedule, and the table of retailers.

Both are read from the plan's table of visits, so a retailer may be on any number of routes.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.visits import ScheduledTrip
from cirp.model.wording import clock, pattern_text, windows_text
from cirp.runtime.frames import rounded_for_sheet
from cirp.runtime.notices import warn

_SCHEDULE_COLUMNS = ("day", "vehicle", "trip", "stop", "quantity", "sequence", "route")
_TIME_COLUMNS = ("start", "depart", "arrive", "wait", "unload", "leave", "return", "time_windows")

# The delivery schedule


def schedule_header(plan: Plan) -> tuple[str, ...]:
    """The columns of the schedule. Those that only some plans need come last, if they apply."""
    columns = [*_SCHEDULE_COLUMNS, *_calendar_cells(plan.problem, 0)]
    if plan.problem.vehicle_types:
        columns.append("vehicle_type")
    if plan.levels:
        columns.append("order_up_to")
    if _has_several_depots(plan):
        columns.append("depot")
    if _has_split_deliveries(plan):
        columns.append("fraction")
    if plan.problem.has_times_of_day:
        columns += _TIME_COLUMNS
    return tuple(columns)


def schedule_rows(plan: Plan, days: int) -> Iterator[tuple[Any, ...]]:
    """One row for each visit of the first `days` days.

    The column `trip` counts a vehicle's trips of the day, and `sequence` the stops of a trip. Both start at 1.
    """
    _warn_of_deliveries_shown_as_zero(plan)
    rounded = cache(rounded_for_sheet)  # rounding is slow, and a long schedule repeats the same figures
    has_depots = _has_several_depots(plan)
    has_fractions = _has_split_deliveries(plan)
    for day in range(days):
        calendar_cells = _calendar_cells(plan.problem, day)
        for duty in plan.visits.on_day(day):
            optional_cells = list(calendar_cells.values())
            if plan.problem.vehicle_types:
                optional_cells.append(plan.visits.truck(duty.vehicle).name)
            depot = (plan.visits.depot(duty.vehicle).id,) if has_depots else ()
            for trip_number, trip in enumerate(duty.trips, 1):
                times_by_stop = _time_cells(plan, trip, day)
                for sequence, (visit, times) in enumerate(zip(trip.visits, times_by_stop, strict=True), 1):
                    quantity = rounded(visit.quantity)
                    row = (day, duty.vehicle, trip_number, visit.retailer, quantity, sequence, trip.route)
                    level = (None if visit.level is None else rounded(visit.level),) if plan.levels else ()
                    fraction = (round(visit.fraction, 6),) if has_fractions else ()
                    yield (*row, *optional_cells, *level, *depot, *fraction, *times)


def _has_several_depots(plan: Plan) -> bool:
    return len(plan.problem.all_depots) > 1


def _has_split_deliveries(plan: Plan) -> bool:
    return any(fraction < 1 for route in plan.routes for fraction in route.fractions.values())


def _time_cells(plan: Plan, trip: ScheduledTrip, day: int) -> list[tuple[str | None, ...]]:
    """For each stop of a trip, its cells of `_TIME_COLUMNS`. There are none if the problem has no times of day.

    The hours run on past 24, as in a problem file, so that the times of one day's work always rise.
    """
    problem = plan.problem
    if not problem.has_times_of_day:
        return [()] * len(trip.visits)
    times = plan.visits.times(trip.route, day, trip.start)
    cells: list[tuple[str | None, ...]] = []
    for visit, stop in zip(trip.visits, times.stops, strict=True):
        retailer = problem.retailer(visit.retailer)
        windows = None if retailer.time_windows is None else windows_text(retailer.windows_on(problem.weekday(day)))
        hours = (times.start, times.depart, stop.arrive, stop.waiting, stop.unload, stop.leave, times.end)
        cells.append((*map(clock, hours), windows))
    return cells


def _calendar_cells(problem: Problem, day: int) -> dict[str, Any]:
    """A day's weekday and date by column name, as far as the problem's calendar gives them."""
    calendar = problem.calendar
    if calendar is None:
        return {}
    cells: dict[str, Any] = {"weekday": calendar.weekday(day)}
    if calendar.start:
        cells["date"] = calendar.date_of(day)
    return cells


def _warn_of_deliveries_shown_as_zero(plan: Plan) -> None:
    for retailer in plan.visits.routes_by_retailer:
        for visit in plan.visits.of_retailer(retailer):
            if visit.quantity > 0 and rounded_for_sheet(visit.quantity) == 0:
                warn(
                    f"The delivery to {retailer!r} is {visit.quantity:.1g}, and shows as 0; "
                    "give demand in a smaller unit."
                )
                return


# The table of retailers


def retailer_table(plan: Plan) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of a table with each retailer's delivery days, quantities, routes and levels.

    A cell that has several values, such as the routes of a retailer that is on several, lists them as text.
    """
    rows = [_retailer_row(plan, retailer) for retailer in plan.problem.ids]
    header = list(rows[0])
    return header, [list(row.values()) for row in rows]


def _retailer_row(plan: Plan, retailer: str) -> dict[str, Any]:
    visits = plan.visits
    calendar = plan.problem.calendar
    pattern = visits.pattern(retailer)
    vehicles = visits.vehicles_serving(retailer)
    visits_by_weekday = visits.by_weekday(retailer)

    row: dict[str, Any] = {"id": retailer, "delivery_days": pattern_text(plan.problem, pattern)}
    if calendar is not None:
        for weekday, on_weekday in zip(calendar.week, visits_by_weekday, strict=True):
            row[weekday] = _cell(rounded_for_sheet(visit.quantity) for visit in on_weekday)
    row["route"] = _cell(visits.routes_by_retailer[retailer])
    row["vehicle"] = _cell(vehicles)
    if plan.problem.vehicle_types:
        row["vehicle_type"] = _cell(visits.truck(vehicle).name for vehicle in vehicles)
    if calendar is not None and calendar.start:
        row["first_date"] = calendar.date_of(pattern.offsets[0])
    if plan.levels:
        columns = ["order_up_to"] if calendar is None else [f"order_up_to_{weekday}" for weekday in calendar.week]
        for column, on_weekday in zip(columns, visits_by_weekday, strict=True):
            row[column] = _cell(rounded_for_sheet(visit.level) for visit in on_weekday if visit.level is not None)
    if _has_several_depots(plan):
        row["depot"] = _cell(visits.depot(vehicle).id for vehicle in vehicles)
    return row


def _cell(values: Iterable[Any]) -> Any:
    """The content of a cell: nothing, its one value, or its distinct values as text.

    >>> _cell([]), _cell([3, 3]), _cell([0, 2, 0])
    (None, 3, '0, 2')
    """
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1:
        return ", ".join(map(str, distinct))
    return distinct[0] if distinct else None
