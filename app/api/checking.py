"""`cirp.check`."""

from typing import Any

from cirp.files.sources import as_plan
from cirp.model.rules.checker import Violation, violations


def check(plan: Any) -> list[Violation]:
    """Every rule that a plan, or a plan file, breaks. The list is empty for a valid plan."""
    return violations(as_plan(plan, checked=False))
