"""Whether a new output makes the file in its place worthless, so that the file needs no backup.

- A file that is empty, or equal to the new one, is outdated.
- A plan is outdated by a plan for the same problem that costs no more, has no weaker lower bound, and is proven
  optimal if the old one was. Plans with an expected cost are judged by that cost, under the same policy. A plan that
  was edited is outdated only by one with the same routes and levels.
- A problem is never outdated.
- Any other file is outdated if cirp wrote it, nobody has changed it since, and the new one is complete.
"""

import json
from pathlib import Path
from typing import Any

from cirp.runtime.backups import is_unchanged_output, same_content

_MOST_BYTES = 200 * 2**20  # two larger documents might not fit in memory
_ROUNDING_ERROR = 1e-9  # relative
# The keys of a plan file in which a better plan may differ from the one that it replaces.
_KEYS_OF_RESULTS = {
    "format",
    "routes",
    "cost",
    "period_cost",
    "vehicles",
    "status",
    "bound",
    "proof_for",
    "levels",
    "expected",
    "estimate",
    "sensitivity",
    "sharing_comparison",
    "expected_for",
}


def is_outdated(old: Path, new: Path, kind: str) -> bool:
    """Whether `old` may go without a backup. In doubt it may not, since a needless backup is the smaller harm."""
    if old.stat().st_size == 0 or same_content(old, new):
        return True
    untouched = is_unchanged_output(old, kind)
    try:
        before = _document(old)
        if "routes" in before:
            return _is_dominated(before, _document(new), untouched)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        return False
    # A problem is somebody's data, whoever wrote the file.
    return untouched and "retailers" not in before


def _document(path: Path) -> dict[str, Any]:
    """The file's JSON object, or an empty one if it holds anything else."""
    with path.open("rb") as file:
        if file.read(1) != b"{":
            return {}
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError("too large to compare")
    return dict(json.loads(path.read_bytes()))


def _is_dominated(old: dict[str, Any], new: dict[str, Any], untouched: bool) -> bool:
    """Whether the new plan is for the same problem and is no worse in its cost, its bound and its status."""
    must_agree = {"problem"} | (old.keys() - _KEYS_OF_RESULTS)
    if any(old[key] != new[key] for key in must_agree):
        return False
    # What an edited plan says of its cost cannot be trusted.
    if not untouched and (old["routes"], old.get("levels")) != (new["routes"], new.get("levels")):
        return False
    if old.get("status") == "optimal" and new["status"] != "optimal":
        return False
    return _at_most(old.get("bound") or 0, new["bound"] or 0) and _is_no_dearer(old, new)


def _is_no_dearer(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Whether the new plan costs no more. A plan for random demand is judged by its expected cost under one policy."""
    if old.get("expected"):
        same_policy = old["expected"]["policy"] == new["expected"]["policy"]
        keeps_bound = _at_most(_bound_of_estimate(old), _bound_of_estimate(new))
        return same_policy and keeps_bound and _at_most(new["expected"]["total"], old["expected"]["total"])
    keeps_levels = old.get("levels") in (None, new.get("levels"))
    return keeps_levels and _at_most(new["cost"]["total"], old["cost"]["total"])


def _bound_of_estimate(plan: dict[str, Any]) -> float:
    return plan.get("estimate", {}).get("bound") or 0


def _at_most(first: float, second: float) -> bool:
    return first <= second + _ROUNDING_ERROR * abs(second)
