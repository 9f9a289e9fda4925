"""A problem from a file's keys and the settings that override them."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from cirp.files.problem.resolver import Resolver, set_keys
from cirp.files.problem.weeks import warn_of_kept_cycles
from cirp.files.readers.history import History
from cirp.files.readers.outliers import warn_of_outliers
from cirp.files.readers.roads.matrices import MEASURES
from cirp.model.problem import Problem
from cirp.runtime.notices import warn

_SECTIONS = ("fleet", "calendar", "stock", "redistribution", "defaults", "columns", "tables")


def resolve(document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any]) -> Problem:
    """`name` is for messages. The document's paths start from `folder`, and those in `overrides` do not."""
    return resolve_with_history(document, name, folder, overrides)[0]


def resolve_with_history(
    document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any], before: date | None = None
) -> tuple[Problem, History | None]:
    """Also the whole table of sales, if there is one. The problem knows only its part `before` a date."""
    values = {key: _anchored(key, value, folder) for key, value in document.items()}
    for key, value in overrides.items():
        merge = key in _SECTIONS and isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = {**values[key], **value} if merge else value
    resolver = Resolver({key: value for key, value in values.items() if value is not None}, name, before)
    problem = resolver.problem()
    warn_of_outliers(problem, name)
    for field in set_keys(overrides.get("defaults")):
        if resolver.faults.own and all(field in own for own in resolver.faults.own):
            warn(f"{name}: every retailer has its own {field}, so the one that was given for the others has no effect.")
    if document.get("calendar") is None and not {"calendar", "cycles"} <= overrides.keys():
        warn_of_kept_cycles(problem, name)
    return problem, resolver.history


def _anchored(key: str, value: Any, folder: Path) -> Any:
    if key in MEASURES and isinstance(value, Mapping) and "file" in value:
        return {**value, "file": _anchored(key, value["file"], folder)}
    if key in ("retailers", "history", *MEASURES) and isinstance(value, str):
        return folder / value.replace("\\", "/")
    return value
