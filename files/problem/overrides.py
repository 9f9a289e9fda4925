"""Building a problem from the keys of a file (the document) and the caller's settings (the overrides)."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from cirp.files.problem.builder import ProblemBuilder
from cirp.files.problem.sections import given_values
from cirp.files.problem.weeks import warn_of_kept_cycles
from cirp.files.readers.history import History
from cirp.files.readers.outliers import warn_of_outliers, warn_of_oversize_retailers
from cirp.files.readers.roads.matrices import MATRIX_UNITS
from cirp.files.tables.settings import SELECTION_KEYS
from cirp.model.problem import Problem
from cirp.model.routing import FIXED_ROUTING
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn

# An override of one of these sections is merged into it key by key. Any other override replaces the whole value.
_MERGED_SECTIONS = ("fleet", "calendar", "stock", "redistribution", "defaults", "columns", "tables")
_DEPOT_KEYS = ("depot", "depots")
# These keys change how a plan is run or read, and neither where its sites are nor what its trucks hold.
_KEYS_OF_OPERATION = {"name", "stock", "redistribution", "defaults", "columns", "tables"}


def build_problem(
    document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any], *, is_planned: bool = False
) -> Problem:
    """The problem that a document describes, once the overrides are applied.

    `name` is what messages call the document. Relative paths in the document start from `folder`, and those in the
    overrides start from the working folder. A problem that `is_planned` comes from a saved plan. Warnings about its
    sites and quantities were given when it was first read, so they are repeated only if an override bears on them.
    """
    problem, _ = build_problem_with_history(document, name, folder, overrides, is_planned=is_planned)
    return problem


def build_problem_with_history(
    document: Mapping[str, Any],
    name: str,
    folder: Path,
    overrides: Mapping[str, Any],
    split: date | None = None,
    *,
    is_planned: bool = False,
) -> tuple[Problem, History | None]:
    """The result of `build_problem`, and the problem's whole table of sales if it has one.

    If `split` is given, the problem's demand is estimated only from the sales before that date.
    """
    values = _merge(_with_selection_in_tables(document, name), folder, _with_selection_in_tables(overrides, name))
    builder = ProblemBuilder(values, name, split)
    problem = builder.build()

    if not is_planned or overrides.keys() - _KEYS_OF_OPERATION:
        warn_of_outliers(problem, name)
        warn_of_oversize_retailers(problem, name)
    explicit_fields = builder.faults.explicit_fields
    for field in given_values(overrides.get("defaults")):
        if explicit_fields and all(field in fields for fields in explicit_fields):
            warn(f"{name}: every retailer has its own {field}, so the one that was given for the others has no effect.")
    chose_cycles_with_calendar = "calendar" in overrides and "cycles" in overrides
    if document.get("calendar") is None and not chose_cycles_with_calendar:
        warn_of_kept_cycles(problem, name)
    return problem, builder.whole_history


def _with_selection_in_tables(values: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """The values with any of `since`, `until` and `where` moved from the top level into the section `tables`."""
    selection = {key: values[key] for key in SELECTION_KEYS if key in values}
    if not selection:
        return values
    others = {key: value for key, value in values.items() if key not in selection}
    tables = values.get("tables") or {}
    if not isinstance(tables, Mapping):  # the builder reports this
        return others
    for key, value in given_values(selection).items():
        if tables.get(key) not in (None, value):
            raise InputError(f"{name}: {key} and tables.{key} differ; keep one")
    return {**others, "tables": {**selection, **tables, **given_values(selection)}}


def _merge(document: Mapping[str, Any], folder: Path, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the document with the overrides applied. A key whose value is None is left out."""
    values = {key: _with_paths_from(folder, key, value) for key, value in document.items()}
    if any(overrides.get(key) is not None for key in _DEPOT_KEYS):  # either key replaces the other
        values = {key: value for key, value in values.items() if key not in _DEPOT_KEYS}
    if overrides.get("routing") == "fixed":
        values |= FIXED_ROUTING
    for key, override in overrides.items():
        if key in _MERGED_SECTIONS and isinstance(override, Mapping) and isinstance(values.get(key), Mapping):
            values[key] = {**values[key], **override}
        else:
            values[key] = override
    return given_values(values)


def _with_paths_from(folder: Path, key: str, value: Any) -> Any:
    """The value of a key, with the path of any table in it made to start from `folder`."""
    if key in MATRIX_UNITS and isinstance(value, Mapping) and "file" in value:
        return {**value, "file": _with_paths_from(folder, key, value["file"])}
    if key in ("retailers", "vehicle_types", "history", *MATRIX_UNITS) and isinstance(value, str):
        return folder / value.replace("\\", "/")
    return value
