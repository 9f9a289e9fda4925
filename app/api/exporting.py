"""`cirp.export`: a plan or a model in the format of another program."""

from bisect import bisect_right
from pathlib import Path
from typing import Any

from cirp.files import exports
from cirp.files.disk import replacing, require_writable, write_text
from cirp.files.documents import write_json
from cirp.files.geojson import geojson
from cirp.files.research.solutions import solution_text
from cirp.files.sources import as_plan, as_problem
from cirp.files.tables import sheets
from cirp.files.tables.xlsx_writer import MOST_ROWS, Table
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import require_whole

# By default a schedule covers the plan's whole period, if that is at most this many days.
_LONGEST_WHOLE_PERIOD = 420

# The most days of a schedule that can be asked for.
_MAX_DAYS = 3660

# The search steps for the plan whose cost limits the number of vehicles in an exported MIP.
_ITERATIONS_FOR_FLEET_LIMIT = 20_000


def export(source: Any, path: str | Path, *, days: int | None = None) -> None:
    """Write a plan's delivery schedule or routes, or a problem's MIP, for other programs.

    Parameters
    ----------
    source
        A `Plan`, or the path or dict of a plan file. For ``.lp`` and ``.mps``, a problem will do.
    path
        The file to write. Its suffix chooses the content:

        - ``.csv``, ``.xlsx``: the schedule, with a row for each delivery. Its columns are ``day``, ``vehicle``,
          ``trip``, ``stop``, ``quantity``, ``sequence`` and ``route``, and where they apply ``weekday``, ``date``,
          ``vehicle_type``, ``order_up_to``, ``depot`` and ``fraction``. With times of day there are also ``start``,
          ``depart``, ``arrive``, ``wait``, ``unload``, ``leave``, ``return`` and ``time_windows``, as h:mm. The
          quantity is the mean demand until the next delivery, or the trip's part of it. A workbook has a second sheet
          with each retailer's delivery days.
        - ``.geojson``: a line for each route and a point for each site.
        - ``.sol``: the routes in VRPLIB's format, if it can hold the plan.
        - ``.lp``, ``.mps``: the MIP of routes and fleet. That is `formulations.integrated_model` under fixed routing,
          and `formulations.periodic_model` under periodic routing.
    days
        The number of days in the schedule, up to 3,660. The default is the plan's whole period. If that is above
        420 days, it is four weeks or the longest cycle, whichever is longer.

    Raises
    ------
    InputError
        If the suffix is unknown, the file cannot be written, the schedule has too many rows for a workbook,
        GeoJSON is asked for without coordinates, or the MIP would be too large.
    InfeasibleError
        If the plan breaks a rule of its problem.

    Examples
    --------
    >>> import cirp
    >>> import pandas as pd
    >>> retailers = [{"id": "A", "x": 30, "y": 40, "demand": 6}, {"id": "B", "x": 30, "y": 0, "demand": 4}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> cirp.export(cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=7)]), "schedule.csv", days=14)
    >>> pd.read_csv("schedule.csv")
       day  vehicle  trip stop  quantity  sequence  route
    0    0        0     1    A      42.0         1      0
    1    0        0     1    B      28.0         2      0
    2    7        0     1    A      42.0         1      0
    3    7        0     1    B      28.0         2      0
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (*sheets.SUFFIXES, ".geojson", ".sol", ".lp", ".mps"):
        raise InputError(f"{path}: unknown format; end the name in .csv, .xlsx, .geojson, .sol, .lp or .mps")
    require_writable(path)
    if suffix in sheets.SUFFIXES:
        _export_schedule(as_plan(source), path, days)
    elif suffix == ".geojson":
        write_json(geojson(as_plan(source)), path)
    elif suffix == ".sol":
        write_text(path, solution_text(as_plan(source), path))
    else:
        _export_model(as_problem(source), path)


def _export_schedule(plan: Plan, path: Path, days: int | None) -> None:
    if days is None:
        days = plan.days_to_show(_LONGEST_WHOLE_PERIOD)
    require_whole("days", days, most=_MAX_DAYS)
    _check_excel_row_limit(plan, path, days)
    tables: dict[str, Table] = {"Sheet": (exports.schedule_header(plan), exports.schedule_rows(plan, days))}
    if sheets.is_workbook(path):
        tables["Delivery days"] = exports.retailer_table(plan)
    sheets.write_tables(path, tables)


def _check_excel_row_limit(plan: Plan, path: Path, days: int) -> None:
    """Refuse a workbook, and warn of a CSV file, with more rows than Excel holds."""
    rows = plan.visits.count_until(days)
    if rows <= MOST_ROWS:
        return
    days_that_fit = bisect_right(range(1, days), MOST_ROWS, key=plan.visits.count_until)
    fault = f"{path}: {days:,} days take {rows:,} rows, and Excel holds {MOST_ROWS:,} under a header"
    if sheets.is_workbook(path):
        raise InputError(f"{fault}; set --days to {days_that_fit} or fewer, or end the name in .csv")
    warn(f"{fault}. To open it there, set --days to {days_that_fit} or fewer.")


def _export_model(problem: Problem, path: Path) -> None:
    from cirp.formulations.integrated import integrated_model
    from cirp.formulations.periodic.mip import periodic_model
    from cirp.solvers.backends.model_files import write_model

    model = (
        periodic_model(problem) if problem.is_periodic else integrated_model(problem, vehicles=_fleet_limit(problem))
    )
    with replacing(path) as temporary:
        write_model(model, temporary)
    if problem.is_periodic and problem.objective == "expected":
        warn(
            f"{path}: the model of periodic routes leaves out what full trucks cost under random demand. "
            "Its optimum is a lower bound on that of the table of expected costs."
        )


def _fleet_limit(problem: Problem) -> int | None:
    """The most vehicles that an optimal plan can have, or None if some type of vehicle is free.

    No optimum has more vehicles than the whole cost of a known plan would pay for.
    """
    from cirp.api.planning import plan

    known_plan = plan(problem, iterations=_ITERATIONS_FOR_FLEET_LIMIT)
    known_cost = (known_plan.estimate or known_plan.cost).total
    cheapest_vehicle = min(truck.cost_per_day for truck in problem.available_trucks)
    if cheapest_vehicle == 0:
        return None
    return int(known_cost / cheapest_vehicle + 1e-9)
