"""The drivers' sheets: the trips and stops of one vehicle on one day."""

from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.timetable import StopTimes
from cirp.model.visits import ScheduledTrip, VehicleDay, Visit
from cirp.reports.clock_times import TimeFormat
from cirp.reports.tables import TextTable, amount, counted, table_of_records


class DriverSheet(NamedTuple):
    """The work of one vehicle on one day, ready to print."""

    day: int
    vehicle: int
    title: str
    routes: list[int]
    summary: str
    trips: list[TextTable]


def driver_sheet(plan: Plan, work: VehicleDay, title: str, time_format: TimeFormat) -> DriverSheet:
    """The sheet for one vehicle's day."""
    return DriverSheet(
        day=work.day,
        vehicle=work.vehicle,
        title=title,
        routes=[trip.route for trip in work.trips],
        summary=_summary(plan, work, time_format),
        trips=[_trip_table(plan, work.day, trip, number, time_format) for number, trip in enumerate(work.trips, 1)],
    )


def _summary(plan: Plan, work: VehicleDay, time_format: TimeFormat) -> str:
    """A day's work in one line, such as "2 trips from West, 180 km, 7:30 hours, from 6:00 to 13:30"."""
    trips = counted(len(work.trips), "trip")
    if len(plan.problem.all_depots) > 1:
        trips += f" from {plan.visits.depot(work.vehicle).id}"
    summary = f"{trips}, {work.km:,.0f} km, {time_format.duration(work.hours)} hours"
    if plan.problem.has_times_of_day:
        summary += f", from {time_format.time(work.trips[0].start)} to {time_format.time(work.trips[-1].end)}"
    return summary


def _trip_table(plan: Plan, day: int, trip: ScheduledTrip, number: int, time_format: TimeFormat) -> TextTable:
    """The stops of one trip. The last column is blank, for the driver to write in what was delivered."""
    problem = plan.problem
    load = f"{amount(trip.load)} of {plan.visits.capacity(trip.route):,.10g}"
    has_levels = any(visit.level is not None for visit in trip.visits)
    if has_levels:
        load = f"usually {load}"
    hours = time_format.duration(trip.hours)
    title = f"Trip {number}: route {trip.route}, {trip.km:,.1f} km, {hours} hours, load {load}"
    rows: list[dict[str, object]] = [
        {"stop": sequence, "retailer": visit.retailer} for sequence, visit in enumerate(trip.visits, 1)
    ]

    if problem.has_times_of_day:
        times = plan.visits.times(trip.route, day, trip.start)
        start, depart, end = map(time_format.time, (times.start, times.depart, times.end))
        title += f". Loading starts at {start}; leave at {depart}; back at {end}."
        for row, visit, stop_times in zip(rows, trip.visits, times.stops, strict=True):
            row["window"] = time_format.windows_on(problem.retailer(visit.retailer), problem.weekday(day))
            row |= _time_cells(stop_times, time_format)

    has_parts = any(visit.fraction < 1 for visit in trip.visits)
    for row, visit in zip(rows, trip.visits, strict=True):
        row["usual quantity" if has_levels else "quantity"] = amount(visit.quantity)
        row["part"] = _part_text(plan, visit, day) if has_parts else None
        if has_levels:
            row["fill up to"] = "" if visit.level is None else amount(visit.level)
        row["delivered"] = ""
    return table_of_records(title, rows, words=("stop", "retailer", "window"))


def _time_cells(times: StopTimes, time_format: TimeFormat) -> dict[str, str]:
    """The times of a stop by header. A wait that is too short to show is left blank."""
    wait = time_format.duration(times.waiting)
    return {
        "arrive": time_format.time(times.arrive),
        "wait": "" if wait == time_format.duration(0) else wait,
        "leave": time_format.time(times.leave),
    }


def _part_text(plan: Plan, visit: Visit, day: int) -> str:
    """Which part of a split delivery a visit brings. Where there are levels, the whole differs from day to day."""
    if visit.fraction >= 1:
        return ""
    whole = amount(plan.visits.visit(visit.retailer, day).quantity) if visit.level is None else "the order"
    return f"{100 * visit.fraction:.3g}% of {whole}"
