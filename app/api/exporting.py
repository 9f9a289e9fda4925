"""`cirp.export`."""

from bisect import bisect_right
from functools import partial
from pathlib import Path
from typing import Any

from cirp.files import exports
from cirp.files.disk import replacing, require_writable, write_text
from cirp.files.documents import write_json
from cirp.files.sources import as_plan, as_problem
from cirp.files.tables import sheets
from cirp.files.tables.xlsx_writer import MOST_ROWS, Table
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import require_whole

_LONGEST_SCHEDULE = 420


def export(source: Any, path: str | Path, *, days: int | None = None) -> None:
    """Write a plan's delivery schedule (.csv, .xlsx) or routes (.geojson, .sol), or a problem's MIP (.lp, .mps).

    The schedule covers `days` days; by default its whole period, or four weeks if that is above 420 days.
    """
    path = Path(path)
    kind = path.suffix.lower()
    if kind not in (*sheets.SUFFIXES, ".geojson", ".sol", ".lp", ".mps"):
        raise InputError(f"{path}: unknown format; end the name in .csv, .xlsx, .geojson, .sol, .lp or .mps")
    require_writable(path)
    if kind in sheets.SUFFIXES:
        _export_schedule(as_plan(source), path, days)
    elif kind == ".geojson":
        write_json(exports.geojson(as_plan(source)), path)
    elif kind == ".sol":
        write_text(path, exports.vrplib_solution(as_plan(source)))
    else:
        _export_model(as_problem(source), path)


def _export_schedule(plan: Plan, path: Path, days: int | None) -> None:
    days = plan.days_to_show(_LONGEST_SCHEDULE) if days is None else days
    require_whole("days", days, most=3660)
    if (rows := exports.schedule_length(plan, days)) > MOST_ROWS:
        fitting = bisect_right(range(1, days), MOST_ROWS, key=partial(exports.schedule_length, plan))
        fault = f"{path}: {days:,} days take {rows:,} rows, and Excel holds {MOST_ROWS:,} under a header"
        if sheets.is_workbook(path):
            raise InputError(f"{fault}; set --days to {fitting} or fewer, or end the name in .csv")
        warn(f"{fault}. To open it there, set --days to {fitting} or fewer.")
    tables: dict[str, Table] = {"Sheet": (exports.schedule_header(plan), exports.schedule_rows(plan, days))}
    sheets.write_tables(
        path, tables | ({"Delivery days": exports.store_table(plan)} if sheets.is_workbook(path) else {})
    )


def _export_model(problem: Problem, path: Path) -> None:
    from cirp.api.planning import plan
    from cirp.formulations.integrated import integrated_model
    from cirp.solvers.backends.model_files import write_model

    # No optimum has more vehicles than the whole cost of a known plan would pay for.
    known, price = plan(problem, iterations=20_000), min(truck.cost_per_day for truck in problem.trucks)
    model = integrated_model(
        problem, vehicles=int((known.estimate or known.cost).total / price + 1e-9) if price else None
    )
    with replacing(path) as scratch:
        write_model(model, scratch)
