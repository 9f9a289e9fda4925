"""What a user types and reads about plans for random demand."""

import html
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import run

import cirp
from cirp.reports import night_tables, plan_summary, simulation_tables

SPLIT = "2024-03-11"  # a Monday, after ten weeks
PROBLEM = """
retailers = "stores.csv"
history = "sales.csv"
depot = "DC"
calendar = { week = "Mon-Sun", patterns = ["Mon", "Mon Thu"] }
defaults = { holding_cost = 0.5, lost_sale_cost = 40 }
fleet = { capacity = 150, cost_per_day = 20, shift_hours = 8 }
"""


@pytest.fixture
def sales(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stores.csv").write_text("id,x,y\nDC,0,0\nA,20,0\nB,21,2\nC,19,3\n")
    Path("p.toml").write_text(PROBLEM)
    dates = pd.date_range("2024-01-01", periods=140, name="date")
    frame = pd.DataFrame(np.random.default_rng(0).poisson(8, (140, 3)), dates, list("ABC"))
    frame.to_csv("sales.csv")
    return frame


@pytest.fixture(scope="module")
def both():
    return cirp.sharing(cirp.generate(4, radius=20, holding_cost=0.5), policy="lp", iterations=200)


def printed(command):
    result = run(*command.split())
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_a_backtest_is_the_replay_of_its_plan_and_knows_nothing_of_later_sales(sales, caplog):
    found = json.loads(printed(f"backtest p.toml --split {SPLIT} --iterations 99 --save-plan plan.json --json"))
    plan = cirp.read("plan.json")
    assert [found[key] for key in ("days", "warm_up", "objective", "distribution")] == [70, 28, "expected", "history"]
    assert found["forecast"] == plan.expected._asdict()
    assert np.array_equal(plan.problem.history, sales[:70])
    days = cirp.simulate(plan, policies="none", replay=sales[70:].reset_index()).daily()[28:]
    costs = days[["fleet", "trips", "holding", "lost_sales"]].sum(axis=1)
    assert found["outcome"]["total"] == pytest.approx(costs.mean())
    assert found["outcome"]["fill_rate"] == pytest.approx(1 - days["lost"].sum() / sales[98:].to_numpy().sum())
    assert Path("p.backtest.png").read_bytes().startswith(b"\x89PNG")
    assert (found["shift"]["total"], found["shift"]["retailers"]) == (False, {})

    sales.loc[SPLIT:, "B"] *= 3
    sales[(sales.index < SPLIT) | (sales.index.day_of_week != 6)].to_csv("sales.csv")
    again = cirp.backtest("p.toml", SPLIT, iterations=99)
    assert again.plan.to_dict() == plan.to_dict()
    assert again.outcome.lost_sales > found["outcome"]["lost_sales"] + 100
    assert (list(again.shift.retailers), "has shifted" in caplog.text) == (["B"], True)


def test_a_short_backtest_says_what_it_does_instead(sales, caplog):
    short = cirp.backtest("p.toml", "2024-01-24", objective="steady", iterations=9, history=sales[:58].reset_index())
    assert (short.plan.problem.stock.distribution, short.plan.levels) == ("normal", None)
    assert (short.days, short.warm_up, str(short.daily["date"][0])) == (30, 9, "2024-01-29")
    assert "Under 8 whole weeks" in caplog.text
    assert "leaves out its first 9" in caplog.text
    long = cirp.simulate(short.plan, policies="none", runs=10).policies["none"]
    assert short.forecast.total == pytest.approx(long.cost.total, rel=0.05)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("backtest p.toml --split 2030-01-01", "cannot be split"),
        ("backtest p.toml --split soon", "split is 'soon'"),
        ("backtest p.toml --split 2024-05-17", "has no Mon"),
        (f"backtest p.toml --split {SPLIT} -o plan.json", "end the name in .png"),
        (f"backtest p.toml --split {SPLIT} --policy valeu", "value"),
        (f"backtest p.toml --split {SPLIT} --objective best", "no objective 'best'"),
        (f"backtest stores.csv --split {SPLIT} --depot DC --capacity 9", "demand"),
        ("sharing p.toml --policy none", "shares nothing"),
        ("plan p.toml --distribution uniform", "stock.distribution"),
        ("compare p.toml --objective best", "no objective 'best'"),
    ],
)
def test_bad_input(sales, command, message):
    result = run(*command.split())
    assert (result.returncode, message in result.stderr) == (2, True), result.stderr


def test_summaries_keep_the_three_costs_apart(sales):
    steady = printed("plan p.toml --iterations 99")
    simulated = cirp.simulate("p.plan.json", policies="none", runs=10).policies["none"].cost.total
    assert float(steady.split("expect about ")[1].split()[0]) == pytest.approx(simulated, rel=0.05)
    shown = printed("plan p.toml --objective expected --method exact")
    plan = cirp.read("p.plan.json")
    assert f"Expect {plan.expected.total:,.2f} a day" in shown
    assert f"no safety stock, the plan would cost {plan.cost.total:,.2f}" in shown
    assert f"costs {plan.estimate.total:,.2f}: proven the least possible. That proof covers the table only" in shown
    assert "optimal" not in shown
    loose = replace(plan, estimate=plan.estimate._replace(total=110.0, bound=88.0))
    assert "at most 25.00% above" in plan_summary.optimality_text(loose)
    assert "that table only" in printed("compare p.toml --objective expected --iterations 50")


def test_sharing_saves_both_plans_and_plan_gives_the_same_verdict(sales):
    found = json.loads(printed("sharing p.toml --policy prorata --iterations 99 --capacity 160 --json"))
    shared, without_sharing = map(cirp.read, ("p.shared.plan.json", "p.alone.plan.json"))
    assert (shared.expected.policy, without_sharing.expected.policy) == ("prorata", "none")
    assert without_sharing.problem.fleet.capacity == 160
    assert found["saving"]["mean"] == pytest.approx(without_sharing.expected.total - shared.expected.total)
    assert found["verdict"] in printed("plan p.toml --policy prorata --iterations 99 --capacity 160")


def test_a_plan_for_a_fill_rate(sales, caplog):
    Path("p.toml").write_text(PROBLEM.replace(", lost_sale_cost = 40", ""))
    assert "before lost sales" in printed("plan p.toml --iterations 9")
    printed("plan p.toml --iterations 9 --objective expected")
    assert list(cirp.simulate("p.plan.json", days=14, runs=2).policies) == ["none"]
    assert "lost sales count as 0" in caplog.text
    with pytest.raises(cirp.InputError, match="--lost-sale-cost"):
        cirp.simulate("p.plan.json", fill_rate="best")
    # Its levels were not tuned for this price, so they must not pass for the tuned benchmark.
    priced = cirp.read("p.plan.json", defaults={"lost_sale_cost": 500})
    assert priced.expected is None
    result = cirp.simulate(priced, policies=["none", "prorata"], days=70, runs=2)
    assert result.against_tuned.cost < result.policies["none"].cost.total


def test_exports_have_the_levels(sales):
    routes = [cirp.Route(["A", "B", "C"], 7, offsets=[0, 3])]
    levels = {"A": [31, 0, 0, 42, 0, 0, 0], "B": 50, "C": 60}
    cirp.export(cirp.Plan(cirp.read("p.toml"), routes, levels=levels), "days.xlsx")
    schedule, stores = pd.read_excel("days.xlsx", sheet_name=None).values()
    assert schedule["order_up_to"].tolist() == [31, 50, 60, 42, 50, 60]
    assert stores.filter(like="order_up_to").fillna(0).to_numpy()[:2].tolist() == [levels["A"], [50, 0, 0, 50, 0, 0, 0]]


def test_init_draws_from_a_history_that_is_long_enough(sales):
    for days, distribution in ((56, "history"), (55, "normal")):
        sales[:days].to_csv("sales.csv")
        problem = cirp.read(cirp.init("stores.csv", f"{days}.toml", history="sales.csv"))
        assert (problem.objective, problem.stock.distribution) == ("expected", distribution)


def test_a_study_judges_both_objectives_by_the_cost_to_expect(sales):
    design = {"problems": ["p.toml"], "iterations": 50, "policy": "none"}
    study = cirp.study({**design, "parameters": {"objective": ["steady", "expected"]}}, jobs=1)
    steady, expected = study.results.itertuples()
    assert (steady.cost, expected.cost) == (steady.expected, expected.expected)
    assert steady.plan_cost <= expected.plan_cost < expected.cost < steady.cost


@pytest.mark.parametrize("side", ["shared", "alone"])
def test_the_report_on_either_saved_plan_gives_the_verdict_of_sharing(both, side, tmp_path):
    cirp.write(getattr(both, side), tmp_path / "plan.json")
    assert cirp.read(tmp_path / "plan.json").sharing_comparison.saving == both.saving.mean
    cirp.report(tmp_path / "plan.json", tmp_path / "report.html")
    assert both.verdict in html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))


def test_the_verdict_on_sharing_is_dropped_for_another_van(both, tmp_path):
    cirp.write(both.alone, tmp_path / "plan.json")
    plan = cirp.read(tmp_path / "plan.json", redistribution={"tour_cost": 1000})
    assert (plan.expected, plan.sharing_comparison) == (both.alone.expected, None)


def test_the_fair_saving_comes_first_and_the_benchmark_is_the_plan_without_sharing(both, tmp_path):
    size = {"days": 48, "runs": 2}
    result = cirp.simulate(both.shared, policies=["none", "lp"], fill_rate=0.9, **size)
    _, service, _, savings = simulation_tables.policy_tables(result)
    assert savings.headers[1].startswith("against tuned stock without sharing")
    assert savings.headers[2] == "against none with the same stock"
    assert savings.rows[0][1].startswith(f"{result.against_tuned.savings['lp'].mean:,.2f}")
    assert service.rows[0][1] == "90%"
    assert simulation_tables.verdict_caveats(result)[0].endswith(both.verdict)

    result = replace(cirp.simulate(both.shared, policies=["lp"], **size), without_sharing=both.alone)
    benchmark = cirp.simulate(both.alone, policies="none", **size).policies["none"].cost
    assert result.against_tuned.cost - result.against_tuned.parts.trips == pytest.approx(
        benchmark.total - benchmark.trips
    )
    more_trips = result.against_tuned.parts.trips - result.policies["lp"].cost.trips
    assert more_trips == pytest.approx(both.alone.cost.trips - both.shared.cost.trips, abs=1e-6)
    page = cirp.report(both.shared, tmp_path / "r.html", simulation=result).read_text(encoding="utf-8")
    assert f"Cost to expect a day</dt><dd>{both.shared.expected.total:,.2f}" in page
    assert all(text in page for text in ("its own levels", f">{both.shared.levels['R1']:,.1f}<"))
    assert "cirp sharing" not in page


def test_the_plan_without_sharing_is_found_beside_the_other(both, sales):
    def benchmark():
        return json.loads(printed("simulate p.shared.plan.json --policy lp --days 24 --runs 2 --json"))["verdict"]

    cirp.write(both.shared, "p.shared.plan.json")
    cirp.write(cirp.plan(cirp.generate(2), objective="expected", iterations=9), "p.alone.plan.json")
    assert benchmark().startswith("Against tuned stock without")
    cirp.write(both.alone, "p.alone.plan.json")
    assert benchmark().startswith("Against tuned stock and routes without")


def test_another_van_keeps_the_plans_policy(both, sales):
    cirp.write(both.shared, "p.json")
    pd.DataFrame({"id": both.shared.problem.ids, "stock": 5}).to_csv("stock.csv", index=False)
    result = run("redistribute", "p.json", "--stock", "stock.csv", "--day", 0, "--night-hours", 8, "--json")
    assert (json.loads(result.stdout)["policy"], "expected cost is dropped" in result.stderr) == ("lp", True)
    assert cirp.redistribute(cirp.read("p.json", redistribution={"night_hours": 8}), "stock.csv", 0).policy == "lp"
    printed("report p.json --night-hours 8 --days 12 --runs 2 -o p.html")
    assert "made for steady" not in Path("p.html").read_text(encoding="utf-8")


def test_prorata_needs_no_price_for_lost_sales():
    retailers = [{"id": name, "x": x, "y": 0, "demand": 10, "demand_std": 3} for x, name in enumerate("AB", 1)]
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 99}, cycles=[2])
    night = cirp.redistribute(cirp.Plan(problem, [cirp.Route("AB", 2)]), {"A": 0, "B": 40}, 0, policy="prorata")
    assert night.transfers["quantity"].tolist() == pytest.approx([13.3437], abs=1e-3)  # the level of docs/model.md


def test_redistribute_follows_the_plan(both):
    stock = dict.fromkeys(both.shared.problem.ids, 5)
    assert [cirp.redistribute(plan, stock, 0).policy for plan in (both.shared, both.alone)] == ["lp", "value"]
    nights = [cirp.redistribute(both.alone, stock, 0, fill_rate=rate).night for rate in (None, 0.5)]
    change = np.array([1.0, -1, 0, 0])
    assert nights[0].worth().saving(change) != nights[1].worth().saving(change)


@pytest.mark.parametrize("tour_cost", [0, 0.01])
def test_a_verdict_for_sharing_admits_a_van_without_fixed_cost(both, tour_cost):
    problem = both.shared.problem.replace(redistribution={"tour_cost": tour_cost, "cost_per_km": 0.001})
    plan = replace(both.shared, problem=problem)
    paying = both._replace(shared=plan, saving=both.saving._replace(mean=2, low=1, high=3))
    caveats = simulation_tables.verdict_caveats(cirp.simulate(plan, policies=["value"], days=120, runs=10))
    assert ["set tour_cost" in text for text in (paying.verdict, " ".join(caveats))] == [tour_cost == 0] * 2


def test_tonights_van_says_what_it_saves():
    plan = cirp.plan(cirp.generate(2, radius=5, cycles=[4]), iterations=50)
    stock = dict(zip(plan.problem.ids, [0, 200], strict=True))
    day = plan.routes[0].offset
    quick, exact = (cirp.redistribute(plan, stock, day, policy=name) for name in ("value", "value-exact"))
    assert quick.saving == pytest.approx(exact.saving)  # with two retailers, there is only one tour to find
    assert f"expected to save {exact.saving:,.2f}." in night_tables.night_summary(quick)[1]


@pytest.mark.parametrize("factor", [{"smoothing": [0, 0.03]}, {"top_ups": [False, True]}])
def test_a_study_plans_with_the_history_just_as_a_single_plan_does(sales, factor):
    sales.mul(np.linspace(0.5, 1.5, len(sales)), axis=0).to_csv("sales.csv")
    design = {"problems": ["p.toml"], "iterations": 50, "policy": "none", "parameters": factor}
    ((key, values),) = factor.items()
    plans = [
        cirp.plan(cirp.read("p.toml", stock={key: value}), policy="none", iterations=50, jobs=1) for value in values
    ]
    assert plans[1].sensitivity.weeks > 0
    assert cirp.study(design, jobs=1).results["expected"].tolist() == [plan.expected.total for plan in plans]


def test_a_cheaper_plan_with_another_verdict_on_sharing_needs_no_backup(both, tmp_path):
    plan = both.shared
    dearer = plan.expected._replace(total=plan.expected.total + 1, high=plan.expected.high + 1)
    comparison = plan.sharing_comparison._replace(saving=plan.sharing_comparison.saving - 1)
    cirp.write(replace(plan, expected=dearer, sharing_comparison=comparison), tmp_path / "plan.json")
    cirp.write(plan, tmp_path / "plan.json")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]
