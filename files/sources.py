"""The public `read`, which recognises the format of a source and passes it to the right reader.

A source is whatever a user may give as a problem or a plan: a path, a dict or a DataFrame. Every source is first turned
into a document, which is a mapping with the keys of a problem file or of a plan file. `files/problem/` then builds a
`Problem` from the document, or `files/plans.py` builds a `Plan`.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cirp.files.disk import MAX_BYTES, MAX_JSON_BYTES, decode
from cirp.files.documents import parse_document, read_document
from cirp.files.plans import build_plan, is_plan
from cirp.files.problem.overrides import build_problem
from cirp.files.research.dialects import SOLUTION_SUFFIXES, is_solution, reader_for
from cirp.files.research.solutions import read_solution
from cirp.files.tables.archives import ZIP, inner_name, split_part, unpacked
from cirp.files.tables.grids import is_json
from cirp.files.tables.workbooks import OLD_WORKBOOK
from cirp.model.calendar import Calendar
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import require_valid
from cirp.runtime.errors import InputError

# The suffixes of files that are always read as tables.
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls")
# The suffixes under which the problem of a solution is looked for.
_RESEARCH_SUFFIXES = (".vrp", ".txt", ".dat", "")


class LoadedSource(NamedTuple):
    """The content of a source, before any table that it refers to is read."""

    document: Mapping[str, Any]  # the keys of a problem file or of a plan file
    name: str  # what messages call the source
    folder: Path  # the folder that relative paths in the document start from


def read(source: Any, /, *, round_distances: bool = True, **settings: Any) -> Problem | Plan:
    """Read a problem, or a plan if that is what the source holds.

    Assumptions that the reader makes, such as which column it takes for which field, are logged to the logger `cirp`.

    Parameters
    ----------
    source
        The path of a JSON, TOML, CSV or Excel file, or of a research file (see docs/research-files.md), which may be
        compressed; a dict with the keys of a problem file or of a plan file; or a DataFrame of retailers.
    round_distances
        Whether the distances of a research file are rounded as its format defines. Other sources ignore this.
    **settings
        Keys of a problem file (see docs/files.md), which override those of the source. A section, such as `fleet`, is
        merged with the source's key by key. The value None removes a key. A DataFrame may stand in for a table's path.

    Returns
    -------
    Problem or Plan
        A `Plan` if the source has the key ``routes`` or ``problem``, or is a solution beside its research file, and
        otherwise a `Problem`. A plan is returned even if it breaks its problem's rules: use `check` to find out.

    Raises
    ------
    InputError
        If the source cannot be read or holds invalid values. Each of its `faults` names a place and a remedy.

    Examples
    --------
    A table of retailers needs a depot and the capacity of a truck.

    >>> import cirp
    >>> from pathlib import Path
    >>> rows = ["id,x,y,demand", "DC,0,0,", "A,3,4,5", "B,6,8,2"]
    >>> _ = Path("stores.csv").write_text("\\n".join(rows))
    >>> problem = cirp.read("stores.csv", depot="DC", fleet={"capacity": 26})
    >>> problem.ids, problem.column("demand").tolist()
    (('A', 'B'), [5.0, 2.0])

    A setting changes one key, and leaves the rest of its section as it is.

    >>> fleet = cirp.read(problem.to_dict(), fleet={"cost_per_day": 300}).fleet
    >>> fleet.capacity, fleet.cost_per_day
    (26.0, 300.0)
    """
    if problem_path := _problem_beside(source):
        return as_start(source, as_problem(problem_path, round_distances=round_distances, **settings))
    document, name, folder = load_source(source, round_distances)
    if is_plan(document):
        return build_plan(document, name, folder, settings)
    return build_problem(document, name, folder, settings)


def _problem_beside(source: Any) -> Path | None:
    """If the source is the path of a solution, the research file of the same name in its folder, if there is one."""
    if not isinstance(source, str | Path) or Path(source).suffix.lower() not in SOLUTION_SUFFIXES:
        return None
    found = []
    for suffix in _RESEARCH_SUFFIXES:
        path = Path(source).with_suffix(suffix)
        if path.is_file():
            content, name, _ = unpacked(path, MAX_BYTES)
            if not is_solution(content, suffix) and reader_for(content, name, suffix):
                found.append(path)
    if len(found) > 1:
        raise InputError(f"{source}: may be a solution of {found[0].name} or of {found[1].name}; move one of them away")
    return found[0] if found else None


def load_source(source: Any, round_distances: bool = True) -> LoadedSource:
    """The document that a path, a dict or a DataFrame stands for."""
    if isinstance(source, Mapping):
        return LoadedSource(source, "problem", Path())
    if hasattr(source, "itertuples"):  # a DataFrame, recognised without importing pandas
        return LoadedSource({"retailers": source}, "problem", Path())
    if isinstance(source, str | Path):
        path = Path(source)
        file, _ = split_part(path)
        return LoadedSource(_document_in_file(path, round_distances), str(path), file.parent)
    raise InputError(f"cannot read {source!r:.60}; give a path, a dict or a DataFrame")


def _document_in_file(path: Path, round_distances: bool) -> Mapping[str, Any]:
    """The document of a file. Its format is known by the suffix where that is conclusive, and else by the content."""
    inner_path = inner_name(path)
    suffix = inner_path.suffix.lower()
    table_document = {"name": inner_path.stem, "retailers": path}
    if suffix in TABLE_SUFFIXES:
        return table_document
    if suffix in (".json", ".toml"):
        return read_document(path)

    size_limit = MAX_BYTES if suffix in (".txt", ".vrp", ".dat") else MAX_JSON_BYTES
    content, name, _ = unpacked(path, size_limit)
    if is_json(content) or name.suffix.lower() == ".toml":
        return parse_document(content, name)
    if content.startswith((ZIP, OLD_WORKBOOK)):
        return table_document
    if research_reader := reader_for(content, name, suffix):
        return research_reader(decode(content, name), name, round_distances)
    is_inside_another_file = inner_path.name != path.name
    if suffix == ".txt" or is_inside_another_file:
        return table_document
    suffix_note = f" ({suffix})" if suffix else ""
    raise InputError(
        f"{path}: is in no format that cirp knows{suffix_note}; "
        "give JSON, .toml, a research file such as .vrp, or a table as .csv, .tsv, .txt, .xlsx or .xls"
    )


def as_problem(source: Any, **settings: Any) -> Problem:
    """The problem that a `Problem`, a `Plan` or a source for `read` holds."""
    loaded = source if isinstance(source, Problem | Plan) else read(source, **settings)
    return loaded.problem if isinstance(loaded, Plan) else loaded


def as_plan(source: Any, checked: bool = True, **settings: Any) -> Plan:
    """The plan that a `Plan` or a source for `read` holds. If `checked`, a plan that breaks a rule is refused."""
    loaded = source if isinstance(source, Problem | Plan) else read(source, **settings)
    if isinstance(loaded, Problem):
        raise InputError(f"{source!s:.200}: is a problem, not a plan; make a plan from it with `cirp plan`")
    return require_valid(loaded) if checked else loaded


def as_start(source: Any, problem: Problem) -> Plan:
    """An initial solution for `problem`, with the routes of a plan or of a research file's solution.

    The routes may have been made for another problem, so the result need not be feasible.
    """
    if isinstance(source, str | Path):
        suffix = inner_name(source).suffix.lower()
        if suffix != ".json" and Path(source).is_file():
            content, name, _ = unpacked(source, MAX_JSON_BYTES)
            if is_solution(content, suffix):
                return read_solution(decode(content, name), name, problem)
    plan = as_plan(source, checked=False)
    routes = (_on_same_weekdays(route, plan.problem.calendar, problem.calendar) for route in plan.routes)
    return Plan(problem, tuple(routes))


def _on_same_weekdays(route: Route, old: Calendar | None, new: Calendar | None) -> Route:
    """The route with its days renumbered from the `old` calendar to the `new` one, or unchanged if they cannot be.

    Only the days of a calendar's week are counted. So a Tuesday gets another number once Saturdays are open, or once
    day 0 has moved. If both calendars have dates, the route keeps its dates as well as its weekdays.
    """
    if old is None or new is None:
        return route
    if not 0 <= route.offset <= route.days[-1] < route.cycle:
        return route
    if old.week != new.week and route.cycle % len(old.week) != 0:
        return route
    if any(old.weekday(day) not in new.week for day in route.days):
        return route

    cycle = route.cycle * len(new.week) // len(old.week)
    dates = [old.date_of(day) for day in route.days]
    if new.start and all(dates):
        offsets = [new.day_of(date) % cycle for date in dates if date]
    else:
        offsets = []
        for day in route.days:
            whole_weeks = day // len(old.week)
            offsets.append(whole_weeks * len(new.week) + new.week.index(old.weekday(day)))
    return replace(route, cycle=cycle, offsets=tuple(offsets))
