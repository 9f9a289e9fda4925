"""Whether a new output makes the file in its place worthless.

It does if the old file is empty, or equal to the new one. A plan is outdated by one for the same problem that is no
dearer and has all of its proof; plans with `expected` are judged by that, under the same policy. Routes or levels that
were edited are always kept, and so is a problem. Any other output is outdated if cirp wrote it, nobody has changed it,
and the new one is complete.
"""

import json
from pathlib import Path
from typing import Any

from cirp.runtime.backups import is_untouched, same_content

_MOST_BYTES = 200 * 2**20  # two larger documents might not fit in memory
_NOISE = 1e-9  # relative
_RANKED = {"format", "routes", "cost", "vehicles", "status", "bound", "proof_for", "levels", "expected"}
_RANKED |= {"estimate", "expected_for"}


def is_outdated(old: Path, new: Path, kind: str) -> bool:
    """In doubt it is not: a needless backup is the smaller harm."""
    if old.stat().st_size == 0 or same_content(old, new):
        return True
    untouched = is_untouched(old, kind)
    try:
        before = _document(old)
        if "routes" in before:
            return _is_beaten(before, _document(new), untouched)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        return False
    # A problem is somebody's data, whoever wrote the file.
    return untouched and "retailers" not in before


def _document(path: Path) -> dict[str, Any]:
    """The file's JSON object; empty for other content."""
    with path.open("rb") as file:
        if file.read(1) != b"{":
            return {}
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError("too large to compare")
    return dict(json.loads(path.read_bytes()))


def _is_beaten(old: dict[str, Any], new: dict[str, Any], untouched: bool) -> bool:
    """Whether the new plan is for the same problem, is no dearer, and has all of the old one's proof."""
    if any(old[key] != new[key] for key in old.keys() - _RANKED | {"problem"}):
        return False
    # What an edited plan says of its cost cannot be trusted.
    if not untouched and (old["routes"], old.get("levels")) != (new["routes"], new.get("levels")):
        return False
    if old.get("status") == "optimal" and new["status"] != "optimal":
        return False
    return _at_most(old.get("bound") or 0, new["bound"] or 0) and _is_no_dearer(old, new)


def _is_no_dearer(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """A plan for random demand is judged by its expected cost, which holds for one policy."""
    if before := old.get("expected"):
        after = new["expected"]
        bounds = (plan.get("estimate", {}).get("bound") or 0 for plan in (old, new))
        return _at_most(*bounds) and before["policy"] == after["policy"] and _at_most(after["total"], before["total"])
    return old.get("levels") in (None, new.get("levels")) and _at_most(new["cost"]["total"], old["cost"]["total"])


def _at_most(first: float, second: float) -> bool:
    return first <= second + _NOISE * abs(second)
