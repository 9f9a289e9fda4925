"""Histories that would mislead: logs of deliveries, openings, closures, changes of level and spikes."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import cirp
from cirp.files.splits import split_history

WHOLE_WEEK = {"week": "Mon-Sun"}


def sales(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_index(pd.date_range("2026-01-05", periods=len(frame), name="date"))


def document(history, **keys):
    ids = history["id"].unique() if "id" in history else history.columns
    retailers = [{"id": name, "x": k + 1, "y": 0} for k, name in enumerate(ids)]
    rest = {"depot": {"x": 0, "y": 0}, "fleet": {"capacity": 1000}}
    return {"retailers": retailers, "history": history, **rest, **keys}


def demand(history, **keys):
    return cirp.read(document(history, **keys)).column("demand").tolist()


def as_log(history):
    """The rows of a long table, without those for zeros."""
    rows = history.reset_index().melt("date", var_name="id", value_name="quantity")
    return rows[rows["quantity"] > 0].reset_index(drop=True)


def deliveries(every, first=0, days=120):
    return np.where(np.arange(days) % every == first, 10 * every, 0)


@pytest.mark.parametrize("calendar", [None, WHOLE_WEEK])
@pytest.mark.parametrize(
    "columns",
    [
        {"A": [10] * 120, "B": deliveries(8)},
        {"A": [10] * 120, "B": deliveries(2)},
        {"A": deliveries(3), "B": deliveries(3)},
        {"A": deliveries(8), "B": deliveries(5, first=2)},
        {"A": deliveries(7), "B": deliveries(7, first=3)},
    ],
)
def test_a_log_of_deliveries_is_refused_with_a_remedy_that_gives_the_real_demand(columns, calendar):
    log = as_log(sales(**columns))
    with pytest.raises(cirp.InputError, match=r"most days are gaps for .*'B' \(figures on .*--gaps zero"):
        demand(log, calendar=calendar)
    assert demand(log, calendar=calendar, tables={"gaps": "zero"}) == pytest.approx([10, 10], rel=0.08)


def test_gaps_that_are_said_to_be_unknown_get_both_means(caplog):
    assert demand(as_log(sales(A=[10] * 120, B=deliveries(8))), tables={"gaps": "skip"}) == [10, 80]
    assert "'B' (figures on 15 of 120 days: 80 a day if gaps are unknown, 10 if they are zero)" in caplog.text


def test_a_new_retailer_or_one_long_break_is_no_log():
    history = sales(A=[10] * 60, B=[np.nan] * 50 + [4] * 10, C=[6] * 10 + [np.nan] * 40 + [6] * 10)
    assert demand(history) == [10, 4, 6]


def test_a_shop_that_opens_at_weekends_needs_only_its_week():
    assert demand(as_log(sales(A=[0, 0, 0, 0, 0, 8, 8] * 6)), calendar={"week": "Sat-Sun"}) == [8]


def test_the_days_on_which_no_slow_mover_sells_are_open():
    history = sales(**dict(zip("AB", np.random.default_rng(0).poisson(0.3, (2, 140)), strict=True)))
    assert demand(history) == pytest.approx(history.mean().tolist())


@pytest.mark.parametrize("keys", [{}, {"calendar": WHOLE_WEEK, "stock": {"distribution": "history"}}])
def test_zeros_before_an_opening_are_left_out(caplog, keys):
    problem = cirp.read(document(sales(A=[10] * 70, B=[0] * 56 + [10] * 14), **keys))
    assert problem.column("demand").tolist() == [10, 10]
    assert problem.history is None or problem.history[:, 1] == pytest.approx(10)
    assert "'B' (56 zeros before 2026-03-02; 10 a day since, 2 with them)" in caplog.text


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_a_retailer_that_has_closed_is_named(caplog, nothing):
    demand(sales(A=[10] * 70, B=[10] * 56 + [nothing] * 14))
    assert "the sales have stopped at 'B' (after 2026-03-01; 10 a day until then)" in caplog.text
    assert "level of demand" not in caplog.text


def test_a_closure_between_sales_and_a_spike_are_named(caplog):
    demand(sales(A=[10] * 69 + [400], B=[10] * 28 + [0] * 14 + [10] * 28))
    assert "'B' (2026-02-02 to 2026-02-15; 8 a day with those zeros, 10 without)" in caplog.text
    assert "'A' (400 on 2026-03-15, where 10 is usual)" in caplog.text


@pytest.mark.parametrize("recent", [4, 30])
def test_a_changed_level_is_named_with_a_remedy_that_works(caplog, recent):
    history = sales(A=[10] * 112, B=np.random.default_rng(0).poisson([10] * 70 + [recent] * 42))
    demand(history)
    assert f"has changed at 'B' ({history['B'][70:].mean():.3g} a day since 2026-03-16" in caplog.text
    assert "--since 2026-03-16" in caplog.text
    caplog.clear()
    assert demand(history, since="2026-03-16")[1] == pytest.approx(history["B"][70:].mean())
    assert "has changed" not in caplog.text


def test_a_season_is_no_change_of_level(caplog):
    demand(sales(A=([10] * 322 + [30] * 42) * 2))
    assert "has changed" not in caplog.text


@pytest.mark.parametrize("days", [28, 112, 400])
def test_stationary_histories_get_no_warning(caplog, days):
    rng = np.random.default_rng(days)
    profile = np.resize([1, 1, 1, 1, 2, 3, 0.5], days)
    history = sales(**{f"R{k}": rng.poisson(mean * profile) for k, mean in enumerate(np.geomspace(0.3, 100, 40))})
    demand(history)
    assert [record.message for record in caplog.records if record.levelname == "WARNING"] == []


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_a_replay_ends_with_the_sales_and_tells_its_closed_days(caplog, nothing):
    history = sales(A=[10] * 98 + [nothing] * 14)
    history.loc["2026-04-03"] = 0
    split = split_history(document(history, calendar=WHOLE_WEEK), date(2026, 3, 2))
    assert split.dates[-1] == date(2026, 4, 12)
    assert "from the split on: 1 of 42 days on Mon-Sun count as closed: '2026-04-03'" in caplog.text


def test_a_backtests_verdict_tells_of_a_spike_and_of_imputed_demand():
    history = sales(A=[10] * 112, B=[10] * 112)
    keys = {"calendar": WHOLE_WEEK, "cycles": [7], "defaults": {"holding_cost": 0.1, "lost_sale_cost": 5}}
    assert cirp.backtest(document(history, **keys), "2026-03-02", iterations=5).verdict.endswith("are left out.")
    history.loc["2026-04-08", "B"] = 400
    history.loc["2026-04-13":"2026-04-15", "A"] = np.nan
    verdict = cirp.backtest(document(history, **keys), "2026-03-02", iterations=5).verdict
    assert "100% of the lost sales: 'B' had a demand of 400 on 2026-04-08" in verdict
    assert f"{30 / (28 * 20 + 390):.1%} was filled in for gaps in the history, the most for 'A'" in verdict
