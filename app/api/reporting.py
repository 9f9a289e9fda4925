"""`cirp.report`: a plan as one HTML page. This module decides which simulation and forecast the page rests on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cirp.api.simulating import simulate
from cirp.files.disk import require_writable, write_text
from cirp.files.sources import as_plan
from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import all_losses_priced
from cirp.reports.expected_tables import demand_varies
from cirp.reports.page.rendering import render_page
from cirp.reports.page.summary import leading_policy
from cirp.runtime.errors import InputError
from cirp.runtime.progress import Progress
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.quick_forecast import quick_forecast
from cirp.simulation.results import Simulation
from cirp.simulation.unpriced import with_all_or_no_lost_sale_costs

# A plan with more retailers than this is simulated for its report only on request.
_MAX_RETAILERS_SIMULATED = 2000
# Above this many retailers, the report's own simulation leaves out "prorata" and "lp". Each night they send one tour
# through much of the chain, and the time to find it grows faster than the square of the number of retailers.
_MAX_RETAILERS_FOR_ALL_POLICIES = 300


def report(
    plan: Any, path: str | Path, *, simulation: Simulation | bool = True, progress: Progress | None = None
) -> Path:
    """Write a plan as one self-contained HTML page, which works offline and prints.

    The page opens with the trucks, the cost and fill rate to expect, and whether to share stock. It goes on to the
    calendar, the map, a sheet for each vehicle and day, each retailer's days and levels, the costs and the policies.
    A periodic plan also has a map of each day and, with times of day, each vehicle's day on a time axis.

    Parameters
    ----------
    plan
        A `Plan`, or the path or dict of a plan file.
    path
        The file to write, with a name that ends in ``.html``.
    simulation
        A result of `simulate` for this plan. If it was made with ``trace=True``, the page also shows one retailer's
        stock and the busiest night. True runs a short simulation, provided that every retailer has a
        ``lost_sale_cost`` and there are at most 2,000. Above 300 retailers it has only the policies ``"none"`` and
        ``"value"``, and the one that the plan was made for. False shows the plan without any simulation.
    progress
        A function that is called with the fraction of the simulation done and a short note.

    Returns
    -------
    pathlib.Path
        The path of the page.

    Raises
    ------
    InputError
        If the file cannot be written or is named as another format, or the simulation is of another plan.
    InfeasibleError
        If the plan breaks a rule of its problem.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.plan(cirp.generate(3), iterations=100)
    >>> page = cirp.report(plan, "report.html", simulation=False)
    >>> "<h1>uniform-3-0</h1>" in page.read_text(encoding="utf-8")
    True
    """
    path = Path(path)
    require_page_path(path)
    plan = as_plan(plan)
    if isinstance(simulation, Simulation):
        _require_same_plan(simulation.plan, plan)
        page = _page_with_simulation(plan, simulation)
    elif not simulation:
        page = render_page(plan, forecast=plan.expected)
    elif reason := _why_not_simulated(plan):
        page = _page_with_forecast_only(plan, reason)
    else:
        page = _page_with_simulation(plan, _simulate_briefly(plan, progress, {}))
    write_text(path, page)
    return path


def require_page_path(path: Path) -> None:
    """Refuse a path that cannot be written, or whose suffix is not that of a web page."""
    require_writable(path)
    if path.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"{path}: the report is a web page; end the name in .html, and print it for a PDF")


def simulation_for_report(plan: Plan, progress: Progress | None, settings: Mapping[str, Any]) -> Simulation | None:
    """The simulation for a plan's report, with any keyword arguments of `simulate` as `settings`.

    Without settings, the result is None for a plan that is not simulated by default.
    """
    if not settings and _why_not_simulated(plan):
        return None
    return _simulate_briefly(plan, progress, settings)


def _simulate_briefly(plan: Plan, progress: Progress | None, settings: Mapping[str, Any]) -> Simulation:
    """A simulation whose time grows no faster than the number of retailers, unless the settings ask for another."""
    retailers = len(plan.problem.retailers)
    defaults: dict[str, Any] = {}
    if not settings and retailers > _MAX_RETAILERS_FOR_ALL_POLICIES:
        own_policy = [plan.made_for] if plan.made_for in ("prorata", "lp") else []
        defaults["policies"] = ["none", *own_policy, "value"]
    if "replay" not in settings:
        defaults["days"] = 168 if retailers <= 500 else 84
        defaults["runs"] = min(max(1500 // retailers, 3), 10)
    return simulate(plan, **{**defaults, **settings}, trace=True, progress=progress)


def _require_same_plan(simulated: Plan, plan: Plan) -> None:
    if (simulated.problem, simulated.routes, simulated.levels) != (plan.problem, plan.routes, plan.levels):
        raise InputError("the simulation is of another plan; simulate this one")


def _why_not_simulated(plan: Plan) -> str:
    """The reason why a plan's report has no simulation by default. It is empty if the report has one."""
    if not all_losses_priced(plan.problem):
        return "Sharing stock is not simulated, since that needs a lost_sale_cost for every retailer."
    if len(plan.problem.retailers) > _MAX_RETAILERS_SIMULATED:
        return (
            f"Above {_MAX_RETAILERS_SIMULATED:,} retailers, sharing stock is simulated only on request "
            "(--days or --runs)."
        )
    return ""


def _page_with_simulation(plan: Plan, simulation: Simulation) -> str:
    forecast = _applicable_forecast(plan, simulation)
    levels = simulation.levels(leading_policy(simulation))
    return render_page(plan, simulation=simulation, forecast=forecast, levels=levels)


def _page_with_forecast_only(plan: Plan, why_not_simulated: str) -> str:
    """The page of a plan whose policies are not simulated. A steady plan gets a quick forecast, if demand varies."""
    forecast = plan.expected
    levels = None
    if forecast is None and demand_varies(plan):
        forecast = quick_forecast(plan)
        if forecast is not None:
            levels = Deliveries(with_all_or_no_lost_sale_costs(plan)).plan_levels
    return render_page(plan, why_not_simulated=why_not_simulated, forecast=forecast, levels=levels)


def _applicable_forecast(plan: Plan, simulation: Simulation) -> Expected | None:
    """The expected cost that planning gave. The page prefers it, as it rests on more days than the page's simulation.

    It does not apply if the simulation is a replay, has other stock levels, or leads with another policy.
    """
    is_replay = simulation.start is not None
    if is_replay or not simulation.as_planned:
        return None
    if plan.expected is not None:
        return plan.expected
    if demand_varies(plan) and leading_policy(simulation) == "none":
        return quick_forecast(plan)
    return None
