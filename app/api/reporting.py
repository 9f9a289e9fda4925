"""`cirp.report`."""

from pathlib import Path
from typing import Any

from cirp.api.simulating import simulate
from cirp.files.disk import require_writable, write_text
from cirp.files.sources import as_plan
from cirp.model.plan import Plan
from cirp.model.stock.goals import all_losses_priced
from cirp.reports.expected_tables import demand_varies
from cirp.reports.page.decision import leading_policy
from cirp.reports.page.rendering import render_page
from cirp.runtime.errors import InputError
from cirp.runtime.progress import Progress
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.expected.unpriced import priced_or_free, quick_forecast
from cirp.simulation.results import Simulation

_MOST_SIMULATED = 2000


def report(
    plan: Any, path: str | Path, *, simulation: Simulation | bool = True, progress: Progress | None = None
) -> Path:
    """Write one self-contained HTML page.

    `simulation` is a result of `simulate(plan, trace=True)`, or True for a short one if the problem allows it.
    """
    require_page_path(path := Path(path))
    plan, reason, forecast, levels = as_plan(plan), "", None, None
    if isinstance(simulation, Simulation):
        if any(getattr(simulation.plan, key) != getattr(plan, key) for key in ("problem", "routes", "levels")):
            raise InputError("the simulation is of another plan; simulate this one")
    elif simulation and not (reason := why_not_simulated(plan)):
        simulation = simulate(plan, **short_simulation(plan), trace=True, progress=progress)
    elif simulation and plan.expected is None and demand_varies(plan):
        forecast, levels = quick_forecast(plan), Deliveries(priced_or_free(plan)).stocked
    simulated = simulation if isinstance(simulation, Simulation) else None
    if simulated is not None:
        levels = simulated.levels(leading_policy(simulated))
    write_text(path, render_page(plan, simulated, reason, forecast, levels))
    return path


def require_page_path(path: Path) -> None:
    require_writable(path)
    if path.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"{path}: the report is a web page; end the name in .html, and print it for a PDF")


def short_simulation(plan: Plan) -> dict[str, Any]:
    """Days and runs that take seconds, and about a minute at the largest size."""
    count = len(plan.problem.retailers)
    return {"days": 168 if count <= 500 else 84, "runs": min(max(1500 // count, 3), 10)}


def why_not_simulated(plan: Plan) -> str:
    if not all_losses_priced(plan.problem):
        return "Sharing stock is not simulated, since that needs a lost_sale_cost for every retailer."
    if len(plan.problem.retailers) > _MOST_SIMULATED:
        return f"Above {_MOST_SIMULATED:,} retailers, sharing stock is simulated only on request (--days or --runs)."
    return ""
