from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirp.simulation.drift import detect_drift

IDS = list("ABCDEF")


def sales(seed, weeks, season=0.0):
    """Poisson sales of about 50 a day, with a Saturday peak, and good and bad weeks that all retailers share."""
    rng, days = np.random.default_rng(seed), np.arange(7 * weeks)
    level = (1 + 0.5 * (days % 7 == 5)) * (1 + season * np.sin(2 * np.pi * days / 365.25))
    level *= np.repeat(rng.normal(1, 0.03, weeks), 7)
    return rng.poisson(50 * level[:, None], (len(days), len(IDS))).astype(float)


def shift(demand, weeks_before):
    dates, cut = [date(2024, 1, 1) + timedelta(k) for k in range(len(demand))], 7 * weeks_before
    return detect_drift(IDS, dates[:cut], demand[:cut], dates[cut:], demand[cut:])


@pytest.mark.parametrize(("before", "after", "season"), [(10, 10, 0), (52, 52, 0.4), (80, 60, 0.4), (60, 13, 0.4)])
def test_noise_and_seasons_seldom_raise_an_alarm(before, after, season):
    found = [shift(sales(seed, before + after, season), before) for seed in range(40)]
    assert sum(own.total or bool(own.retailers) for own in found) <= 1


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([0.7, 1.3]), st.sampled_from([(20, 0), (52, 0.4)]))
def test_a_shift_is_found_measured_and_placed(seed, factor, case):
    weeks, season = case
    everywhere, at_one = sales(seed, 2 * weeks, season), sales(seed, 2 * weeks, season)
    everywhere[7 * weeks :] *= factor
    at_one[7 * weeks :, 2] *= factor
    found = shift(everywhere, weeks)
    assert (found.total, found.change) == (True, pytest.approx(factor - 1, abs=0.05))
    assert shift(at_one, weeks).retailers == {"C": pytest.approx(factor - 1, abs=0.08)}


def test_openings_closings_holidays_and_short_replays():
    demand = np.full((70, len(IDS)), 10.0)
    demand[50] = 0
    assert shift(demand, 5)[:3] == (0, False, {})
    demand[:35, 0] = demand[35:, 1] = 0
    assert shift(demand, 5)[:3] == (0, False, {"A": None, "B": -1})
    assert not shift(demand, 9).tested
