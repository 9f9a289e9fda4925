"""The report's working papers: each day in figures, each retailer's days, and a sheet for each vehicle and day."""

from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.stock.quantities import Quantities
from cirp.model.wording import clock, day_text, pattern_text
from cirp.reports.plan_plots import calendar_days, vehicle_names
from cirp.reports.tables import TextTable, counted

_MOST_STOPS = 60_000  # on all sheets; a browser is slow to open more


class Sheet(NamedTuple):
    day: int
    vehicle: int
    title: str
    routes: list[int]
    summary: str
    trips: list[TextTable]


class Papers:
    def __init__(self, plan: Plan) -> None:
        self.plan, self._quantities, self.vehicles = plan, Quantities(plan), vehicle_names(plan)
        order = sorted(range(len(plan.routes)), key=lambda number: plan.routes[number].vehicle)
        running = [[k for k in order if plan.routes[k].runs_on(day)] for day in range(calendar_days(plan))]
        stops = accumulate(sum(len(plan.routes[k].stops) for k in numbers) for numbers in running)
        self._running = running[: max(1, sum(total <= _MOST_STOPS for total in stops))]
        self.days = {day: self._day_name(day) for day, numbers in enumerate(self._running) if numbers}
        self.whole = len(self._running) == plan.period

    def _day_name(self, day: int) -> str:
        if (calendar := self.plan.problem.calendar) is None or calendar.start is not None:
            return day_text(self.plan.problem, day)
        several = self.plan.period > len(calendar.week)
        return calendar.weekday(day) + (f" of week {day // len(calendar.week) + 1}" if several else "")

    def day_table(self) -> TextTable:
        routes, trips, rows = self.plan.routes, self.plan.trips, []
        for day, name in self.days.items():
            numbers = self._running[day]
            stops = [stop for k in numbers for stop in routes[k].stops]
            units = sum(self._quantities.quantity(stop, day) for stop in stops)
            km, hours = sum(trips[k].km for k in numbers), sum(trips[k].hours for k in numbers)
            counts = (len({routes[k].vehicle for k in numbers}), len(numbers), len(stops))
            rows.append((name, *(f"{count:,}" for count in counts), f"{units:,.1f}", f"{km:,.0f}", f"{hours:,.1f}"))
        return TextTable("Day by day", ("day", "vehicles out", "trips", "stops", "units", "km", "hours"), rows)

    def store_table(self) -> TextTable:
        """Its levels; or, if the plan has none, what it gets."""
        plan, quantities, rows = self.plan, self._quantities, {}
        for number, (route, pattern) in enumerate(zip(plan.routes, plan.patterns, strict=True)):
            for stop in route.stops:
                figures = (
                    "" if units is None else _amount(quantities.level(stop, day) if plan.levels else units)
                    for day, units in enumerate(quantities.by_weekday(stop))
                )
                rows[stop] = (stop, pattern_text(plan.problem, pattern), number, route.vehicle, *figures)
        title, figure = ("order-up-to levels", "level") if plan.levels else ("quantities", "quantity")
        headers = (
            "retailer",
            "days",
            "route",
            "vehicle",
            *(plan.problem.calendar.week if plan.problem.calendar else [figure]),
        )
        return TextTable(f"Delivery days and {title}", headers, [rows[name] for name in plan.problem.ids], (0, 1))

    def sheets(self) -> Iterator[Sheet]:
        routes, trips = self.plan.routes, self.plan.trips
        for day, name in self.days.items():
            for vehicle, own in groupby(self._running[day], key=lambda number: routes[number].vehicle):
                numbers = list(own)
                km, hours = sum(trips[k].km for k in numbers), sum(trips[k].hours for k in numbers)
                summary = f"{counted(len(numbers), 'trip')}, {km:,.0f} km, {clock(hours)} hours"
                tables = [self._trip(day, place, number) for place, number in enumerate(numbers, 1)]
                yield Sheet(day, vehicle, f"Vehicle {self.vehicles[vehicle]}, {name}", numbers, summary, tables)

    def _trip(self, day: int, place: int, number: int) -> TextTable:
        route, trip, levels = self.plan.routes[number], self.plan.trips[number], self.plan.levels
        units = [self._quantities.quantity(stop, day) for stop in route.stops]
        rows = [
            (k, stop, _amount(own), *([_amount(self._quantities.level(stop, day))] if levels else []), "")
            for k, (stop, own) in enumerate(zip(route.stops, units, strict=True), 1)
        ]
        capacity = self.plan.problem.truck(route.vehicle_type).capacity
        load = f"{'usually ' if levels else ''}{_amount(sum(units))} of {capacity:,.10g}"
        title = f"Trip {place}: route {number}, {trip.km:,.1f} km, {clock(trip.hours)} hours, load {load}"
        figures = ("usual quantity", "fill up to") if levels else ("quantity",)
        return TextTable(title, ("stop", "retailer", *figures, "delivered"), rows, (0, 1))


def _amount(units: float) -> str:
    """To one decimal, but a small one to three figures.

    >>> _amount(1234.56), _amount(2.25), _amount(0.04)
    ('1,234.6', '2.25', '0.04')
    """
    return f"{units:,.1f}" if units >= 10 else f"{units:.3g}"
