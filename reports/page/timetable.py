"""The report's timetable: each day in figures, each retailer's deliveries, and a sheet for each vehicle and day."""

from collections.abc import Iterator
from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.visits import ScheduledTrip, VehicleDay, Visit
from cirp.model.wording import clock, day_text, pattern_text
from cirp.reports.plan_plots import calendar_days
from cirp.reports.plan_summary import vehicle_names
from cirp.reports.tables import TextTable, counted

# The most stops on all drivers' sheets together. A browser is slow to open a page with more.
_MAX_STOPS = 60_000


class DriverSheet(NamedTuple):
    """The work of one vehicle on one day, ready to print."""

    day: int
    vehicle: int
    title: str
    routes: list[int]
    summary: str
    trips: list[TextTable]


class Timetable:
    """The first days of a plan: those of its calendar plot, or fewer if their sheets would have too many stops."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        days = _days_that_fit(plan)
        self.covers_period = days == plan.period
        self.vehicle_names = vehicle_names(plan)
        self._work_by_day = {day: plan.visits.on_day(day) for day in range(days)}
        # Only the days on which some vehicle is out are shown.
        self.day_names = {day: _day_name(plan, day) for day, work in self._work_by_day.items() if work}

    def day_table(self) -> TextTable:
        """A row for each day, with its totals over all vehicles."""
        rows = [(name, *_day_totals(self._work_by_day[day])) for day, name in self.day_names.items()]
        return TextTable("Day by day", ("day", "vehicles out", "trips", "stops", "units", "km", "hours"), rows)

    def retailer_table(self) -> TextTable:
        """A row for each retailer, with its days, routes and vehicles, and its level or quantity on each weekday."""
        problem = self.plan.problem
        if self.plan.levels:
            title = "Delivery days and order-up-to levels"
            figure_header = "level"
        else:
            title = "Delivery days and quantities"
            figure_header = "quantity"
        figure_headers = (figure_header,) if problem.calendar is None else problem.calendar.week
        rows = [self._retailer_row(retailer) for retailer in problem.ids]
        return TextTable(title, ("retailer", "days", "route", "vehicle", *figure_headers), rows, left=(0, 1))

    def _retailer_row(self, retailer: str) -> list[str]:
        visits = self.plan.visits
        return [
            retailer,
            pattern_text(self.plan.problem, visits.pattern(retailer)),
            ", ".join(map(str, visits.routes_by_retailer[retailer])),
            ", ".join(map(str, visits.vehicles_serving(retailer))),
            *map(_levels_or_quantities, visits.by_weekday(retailer)),
        ]

    def driver_sheets(self) -> Iterator[DriverSheet]:
        """A sheet for each day and each vehicle that is out on it."""
        for day, day_name in self.day_names.items():
            for work in self._work_by_day[day]:
                yield DriverSheet(
                    day=day,
                    vehicle=work.vehicle,
                    title=f"Vehicle {self.vehicle_names[work.vehicle]}, {day_name}",
                    routes=[trip.route for trip in work.trips],
                    summary=f"{counted(len(work.trips), 'trip')}, {work.km:,.0f} km, {clock(work.hours)} hours",
                    trips=[self._trip_table(trip, number) for number, trip in enumerate(work.trips, 1)],
                )

    def _trip_table(self, trip: ScheduledTrip, number: int) -> TextTable:
        """The stops of one trip. The last column is blank, for the driver to write in what was delivered."""
        load = f"{_amount(trip.load)} of {self.plan.visits.capacity(trip.route):,.10g}"
        if self.plan.levels:
            load = f"usually {load}"
            headers = ["stop", "retailer", "usual quantity", "fill up to", "delivered"]
        else:
            headers = ["stop", "retailer", "quantity", "delivered"]
        rows = []
        for sequence, visit in enumerate(trip.visits, 1):
            level = [] if visit.level is None else [_amount(visit.level)]
            rows.append([sequence, visit.retailer, _amount(visit.quantity), *level, ""])
        title = f"Trip {number}: route {trip.route}, {trip.km:,.1f} km, {clock(trip.hours)} hours, load {load}"
        return TextTable(title, headers, rows, left=(0, 1))


def _days_that_fit(plan: Plan) -> int:
    """The most days of the calendar plot whose stops fit on the sheets, and at least one."""
    days = calendar_days(plan)
    while days > 1 and plan.visits.count_until(days) > _MAX_STOPS:
        days -= 1
    return days


def _day_name(plan: Plan, day: int) -> str:
    """A day's name, such as "day 3", "Thu", "Thu of week 2" or "Thu 2027-01-07"."""
    calendar = plan.problem.calendar
    if calendar is None or calendar.start is not None:
        return day_text(plan.problem, day)
    week = len(calendar.week)
    if plan.period > week:
        return f"{calendar.weekday(day)} of week {day // week + 1}"
    return calendar.weekday(day)


def _day_totals(vehicle_days: list[VehicleDay]) -> list[str]:
    """The vehicles, trips, stops, units, km and hours of one day."""
    trips = [trip for work in vehicle_days for trip in work.trips]
    visits = [visit for trip in trips for visit in trip.visits]
    units = sum(visit.quantity for visit in visits)
    km = sum(trip.km for trip in trips)
    hours = sum(trip.hours for trip in trips)
    counts = [f"{len(items):,}" for items in (vehicle_days, trips, visits)]
    return [*counts, f"{units:,.1f}", f"{km:,.0f}", f"{hours:,.1f}"]


def _levels_or_quantities(visits: list[Visit]) -> str:
    """The levels of some visits or, if they have none, their quantities. Each distinct figure is shown once."""
    figures = [_amount(visit.quantity if visit.level is None else visit.level) for visit in visits]
    return " / ".join(dict.fromkeys(figures))


def _amount(units: float) -> str:
    """A quantity to one decimal or, if it is below 10, to three significant figures.

    >>> _amount(1234.56), _amount(2.25), _amount(0.04)
    ('1,234.6', '2.25', '0.04')
    """
    return f"{units:,.1f}" if units >= 10 else f"{units:.3g}"
