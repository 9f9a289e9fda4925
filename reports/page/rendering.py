"""The report as one file, with its styles, its script and its plots inside."""

import base64
import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from cirp.model.plan import Expected, Plan
from cirp.model.problem import Problem
from cirp.model.visits import Levels
from cirp.model.weekdays import days_text
from cirp.model.wording import day_text
from cirp.reports import expected_tables, plan_summary, plan_tables, retailer_tables, simulation_tables
from cirp.reports.canvas import VEHICLE_COLOURS, render_image
from cirp.reports.maps import MAP_HEIGHT
from cirp.reports.page import summary
from cirp.reports.page.time_axis import TimeAxis
from cirp.reports.page.timetable import Timetable
from cirp.reports.plan_plots import calendar_days, calendar_height, plot_calendar, plot_costs
from cirp.reports.route_maps import day_maps_height, draw_day_maps, draw_routes
from cirp.reports.simulation_plots import (
    STOCK_DAYS,
    STOCK_HEIGHT,
    plot_policies,
    plot_stock,
    plot_transfers,
    policies_height,
)
from cirp.reports.tables import TextTable, counted, printable
from cirp.simulation.results import Simulation
from cirp.simulation.verdicts import sharing_verdict

# The height of the plot of costs, in inches.
_COSTS_HEIGHT = 1.8

# The most days of a periodic plan that get a small map of their own.
_MAX_DAY_MAPS = 9

_POLICY_DESCRIPTIONS = {
    "none": "moves nothing",
    "prorata": "fills shortages from spare stock, in proportion",
    "lp": "fills shortages at the least transport cost",
    "value": "sends a van only where that saves more than it costs",
}


class _BusiestNight(NamedTuple):
    """The part of the page that shows one night on the map."""

    day_name: str
    units: float
    cost: float
    plot: Markup


class _TraceSection(NamedTuple):
    """The part of the page that shows the first run of one policy."""

    policy: str
    retailer: str
    stock_plot: Markup
    busiest_night: _BusiestNight | None  # None if nothing was moved, or there is no map


class _SharingSection(NamedTuple):
    """The part of the page that compares the redistribution policies."""

    verdict: str
    verdict_is_from_planning: bool  # if not, it is from the page's own simulation
    descriptions: dict[str, str]  # what each built-in policy of the simulation does
    savings_plot: Markup
    has_two_benchmarks: bool
    tables: list[TextTable]
    trace: _TraceSection | None  # None if the simulation kept no trace


def render_page(
    plan: Plan,
    *,
    simulation: Simulation | None = None,
    why_not_simulated: str = "",
    forecast: Expected | None = None,
    levels: Levels | None = None,
) -> str:
    """The HTML of a plan's report.

    `levels` are the order-up-to levels that the simulation or the forecast used. If demand varies, the timetable shows
    them in place of the plan's own.
    """
    with_shown_levels = replace(plan, levels=levels) if levels and expected_tables.demand_varies(plan) else plan
    timetable = Timetable(with_shown_levels)
    is_shown_by_day = plan.problem.is_periodic and len(timetable.day_names) > 1
    script = _read_resource("page.js")
    # The page's content security policy lets only the script with this digest run.
    script_digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return _template().render(
        style=Markup(_read_resource("page.css")),
        script=Markup(script),
        script_digest=Markup(script_digest),
        plan=plan,
        cards=summary.cards(plan, simulation, forecast),
        caveats=summary.caveats(plan, simulation),
        why_not_simulated=why_not_simulated,
        overview_text=_overview_text(plan),
        week_text=_week_text(plan.problem),
        calendar_title=_calendar_title(plan),
        calendar_plot=_svg(partial(plot_calendar, plan), calendar_height(plan)),
        calendar_cell_meaning=_calendar_cell_meaning(plan.problem),
        calendar_covers_period=calendar_days(plan) == plan.period,
        route_map=None if plan.problem.points is None else _route_map(plan),
        colours_repeat=plan.vehicles > len(VEHICLE_COLOURS),
        day_maps=_day_maps(timetable) if is_shown_by_day and plan.problem.points is not None else None,
        has_more_days_than_maps=len(timetable.day_names) > _MAX_DAY_MAPS,
        chosen_day=next(iter(timetable.day_names)) if is_shown_by_day else None,
        timetable=timetable,
        time_axis=TimeAxis(timetable) if plan.problem.has_times_of_day else None,
        retailer_table=retailer_tables.retailer_table(with_shown_levels),
        split_table=retailer_tables.split_table(plan),
        has_standing_orders=any(retailer.delivery_size is not None for retailer in plan.problem.retailers),
        expected_cost_text=expected_tables.expected_cost_text(plan) if plan.expected else "",
        optimality_text=plan_summary.optimality_text(plan),
        cost_plot=_svg(partial(plot_costs, plan), _COSTS_HEIGHT),
        sharing=None if simulation is None else _sharing_section(simulation),
        vehicle_table=plan_tables.vehicle_table(plan),
        route_table=plan_tables.route_table(plan),
    )


def _template() -> jinja2.Template:
    """The page's template. It escapes every value that is not `Markup`, and spells out its control characters."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    return environment.from_string(_read_resource("page.html"))


def _read_resource(name: str) -> str:
    return files("cirp.reports.page").joinpath(name).read_text(encoding="utf-8")


def _svg(draw: Callable[..., Any], height: float) -> Markup:
    """A plot as an SVG element. It is safe as markup, because matplotlib escapes the text in it."""
    document = render_image(draw, height, "svg").decode()
    return Markup(document[document.index("<svg") :])


def _route_map(plan: Plan) -> Markup:
    """The map of routes. Its links become `data-route` attributes, by which the script finds a route's marks."""
    svg = _svg(partial(draw_routes, plan, with_links=True), MAP_HEIGHT)
    return Markup(re.sub(r'<a xlink:href="route-(\d+)"[^>]*>', r'<a data-route="\1">', str(svg)))


def _day_maps(timetable: Timetable) -> Markup:
    """A small map for each of the first days on which a vehicle is out."""
    day_names = dict(islice(timetable.day_names.items(), _MAX_DAY_MAPS))
    return _svg(partial(draw_day_maps, timetable.plan, day_names), day_maps_height(len(day_names)))


def _overview_text(plan: Plan) -> str:
    """Sentences on who supplies whom, and on what kind of routes."""
    problem = plan.problem
    depots = len({plan.visits.depot(vehicle) for vehicle in plan.visits.routes_by_vehicle})
    supply = "One depot supplies" if depots == 1 else f"{depots:,} depots supply"
    retailers = counted(len(problem.retailers), "retailer")
    routes = counted(len(plan.routes), "periodic route" if problem.is_periodic else "fixed, repeating route")
    sentences = [f"{supply} {retailers} on {routes}, with {plan.visits.km_per_day:,.0f} km a day."]
    if problem.is_periodic and plan.period > 1:
        sentences.append("Each retailer has its own delivery days, and may be on different routes on different days.")
    sentences.append(plan_summary.repetition_text(plan))
    return " ".join(filter(None, sentences))


def _week_text(problem: Problem) -> str:
    """Sentences on the problem's calendar. They are empty if it has none."""
    calendar = problem.calendar
    if calendar is None:
        return ""
    text = f"Retailers sell on {days_text(calendar.week)}, and trucks run on {days_text(calendar.driving)}."
    if calendar.start is not None:
        text += f" Week 1 starts on {calendar.start}."
    return text


def _calendar_title(plan: Plan) -> str:
    """The heading of the calendar plot, such as "The week", "The cycle of 4 weeks" or "The first 28 days"."""
    days = calendar_days(plan)
    calendar = plan.problem.calendar
    if days < plan.period:
        return f"The first {counted(days, 'day')}"
    if calendar is None:
        return "Every day" if days == 1 else f"The cycle of {days} days"
    weeks = days // len(calendar.week)
    return "The week" if weeks == 1 else f"The cycle of {weeks} weeks"


def _calendar_cell_meaning(problem: Problem) -> str:
    """What the width of a cell in the calendar plot stands for."""
    has_shift = [truck.shift_hours is not None for truck in problem.trucks]
    if all(has_shift):
        return "a shift"
    if any(has_shift):
        return "a shift, or without one the longest working day"
    return "the longest working day"


def _sharing_section(simulation: Simulation) -> _SharingSection:
    comparison = summary.applicable_comparison(simulation.plan, simulation)
    return _SharingSection(
        verdict=simulation.verdict if comparison is None else sharing_verdict(comparison, simulation.plan.problem),
        verdict_is_from_planning=comparison is not None,
        descriptions={name: text for name, text in _POLICY_DESCRIPTIONS.items() if name in simulation.policies},
        savings_plot=_svg(partial(plot_policies, simulation), policies_height(simulation)),
        has_two_benchmarks=len(simulation_tables.savings_by_benchmark(simulation)) > 1,
        tables=simulation_tables.policy_tables(simulation),
        trace=_trace_section(simulation) if simulation.traced else None,
    )


def _trace_section(simulation: Simulation) -> _TraceSection:
    """The busiest night of the cheapest policy that moves stock, and the stock of the retailer that received most then.

    If no policy moves stock, the section shows the retailer with the lowest fill rate under the cheapest policy.
    """
    results = simulation.policies
    all_transfers = simulation.transfers()
    if all_transfers.empty:
        policy = simulation.cheapest
        retailer = next(iter(results[policy].worst_retailers))
        return _TraceSection(policy, retailer, _stock_plot(simulation, policy, retailer, day=0), busiest_night=None)

    policy = min(all_transfers["policy"].unique(), key=lambda name: results[name].cost.total)
    transfers = all_transfers[all_transfers["policy"] == policy]
    day = int(transfers.groupby("day")["quantity"].sum().idxmax())
    retailer = transfers[transfers["day"] == day].groupby("to")["quantity"].sum().idxmax()
    night = None if simulation.plan.problem.points is None else _busiest_night(simulation, policy, day)
    return _TraceSection(policy, retailer, _stock_plot(simulation, policy, retailer, day), night)


def _stock_plot(simulation: Simulation, policy: str, retailer: str, day: int) -> Markup:
    """The plot of a retailer's stock, with `day` as near its middle as the length of the run allows."""
    first_day = max(0, min(day - STOCK_DAYS // 2, simulation.days - STOCK_DAYS))
    return _svg(partial(plot_stock, simulation, retailer, policy=policy, first_day=first_day), STOCK_HEIGHT)


def _busiest_night(simulation: Simulation, policy: str, day: int) -> _BusiestNight:
    night = simulation.night(policy, day)
    return _BusiestNight(
        day_name=day_text(simulation.dated_problem, day),
        units=night.transfers["quantity"].sum(),
        cost=night.cost,
        plot=_svg(partial(plot_transfers, night), MAP_HEIGHT),
    )
