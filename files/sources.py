"""Whatever a user may hand over as a problem or a plan: which reader it goes to."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cirp.files.documents import read_document
from cirp.files.instances import read_irp, read_vrplib
from cirp.files.plans import is_plan, plan_from
from cirp.files.problems import resolve
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.rules.checker import require_valid
from cirp.runtime.errors import InputError

_TABLE = re.compile(r".*\.(csv|tsv|txt|tab|ods|xls[xm]?(#.+)?)", re.IGNORECASE | re.DOTALL)


def read(source: Any, /, *, round_distances: bool = True, **settings: Any) -> Problem | Plan:
    """Read a problem, or a plan if that is what the source holds.

    `source` is the path of a JSON, TOML, VRPLIB, IRP, CSV or xlsx file, a dict with the keys of a problem file,
    or a DataFrame of retailers. `settings` are such keys too, and override the source:
    `read("stores.csv", depot="DC", fleet={"capacity": 26})`. `round_distances` applies to VRPLIB and IRP files.
    """
    name, folder = "problem", Path()
    if isinstance(source, Mapping):
        document = source
    elif hasattr(source, "itertuples"):
        document = {"retailers": source}
    elif isinstance(source, str | Path):
        path = Path(source)
        name, folder = str(path), path.parent
        if _TABLE.fullmatch(path.name):
            document = {"name": path.name.rsplit("#", 1)[0].rsplit(".", 1)[0], "retailers": path}
        elif reader := {".vrp": read_vrplib, ".dat": read_irp}.get(path.suffix.lower()):
            document = reader(path, round_distances)
        else:
            document = read_document(path)
    else:
        raise InputError(f"cannot read {source!r:.60}; give a path, a dict or a DataFrame")
    return (plan_from if is_plan(document) else resolve)(document, name, folder, settings)


def as_problem(source: Any, **settings: Any) -> Problem:
    """A problem, the problem of a plan, or either of them read from a source."""
    found = source if isinstance(source, Problem | Plan) else read(source, **settings)
    return found.problem if isinstance(found, Plan) else found


def as_plan(source: Any, checked: bool = True, **settings: Any) -> Plan:
    found = source if isinstance(source, Problem | Plan) else read(source, **settings)
    if isinstance(found, Problem):
        raise InputError(f"{source!s:.200}: is a problem, not a plan; make a plan from it with `cirp plan`")
    return require_valid(found) if checked else found
