"""`cirp.report`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cirp.api.simulating import simulate
from cirp.files.disk import require_writable, write_text
from cirp.files.sources import as_plan
from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import all_losses_priced
from cirp.reports.expected_tables import demand_varies
from cirp.reports.page.decision import leading_policy
from cirp.reports.page.rendering import render_page
from cirp.runtime.errors import InputError
from cirp.runtime.progress import Progress
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.results import Simulation
from cirp.simulation.unpriced import priced_or_free, quick_forecast

_MOST_SIMULATED = 2000


def report(
    plan: Any, path: str | Path, *, simulation: Simulation | bool = True, progress: Progress | None = None
) -> Path:
    """Write one self-contained HTML page.

    `simulation` is a result of `simulate(plan, trace=True)`, or True for a short one if the problem allows it.
    """
    require_page_path(path := Path(path))
    plan = as_plan(plan)
    simulated, reason, forecast, levels = None, "", plan.expected, None
    if isinstance(simulation, Simulation):
        if any(getattr(simulation.plan, key) != getattr(plan, key) for key in ("problem", "routes", "levels")):
            raise InputError("the simulation is of another plan; simulate this one")
        simulated = simulation
    elif simulation:
        simulated = simulation_for(plan, progress, {})
    if simulated is not None:
        forecast, levels = _forecast(plan, simulated), simulated.levels(leading_policy(simulated))
    elif simulation:
        reason = _why_not_simulated(plan)
        if plan.expected is None and demand_varies(plan) and (forecast := quick_forecast(plan)):
            levels = Deliveries(priced_or_free(plan)).stocked
    write_text(path, render_page(plan, simulated, reason, forecast, levels))
    return path


def require_page_path(path: Path) -> None:
    require_writable(path)
    if path.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"{path}: the report is a web page; end the name in .html, and print it for a PDF")


def simulation_for(plan: Plan, progress: Progress | None, asked: Mapping[str, Any]) -> Simulation | None:
    """The page's simulation, with any keywords of `simulate` that were `asked` for. Without those, there may be none.

    By default it takes seconds, and about a minute at the largest size.
    """
    if not asked and _why_not_simulated(plan):
        return None
    count = len(plan.problem.retailers)
    short = {} if "replay" in asked else {"days": 168 if count <= 500 else 84, "runs": min(max(1500 // count, 3), 10)}
    return simulate(plan, **{**short, **asked}, trace=True, progress=progress)


def _forecast(plan: Plan, simulated: Simulation) -> Expected | None:
    """The figure that planning gave, which rests on more days than the page's simulation.

    It does not apply if that is of other stock or demand, or leads with another policy.
    """
    if simulated.start is not None or not simulated.as_planned:
        return None
    if plan.expected or not demand_varies(plan) or leading_policy(simulated) != "none":
        return plan.expected
    return quick_forecast(plan)


def _why_not_simulated(plan: Plan) -> str:
    if not all_losses_priced(plan.problem):
        return "Sharing stock is not simulated, since that needs a lost_sale_cost for every retailer."
    if len(plan.problem.retailers) > _MOST_SIMULATED:
        return f"Above {_MOST_SIMULATED:,} retailers, sharing stock is simulated only on request (--days or --runs)."
    return ""
