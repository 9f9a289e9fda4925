import csv
import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import vrplib
from hypothesis import given
from hypothesis import strategies as st
from several_routes import one_route_a_day, shared_trips
from support import EXAMPLES, line_plan, load_plan, worked_example

import cirp
from cirp.files import disk, exports
from cirp.files.geojson import geojson
from cirp.files.research.solutions import solution_text
from cirp.files.tables.sheets import write_tables


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    with pytest.raises(cirp.InputError, match="no space"), disk.replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_the_schedule_delivers_what_is_sold(tmp_path):
    plan = load_plan("n100-s4")
    cirp.export(plan, tmp_path / "schedule.csv")
    cirp.export(plan, tmp_path / "schedule.xlsx")
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    pd.testing.assert_frame_equal(schedule, pd.read_excel(tmp_path / "schedule.xlsx"))
    assert list(schedule.columns[:5]) == ["day", "vehicle", "trip", "stop", "quantity"]
    assert schedule.groupby("stop")["quantity"].sum().to_dict() == pytest.approx(
        {r.id: 12 * r.demand for r in plan.problem.retailers}
    )
    assert schedule.groupby(["day", "vehicle", "trip"])["quantity"].sum().max() <= 100 + 1e-9


def test_formulas_stay_text_in_spreadsheets(tmp_path):
    plan = cirp.plan(worked_example(id="=1+1"), iterations=10)
    cirp.export(plan, tmp_path / "s.xlsx")
    cirp.export(plan, tmp_path / "s.csv")
    assert {(cell.value, cell.data_type) for cell in openpyxl.load_workbook(tmp_path / "s.xlsx").active["D"][1:]} == {
        ("A", "s"),
        ("=1+1", "s"),
    }
    assert {row["stop"] for row in csv.DictReader((tmp_path / "s.csv").read_text().splitlines())} == {"A", "'=1+1"}


def test_geojson_and_sol(tmp_path):
    plan = cirp.plan(EXAMPLES / "problem.toml", iterations=100)
    cirp.export(plan, tmp_path / "routes.geojson")
    lines = [
        f["geometry"]["coordinates"]
        for f in json.loads((tmp_path / "routes.geojson").read_text())["features"]
        if f["properties"]["kind"] == "route"
    ]
    assert [(line[0], line[-1], len(line) - 2) for line in lines] == [
        ([5.6, 52.1], [5.6, 52.1], len(r.stops)) for r in plan.routes
    ]
    cirp.export(plan, tmp_path / "routes.sol")
    solution = vrplib.read_solution(tmp_path / "routes.sol")
    assert sorted(site for route in solution["routes"] for site in route) == list(range(1, 23))
    assert solution["cost"] == pytest.approx(plan.cost.total)


def test_the_schedule_of_retailers_on_several_routes():
    plan = replace(shared_trips(), levels={"A": 15, "B": (35, 0, 0, 25, 0), "C": 60})
    schedule = pd.DataFrame(exports.schedule_rows(plan, 10), columns=exports.schedule_header(plan))
    assert schedule.groupby("stop")["quantity"].sum().to_dict() == {"A": 100, "B": 100, "C": 100}
    to_b = schedule[schedule["stop"] == "B"][["weekday", "route", "quantity", "order_up_to"]]
    assert to_b.to_numpy().tolist() == [["Mon", 1, 30, 35], ["Thu", 2, 20, 25]] * 2


def test_splitting_routes_by_day_changes_no_delivery():
    def deliveries(plan):
        schedule = pd.DataFrame(exports.schedule_rows(plan, 30), columns=exports.schedule_header(plan))
        return schedule.drop(columns="route").to_numpy().tolist()

    plan = load_plan("n100-s4")
    assert deliveries(one_route_a_day(plan)) == deliveries(plan)


@pytest.fixture
def two_vehicles():
    """A small vehicle drives the route to A alone, and a large one drives the other two."""
    plan = shared_trips()
    problem = plan.problem.replace(vehicle_types=[{"name": "large"}, {"name": "small", "capacity": 10}])
    to_a, *others = plan.routes
    routes = [replace(to_a, vehicle=1, vehicle_type="small")]
    routes += [replace(route, vehicle_type="large") for route in others]
    return cirp.Plan(problem, routes)


def test_the_table_of_retailers_has_all_their_routes_vehicles_and_days(two_vehicles):
    header, rows = exports.retailer_table(two_vehicles)
    assert header == ["id", "delivery_days", "Mon", "Tue", "Wed", "Thu", "Fri", "route", "vehicle", "vehicle_type"]
    assert rows == [
        ["A", "Mon-Fri", 10, 10, 10, 10, 10, "0, 1, 2", "1, 0", "small, large"],
        ["B", "Mon, Thu", 30, None, None, 20, None, "1, 2", 0, "large"],
        ["C", "Thu", None, None, None, 50, None, 2, 0, "large"],
    ]


def test_a_retailer_on_several_routes_is_one_point_with_all_of_them(two_vehicles):
    features = [feature["properties"] for feature in geojson(two_vehicles)["features"]]
    assert [route["days"] for route in features if route["kind"] == "route"] == ["Tue, Wed, Fri", "Mon", "Thu"]
    a, b, c = (feature for feature in features if feature["kind"] == "retailer")
    assert (a["routes"], a["vehicles"], a["vehicle_types"]) == ([0, 1, 2], [1, 0], ["small", "large"])
    assert (b["route"], b["routes"], b["offsets"], b["days"], "vehicles" in b) == (1, [1, 2], [0, 3], "Mon, Thu", False)
    assert (c["id"], c["route"], c["offset"], "routes" in c) == ("C", 2, 3, False)


def test_a_sol_file_has_a_retailer_on_each_of_its_routes():
    plan = shared_trips()
    text = solution_text(replace(plan, problem=plan.problem.replace(routing="fixed")), Path("p.sol"))
    assert text == "Route #1: 1\nRoute #2: 1 2\nRoute #3: 3 1 2\nCost 133.5\n"


CELLS = st.none() | st.booleans() | st.integers(-(10**15), 10**15) | st.floats(allow_nan=False, allow_infinity=False)
TEXT = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.sampled_from("\t\r\n =<&"), min_size=1)


@given(st.lists(st.tuples(CELLS | TEXT, CELLS | TEXT), max_size=4))
def test_openpyxl_reads_back_every_sheet(tmp_path_factory, rows):
    wide = [f"c{k}" for k in range(30)]
    path = tmp_path_factory.mktemp("book") / "book.xlsx"
    write_tables(path, {"A & B": (["a", "b"], iter(rows)), "Wide": (wide, [])})
    book = openpyxl.load_workbook(path)
    assert {sheet.title: list(sheet.values) for sheet in book} == {"A & B": [("a", "b"), *rows], "Wide": [tuple(wide)]}
    assert (book.active.freeze_panes, book.active["A1"].font.b) == ("A2", True)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 8)), min_size=3, max_size=3), st.integers(1, 30))
def test_the_schedules_length_is_known_beforehand(patterns, days):
    routes = [
        cirp.Route(stops, cycle, day % cycle) for stops, (cycle, day) in zip(["AB", "C", "D"], patterns, strict=True)
    ]
    plan = cirp.Plan(line_plan([1, 2, 3, 4]).problem, routes)
    assert plan.visits.count_until(days) == len(list(exports.schedule_rows(plan, days)))


def test_a_schedule_beyond_excel_is_refused_before_any_row(tmp_path, monkeypatch):
    problem = cirp.Problem(
        depot={"x": 0, "y": 0},
        retailers=[{"id": str(k), "x": 1, "y": 1, "demand": 1} for k in range(300)],
        fleet={"capacity": 300},
    )
    monkeypatch.delattr(exports, "schedule_rows")
    with pytest.raises(cirp.InputError, match=r"1,098,000 rows.*--days to 3495 or fewer"):  # 1,048,575 // 300
        cirp.export(cirp.Plan(problem, [cirp.Route(problem.ids, 1)]), tmp_path / "s.xlsx", days=3660)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["missing/m.lp", "m" * 300 + ".mps", "a\0.csv", "m.pdf"])
def test_an_export_checks_its_output_first(tmp_path, name):
    with pytest.raises(cirp.InputError, match=r"does not exist|cannot be written|unknown format"):
        cirp.export(tmp_path / "not even read.json", tmp_path / name)


def test_an_input_that_is_read_after_the_check_is_refused_at_once(tmp_path):
    (path := tmp_path / "stock.csv").write_text("mine")
    with disk.protecting_inputs():
        disk.require_writable(path)
        with pytest.raises(cirp.InputError, match="is one of the inputs"):
            disk.read_bytes(path)


def test_the_schedule_has_three_decimals_at_most(tmp_path, caplog):
    for demand, shown in ((10 / 7, "4.286"), (1.1, "3.3"), (1e-5, "0.0")):
        cirp.export(cirp.Plan(worked_example(demand=demand), [cirp.Route(["A", "B"], 3)]), tmp_path / "s.csv")
        assert pd.read_csv(tmp_path / "s.csv", dtype=str)["quantity"].tolist() == ["18.0", shown]
        assert ("shows as 0" in caplog.text) == (shown == "0.0")


@given(st.lists(st.floats(0, 120), min_size=4, max_size=4), st.sampled_from(["prorata", "lp", "value"]))
def test_the_drivers_sheet_has_three_decimals_and_adds_up(stock, policy):
    night = cirp.redistribute(
        line_plan([1, 2, 3, 4, 5, 6]), dict(zip("ABCDEF", [0.1, 99.9, *stock], strict=True)), 0, policy=policy
    )
    change = night.retailers.set_index("id").eval("stock - stock_after")
    load = Decimal(0)
    assert len(night.stops) >= 2
    for stop in night.stops.itertuples():
        figures = [Decimal(str(figure)) for figure in (stop.pick_up, stop.drop_off, stop.on_board)]
        assert all(figure.as_tuple().exponent >= -3 and not figure.is_signed() for figure in figures)
        load += figures[0] - figures[1]
        assert load == figures[2]
    handled = night.stops.eval("pick_up - drop_off").groupby(night.stops["id"]).sum()
    assert (load, handled.tolist()) == (0, pytest.approx(change[handled.index].tolist(), abs=0.002))


def test_a_route_across_the_antimeridian_is_cut_there(tmp_path):
    retailers = [{"id": "A", "lon": -179.0, "lat": -14, "demand": 1}, {"id": "B", "lon": 178, "lat": -17, "demand": 1}]
    problem = cirp.Problem(depot={"lon": 177, "lat": -18}, fleet={"capacity": 9}, retailers=retailers)
    cirp.export(cirp.Plan(problem, [cirp.Route("A", 1), cirp.Route("B", 1)]), tmp_path / "routes.geojson")
    features = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    across, near = (feature["geometry"] for feature in features if feature["properties"]["kind"] == "route")
    parts = [[[177, -18], [180, -15]], [[-180, -15], [-179, -14], [-180, -15]], [[180, -15], [177, -18]]]
    assert across == {"type": "MultiLineString", "coordinates": parts}
    assert near["type"] == "LineString"
