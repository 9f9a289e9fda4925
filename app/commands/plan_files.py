"""Saved plans, and the pair of plan files that `cirp sharing` writes side by side."""

from pathlib import Path
from typing import Any

import cirp
from cirp.runtime.errors import CirpError


def load_plan(path: Path, overrides: dict[str, Any]) -> "cirp.Plan":
    """Read and check a plan file, with some keys of its problem overridden."""
    from cirp.files.sources import as_plan

    return as_plan(path, **overrides)


def path_without_sharing(path_with_sharing: Path) -> Path:
    """The path of the plan without sharing that belongs to a plan with sharing.

    >>> path_without_sharing(Path("stores.shared.plan.json")).name
    'stores.alone.plan.json'
    """
    name = path_with_sharing.stem.removesuffix(".plan").removesuffix(".shared")
    return path_with_sharing.with_name(f"{name}.alone.plan.json")


def saved_plan_without_sharing(path: Path, plan: "cirp.Plan") -> "cirp.Plan | None":
    """The plan without sharing that `cirp sharing` saved beside the `plan` at `path`, if it is there and still applies.

    It is the fair benchmark for the plan with sharing.
    """
    other_path = path_without_sharing(path)
    if not (plan.expected and plan.shares and other_path.is_file()):
        return None
    try:
        other = load_plan(other_path, {})
    except CirpError:
        return None
    if other.problem == plan.problem and other.expected and not other.shares:
        return other
    return None
