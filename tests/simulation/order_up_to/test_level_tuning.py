import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, stats
from support import seeds

import cirp
from cirp.simulation.order_up_to.sample_path import POINT, Path, cost_and_slopes

HOLDING, LOST = 1.0, 30.0


def single(capacity=1000, distribution="normal", lost_sale_cost=LOST, keys=None, **retailer):
    """One retailer at the depot's door, served daily, so that only its stock costs anything."""
    store = {"id": "A", "x": 0, "y": 0, "demand": 10, "demand_std": 2, "holding_cost": HOLDING, **retailer}
    return cirp.Problem(
        depot={"x": 0, "y": 0},
        retailers=[{**store, "lost_sale_cost": lost_sale_cost}],
        fleet={"capacity": capacity},
        stock={"distribution": distribution},
        objective="expected",
        **(keys or {"cycles": [1]}),
    )


# A unit more is held half a day for sure, and another half unless it is sold: so P(sold) = h / (p + h / 2).
CRITICAL = HOLDING / (LOST + HOLDING / 2)


@pytest.mark.parametrize(
    ("distribution", "std", "demand"),
    [
        ("normal", 2, stats.norm(10, 2)),
        ("normal", 9, stats.norm(10, 9)),
        ("gamma", 5, stats.gamma(4, scale=2.5)),
        ("poisson", 0, stats.poisson(10)),
    ],
)
def test_the_level_is_the_newsvendors(distribution, std, demand):
    plan = cirp.plan(single(distribution=distribution, demand_std=std), iterations=0)
    level = demand.isf(CRITICAL)
    assert plan.levels["A"] == pytest.approx(level, rel=1e-3)
    cost = demand.expect(
        lambda x: HOLDING * (level + np.clip(level - x, 0, level)) / 2 + LOST * np.maximum(x - level, 0)
    )
    assert plan.estimate.total == pytest.approx(cost, rel=0.015)
    assert abs(plan.expected.total - cost) < 2 * (plan.expected.high - plan.expected.total)


def test_each_weekday_has_its_own_level_and_a_closed_day_none():
    calendar = {"week": "Mon-Wed", "demand": [0.5, 2.5, 0], "patterns": ["Mon Tue"]}
    monday, tuesday, wednesday = cirp.plan(single(keys={"calendar": calendar}), iterations=0).levels["A"]
    assert monday == pytest.approx(stats.norm(5, 1).isf(CRITICAL), rel=1e-3)
    # What is left on Tuesday is held through Wednesday too, and some of it is then above Monday's level.
    assert stats.norm(25, 5).isf(2 * CRITICAL) * 0.98 < tuesday < stats.norm(25, 5).isf(2 * HOLDING / (LOST + 1.5))
    assert wednesday == 0


def test_storage_caps_the_level():
    assert cirp.plan(single(storage=11), iterations=0).levels == {"A": 11}


def markov_cost(level, capacity, mean):
    """The long-run cost of a whole level under Poisson demand, from the chain of the morning's stock."""
    sales, stocks = np.arange(80), np.arange(level + 1)
    chance, evening = stats.poisson.pmf(sales, mean), np.maximum(stocks[:, None] - sales, 0)
    step = np.array([np.bincount(np.minimum(row + capacity, level), chance, level + 1) for row in evening])
    share = np.linalg.matrix_power(step, 4096)[0]
    return share @ (HOLDING * (stocks + evening @ chance) / 2 + LOST * np.maximum(sales - stocks[:, None], 0) @ chance)


@pytest.mark.parametrize(("mean", "capacity"), [(4.5, 5), (9.7, 10), (9, 11)])
def test_a_truck_that_is_often_full_against_its_markov_chain(mean, capacity):
    plan = cirp.plan(single(capacity, "poisson", demand=mean), iterations=0)
    costs = {level: markov_cost(level, capacity, mean) for level in range(capacity, 45)}
    assert min(costs, key=costs.get) > stats.poisson(mean).isf(CRITICAL)  # more than the newsvendor would hold
    assert costs[plan.levels["A"]] == pytest.approx(min(costs.values()), rel=0.005)
    assert abs(plan.expected.total - costs[plan.levels["A"]]) < 2 * (plan.expected.high - plan.expected.total)
    assert plan.estimate.total == pytest.approx(min(costs.values()), rel=0.1)


def test_without_a_lost_sale_cost_the_level_just_reaches_the_fill_rate():
    plan = cirp.plan(single(lost_sale_cost=None), iterations=0)
    needed = optimize.brentq(lambda level: stats.norm(10, 2).expect(lambda x: x - level, lb=level) - 0.2, 10, 20)
    assert needed <= plan.levels["A"] <= needed * 1.01
    assert (plan.expected.lost_sales, plan.expected.fill_rate) == (0, pytest.approx(0.981, abs=0.001))


def test_a_fill_rate_out_of_reach_is_said(caplog):
    assert cirp.plan(single(lost_sale_cost=None, storage=10), iterations=0).levels == {"A": 10}
    assert "No plan was found that reaches the fill rate of 98.00%" in caplog.text


@given(seeds)
@settings(max_examples=20)
def test_the_slopes_are_those_of_the_cost(seed):
    """Against central differences, on a truck that is full about half the time and has two kinds of delivery."""
    rng = np.random.default_rng(seed)
    curve, grid = np.zeros((2, 3, 30), dtype=POINT), np.linspace(0, 40, 30)
    curve["stock"], curve["cost"], curve["slope"] = grid, (grid - 15) ** 2, 2 * (grid - 15)
    demand, levels, slopes = rng.uniform(0, 16, (2000, 3)), rng.uniform(8, 25, (2, 3)), np.zeros((2, 3))
    path = Path(curve, demand, 25.0, 100, np.empty(demand.shape), np.zeros((2, 3), dtype=int), np.empty(3))
    cost_and_slopes(path, levels, slopes)
    for step, slope in zip(1e-6 * np.eye(6).reshape(6, 2, 3), slopes.ravel(), strict=True):
        above, below = (cost_and_slopes(path, levels + sign * step, 0 * slopes)[0] for sign in (1, -1))
        assert slope == pytest.approx((above - below) / 2e-6, abs=1e-3)
