"""`cirp.export`."""

from pathlib import Path
from typing import Any

from cirp.files import exports
from cirp.files.disk import replacing, write_text
from cirp.files.plans import write_json
from cirp.files.sources import as_plan, as_problem
from cirp.files.tables import sheets
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.validation import require_whole

_LONGEST_SCHEDULE = 420


def export(source: Any, path: str | Path, *, days: int | None = None) -> None:
    """Write a plan's delivery schedule (.csv, .xlsx) or routes (.geojson, .sol), or a problem's MIP (.lp, .mps).

    The schedule covers `days` days; by default its whole period, or four weeks if that is above 420 days.
    """
    path = Path(path)
    kind = path.suffix.lower()
    if kind in sheets.SUFFIXES:
        plan = as_plan(source)
        days = plan.days_to_show(_LONGEST_SCHEDULE) if days is None else days
        require_whole("days", days, most=3660)
        sheets.write_table(path, exports.SCHEDULE, exports.schedule_rows(plan, days))
    elif kind == ".geojson":
        write_json(exports.geojson(as_plan(source)), path)
    elif kind == ".sol":
        write_text(path, exports.vrplib_solution(as_plan(source)))
    elif kind in (".lp", ".mps"):
        _export_model(as_problem(source), path)
    else:
        raise InputError(f"{path}: unknown format; end the name in .csv, .xlsx, .geojson, .sol, .lp or .mps")


def _export_model(problem: Problem, path: Path) -> None:
    from cirp.api.planning import plan
    from cirp.formulations.integrated import integrated_model
    from cirp.solvers.backends.models import export_model

    # No optimum has more vehicles than the whole cost of a known plan would pay for.
    known, price = plan(problem, iterations=20_000), problem.fleet.cost_per_day
    model = integrated_model(problem, vehicles=int(known.cost.total / price + 1e-9) if price else None)
    with replacing(path) as scratch:
        export_model(model, scratch)
