import numpy as np
import pytest
from support import worked_example

import cirp
from cirp.model.stock.censoring import warn_if_censoring_raises_demand


def slow_mover(distribution="normal", demand=1, demand_std=3):
    problem = worked_example(demand=demand, demand_std=demand_std)
    return problem.replace(objective="expected", stock={"distribution": distribution})


def test_the_warning_gives_the_mean_that_is_drawn(caplog):
    drawn = np.maximum(np.random.default_rng(0).normal(1, 3, 4_000_000), 0).mean()
    warn_if_censoring_raises_demand(slow_mover())
    assert f"too high at 'B' ({drawn:.3g} for 1), because" in caplog.text
    assert "--distribution gamma" in caplog.text


@pytest.mark.parametrize(
    "problem", [slow_mover("gamma"), slow_mover("poisson"), slow_mover(demand=4), slow_mover(demand=0, demand_std=0)]
)
def test_no_warning_where_the_mean_is_kept(caplog, problem):
    warn_if_censoring_raises_demand(problem)
    assert not caplog.text


def test_planning_and_simulating_both_warn(caplog):
    plan = cirp.plan(slow_mover(), iterations=10)
    assert caplog.text.count("simulated too high") == 1
    cirp.simulate(plan, days=5, runs=1)
    assert caplog.text.count("simulated too high") == 2
