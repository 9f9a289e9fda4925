import math
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from periodic_plans import two_depots
from support import EXAMPLES, line_plan, run, spokes

import cirp
from cirp import reports
from cirp.api import reporting
from cirp.simulation.quick_forecast import quick_forecast

NAMES = ["<script>x</script>", "=1+1", "[bold]", "$x^$", "東京", "a\x1b[31mb"]
CHROMIUM = os.environ.get("CIRP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
OVERLAPS = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
    return texts.filter(([, a], i) =>
        a.left < frame.left - 2 || a.right > frame.right + 2 || a.top < frame.top - 2 || a.bottom > frame.bottom + 2 ||
        texts.slice(i + 1).some(([, b]) =>
            Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
            Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
    ).map(([text]) => text);
})"""


@pytest.fixture(scope="module")
def awkward():
    problem = cirp.generate(len(NAMES), radius=30, seed=2)
    retailers = [{**dict(retailer), "id": name} for retailer, name in zip(problem.retailers, NAMES, strict=True)]
    return cirp.plan(problem.replace(retailers=retailers, name=NAMES[0]), iterations=500)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("no Chromium on the PATH or in CIRP_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


def opened(browser, path):
    page = browser.new_page()
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", lambda error: events.append(error))
    page.on("console", lambda message: events.append(message))  # a request that the page's policy blocks is logged here
    page.goto(path.as_uri())
    assert events == [path.as_uri()]
    return page


def highlighted(page):
    return set(page.eval_on_selector_all("svg .chosen", "marks => marks.map(mark => +mark.dataset.route)"))


def cards(page):
    return dict(zip(page.locator("dt").all_inner_texts(), page.locator("dd:not(.note)").all_inner_texts(), strict=True))


@pytest.mark.parametrize(
    ("retailers", "options"),
    [(20, {}), (200, {}), (2000, {}), (40, {"week": "Mon-Sat", "driving_days": "Mon-Fri", "small_truck": 40})],
)
def test_the_report_in_a_browser(browser, tmp_path, retailers, options):
    plan = cirp.plan(cirp.generate(retailers, **options), iterations=2000)
    simulation = (
        cirp.simulate(plan, policies=["none", "value"], days=24, runs=2, trace=True) if retailers < 2000 else False
    )
    page = opened(browser, cirp.report(plan, tmp_path / "report.html", simulation=simulation))
    assert page.locator("svg").count() == (6 if simulation else 3)
    cost = quick_forecast(plan) if simulation else plan.cost
    assert list(cards(page).values())[:2] == [str(plan.vehicles), f"{cost.total:,.2f}"]
    assert page.evaluate(OVERLAPS) == []
    day, vehicle = plan.routes[-1].offset, plan.routes[-1].vehicle
    today = {number for number, route in enumerate(plan.routes) if route.runs_on(day)}
    of_vehicle = {number for number, route in enumerate(plan.routes) if route.vehicle == vehicle}
    for name, value, routes in (("day", day, today), ("vehicle", vehicle, today & of_vehicle), ("day", "", of_vehicle)):
        page.select_option(f"[name={name}]", str(value))
        assert highlighted(page) == routes
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_sheet_prints_on_a_page_of_its_own_and_agrees_with_the_schedule(browser, tmp_path):
    plan = cirp.plan(EXAMPLES / "problem.toml", iterations=500)
    cirp.export(plan, tmp_path / "schedule.csv")
    schedule = pd.read_csv(tmp_path / "schedule.csv", dtype={"stop": str})
    page = opened(browser, cirp.report(plan, tmp_path / "report.html", simulation=False))
    assert cards(page)["Cost to expect a day"] == f"{plan.expected.total:,.2f}"
    assert page.locator(".sheet").count() == len(schedule.groupby(["day", "vehicle"]))
    day = schedule["day"].max()
    today = schedule[schedule["day"] == day]
    page.select_option("[name=day]", str(day))
    rows = [row.split("\t") for row in page.locator(".sheet:visible tbody tr").all_inner_texts()]
    assert [row[1] for row in rows] == today["stop"].tolist()
    figures = np.array([row[2:4] for row in rows], dtype=float)
    assert figures == pytest.approx(today[["quantity", "order_up_to"]].to_numpy(), abs=0.051)
    page.evaluate("window.print = () => {}; null")
    page.click("[name=print]")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == today["vehicle"].nunique()


def test_a_periodic_plans_page_opens_on_one_day_and_draws_each_vehicles_hours(browser, tmp_path):
    plan = two_depots(west=NAMES[0], big='"><b>')
    page = opened(browser, cirp.report(plan, tmp_path / "report.html", simulation=False))
    assert (page.locator("script").count(), page.locator("#hours .work b").count()) == (1, 0)
    assert page.evaluate(OVERLAPS) == []
    assert highlighted(page) == {0, 2, 3}
    assert page.locator(".work:visible > span").all_inner_texts() == [f"vehicle 0, {NAMES[0]}", "vehicle 1, East"]

    page.select_option("[name=day]", "3")
    ticks = {tick.inner_text(): tick.bounding_box() for tick in page.locator(".axis span:visible").all()}
    six, nine = (ticks[label]["x"] + ticks[label]["width"] / 2 for label in ("6:00", "9:00"))
    waiting = page.locator(".work .waiting:visible")
    assert waiting.get_attribute("title") == "waiting at A, 7:30-9:00"
    bar = waiting.bounding_box()
    assert (bar["x"], bar["x"] + bar["width"]) == pytest.approx(((six + nine) / 2, nine), abs=1)
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


@pytest.mark.parametrize(("tour_cost", "answer"), [(0, "Yes, on this plan"), (10**6, "Not on this plan")])
def test_the_report_says_whether_to_share(browser, tmp_path, tour_cost, answer):
    van = {"cost_per_km": 0.001, "tour_cost": tour_cost}
    plan = cirp.plan(
        cirp.generate(12, radius=20, holding_cost=1).replace(redistribution=van, objective="expected"), iterations=500
    )
    simulation = cirp.simulate(plan, policies=["none", "value"], days=120, runs=10)
    page = opened(browser, cirp.report(plan, tmp_path / "report.html", simulation=simulation))
    assert cards(page)["Share stock overnight?"] == answer


def test_a_steady_plans_report_expects_the_cost_that_planning_named(browser, tmp_path):
    cirp.write(cirp.generate(6), tmp_path / "p.json")
    said = run("plan", tmp_path / "p.json", "--iterations", 99, "-o", tmp_path / "plan.json").stdout
    named = float(re.search(r"expect about ([\d,]+)", said)[1].replace(",", ""))

    def shown(*flags):
        run("report", tmp_path / "plan.json", "--days", 12, "--policy", "none", *flags, "-o", tmp_path / "r.html")
        return float(cards(opened(browser, tmp_path / "r.html"))["Cost to expect a day"].replace(",", ""))

    assert shown() == pytest.approx(named, abs=0.51)
    assert shown("--fill-rate", 0.5) != pytest.approx(named, abs=0.51)


def test_a_steady_plans_report_has_the_levels_that_its_figures_rest_on(tmp_path):
    retailer = {"id": "A", "x": 3, "y": 4, "demand": 10, "demand_std": 3}
    for price in ({}, {"lost_sale_cost": 5}):
        problem = cirp.Problem(
            depot={"x": 0, "y": 0}, retailers=[retailer | price], fleet={"capacity": 99}, cycles=[4, 12]
        )
        page = cirp.report(cirp.plan(problem, iterations=9), tmp_path / "report.html").read_text(encoding="utf-8")
        assert "<td>40.0</td><td>44.4</td>" in page  # the level of docs/model.md
        assert "With no shift limit" in page


def test_names_stay_text_in_the_page_and_its_plots(browser, tmp_path, awkward):
    page = opened(browser, cirp.report(awkward, tmp_path / "report.html"))
    assert (page.locator("script").count(), page.title()) == (1, NAMES[0])
    on_map = page.locator("svg:has([data-route]) text").all_text_contents()
    for name in NAMES[:5]:
        assert name in on_map
        assert name in page.locator("table").last.inner_text()
        assert name in page.locator("#sheets").text_content()


def test_names_stay_text_in_the_terminal(tmp_path, awkward):
    cirp.write(awkward.problem, tmp_path / "p.json")
    shown = run("plan", "p.json", "--iterations", 10, cwd=tmp_path).stdout
    assert all(name in shown for name in NAMES[:5])
    assert "\x1b" not in shown


@pytest.mark.filterwarnings("ignore:Glyph")
def test_each_picture_draws_on_a_given_ax(tmp_path, awkward):
    simulation = cirp.simulate(awkward, days=24, runs=2, trace=True)
    figure = Figure(figsize=(16, 10))
    for ax, (plot, *arguments) in zip(
        figure.subplots(2, 3).flat,
        [
            (reports.plot_routes, awkward),
            (reports.plot_calendar, awkward),
            (reports.plot_costs, awkward),
            (reports.plot_policies, simulation),
            (reports.plot_stock, simulation, "$x^$"),
            (reports.plot_transfers, simulation.night("prorata", 10)),
        ],
        strict=True,
    ):
        assert plot(*arguments, ax=ax) is ax
        assert ax.has_data()
    figure.savefig(tmp_path / "all.png")  # would raise if $x^$ were read as mathematics


def test_the_map_has_true_proportions():
    ax = reports.plot_routes(cirp.plan(EXAMPLES / "problem.toml", iterations=10), Figure().add_subplot())
    assert ax.get_aspect() == pytest.approx(1 / math.cos(math.radians(52.1)), rel=0.01)


def test_a_report_says_what_it_cannot_show(tmp_path):
    page = cirp.report(cirp.plan(spokes([2, 3], [1, 5, 7]), iterations=10), tmp_path / "r.html").read_text(
        encoding="utf-8"
    )
    assert "There is no map" in page
    assert "needs a lost_sale_cost" in page


@pytest.mark.parametrize(
    ("limit", "settings", "policies"),
    [(4, {}, "none prorata lp value"), (3, {}, "none value"), (3, {"days": 9}, "none prorata lp value")],
)
def test_a_large_report_leaves_out_the_policies_with_one_long_tour(monkeypatch, limit, settings, policies):
    monkeypatch.setattr(reporting, "_MAX_RETAILERS_FOR_ALL_POLICIES", limit)
    simulation = reporting.simulation_for_report(line_plan([1, 2, 3, 4]), None, settings)
    assert list(simulation.policies) == policies.split()
