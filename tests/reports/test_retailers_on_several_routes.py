"""The tables, the plots and the page of plans in which a retailer is on several routes."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from several_routes import one_route_a_day, shared_trips
from support import column, load_plan, worked_example

from cirp import Plan, Problem, Route, reports
from cirp.files import exports
from cirp.reports import plan_changes, plan_tables, retailer_tables
from cirp.reports.page.rendering import render_page
from cirp.reports.page.timetable import Timetable


@pytest.fixture
def plan():
    """Vehicle 1 drives the route to A alone, and vehicle 0 drives the other two."""
    week = shared_trips(capacity=100)
    to_a, *others = week.routes
    return Plan(week.problem, [replace(to_a, vehicle=1), *others])


def test_a_routes_load_follows_from_the_patterns_of_its_stops(plan):
    table = plan_tables.route_table(plan)
    assert column(table, "days") == ["Tue, Wed, Fri", "Mon", "Thu"]
    assert column(table, "largest load") == ["10.0", "40.0", "80.0"]
    assert column(table, "full") == ["10%", "40%", "80%"]


def test_the_tables_of_vehicles_and_costs(plan):
    assert column(plan_tables.vehicle_table(plan), "days") == ["Mon, Thu", "Tue, Wed, Fri"]
    assert plan_tables.cost_table(plan).rows == [["0.00", "112.00", "21.50", "133.50", "2,670.00"]]


def test_a_retailer_shows_all_its_routes_vehicles_and_days(plan):
    assert retailer_tables.retailer_table(plan).rows == [
        ["A", "Mon-Fri", "0, 1, 2", "1, 0", "10.0", "10.0", "10.0", "10.0", "10.0"],
        ["B", "Mon, Thu", "1, 2", "0", "30.0", "", "", "20.0", ""],
        ["C", "Thu", "2", "0", "", "", "", "50.0", ""],
    ]


def test_uneven_deliveries_without_a_calendar_are_all_shown():
    uneven = Plan(worked_example(), [Route(["A", "B"], 5, 0), Route(["A"], 5, 2)])
    assert column(retailer_tables.retailer_table(uneven), "quantity") == ["12.0 / 18.0", "20.0"]


def test_the_days_and_the_drivers_sheets(plan):
    timetable = Timetable(replace(plan, levels={"A": 15, "B": (35, 0, 0, 25, 0), "C": 60}))
    assert column(timetable.day_table(), "units") == ["40.0", "10.0", "10.0", "80.0", "10.0"]
    (thursday,) = (sheet for sheet in timetable.driver_sheets() if sheet.day == 3)
    (trip,) = thursday.trips
    assert trip.title.endswith("load usually 80.0 of 100")
    assert column(trip, "usual quantity") == ["50.0", "10.0", "20.0"]
    assert column(trip, "fill up to") == ["60.0", "15.0", "25.0"]


def test_splitting_routes_by_day_changes_neither_days_nor_vehicles():
    fixed = load_plan("n100-s2")
    split = one_route_a_day(fixed)
    for header in ("vehicles out", "trips", "stops", "units", "km", "hours"):
        assert column(Timetable(split).day_table(), header) == column(Timetable(fixed).day_table(), header) * 2
    for header in ("hours a day", "busiest day", "utilisation"):
        assert column(plan_tables.vehicle_table(split), header) == column(plan_tables.vehicle_table(fixed), header)


def test_a_change_names_all_of_a_retailers_days(plan):
    weekly = Plan(plan.problem, [Route(["A", "B", "C"], 5, 3)])
    assert plan_changes.changes(plan, weekly) == [("A", "Thu", "Mon-Fri"), ("B", "Thu", "Mon, Thu")]
    broken = Plan(plan.problem, [*weekly.routes, Route(["C"], 5, 7)])
    assert plan_changes.changes(weekly, replace(broken, routes=broken.routes[1:]))[0].before == "cycle 5, offset 7"


def test_the_plots_have_every_route_and_trip(plan):
    *_, depot_legs, lines, markers = reports.plot_routes(plan, Figure().add_subplot()).collections
    assert (len(depot_legs.get_paths()), len(lines.get_paths()), len(markers.get_offsets())) == (3, 3, 6)
    ax = reports.plot_calendar(plan, Figure().add_subplot())
    trips = [(text.get_text(), round(text.get_position()[0])) for text in ax.texts if text.get_text().isdigit()]
    assert trips == [("0", 1), ("0", 2), ("0", 4), ("1", 0), ("2", 3)]


def test_the_page(plan):
    page = render_page(plan)
    assert '<td class="words">0, 1, 2</td><td class="words">1, 0</td>' in page
    assert "with 112 km a day" in page
    assert page.count('<section class="sheet"') == 5


def one_trip_a_week(levels=None, **keys_of_b):
    retailers = [{"id": "A", "x": 3, "y": 4, "demand": 2}, {"id": "B", "x": 3, "y": 0, **keys_of_b}]
    problem = Problem(depot={"x": 0, "y": 0}, calendar={"week": "Mon-Fri"}, fleet={"capacity": 99}, retailers=retailers)
    start = 8 if problem.has_times_of_day else None
    return Plan(problem, [Route(["A", "B"], 5, 0, start=start)], levels=levels)


def test_a_standing_order_is_not_shown_with_a_level():
    plan = one_trip_a_week(levels={"A": 15, "B": 40}, delivery_size=30, visits_per_week=1)
    (sheet,) = Timetable(plan).driver_sheets()
    assert column(sheet.trips[0], "fill up to") == ["15.0", ""]
    assert column(retailer_tables.retailer_table(plan), "Mon") == ["15.0", "30.0"]
    header = exports.schedule_header(plan)
    rows = [dict(zip(header, row, strict=True)) for row in exports.schedule_rows(plan, 1)]
    assert [(row["quantity"], row["order_up_to"]) for row in rows] == [(10, 15), (30, None)]


def test_windows_are_shown_only_for_the_days_of_the_week():
    plan = one_trip_a_week(demand=1, time_windows={"Mon": [[8, 12]], "Sun": [[8, 12]]})
    assert column(retailer_tables.retailer_table(plan), "window") == ["any time", "Mon 8:00-12:00"]
