"""The report as one file, with its styles, script and pictures inside."""

import base64
import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from cirp.model.plan import Expected, Levels, Plan
from cirp.model.problem import Problem
from cirp.model.weekdays import days_text
from cirp.model.wording import day_text
from cirp.reports import expected_tables, plan_tables, simulation_tables, tables
from cirp.reports.canvas import COLOURS, axes, rendered
from cirp.reports.page import decision
from cirp.reports.page.sheets import Papers
from cirp.reports.plan_plots import calendar_days, calendar_height, draw_routes, plot_calendar, plot_costs
from cirp.reports.simulation_plots import plot_policies, plot_stock, plot_transfers, policies_height
from cirp.simulation.results import Simulation


def render_page(
    plan: Plan, simulation: Simulation | None, why_not_simulated: str, forecast: Expected | None, levels: Levels | None
) -> str:
    """`levels` are those that the simulation or the forecast filled up to."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else tables.printable(value),
    )
    mapped, script = plan.problem.points is not None, _part("page.js")
    return environment.from_string(_part("page.html")).render(
        style=Markup(_part("page.css")),
        script=Markup(script),
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        plan=plan,
        cards=decision.cards(plan, simulation, forecast),
        caveats=decision.caveats(plan, simulation),
        quality=plan_tables.quality(plan),
        expectation=expected_tables.expectation(plan) if plan.expected else "",
        km_per_day=sum(trip.km / pattern.interval for pattern, trip in zip(plan.patterns, plan.trips, strict=True)),
        counted=tables.counted,
        week=_week_text(plan.problem),
        shifts={truck.shift_hours is not None for truck in plan.problem.trucks},
        colours_repeat=plan.vehicles > len(COLOURS),
        whole_period=calendar_days(plan) == plan.period,
        route_map=_route_map(plan) if mapped else None,
        calendar=_svg(partial(plot_calendar, plan), calendar_height(plan)),
        costs=_svg(partial(plot_costs, plan), 1.8),
        papers=Papers(replace(plan, levels=levels) if levels and expected_tables.demand_varies(plan) else plan),
        vehicles=plan_tables.vehicle_table(plan),
        routes=plan_tables.route_table(plan),
        sharing=None if simulation is None else _sharing(simulation, mapped),
        why_not_simulated=why_not_simulated,
    )


def _part(name: str) -> str:
    return files("cirp.reports.page").joinpath(name).read_text(encoding="utf-8")


def _route_map(plan: Plan) -> Markup:
    """The links of its lines and stops become marks that the script can find."""
    drawn = _svg(lambda ax: draw_routes(plan, axes(ax, (8, 7)), numbered=True), 7)
    return Markup(re.sub(r'<a xlink:href="route-(\d+)"[^>]*>', r'<a data-route="\1">', str(drawn)))


def _week_text(problem: Problem) -> str:
    if (calendar := problem.calendar) is None:
        return ""
    start = "" if calendar.start is None else f" Week 1 starts on {calendar.start}."
    return f"Retailers sell on {days_text(calendar.week)}, and trucks run on {days_text(calendar.driving)}.{start}"


def _sharing(simulation: Simulation, mapped: bool) -> dict[str, Any]:
    """The policies side by side; then the busiest night of the cheapest that moves stock, and its top receiver."""
    results = simulation.policies
    facts: dict[str, Any] = {
        "verdict": simulation.verdict,
        "two_savings": len(simulation_tables.savings(simulation)) > 1,
        "tables": simulation_tables.policy_tables(simulation),
        "savings": _svg(partial(plot_policies, simulation), policies_height(simulation)),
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
    """matplotlib escapes the text in it."""
    text = rendered(draw, height, "svg").decode()
    return Markup(text[text.index("<svg") :])
