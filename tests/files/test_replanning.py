"""What stays true when a problem changes under its plan."""

import pandas as pd
import pytest

import cirp

STORES = [
    {"id": "Elm", "x": 9, "y": 0, "demand": 3, "demand_std": 1, "holding_cost": 0.1, "lost_sale_cost": 50},
    {"id": "Oak", "x": 0, "y": 9, "demand": 3, "demand_std": 2, "holding_cost": 0.1, "lost_sale_cost": 50},
]
CHAIN = {"depot": {"x": 0, "y": 0}, "fleet": {"capacity": 99}, "retailers": STORES}


def test_a_fortnightly_store_keeps_its_dates_when_day_0_moves():
    before = cirp.Problem(**CHAIN, calendar={"week": "Mon-Fri", "start": "2027-01-04"})
    start = cirp.Plan(before, [cirp.Route(["Elm"], 10, 1), cirp.Route(["Oak"], 5, offsets=[0, 3])])
    after = before.replace(calendar={"week": "Mon-Sat", "start": "2027-01-11"})
    routes = {r.stops[0]: r for r in cirp.plan(after, start=start, repair=True, iterations=0).routes}
    assert (routes["Elm"].cycle, str(after.calendar.date_of(routes["Elm"].offset))) == (12, "2027-01-19")
    assert routes["Oak"].days == (0, 3)


@pytest.mark.parametrize("calendar", [None, {"week": "Mon-Sun"}])
def test_a_new_store_without_sales_keeps_its_deviation_in_a_history(calendar):
    sales = pd.DataFrame({"date": pd.date_range("2027-01-04", periods=280), "Elm": 3})
    problem = cirp.read(CHAIN, history=sales, stock={"distribution": "history"}, calendar=calendar)
    elm, oak = problem.history.T
    assert (elm.std(), oak.mean(), oak.std()) == (0, pytest.approx(3), pytest.approx(2, rel=0.15))


def test_a_default_that_nobody_needs_is_said_to_have_no_effect(caplog):
    cirp.read(CHAIN, defaults={"holding_cost": 5, "stop_cost": 1})
    assert "every retailer has its own holding_cost" in caplog.text
    assert "stop_cost" not in caplog.text


def test_a_plan_that_meets_little_of_its_demand_gets_a_warning(caplog):
    problem = cirp.Problem(**{**CHAIN, "retailers": [{**s, "holding_cost": 90, "lost_sale_cost": 1} for s in STORES]})
    assert cirp.plan(problem, objective="expected", iterations=10).expected.fill_rate < 0.1
    assert "of the demand, as more would cost more than it saves" in caplog.text


def test_a_policy_that_weighs_costs_needs_a_lost_sale_cost():
    problem = cirp.Problem(**{**CHAIN, "retailers": [{**store, "lost_sale_cost": None} for store in STORES]})
    plan = cirp.plan(problem, objective="expected", iterations=10)
    stock = {"Elm": 0, "Oak": 200}
    with pytest.raises(cirp.InputError, match="give --lost-sale-cost, or use --policy prorata"):
        cirp.redistribute(plan, stock, 0)
    assert set(cirp.redistribute(plan, stock, 0, policy="prorata").transfers["from"]) <= {"Oak"}


def test_an_impossibly_low_expected_cost_without_a_digest_is_dropped(caplog):
    saved = cirp.plan(cirp.Problem(**CHAIN), objective="expected", iterations=10).to_dict()
    del saved["expected_for"]
    assert cirp.read(saved).expected.total == saved["expected"]["total"]
    assert cirp.read({**saved, "expected": {**saved["expected"], "total": 0.01}}).expected is None
