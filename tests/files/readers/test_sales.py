from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import cirp
from cirp.files.splits import split_history
from cirp.files.tables.dates import parse_date

MONDAY = date(2024, 1, 1)
WEEKLY_PROFILE = np.array([1, 1, 1, 1, 2, 3, 0])  # a mean of 1.5 on the six open days
WEEK = {"week": "Mon-Sat"}
RESAMPLED = {"distribution": "history"}


def sales(first=0, end=28, noise=0.0):
    days = np.arange(first, end)
    figures = WEEKLY_PROFILE[days % 7, None] * (
        [10, 20] + noise * np.random.default_rng(0).standard_normal((len(days), 2))
    )
    return pd.DataFrame(figures, columns=["A", "B"], index=pd.to_datetime([MONDAY + timedelta(int(k)) for k in days]))


def document(history, **keys):
    retailers = [{"id": "A", "x": 1, "y": 0}, {"id": "B", "x": 0, "y": 1}]
    rest = {"depot": {"x": 0, "y": 0}, "fleet": {"capacity": 500}, "defaults": {"lost_sale_cost": 1, "holding_cost": 1}}
    return {"retailers": retailers, "history": history, "calendar": WEEK, **rest, **keys}


def test_holidays_missing_figures_and_partial_weeks_do_not_bias_the_estimates():
    history = sales(3, 30)
    history.iloc[7] = 0
    history.iloc[2, 0] = history.loc[history.index.day_of_week == 4, "B"] = np.nan
    problem = cirp.read(document(history.drop(history.index[12])))
    assert problem.factors == pytest.approx(WEEKLY_PROFILE[:6] / 1.5)
    assert problem.column("demand") == pytest.approx([15, 30])
    assert problem.column("demand_std") == pytest.approx([0, 0], abs=1e-9)


def test_the_deviation_is_that_of_a_day_with_factor_one():
    problem = cirp.read(document(sales(end=2100, noise=2)))
    assert problem.column("demand_std") == pytest.approx([3, 3], rel=0.06)  # 2 on a day of factor 1 / 1.5


def test_demand_is_the_mean_over_the_days_of_the_calendars_week(caplog):
    whole = cirp.read(document(sales(), calendar={"week": "Mon-Sun"}))
    assert (whole.retailers[0].demand, whole.factors[6]) == (pytest.approx(90 / 7), 0)
    assert cirp.read(document(sales(), calendar={"week": "Mon-Fri"})).retailers[0].demand == pytest.approx(12)
    assert "33.3% of the sales fall on Sat" in caplog.text
    assert cirp.read(document(sales(), calendar={**WEEK, "demand": [1] * 6})).factors == (1,) * 6
    assert len(cirp.read(document(sales(), calendar={"driving_days": "Mon"})).calendar.week) == 6


def test_a_replay_aligns_the_weekdays_with_the_plan():
    history = sales(3, 21)
    history.loc["2024-01-12", "A"] = np.nan
    plan = cirp.plan(document(sales()), iterations=0)
    run = cirp.simulate(plan, replay=history.drop(pd.Timestamp("2024-01-09")), policies=["none"], trace=True)
    rows_of_a = run.stock().query("retailer == 'A'")
    assert rows_of_a["demand"].tolist() == [10, 0, 10, 10, 20, 30, 10, 10, 10, 10, 20, 30]
    assert (rows_of_a["weekday"].iloc[6], str(rows_of_a["date"].iloc[6])) == ("Mon", "2024-01-15")
    with pytest.raises(cirp.InputError, match="has no Mon from 2024-01-02 to 2024-01-05"):
        cirp.simulate(plan, replay=sales(1, 5))


def test_whole_weeks_are_kept_to_draw_from(caplog):
    problem = cirp.read(document(sales(3, 24), stock=RESAMPLED))
    assert problem.history[:, 0].tolist() == [10, 10, 10, 10, 20, 30] * 2
    assert cirp.read(problem.to_dict()) == problem
    plain = cirp.read(document(sales(0, 10), stock=RESAMPLED, calendar=None))
    assert plain.history[:, 0].tolist() == [10, 10, 10, 10, 20, 30, 10]
    assert "away from its mean" not in caplog.text
    cirp.read(document(sales(), stock=RESAMPLED, retailers=[{"id": "A", "x": 1, "y": 0, "demand": 5}]))
    assert "the demand of 'A' is over 20% away from its mean" in caplog.text
    with pytest.raises(cirp.InputError, match=r"only 3 days from its first Mon, .* whole weeks of 6"):
        cirp.read(document(sales(2, 10), stock=RESAMPLED))


def test_a_split_keeps_the_future_from_the_problem():
    history = pd.concat([sales(0, 16), 2 * sales(16, 28)])
    split = split_history(document(history), date(2024, 1, 17), stock=RESAMPLED)
    assert split.problem == cirp.read(document(sales(0, 16), stock=RESAMPLED))
    assert (split.dates[0], split.replay[:, 0].tolist()) == (date(2024, 1, 22), [20, 20, 20, 20, 40, 60])
    assert (split.earlier_dates[-1], split.earlier.shape) == (date(2024, 1, 16), (14, 2))
    with pytest.raises(cirp.InputError, match="from 2024-01-01 to 2024-01-27, so it cannot be split at 2025-01-01"):
        split_history(document(history), date(2025, 1, 1))
    with pytest.raises(cirp.InputError, match="has no history with dates"):
        split_history(split.problem, MONDAY)


def test_typed_dates():
    assert {parse_date(text, "day") for text in ("2024-01-31", "31/1/24", "Jan 31, 2024")} == {date(2024, 1, 31)}
    with pytest.raises(cirp.InputError, match="could be 2024-01-02 or 2024-02-01"):
        parse_date("1/2/24", "day")


def test_a_retailer_that_never_sells_on_a_weekday_gets_a_warning_whose_remedy_works(caplog):
    history = sales(end=56, noise=1)
    history.loc[history.index.day_of_week == 5, "A"] = 0

    def critical_for_saturday(**keys):
        caplog.clear()
        plan = cirp.Plan(cirp.read(document(history, **keys)), [cirp.Route("AB", 6)])
        return cirp.redistribute(plan, {"A": 0, "B": 0}, "Fri").retailers["critical"][0]

    assert critical_for_saturday() > 5
    assert "'A' never sold on a Sat" in caplog.text
    assert critical_for_saturday(stock=RESAMPLED) == 0
    assert "never sold" not in caplog.text


def test_a_slow_seller_may_miss_a_weekday_by_chance(caplog):
    history = sales()
    history["A"] = (np.arange(28) % 14 < 2).astype(float)
    cirp.read(document(history))
    assert "never sold" not in caplog.text


@pytest.mark.parametrize(("weeks", "warned"), [(7, True), (8, False)])
def test_few_weeks_to_draw_from_get_a_warning(caplog, weeks, warned):
    cirp.read(document(sales(end=7 * weeks), stock=RESAMPLED))
    assert ("few whole weeks" in caplog.text) == warned
