import json

import numpy as np
import pytest
from hypothesis import given
from nights import assert_within_limits, tour_hours, van_plan
from support import examples, line_plan, load_plan, seeds

import cirp
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import apply_moves
from cirp.simulation.nights.policies import BUILT_IN_POLICIES


def with_van(plan, **van):
    return cirp.Plan(plan.problem.replace(redistribution=van), plan.routes)


@given(seeds)
@examples(20)
def test_every_policy_keeps_every_limit(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([1, 2, 3, 7, 30]))
    network = Network(van_plan(seed, count))
    names = ["prorata", "lp", "value"]
    if count <= 3:
        names.append("value-exact")
    for day in range(6):
        stock = rng.uniform(0, 30, count) * (rng.random(count) < 0.7)
        for name in names:
            moves = BUILT_IN_POLICIES[name](cirp.Night(network, day, stock, effort=2))
            assert_within_limits(network.problem, stock, moves)
            longest = max((tour_hours(network.problem, tour) for tour in moves.tours), default=0)
            assert apply_moves(network, stock, moves).longest_tour == pytest.approx(longest)


@pytest.mark.parametrize("policy", ["prorata", "lp"])
def test_limits_only_take_away_from_the_quantities(policy):
    plan = load_plan("n100-s5")
    stock = {r.id: min(r.demand * (k % 7), r.storage) for k, r in enumerate(plan.problem.retailers)}

    def change(**van):
        tonight = cirp.redistribute(with_van(plan, **van), stock, day=3, policy=policy)
        return (tonight.retailers["stock_after"] - tonight.retailers["stock"]).to_numpy(), len(tonight.tours)

    free, one = change()
    split, several = change(night_hours=12, stop_hours=0.25)
    assert one == 1 < several
    assert split == pytest.approx(free)  # 12 hours reach any two retailers, and vans are unlimited
    assert change(night_hours=1000, van_capacity=1e4, max_vans=1) == (pytest.approx(free), 1)
    cut, _ = change(night_hours=8, stop_hours=0.25, max_vans=1, van_capacity=20)
    assert (np.abs(cut) <= np.abs(free) + 1e-9).all()
    assert 0 < np.abs(cut).sum() < np.abs(free).sum()


@pytest.mark.parametrize("policy", ["prorata", "lp", "value"])
def test_a_single_van_goes_where_it_is_of_most_use(policy):
    plan = line_plan([0, 10, 500, 510], night_hours=1, max_vans=1)
    tonight = cirp.redistribute(plan, {"A": 30, "B": 99, "C": 0, "D": 99}, day=0, policy=policy)
    assert tonight.tours == [["D", "C"]]


def test_the_sheet_has_times_from_the_depot():
    van = {"base": "depot", "speed": 40, "stop_hours": 0.25, "van_capacity": 7.5, "whole_units": True}
    tonight = cirp.redistribute(
        line_plan([10, 30], cost_per_km=2, unit_km_cost=0, **van), {"A": 0, "B": 90}, 0, policy="lp"
    )
    assert tonight.stops.values.tolist() == [
        [1, 1, "B", 7, 0, 7, 30, 0.75, "0:45", "1:00"],
        [1, 2, "A", 0, 7, 0, 20, 1.5, "1:30", "1:45"],
    ]
    assert tonight.to_dict()["vans"] == [{"tour": 1, "stops": 2, "km": 60, "hours": 2, "most_on_board": 7}]
    assert (tonight.cost, tonight.longest_tour) == (120, 2)


@pytest.mark.parametrize(
    ("van", "message"),
    [
        ({"van_capacity": 4}, "tour 1 has 4.5 on board; keep to van_capacity, 4"),
        ({"night_hours": 1, "stop_hours": 0.4}, "tour 1 takes 1.2 hours; keep to night_hours, 1"),
        ({"night_hours": 1.5, "base": "depot"}, "tour 2 takes 1.6 hours"),
        ({"max_vans": 1}, "it sends 2 tours; keep to max_vans, 1"),
        ({"whole_units": True}, "4.5 moves from 'A' to 'B'; move a whole number"),
    ],
)
def test_a_policy_that_breaks_a_limit_is_refused(van, message):
    def two_tours(night):
        return cirp.Moves([(0, 1, 4.5), (2, 3, 1)], [[0, 1], [3, 2]])

    stock = dict.fromkeys("ABCD", 9)
    assert cirp.redistribute(line_plan([10, 20, 30, 40]), stock, 0, policy=two_tours).tours == [["A", "B"], ["C", "D"]]
    with pytest.raises(cirp.InputError, match=message):
        cirp.redistribute(line_plan([10, 20, 30, 40], **van), stock, 0, policy=two_tours)


def test_a_tour_longer_than_a_shift_gets_a_warning(caplog):
    plan = line_plan([0, 300])
    stock = {"A": 0, "B": 99}
    assert cirp.redistribute(plan, stock, 0, policy="lp").longest_tour == 12
    assert "takes 12.0 hours under lp, which no driver could do" in caplog.text
    caplog.clear()
    assert cirp.redistribute(with_van(plan, night_hours=12), stock, 0, policy="lp").longest_tour == 12
    assert "driver" not in caplog.text
    result = cirp.simulate(load_plan("n100-s5"), policies=["none", "prorata"], days=20, runs=1).policies
    assert result["none"].longest_tour == 0 < 8 < result["prorata"].longest_tour
    assert "under prorata, which no driver" in caplog.text


def test_only_a_plan_with_a_van_needs_format_2(tmp_path):
    plain = line_plan([0, 9], base="none", stop_hours=0)
    limited = line_plan([0, 9], max_vans=1)
    assert (plain.to_dict()["format"], limited.to_dict()["format"]) == (1, 2)
    assert "base" not in json.dumps(plain.to_dict())
    cirp.write(limited, tmp_path / "plan.json")
    assert cirp.read(tmp_path / "plan.json").problem == limited.problem


def test_a_van_too_small_for_a_whole_unit_is_refused():
    with pytest.raises(cirp.InputError, match=r"van_capacity is 0\.5, so no whole unit fits"):
        line_plan([0], van_capacity=0.5, whole_units=True)


def test_a_users_policy_stays_in_this_process(monkeypatch):
    monkeypatch.setattr("cirp.simulation.runs._PARALLEL_RETAILER_NIGHTS", 0)
    days = []
    cirp.simulate(line_plan([0, 9]), policies=lambda night: days.append(night.day) or cirp.Moves(), days=3, runs=10)
    assert len(days) == 30
