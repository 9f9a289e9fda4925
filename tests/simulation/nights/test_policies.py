import numpy as np
import pytest
from hypothesis import given, settings
from support import line_plan, load_plan, seeds

import cirp
from cirp.planning.night_comparison import net_saving
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import value, value_exact


def test_roles_levels_and_the_bill():
    plan = line_plan([0, 10, 30], cost_per_km=2, stop_cost=5, tour_cost=7, unit_km_cost=0.1)
    result = cirp.redistribute(plan, {"A": 30, "B": 45, "C": 70}, day=0, policy="lp").to_dict()
    assert [r["role"] for r in result["retailers"]] == ["receiver", "neutral", "contributor"]
    first = result["retailers"][0]
    assert [first[key] for key in ("days_left", "critical", "optimal", "threshold")] == pytest.approx(
        [4, 37.2733, 44.4430, 52.5343], abs=5e-5
    )
    assert result["transfers"] == [{"from": "C", "to": "A", "quantity": pytest.approx(14.4430, abs=5e-5)}]
    assert result["tours"] == [["C", "A"]]
    assert result["cost"] == pytest.approx(7 + 2 * 60 + 2 * 5 + 0.1 * 30 * 14.4430, abs=5e-4)


def test_prorata_cuts_the_larger_side_in_proportion():
    optimal = 44.44303
    stock = {"A": optimal - 10, "B": optimal - 30, "C": optimal + 20}
    after = cirp.redistribute(line_plan([0, 10, 30]), stock, day=0, policy="prorata").retailers["stock_after"]
    assert after.tolist() == pytest.approx([optimal - 5, optimal - 15, optimal], abs=1e-4)


@pytest.mark.parametrize("policy", ["prorata", "lp", "value"])
def test_the_van_is_never_short(policy):
    plan = load_plan("n100-s0")
    stock = {r.id: r.demand * (k % 9) for k, r in enumerate(plan.problem.retailers)}
    result = cirp.redistribute(plan, stock, day=3, policy=policy)
    change = dict(zip(result.retailers["id"], result.retailers["stock"] - result.retailers["stock_after"], strict=True))
    assert result.tours
    for tour in result.tours:
        load = np.cumsum([change[stop] for stop in tour])
        assert load.min() > -1e-9
        assert load[-1] == pytest.approx(0, abs=1e-9)


def test_value_builds_separate_tours_and_stays_home_when_nothing_pays():
    stock = {"A": 0, "B": 90, "C": 0, "D": 0, "E": 140}
    tours = cirp.redistribute(line_plan([0, 5, 5000, 5005, 5010]), stock, day=1).tours
    assert sorted(map(sorted, tours)) == [["A", "B"], ["C", "D", "E"]]
    assert cirp.redistribute(line_plan([0, 5, 5000, 5005, 5010], tour_cost=1e4), stock, day=1).tours == []


@given(seeds)
@settings(max_examples=12)
def test_value_never_loses_and_never_beats_its_exact_night(seed):
    rng = np.random.default_rng(seed)
    plan = line_plan(rng.uniform(0, 200, 5).tolist(), stop_cost=5)
    network = Network(plan)
    night = cirp.Night(network, int(rng.integers(5)), rng.uniform(0, 60, 5))
    assert -1e-6 <= net_saving(network, night, value) <= net_saving(network, night, value_exact) + 1e-6


def test_settings_that_rule_out_a_night():
    with pytest.raises(cirp.InputError, match="fill rates are out of order"):
        line_plan([0], critical_fill=0.99)
    plan = line_plan([0])
    bare = plan.problem.replace(retailers=[{"id": "A", "x": 0, "y": 0, "demand": 1}])
    with pytest.raises(cirp.InputError, match="lost_sale_cost is missing for retailer 'A'"):
        cirp.redistribute(cirp.Plan(bare, plan.routes), {"A": 1}, day=0)
