"""The command `cirp check`."""

from typing import TYPE_CHECKING, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import EXIT_NO_VALID_PLAN, show, show_json

if TYPE_CHECKING:
    from cirp.model.rules.retailer_rules import Violation


def check(plan: options.PlanFile, json: options.Json = False) -> None:
    """Check a plan against every rule of its problem."""
    from cirp.files.sources import as_plan
    from cirp.reports.plan_summary import headline

    loaded = as_plan(plan, checked=False)
    violations = cirp.check(loaded)
    if json:
        show_json(_json_document(loaded, violations))
    elif violations:
        show(f"{plan} is invalid:")
        show(*(f"  {violation}" for violation in violations))
    else:
        show(f"{plan} is valid: {headline(loaded)}.")
    if violations:
        raise typer.Exit(EXIT_NO_VALID_PLAN)


def _json_document(plan: "cirp.Plan", violations: "list[Violation]") -> dict[str, Any]:
    document: dict[str, Any] = {
        "valid": not violations,
        "violations": [violation._asdict() for violation in violations],
    }
    if not violations:
        document["cost"] = plan.cost._asdict()
        document["vehicles"] = plan.vehicles
        if plan.problem.vehicle_types:
            document["vehicles_by_type"] = plan.vehicles_by_type
    return document
