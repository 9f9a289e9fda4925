"""A plan as its retailers see it: their own delivery days, their quantities, and the parts of split deliveries."""

from collections import defaultdict
from collections.abc import Iterable

from cirp.model.plan import Plan
from cirp.model.visits import Visit
from cirp.model.wording import pattern_text
from cirp.reports.clock_times import TimeFormat
from cirp.reports.tables import TextTable, amount, table_of_records


def pattern_table(plan: Plan) -> TextTable:
    """A row for each delivery pattern in use, with the retailers that have it. The most frequent come first."""
    retailers_by_pattern = defaultdict(list)
    for retailer in plan.problem.ids:
        retailers_by_pattern[plan.visits.pattern(retailer)].append(retailer)
    rows = []
    for pattern in sorted(retailers_by_pattern, key=lambda pattern: (pattern.interval, pattern.offsets)):
        retailers = retailers_by_pattern[pattern]
        rows.append((pattern_text(plan.problem, pattern), f"{len(retailers):,}", ", ".join(retailers)))
    return TextTable("Delivery days", ("days", "count", "retailers"), rows, left=(0, 2))


def retailer_table(plan: Plan) -> TextTable:
    """A row for each retailer, with its days, routes and vehicles, and its level or quantity on each weekday."""
    title = "Delivery days and order-up-to levels" if plan.levels else "Delivery days and quantities"
    time_format = TimeFormat.of(plan)
    rows = [_retailer_row(plan, retailer, time_format) for retailer in plan.problem.ids]
    words = ["retailer", "days", "window", "depot"]
    if plan.problem.is_periodic:  # these are then lists, which may need several lines
        words += ["route", "vehicle"]
    return table_of_records(title, rows, words)


def _retailer_row(plan: Plan, retailer: str, time_format: TimeFormat) -> dict[str, object]:
    problem = plan.problem
    visits = plan.visits
    vehicles = visits.vehicles_serving(retailer)
    row: dict[str, object] = {"retailer": retailer, "days": pattern_text(problem, visits.pattern(retailer))}
    if problem.has_times_of_day:
        week = () if problem.calendar is None else problem.calendar.week
        row["window"] = time_format.all_windows(problem.retailer(retailer), week)
    if len(problem.all_depots) > 1:
        row["depot"] = _listed(visits.depot(vehicle).id for vehicle in vehicles)
    row["route"] = _listed(visits.routes_by_retailer[retailer])
    row["vehicle"] = _listed(vehicles)
    figure_header = "level" if plan.levels else "quantity"
    figure_headers = (figure_header,) if problem.calendar is None else problem.calendar.week
    for header, on_weekday in zip(figure_headers, visits.by_weekday(retailer), strict=True):
        row[header] = _levels_or_quantities(on_weekday)
    return row


def _listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, dict.fromkeys(values)))


def _levels_or_quantities(visits: list[Visit]) -> str:
    """The levels of some visits or, if they have none, their quantities. Each distinct figure is shown once."""
    figures = [amount(visit.quantity if visit.level is None else visit.level) for visit in visits]
    return " / ".join(dict.fromkeys(figures))


def split_table(plan: Plan) -> TextTable:
    """The deliveries that several trips bring, under mean demand. Days with the same parts share a row."""
    split_retailers = {stop for route in plan.routes for stop in route.fractions}
    rows = []
    for retailer in filter(split_retailers.__contains__, plan.problem.ids):
        days_by_delivery = defaultdict(list)
        for visit in plan.visits.of_retailer(retailer):
            if len(plan.visits.routes_on(retailer, visit.day)) > 1:
                days_by_delivery[amount(visit.quantity), _parts_text(plan, visit)].append(visit.day)
        for (quantity, parts), days in days_by_delivery.items():
            pattern = plan.problem.pattern(plan.visits.period(retailer), tuple(days)).reduced
            rows.append((retailer, pattern_text(plan.problem, pattern), quantity, parts))
    return TextTable("Split deliveries", ("retailer", "days", "quantity", "parts"), rows, left=(0, 1, 3))


def _parts_text(plan: Plan, whole: Visit) -> str:
    """The parts of a delivery, such as "100.0 on route 3 + 50.0 on route 7"."""
    parts = []
    for number in plan.visits.routes_on(whole.retailer, whole.day):
        quantity = plan.routes[number].fraction(whole.retailer) * whole.quantity
        parts.append(f"{amount(quantity)} on route {number}")
    return " + ".join(parts)
