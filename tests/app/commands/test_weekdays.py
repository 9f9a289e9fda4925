"""What the commands show and take for a problem with a calendar and vehicle types."""

import json
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run

import cirp
from cirp.files.sources import as_start
from cirp.reports import plan_summary, plan_tables

STOCK = {"A": 5, "B": 5}


@pytest.fixture(scope="module")
def plan():
    """A's deliveries are 10 × (0.5 + 0.5 + 1) on Tuesday and 10 × (2 + 1) on Friday; B's is 10 days of 2."""
    problem = cirp.Problem(
        depot={"x": 0, "y": 0},
        fleet={"capacity": 100, "shift_hours": 8},
        vehicle_types=[{"name": "big"}, {"name": "van", "capacity": 40}],
        calendar={"week": "Mon-Fri", "demand": [2, 1, 1, 2, 4], "start": "2027-01-04"},
        retailers=[
            {"id": name, "x": x, "y": 0, "demand": demand, "lost_sale_cost": 9, "holding_cost": 1}
            for name, x, demand in (("A", 25, 10), ("B", -25, 2))
        ],
    )
    routes = [
        cirp.Route(["A"], 5, offsets=(1, 4), vehicle_type="van"),
        cirp.Route(["B"], 10, 7, 1, vehicle_type="big"),
    ]
    return cirp.Plan(problem, routes)


def test_tables_speak_in_weekdays_and_types(plan):
    assert "2 vehicles (1 big, 1 van)" in plan_summary.headline(plan)
    assert [row[2:7] for row in plan_tables.route_table(plan).rows] == [
        ["van", "Tue, Fri", date(2027, 1, 5), "30.0", "75%"],
        ["big", "Wed of week 2 in 2", date(2027, 1, 13), "20.0", "20%"],
    ]
    rows = plan_tables.vehicle_table(plan).rows
    assert [(row[2], row[3], row[-1]) for row in rows] == [(1, "0.40", "Tue, Fri"), (1, "0.10", "Wed in some weeks")]


def test_exports(plan, tmp_path):
    for suffix in ("csv", "xlsx", "geojson"):
        cirp.export(plan, tmp_path / f"s.{suffix}")
    schedule = pd.read_csv(tmp_path / "s.csv")
    assert schedule[["weekday", "date", "quantity", "vehicle_type"]].to_numpy().tolist() == [
        ["Tue", "2027-01-05", 20, "van"],
        ["Fri", "2027-01-08", 30, "van"],
        ["Tue", "2027-01-12", 20, "van"],
        ["Wed", "2027-01-13", 20, "big"],
        ["Fri", "2027-01-15", 30, "van"],
    ]
    header, first, _ = openpyxl.load_workbook(tmp_path / "s.xlsx")["Delivery days"].values
    assert header[:7] == ("id", "delivery_days", "Mon", "Tue", "Wed", "Thu", "Fri")
    assert first == ("A", "Tue, Fri", None, 20, None, None, 30, 0, 0, "van", datetime(2027, 1, 5))
    line = json.loads((tmp_path / "s.geojson").read_text())["features"][1]["properties"]
    assert (line["days"], line["offsets"], line["vehicle_type"]) == ("Tue, Fri", [1, 4], "van")


@pytest.mark.parametrize(
    ("day", "number"),
    [(date(2027, 1, 12), 6), ("13 Jan 2027", 7), (pd.Timestamp("2027-01-10"), 4), ("thursday", 3), ("8", 8)],
)
def test_the_night_by_its_date_or_weekday(plan, day, number):
    night = cirp.redistribute(plan, STOCK, day, policy="none").to_dict()
    assert (night["day"], night["weekday"]) == (number, plan.problem.calendar.week[number % 5])


@pytest.mark.parametrize(
    ("day", "changes", "message"),
    [
        ("2026-12-31", {}, "starts on 2027-01-04"),
        ("Sun", {}, "the week is Mon-Fri"),
        ("soon", {}, "give a number, a weekday"),
        ("2027-01-05", {"start": None}, "set calendar.start"),
    ],
)
def test_a_night_that_the_plan_does_not_have(plan, day, changes, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.redistribute(cirp.Plan(plan.problem.replace(calendar=changes), plan.routes), STOCK, day)


def test_redistribute_says_which_night_it_is(plan, tmp_path):
    cirp.write(plan, tmp_path / "p.json")
    (tmp_path / "s.csv").write_text("id,stock\nA,5\nB,5\n")
    for flag in ("--date", "--day"):
        result = run("redistribute", "p.json", "--stock", "s.csv", flag, "20270112", "--policy", "none", cwd=tmp_path)
        assert "Night after Tue 2027-01-12" in result.stdout


def test_repair_lists_the_changes(tmp_path):
    head = "id,x,y,demand,days\nDC,0,0,,\nA,3,0,1,Mon\n"
    (tmp_path / "s.csv").write_text(head + "B,4,0,1,Tue\nGone,5,0,1,Tue\n")
    (tmp_path / "t.csv").write_text(head + "B,4,0,1,Thu\nNew,2,0,1,Mon\n")
    problem = cirp.read(tmp_path / "s.csv", depot="DC", fleet={"capacity": 10})
    cirp.write(cirp.Plan(problem, [cirp.Route(["A"], 5, 0), cirp.Route(["B", "Gone"], 5, 1)]), tmp_path / "old.json")
    flags = ["--depot", "DC", "--capacity", 10, "--holding-cost", 9, "--week", "Mon-Sat", "--iterations", 0]
    result = run("plan", "t.csv", *flags, "--start", "old.json", "--repair", "--json", cwd=tmp_path)
    assert json.loads(result.stdout)["changes"] == [
        {"id": "B", "before": "Tue", "after": "Thu"},
        {"id": "New", "before": None, "after": "Mon"},
        {"id": "Gone", "before": "Tue", "after": None},
    ]


def test_a_start_keeps_its_weekdays_in_a_longer_week(plan):
    start = as_start(plan, plan.problem.replace(calendar={"week": "Sun-Fri", "demand": None, "start": None}))
    assert [(route.cycle, route.days) for route in start.routes] == [(6, (2, 5)), (12, (9,))]


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.integers(0, 99), st.sampled_from(["Mon-Sat", "Mon-Fri", "Tue"]), st.booleans())
def test_generated_weeks_can_be_planned(seed, driving, storage):
    rules = {"restricted_share": 0.5, "small_truck": 30, "small_only_share": 0.3, "storage": storage}
    problem = cirp.generate(10, seed=seed, week="Mon-Sat", driving_days=driving, weekend_peak=2, **rules)
    assert problem.factors == pytest.approx([0.75] * 4 + [1.5] * 2)
    assert sum(retailer.delivery_days is not None for retailer in problem.retailers) == 5
    assert cirp.check(cirp.plan(problem, iterations=0)) == []


def test_a_study_varies_the_calendar_and_the_types(tmp_path):
    parameters = {
        "calendar": {"driving_days": ["Mon-Fri", "Tue"], "start": [date(2027, 1, 4)]},
        "vehicle_types.small.cost_per_day": [0, 10_000],
    }
    design = {"problems": [{"retailers": 4, "week": "Mon-Fri", "small_truck": 90}], "iterations": 500}
    result = cirp.study({**design, "parameters": parameters}, output=tmp_path, jobs=1)
    assert (result.summary["vehicles_small"] > 0).tolist() == [True, False] * 2
    assert (result.results["vehicles_small"] + result.results["vehicles_large"] == result.results["vehicles"]).all()
    with pytest.raises(cirp.InputError, match="has no vehicle type 'tiny'"):
        cirp.study({**design, "parameters": {"vehicle_types.tiny.speed": [1]}}, output=tmp_path)


@pytest.mark.parametrize("name", ["p.xls", "p.zip", "p.json.gz"])
def test_json_is_not_saved_under_the_name_of_another_format(plan, tmp_path, name):
    with pytest.raises(cirp.InputError, match="will be JSON"):
        cirp.write(plan, tmp_path / name)


def test_a_proof_says_that_it_holds_for_fixed_routes(tmp_path):
    """One daily trip that skips B on four days would serve both stores."""
    (tmp_path / "s.csv").write_text("id,x,y,demand,visits per week\nDC,0,0,,\nA,150,0,1,5\nB,150,1,1,1\n")
    flags = ["--depot", "DC", "--capacity", 50, "--shift-hours", 8, "--cost-per-day", 200, "--iterations", 50]
    said = " ".join(run("plan", "s.csv", *flags, "--bound", cwd=tmp_path).stdout.split())
    assert "2 vehicles" in said
    assert "proven optimal. The proof and the number of vehicles hold only for fixed routes, where all stops" in said
