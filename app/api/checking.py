"""`cirp.check`: the rules that a plan breaks."""

from typing import Any

from cirp.files.sources import as_plan
from cirp.model.rules.checker import violations
from cirp.model.rules.retailer_rules import Violation


def check(plan: Any) -> list[Violation]:
    """Check a plan against every rule of its problem.

    The checker has its own arithmetic, independent of the searches. It does not redo the proof of a plan's bound.

    Parameters
    ----------
    plan
        A `Plan`, or the path or dict of a plan file.

    Returns
    -------
    list of Violation
        The rules that the plan breaks, each with its ``kind`` and a ``message``. It is empty for a valid plan.

    Raises
    ------
    InputError
        If the source cannot be read, or holds a problem and not a plan.

    Examples
    --------
    A truck of 100 units can bring 10 days of this retailer's demand, but not 20.

    >>> import cirp
    >>> retailers = [{"id": "A", "x": 30, "y": 40, "demand": 6}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> cirp.check(cirp.Plan(problem, [cirp.Route(["A"], cycle=10)]))
    []
    >>> [violation.kind for violation in cirp.check(cirp.Plan(problem, [cirp.Route(["A"], cycle=20)]))]
    ['capacity']
    """
    return violations(as_plan(plan, checked=False))
