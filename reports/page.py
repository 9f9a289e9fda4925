"""The HTML report: one file, with its styles and pictures inside."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.weekdays import written
from cirp.model.wording import day_text
from cirp.reports import plan_tables, simulation_tables, tables
from cirp.reports.canvas import COLOURS
from cirp.reports.plan_plots import CALENDAR_DAYS, calendar_height, plot_calendar, plot_costs, plot_routes
from cirp.reports.simulation_plots import plot_policies, plot_stock, plot_transfers
from cirp.simulation.results import Simulation


def render_page(plan: Plan, simulation: Simulation | None, why_not_simulated: str = "") -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else tables.printable(value),
    )
    template = environment.from_string(files("cirp.reports").joinpath("page.html").read_text(encoding="utf-8"))
    mapped = plan.problem.points is not None
    return template.render(
        plan=plan,
        quality=plan_tables.quality(plan),
        km_per_day=sum(trip.km / beat.interval for beat, trip in zip(plan.rhythms, plan.trips, strict=True)),
        fleet_mix=plan_tables.fleet_mix(plan),
        week=_week_text(plan.problem),
        shifts={truck.shift_hours is not None for truck in plan.problem.trucks},
        colours_repeat=plan.vehicles > len(COLOURS),
        whole_period=plan.period <= CALENDAR_DAYS,
        route_map=_svg(partial(plot_routes, plan), 7) if mapped else None,
        calendar=_svg(partial(plot_calendar, plan), calendar_height(plan)),
        costs=_svg(partial(plot_costs, plan), 1.8),
        vehicles=plan_tables.vehicle_table(plan),
        routes=plan_tables.route_table(plan),
        sharing=None if simulation is None else _sharing(simulation, mapped),
        why_not_simulated=why_not_simulated,
    )


def _week_text(problem: Problem) -> str:
    if (calendar := problem.calendar) is None:
        return ""
    start = "" if calendar.start is None else f" Week 1 starts on {calendar.start}."
    return f"Retailers sell on {written(calendar.week)}, and trucks run on {written(calendar.driving)}.{start}"


def _sharing(simulation: Simulation, mapped: bool) -> dict[str, Any]:
    """The policies side by side; then the busiest night of the cheapest that moves stock, and its top receiver."""
    results = simulation.policies
    facts: dict[str, Any] = {
        "verdict": simulation.verdict,
        "tuned": simulation.tuned,
        "tables": simulation_tables.policy_tables(simulation),
        "savings": _svg(partial(plot_policies, simulation), 0.9 + 0.4 * len(results)),
        "stock": None,
        "night": None,
    }
    if not simulation.traced:
        return facts
    transfers = simulation.transfers()
    policy = min(transfers["policy"].unique(), key=lambda name: results[name].cost.total, default=simulation.cheapest)
    retailer, day = next(iter(results[policy].worst_retailers)), 0
    if len(own := transfers[transfers["policy"] == policy]):
        day = int(own.groupby("day")["quantity"].sum().idxmax())
        retailer = own[own["day"] == day].groupby("to")["quantity"].sum().idxmax()
        night = simulation.night(policy, day)
        facts.update(when=day_text(simulation.dated, day))
        facts.update(tonight=night, night=_svg(partial(plot_transfers, night), 7) if mapped else None)
    first_day = max(0, min(day - 21, simulation.days - 42))
    stock = _svg(partial(plot_stock, simulation, retailer, policy=policy, first_day=first_day), 3.6)
    return {**facts, "policy": policy, "retailer": retailer, "stock": stock}


def _svg(draw: Callable[..., Any], height: float) -> Markup:
    """Text stays text, so the browser's fonts show any script, and matplotlib escapes it."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "cirp", "font.size": 10}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, text = Figure(figsize=(9, height), layout="constrained"), io.StringIO()
        draw(ax=figure.add_subplot())
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])
