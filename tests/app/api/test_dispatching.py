"""`cirp.dispatch` against the simulator and against plain arithmetic, and on what a planner may hand it."""

import json
import math
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from periodic_plans import two_depots
from periodic_problems import tiny_problem
from support import ROOT, THOROUGH

import cirp
from cirp import InputError, Plan, Problem, Route

MONDAY = date(2027, 1, 4)
DATED = {"week": "Mon-Fri", "start": MONDAY}
UNDATED = {"week": "Mon-Fri"}
EMPTY = {"A": 0, "B": 0}


def weekly(calendar=DATED, capacity=1000, b=None, **stock):
    """A and B sell a steady 10 a day, and are filled up to 50 on every fifth day from day 2, a Wednesday."""
    retailers = [{"id": "A", "x": 20, "y": 0, "demand": 10}, {"id": "B", "x": 30, "y": 0, "demand": 10, **(b or {})}]
    keys = {"depot": {"x": 0, "y": 0}, "fleet": {"capacity": capacity}, "calendar": calendar, "stock": stock}
    return Plan(Problem(retailers=retailers, **keys), [Route(["A", "B"], 5, 2)])


def sales_of(*figures, start=MONDAY):
    """Both retailers sell these figures on consecutive weekdays."""
    return pd.DataFrame({"date": pd.bdate_range(start, periods=len(figures)).date, "A": figures, "B": figures})


def quantities(plan, day=2, stock=EMPTY, **keywords):
    return cirp.dispatch(plan, stock, day, **keywords).stops["quantity"].tolist()


# Smoothed with 0.25 from 10, sales of 14 and 18 give 12.75. So a level of 50 becomes 63.75.
RISING = sales_of(14, 18)
RAISED = pytest.approx([63.75, 63.75])


# The simulator's morning


def random_plan(seed):
    """A tiny plan with both keys on, or None if its problem has no plan."""
    keys = tiny_problem(seed, "all" if seed % 3 else "patterns")
    for retailer in keys["retailers"]:
        retailer |= {"demand_std": 0.4 * retailer.get("demand", 0), "lost_sale_cost": 1e4}
    stock = {"smoothing": 0.2, "top_ups": True, "fill_rate": 0.9}
    try:
        return cirp.plan(Problem(**keys, stock=stock), iterations=30, jobs=1)
    except (cirp.InfeasibleError, cirp.NoPlanError):
        return None


def assert_keeps_the_rules(plan, morning, stock):
    """Loads, storage, visits and the tables' sums, worked out from the plan's own records."""
    problem = plan.problem
    due = {number for number, route in enumerate(plan.routes) if route.runs_on(morning.day)}
    assert set(morning.trips["route"].dropna()) == due
    for trip in morning.to_dict()["trips"]:
        stops = morning.stops.query(f"vehicle == {trip['vehicle']} and trip == {trip['trip']}")
        route = next(route for route in plan.routes if route.vehicle == trip["vehicle"])
        planned = () if trip["route"] is None else plan.routes[trip["route"]].stops
        assert tuple(stops["id"][~stops["top_up"]]) == tuple(planned)
        assert stops["sequence"].tolist() == list(range(1, len(stops) + 1))
        assert trip["load"] == pytest.approx(stops["quantity"].sum())
        capacity = problem.truck(route.vehicle_type).capacity
        assert max(trip["load"], trip["units"]) <= capacity * (1 + 1e-6)
        depot = problem.depot_site(route.depot)
        sites = [depot, *(problem.site[name] for name in stops["id"]), depot]
        assert trip["km"] == pytest.approx(sum(float(problem.km(*leg)) for leg in pairwise(sites)))
    assert (abs(morning.stops["units"] - morning.stops["quantity"]) < 1).all()
    for name, stops in morning.stops.groupby("id"):
        storage = problem.retailer(name).storage or math.inf
        assert stock[name] + max(stops["quantity"].sum(), stops["units"].sum()) <= storage * (1 + 1e-6)


def test_every_morning_of_a_replay_is_that_of_the_simulator():
    top_ups = cuts = mornings = 0
    for seed in range(150 if THOROUGH else 16):
        if (plan := random_plan(seed)) is None or not plan.problem.column("demand").any():
            continue
        ids = plan.problem.ids
        week = plan.problem.calendar.week if plan.problem.calendar else None
        dates = [when for when in pd.date_range(MONDAY, periods=90) if not week or when.strftime("%a") in week]
        dates = dates[[when.strftime("%a") for when in dates].index(week[0]) if week else 0 :][:14]
        rng = np.random.default_rng(seed)
        demand = 1.3 * plan.problem.column("demand") * rng.gamma(4, 1 / 4, (len(dates), len(ids)))
        replay = pd.DataFrame(demand, columns=ids).assign(date=dates)
        trace = cirp.simulate(plan, policies="none", replay=replay, trace=True).stock()
        days = {name: trace[name].to_numpy().reshape(demand.shape) for name in ("morning", "evening", "delivered")}
        sales = pd.DataFrame(days["morning"] - days["evening"], columns=ids).assign(date=dates)
        for day in rng.choice(range(1, len(dates)), 5, replace=False):
            stock = dict(zip(ids, days["evening"][day - 1], strict=True))
            morning = cirp.dispatch(plan, stock, day, sales=sales[:day], whole_units=True)
            assert morning.retailers["delivered"].tolist() == pytest.approx(days["delivered"][day]), (seed, day)
            assert_keeps_the_rules(plan, morning, stock)
            top_ups += morning.stops["top_up"].sum()
            cuts += (morning.trips["ordered"] > 1.001 * morning.trips["load"]).sum()
            mornings += 1
    assert min(top_ups, cuts) > 0
    assert mornings >= 40


def test_a_full_truck_cuts_all_orders_in_proportion():
    plan = weekly(capacity=100)
    morning = cirp.dispatch(Plan(plan.problem, plan.routes, levels={"A": 90, "B": 70}), {"A": 10, "B": 25}, 2)
    assert morning.stops["ordered"].tolist() == [80, 45]
    assert morning.stops["quantity"].tolist() == pytest.approx([64, 36])
    assert morning.trips[["load", "ordered", "capacity"]].to_numpy().tolist() == [[100, 125, 100]]


def test_times_depots_and_split_deliveries():
    morning = cirp.dispatch(two_depots(), {"A": 0, "B": 0, "BIG": 50}, "Thu")
    assert morning.stops.drop(columns=["top_up", "ordered"]).to_numpy().tolist() == [
        [0, 1, 1, "A", 20, "7:30", "9:00", "9:15"],
        [0, 1, 2, "B", 10, "10:03", "10:03", "10:18"],
        [1, 1, 1, "BIG", 60, "22:30", "22:30", "22:45"],
        [1, 2, 1, "BIG", 40, "25:30", "25:30", "25:45"],
    ]
    assert morning.trips[["depot", "start", "return"]].to_numpy().tolist()[:2] == [
        ["West", "6:00", "10:54"],
        ["East", "21:00", "23:45"],
    ]


def test_a_standing_order_ignores_the_stock_until_the_storage_is_full():
    plan = weekly(b={"delivery_size": 40, "visits_per_week": 1, "storage": 60})
    assert quantities(plan, stock={"A": 15, "B": 15}) == [35, 40]
    stops = cirp.dispatch(plan, {"A": 0, "B": 45}, 2).stops
    assert (stops["quantity"][1], stops["ordered"][1]) == (15, 40)


def test_a_day_without_trips_has_the_same_columns():
    idle, busy = (cirp.dispatch(weekly(), EMPTY, day) for day in (0, 2))
    assert idle.stops.empty
    assert (list(idle.stops), list(idle.trips)) == (list(busy.stops), list(busy.trips))
    assert json.loads(json.dumps(idle.to_dict()))["trips"] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/data/format-*.plan.json")), ids=lambda path: path.name)
def test_plans_of_every_format(path):
    plan = cirp.read(path)
    route = plan.routes[0]
    stops = cirp.dispatch(path, dict.fromkeys(plan.problem.ids, 0), route.offset).stops
    assert set(route.stops) <= set(stops["id"][stops["quantity"] > 0])


def test_whole_units_keep_to_the_truck_and_the_storage():
    plan = weekly(capacity=100, b={"storage": 50})
    plan = Plan(plan.problem, plan.routes, levels={"A": 51, "B": 50})
    for stock, units in (((0.4, 0.6), [51, 49]), ((20.4, 20.3), [31, 29]), ((0.5, 0.5), [51, 49])):
        morning = cirp.dispatch(plan, dict(zip("AB", stock, strict=True)), 2, whole_units=True)
        assert morning.stops["units"].tolist() == units
    no_storage = Plan(weekly(capacity=100).problem, plan.routes, levels={"A": 50.5, "B": 49.5})
    assert cirp.dispatch(no_storage, EMPTY, 2, whole_units=True).trips["units"].tolist() == [100]
    assert "units" not in cirp.dispatch(plan, EMPTY, 2).stops


def test_a_top_up_is_not_rounded_to_nothing():
    """The planned orders leave 0.4 of the only trip for C, and a lost sale there is dear enough to take it."""
    places = {"A": 20, "B": 30, "C": 25}
    retailers = [{"id": name, "x": x, "y": 0, "demand": 10, "lost_sale_cost": 500} for name, x in places.items()]
    fleet = {"capacity": 100, "max_trips": 1}
    problem = Problem(
        retailers=retailers, depot={"x": 0, "y": 0}, fleet=fleet, routing="periodic", stock={"top_ups": True}
    )
    plan = Plan(problem, [Route(["A", "B"], 2, 0), Route(["C"], 2, 1)], levels={"A": 49.9, "B": 49.7, "C": 20})
    stops = cirp.dispatch(plan, dict.fromkeys(places, 0), 0, whole_units=True).stops.set_index("id")
    assert stops["quantity"].to_dict() == pytest.approx({"A": 49.9, "B": 49.7, "C": 0.4})
    assert stops["units"].to_dict() == {"A": 50, "B": 49, "C": 1}


# Sales


@pytest.mark.parametrize(
    "layout",
    [
        RISING,
        RISING[::-1],
        RISING.set_index("date"),
        RISING.melt("date", var_name="id", value_name="quantity"),
        RISING.set_index("date").T.rename_axis("id").reset_index(),
    ],
)
@pytest.mark.parametrize(
    ("calendar", "day"), [(DATED, "2027-01-06"), (DATED, "Wed"), (DATED, 2), (UNDATED, "Wed"), (UNDATED, 7), (None, 2)]
)
def test_levels_follow_sales_in_any_layout(layout, calendar, day):
    assert quantities(weekly(calendar, smoothing=0.25), day, sales=layout) == RAISED


@pytest.mark.parametrize("future", [[0] * 30, [900], [None, 5, None, 7] * 9, ["closed", -4]])
def test_today_and_later_days_change_nothing(future, caplog):
    assert quantities(weekly(smoothing=0.25), sales=sales_of(14, 18, *future)) == RAISED
    assert "2027-01-06 and later are left out" in caplog.text


def test_a_weekly_plan_takes_any_date_without_a_start():
    plan = weekly(UNDATED, smoothing=0.25)
    assert quantities(plan, "2027-01-06", sales=sales_of(14, 18, 900, 900)) == RAISED
    assert quantities(plan, "2031-01-08") == [50, 50]
    fortnightly = Plan(plan.problem, [Route(["A", "B"], 10, 2)])
    with pytest.raises(cirp.InputError, match=r"weeks differ; set calendar\.start"):
        quantities(fortnightly, "2027-01-06")


def test_without_dates_today_is_known_by_its_weekday_or_by_until(caplog):
    plan = weekly(UNDATED, smoothing=0.25)
    assert quantities(plan, sales=sales_of(14, 18, 900)) == RAISED
    assert "taken for today" in caplog.text
    longer = sales_of(14, 18, 900, 900)
    assert quantities(plan, sales=longer, tables={"until": "2027-01-05"}) == RAISED
    assert "--until" not in caplog.text
    quantities(plan, sales=longer)
    assert "give yesterday's date as --until" in caplog.text


def test_sales_from_before_the_plans_start_count():
    assert quantities(weekly(smoothing=0.25), sales=sales_of(10, 10, 14, 18, start="2026-12-31")) == RAISED


def test_days_that_repeat_the_plans_history_are_left_out(caplog):
    plan = weekly(smoothing=0.25)
    past = [9, 11, 10, 12, 8, 7, 13, 10, 6, 14]
    plan = Plan(plan.problem.replace(history=np.column_stack([past, past])), plan.routes)
    assert quantities(plan, sales=sales_of(*past, 14, 18, start="2026-12-21")) == RAISED
    assert "until 2027-01-01 are left out" in caplog.text


def test_sales_that_end_early_keep_their_weekdays(caplog):
    """Mon and Tue sell just what the plan expects of them, so the levels stay."""
    plan = weekly({**DATED, "demand": [2, 1.5, 0.5, 0.5, 0.5]}, smoothing=0.25)
    assert quantities(plan, 7, sales=sales_of(20, 15)) == pytest.approx([50, 50])
    assert "the last open day was Tue 2027-01-12" in caplog.text


def test_missing_figures_dates_and_retailers_are_unknown(caplog):
    plan = weekly(smoothing=0.25)
    with_gaps = sales_of(14, None, None, None, None, None, 18)
    assert quantities(plan, 7, sales=with_gaps.dropna()[:1]) == pytest.approx([55, 55])
    assert quantities(plan, 7, sales=with_gaps, tables={"gaps": "skip"}) == RAISED
    assert quantities(plan, 2, sales=sales_of(14, None, 18, start="2027-01-01").dropna()) == RAISED
    assert "has no figures on" in caplog.text
    assert quantities(plan, sales=RISING.drop(columns="B")) == pytest.approx([63.75, 50])
    assert "has no figures for 'B'" in caplog.text


@pytest.mark.parametrize("calendar", [DATED, None])
def test_closed_weekends_are_left_out(calendar, caplog):
    sales = pd.DataFrame({"date": pd.date_range("2027-01-01", periods=5), "A": [10, 0, 0, 14, 18]})
    assert quantities(weekly(calendar, smoothing=0.25), sales=sales.assign(B=sales["A"])) == RAISED
    assert "left out" not in caplog.text


def test_dates_that_are_not_filled_in_yet_are_left_out():
    assert quantities(weekly(UNDATED, smoothing=0.25), sales=sales_of(14, 18, *[0] * 20)) == RAISED


@pytest.mark.parametrize(
    ("stock", "sales", "notice"),
    [
        ({}, RISING, "the plan has no smoothing"),
        ({"smoothing": "auto"}, RISING, "8 weeks of history"),
        ({"smoothing": 0.25, "replenishment": "fixed"}, RISING, "fixed replenishment"),
        ({"smoothing": 0.25}, None, "none are given"),
        ({"smoothing": 0.25}, sales_of(14, 18, start="2027-02-01"), "has no sales before Wed 2027-01-06"),
    ],
)
def test_a_notice_says_why_the_levels_stay(stock, sales, notice, caplog):
    assert quantities(weekly(**stock), sales=sales) == [50, 50]
    assert notice in caplog.text


def test_sales_in_another_unit_get_a_warning(caplog):
    quantities(weekly(smoothing=0.25), sales=sales_of(240, 240))
    assert "24 times the planned demand" in caplog.text


def test_the_latest_of_several_counts_is_read_beside_the_sales(caplog):
    counts = pd.DataFrame({"date": np.repeat(["2027-01-04", "2027-01-05", "2027-01-07"], 2), "id": ["A", "B"] * 3})
    counts["stock"] = [1, 1, 20, 30, 2, 2]
    assert quantities(weekly(), stock=counts, sales=RISING) == [30, 20]
    assert "is dated" not in caplog.text
    quantities(weekly(), stock=counts[:2])
    assert "is dated 2027-01-04" in caplog.text


def test_a_product_is_picked_from_the_sales_alone():
    long = RISING.melt("date", var_name="id", value_name="quantity")
    sales = pd.concat([long.assign(product="Milk"), long.assign(product="Eggs")], ignore_index=True)
    assert quantities(weekly(smoothing=0.25), sales=sales, tables={"where": {"product": "Milk"}}) == RAISED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": {"A": 1}}, "missing for 'B'"),
        ({"stock": {"A": 1, "B": "lots"}}, "found 'lots'"),
        ({"stock": {"A": 1, "B": 61}}, "the storage of 'B' is 60"),
        ({"day": "2027-01-09"}, "give 2027-01-11"),
        ({"day": "Sat"}, "no truck runs"),
        ({"day": -1}, "day"),
        ({"sales": RISING.drop(columns="date")}, "no date anywhere"),
        ({"sales": RISING.assign(date=[0, 1])}, "no date anywhere"),
        ({"sales": RISING.rename(columns=str.lower).melt("date", var_name="id").assign(id="Z", sold=1)}, "no sales"),
        ({"plan": weekly().problem}, "is a problem, not a plan"),
        ({"whole_units": "yes"}, "whole_units"),
    ],
)
def test_bad_input_is_refused(changes, message):
    arguments = {"plan": weekly(b={"storage": 60}, smoothing=0.25), "stock": EMPTY, "day": 2, "sales": RISING}
    with pytest.raises(InputError, match=message):
        cirp.dispatch(**arguments | changes)
