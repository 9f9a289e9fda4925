"""Draws the pictures of the manual into docs/figures. Run it with `make figures`. It needs Chromium on the PATH."""

import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
from playwright.sync_api import sync_playwright

import cirp
from cirp.api.demonstration import demo_problem
from cirp.reports.canvas import BLACK, BLUE, GREEN, GREY, RED, vehicle_colour

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
import tutorials

ROOT = Path(__file__).resolve().parents[2]
FIGURES = ROOT / "docs" / "figures"


def save(figure: plt.Figure, name: str) -> None:
    figure.savefig(FIGURES / name, dpi=110)
    plt.close(figure)


def draw_day(ax: plt.Axes, plan: cirp.Plan, day: int) -> None:
    """One day's trips on a small map, with the retailers that get a delivery filled in."""
    places = {retailer.id: (retailer.x, retailer.y) for retailer in plan.problem.retailers}
    depot = plan.problem.depot.x, plan.problem.depot.y
    routes = [route for route in plan.routes if route.runs_on(day)]
    for route in routes:
        x, y = zip(depot, *(places[stop] for stop in route.stops), depot, strict=True)
        ax.plot(x, y, color=vehicle_colour(route.vehicle), linewidth=2)
    served = {stop for route in routes for stop in route.stops}
    for name, place in places.items():
        circle = {"boxstyle": "circle", "facecolor": BLACK if name in served else "white", "edgecolor": GREY}
        ax.text(*place, name, color="white" if name in served else GREY, ha="center", va="center", bbox=circle)
    ax.plot(*depot, "s", color=BLACK, markersize=9)
    ax.set(xlim=(-10, 72), ylim=(-32, 64), xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set_color("#dddddd")


def fixed_against_periodic() -> None:
    figure = plt.figure(figsize=(10, 5.6), layout="constrained")
    for row, routing in zip(figure.subfigures(2), ("fixed", "periodic"), strict=True):
        period = 5 if routing == "periodic" else None
        plan = cirp.plan(
            cirp.read(ROOT / "examples" / "neighbours.toml", routing=routing, period=period), method="exact"
        )
        assert plan.status == "optimal"
        trucks = f"{plan.vehicles} truck" + "s" * (plan.vehicles > 1)
        row.suptitle(f"{routing.capitalize()} routes: {trucks}, {plan.cost.total:.0f} a day", fontweight="bold")
        for day, ax in enumerate(row.subplots(1, 5)):
            draw_day(ax, plan, day)
            ax.set_title(plan.problem.calendar.week[day], fontsize=10)
    save(figure, "fixed-and-periodic.png")


def stock_over_time() -> None:
    """A sketch with made-up demand: a store that is filled to 20 every third day."""
    level = 20
    demand = [5, 6, 4, 8, 9, 7, 4, 3, 5]
    figure, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
    stock = 4
    for day, asked in enumerate(demand):
        if day % 3 == 0:
            ax.annotate("", (day, level), (day, stock), arrowprops={"arrowstyle": "-|>", "color": GREEN, "lw": 2})
            ax.text(day + 0.07, (stock + level) / 2 - 3, f"delivery\nof {level - stock}", color=GREEN)
            stock = level
        hours = np.linspace(0, 1)
        unclipped = stock - asked * hours
        ax.plot(day + hours, np.maximum(unclipped, 0), color=BLUE, linewidth=2)
        if asked > stock:
            ax.fill_between(day + hours, np.minimum(unclipped, 0), color=RED, alpha=0.5, linewidth=0)
            ax.text(day + 1.07, -3, f"{asked - stock} lost sales", color=RED)
        stock = max(stock - asked, 0)
    ax.axhline(level, color=GREY, linestyle="--")
    ax.axhline(0, color=BLACK, linewidth=0.8)
    ax.text(len(demand), level + 0.5, "order-up-to level", ha="right", color="#555555")
    ax.set(xlabel="day", ylabel="stock", ylim=(-5, 23), yticks=range(0, 21, 5), xticks=range(len(demand) + 1))
    ax.spines[["top", "right"]].set_visible(False)
    save(figure, "stock.png")


def one_night() -> None:
    plan = cirp.plan(ROOT / "examples" / "problem.toml", iterations=50_000)
    tonight = cirp.redistribute(plan, ROOT / "examples" / "stock.csv", "Mon")
    save(cirp.reports.plot_transfers(tonight).figure, "night.png")


def three_days(plan: cirp.Plan, name: str) -> None:
    """The routes of the first three days, side by side."""
    figure, axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
    for day, ax in enumerate(axes):
        cirp.reports.plot_routes(plan, ax=ax, day=day).set_title(plan.problem.calendar.week[day])
    save(figure, name)


def top_of_page(page_file: Path, name: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1050, "height": 760})
        page.goto(page_file.resolve().as_uri())
        first_section_ends = page.locator("h2").nth(1).bounding_box()["y"]
        clip = {"x": 0, "y": 0, "width": 1050, "height": first_section_ends}
        page.screenshot(path=FIGURES / name, clip=clip, full_page=True)


def results_of_the_tutorials() -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        tutorials.follow("planner.md")
        top_of_page(Path("report.html"), "planner-report.png")
        tutorials.follow("researcher.md")
        shutil.copy("plans.png", FIGURES / "researcher-plans.png")


if __name__ == "__main__":
    three_days(cirp.plan(demo_problem(), iterations=100_000), "routes.png")
    results_of_the_tutorials()
    fixed_against_periodic()
    stock_over_time()
    one_night()
