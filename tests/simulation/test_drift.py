from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirp.simulation.drift import Drift, detect_drift

IDS = list("ABCDEF")


def sales(seed, weeks, season=0.0):
    """Poisson sales of about 50 a day, with a Saturday peak, and good and bad weeks that all retailers share."""
    rng = np.random.default_rng(seed)
    days = np.arange(7 * weeks)
    level = (1 + 0.5 * (days % 7 == 5)) * (1 + season * np.sin(2 * np.pi * days / 365.25))
    level *= np.repeat(rng.normal(1, 0.03, weeks), 7)
    return rng.poisson(50 * level[:, None], (len(days), len(IDS))).astype(float)


def drift(demand, weeks_before):
    dates = [date(2024, 1, 1) + timedelta(day) for day in range(len(demand))]
    split = 7 * weeks_before
    return detect_drift(IDS, dates[:split], demand[:split], dates[split:], demand[split:])


@pytest.mark.parametrize(("before", "after", "season"), [(10, 10, 0), (52, 52, 0.4), (80, 60, 0.4), (60, 13, 0.4)])
def test_noise_and_seasons_seldom_raise_an_alarm(before, after, season):
    found = [drift(sales(seed, before + after, season), before) for seed in range(40)]
    assert sum(result.detected for result in found) <= 1


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([0.7, 1.3]), st.sampled_from([(20, 0), (52, 0.4)]))
def test_drift_is_found_measured_and_placed(seed, factor, case):
    weeks, season = case
    everywhere = sales(seed, 2 * weeks, season)
    at_one = everywhere.copy()
    everywhere[7 * weeks :] *= factor
    at_one[7 * weeks :, 2] *= factor
    found = drift(everywhere, weeks)
    assert (found.total, found.change) == (True, pytest.approx(factor - 1, abs=0.05))
    assert drift(at_one, weeks).retailers == {"C": pytest.approx(factor - 1, abs=0.08)}


def test_openings_closings_holidays_and_short_replays():
    demand = np.full((70, len(IDS)), 10.0)
    demand[50] = 0
    assert drift(demand, 5) == Drift(change=0, total=False, retailers={})
    demand[:35, 0] = demand[35:, 1] = 0
    assert drift(demand, 5) == Drift(change=0, total=False, retailers={"A": None, "B": -1})
    assert not drift(demand, 9).tested
