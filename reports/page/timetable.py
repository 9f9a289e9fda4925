"""The report's timetable: the days that it shows, each of them in figures, and their drivers' sheets."""

from collections.abc import Iterator

from cirp.model.plan import Plan
from cirp.model.visits import VehicleDay
from cirp.model.wording import day_text
from cirp.reports.clock_times import TimeFormat
from cirp.reports.page.sheets import DriverSheet, driver_sheet
from cirp.reports.plan_plots import calendar_days
from cirp.reports.plan_summary import vehicle_names
from cirp.reports.tables import TextTable

# The most stops on all drivers' sheets together. A browser is slow to open a page with more.
_MAX_STOPS = 60_000


class Timetable:
    """The first days of a plan: those of its calendar plot, or fewer if their sheets would have too many stops."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        days = _days_that_fit(plan)
        self.covers_period = days == plan.period
        self.vehicle_names = vehicle_names(plan)
        self.time_format = TimeFormat.of(plan)
        self.work_by_day = {day: plan.visits.on_day(day) for day in range(days)}
        # Only the days on which some vehicle is out are shown.
        self.day_names = {day: _day_name(plan, day) for day, work in self.work_by_day.items() if work}

    def day_table(self) -> TextTable:
        """A row for each day, with its totals over all vehicles."""
        rows = [(name, *_day_totals(self.work_by_day[day])) for day, name in self.day_names.items()]
        return TextTable("Day by day", ("day", "vehicles out", "trips", "stops", "units", "km", "hours"), rows)

    def driver_sheets(self) -> Iterator[DriverSheet]:
        """A sheet for each day and each vehicle that is out on it."""
        for day, day_name in self.day_names.items():
            for work in self.work_by_day[day]:
                title = f"Vehicle {self.vehicle_names[work.vehicle]}, {day_name}"
                yield driver_sheet(self.plan, work, title, self.time_format)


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
    """The vehicles, trips, stops, units, km and working hours of one day."""
    trips = [trip for work in vehicle_days for trip in work.trips]
    visits = [visit for trip in trips for visit in trip.visits]
    units = sum(visit.quantity for visit in visits)
    km = sum(trip.km for trip in trips)
    hours = sum(work.hours for work in vehicle_days)
    counts = [f"{len(items):,}" for items in (vehicle_days, trips, visits)]
    return [*counts, f"{units:,.1f}", f"{km:,.0f}", f"{hours:,.1f}"]
