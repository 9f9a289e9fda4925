import json

import pytest
from support import DATA, EXAMPLES, worked_example

import cirp


def test_a_format_1_plan_is_read_without_loss():
    """The sample was saved by the first release. It must never be edited."""
    plan = cirp.read(DATA / "format-1.plan.json")
    saved = json.loads((DATA / "format-1.plan.json").read_text())
    assert cirp.check(plan) == []
    again = plan.to_dict()
    assert again.pop("cost") == pytest.approx(saved.pop("cost"))
    assert {key: again[key] for key in saved} == saved


def test_a_format_2_plan_is_read_without_loss():
    """The sample has a calendar, types, a history, levels and a proven estimate. It must never be edited."""
    plan = cirp.read(DATA / "format-2.plan.json")
    saved = json.loads((DATA / "format-2.plan.json").read_text())
    assert cirp.check(plan) == []
    assert plan.estimate.proven
    assert {route.vehicle_type for route in plan.routes} == {"large", "small"}
    assert any(route.offsets for route in plan.routes)
    again = plan.to_dict()
    assert again.pop("cost") == pytest.approx(saved.pop("cost"))
    assert {key: again[key] for key in saved} == saved


def test_a_format_3_plan_is_read_without_loss():
    """The sample has periodic routing, times of day, depots and a split delivery. It must never be edited."""
    plan = cirp.read(DATA / "format-3.plan.json")
    saved = json.loads((DATA / "format-3.plan.json").read_text())
    assert cirp.check(plan) == []
    assert {route.depot for route in plan.routes} == {"North", "South"}
    assert [route.fraction("Hyper") for route in plan.routes if "Hyper" in route.stops] == [0.6, 0.4, 0.4, 0.4]
    again = plan.to_dict()
    for key in ("cost", "period_cost"):
        assert again.pop(key) == pytest.approx(saved.pop(key))
    assert {key: again[key] for key in saved} == saved


def test_a_format_3_problem_is_read_without_loss():
    assert cirp.read(DATA / "format-3.problem.toml") == cirp.read(DATA / "format-3.plan.json").problem


def test_a_format_2_proof_survives():
    plan = cirp.read(DATA / "format-2.optimal.plan.json")
    assert (plan.status, plan.bound) == ("optimal", pytest.approx(1107.161212))


def test_a_format_1_problem_is_read_without_loss():
    assert cirp.read(DATA / "format-1.problem.toml") == cirp.read(DATA / "format-1.plan.json").problem


def test_plans_and_problems_survive_a_round_trip(tmp_path):
    plan = cirp.plan(EXAMPLES / "problem.toml", seconds=1, bound=True)
    for item in (plan, plan.problem):
        cirp.write(item, tmp_path / "saved.json")
        assert cirp.read(tmp_path / "saved.json") == item


def test_an_edited_plan_loses_its_status_and_bound(caplog):
    saved = cirp.plan(worked_example(), method="exact").to_dict()
    assert cirp.read(saved).status == "optimal"
    assert cirp.read(saved, fleet={"capacity": 200}).status == "feasible"
    assert cirp.read({**saved, "problem": {**saved["problem"], "cycles": [9, 100]}}).status == "feasible"
    apart = cirp.solvers.exact_assignment(worked_example(), [["A"], ["B"]])
    assert (apart.status, apart.to_dict()["status"]) == ("optimal", "feasible")
    saved["routes"][0]["cycle"] = 2
    assert (cirp.read(saved).status, cirp.read(saved).bound) == ("feasible", None)
    assert "states a cost of 42.9444" in caplog.text
