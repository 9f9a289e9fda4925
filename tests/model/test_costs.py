import pytest
from support import load_plan, worked_example

from cirp.model.costs import measure_trip


def test_worked_example():
    measured = measure_trip(worked_example(), ["A", "B"])  # legs of 50, 40 and 30 km
    assert (measured.km, measured.cost, measured.hours) == pytest.approx((120, 184, 3.4))
    assert (measured.cycles[-1], measured.patterns[measured.best].cycle) == (10, 9)
    assert measured.cost_rate(9) == pytest.approx(42.9444, abs=5e-5)


def test_storage_shortens_the_cycle():
    measured = measure_trip(worked_example(storage=28), ["A", "B"])
    assert measured.patterns[measured.best].cycle == 7
    assert measured.cost_rate(7) == pytest.approx(43.7857, abs=5e-5)


def test_plan_cost_matches_the_published_figure():
    assert load_plan("n100-s0").cost.total == pytest.approx(
        1887.66, abs=0.005
    )  # as worked out by the program that made the plan
