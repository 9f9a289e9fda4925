"""Whatever a user may hand over as a problem or a plan: which reader it goes to."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cirp.files.disk import MAX_BYTES, MAX_JSON_BYTES, decode
from cirp.files.documents import parse_document, read_document
from cirp.files.plans import is_plan, plan_from
from cirp.files.problem.overrides import resolve
from cirp.files.research.dialects import is_solution, reader_for
from cirp.files.research.solutions import read_solution
from cirp.files.tables.archives import ZIP, inner_name, split_part, unpacked
from cirp.files.tables.grids import is_json
from cirp.files.tables.workbooks import OLD_WORKBOOK
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import require_valid
from cirp.runtime.errors import InputError

TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls")


def read(source: Any, /, *, round_distances: bool = True, **settings: Any) -> Problem | Plan:
    """Read a problem, or a plan if that is what the source holds.

    `source` is the path of a JSON, TOML, VRPLIB, IRP, CSV or Excel file, which may be packed; a dict with the keys of
    a problem file; or a DataFrame of retailers. `settings` are such keys too, and override the source:
    `read("stores.csv", depot="DC", fleet={"capacity": 26})`. `round_distances` applies to VRPLIB and IRP files.
    """
    document, name, folder = located(source, round_distances)
    return (plan_from if is_plan(document) else resolve)(document, name, folder, settings)


def located(source: Any, round_distances: bool = True) -> tuple[Mapping[str, Any], str, Path]:
    """The keys that a source holds, its name for messages, and the folder that its paths start from."""
    name, folder = "problem", Path()
    if isinstance(source, Mapping):
        document = source
    elif hasattr(source, "itertuples"):
        document = {"retailers": source}
    elif isinstance(source, str | Path):
        path = Path(source)
        name, folder = str(path), split_part(path)[0].parent
        document = _document(path, round_distances)
    else:
        raise InputError(f"cannot read {source!r:.60}; give a path, a dict or a DataFrame")
    return document, name, folder


def _document(path: Path, rounded: bool) -> Mapping[str, Any]:
    """By the suffix where that is telling, and else by the content."""
    inner = inner_name(path)
    suffix, table = inner.suffix.lower(), {"name": inner.stem, "retailers": path}
    if suffix in TABLES:
        return table
    if suffix in (".json", ".toml"):
        return read_document(path)
    data, name, _ = unpacked(path, MAX_BYTES if suffix in (".txt", ".vrp", ".dat") else MAX_JSON_BYTES)
    if is_json(data) or name.suffix.lower() == ".toml":
        return parse_document(data, name)
    if data.startswith((ZIP, OLD_WORKBOOK)):
        return table
    if reader := reader_for(data, name, suffix):
        return reader(decode(data, name), name, rounded)
    if suffix == ".txt" or inner.name != path.name:
        return table
    raise InputError(
        f"{path}: is in no format that cirp knows{f' ({suffix})' if suffix else ''}; "
        "give JSON, .toml, .vrp, an IRP .dat, or a table as .csv, .tsv, .txt, .xlsx or .xls"
    )


def as_start(source: Any, problem: Problem) -> Plan:
    """The routes of a plan or of a VRPLIB solution, for this problem, whatever problem they were made for."""
    if isinstance(source, str | Path) and inner_name(source).suffix.lower() != ".json" and Path(source).is_file():
        data, name, _ = unpacked(source, MAX_JSON_BYTES)
        if inner_name(source).suffix.lower() == ".sol" or is_solution(data[:20_000].decode(errors="ignore")):
            return read_solution(decode(data, name), name, problem)
    plan = as_plan(source, checked=False)
    return Plan(problem, tuple(_on_same_weekdays(route, plan.problem, problem) for route in plan.routes))


def _on_same_weekdays(route: Route, old: Problem, new: Problem) -> Route:
    """Days are counted within the week, so a Tuesday has another number once Saturdays are open, or day 0 has moved."""
    if old.calendar is None or new.calendar is None or not 0 <= route.offset <= route.days[-1] < route.cycle:
        return route
    before, now = old.calendar.week, new.calendar.week
    if (before != now and route.cycle % len(before)) or any(old.calendar.weekday(d) not in now for d in route.days):
        return route
    cycle, dates = route.cycle * len(now) // len(before), [old.calendar.date_of(day) for day in route.days]
    days = [day // len(before) * len(now) + now.index(old.calendar.weekday(day)) for day in route.days]
    if new.calendar.start and all(dates):
        days = [new.calendar.day_of(when) % cycle for when in dates if when]
    return replace(route, cycle=cycle, offsets=tuple(days))


def as_problem(source: Any, **settings: Any) -> Problem:
    """A problem, the problem of a plan, or either of them read from a source."""
    found = source if isinstance(source, Problem | Plan) else read(source, **settings)
    return found.problem if isinstance(found, Plan) else found


def as_plan(source: Any, checked: bool = True, **settings: Any) -> Plan:
    found = source if isinstance(source, Problem | Plan) else read(source, **settings)
    if isinstance(found, Problem):
        raise InputError(f"{source!s:.200}: is a problem, not a plan; make a plan from it with `cirp plan`")
    return require_valid(found) if checked else found
