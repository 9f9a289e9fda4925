"""`cirp plan` and `cirp check`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.flags import with_problem_flags
from cirp.commands.options import given
from cirp.commands.output import default_output, progress_bar, saving_on_interrupt, show, show_json, tell
from cirp.files.disk import require_writable


@with_problem_flags
def plan(
    problem: options.ProblemFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The plan file.  [default: NAME.plan.json]")
    ] = None,
    objective: options.Objective = None,
    policy: Annotated[
        str | None, typer.Option(metavar="P", help="Plan for random demand under none, prorata, lp or value.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="hybrid|two-phase|exact")] = "hybrid",
    seconds: options.Seconds = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 2,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan or .sol to improve on.")] = None,
    repair: Annotated[bool, typer.Option("--repair", help="First mend --start for a changed problem.")] = False,
    bound: Annotated[bool, typer.Option("--bound", help="Prove how far above optimal the plan can be.")] = False,
    solver: options.Solver = "highs",
    gap: Annotated[float, typer.Option(help="Relative gap at which the exact method may stop.")] = 0.0,
    json: options.Json = False,
    *,
    settings: dict[str, Any],
) -> None:
    """Design routes, cycles and the fleet schedule. Flags override the problem file."""
    from cirp.api.planning import plan_and_verdict
    from cirp.api.writing import json_path
    from cirp.files.sources import as_problem, as_start
    from cirp.planning.methods import Request

    loaded = as_problem(problem, **settings)
    first = None if start is None else as_start(start, loaded)
    output = json_path(output or default_output(problem, ".plan.json"))
    require_writable(output)
    finish = partial(_finish, json=json, mended=first if repair else None)
    with saving_on_interrupt(output, finish), progress_bar("Planning") as progress:
        request = Request(method, seconds, iterations, seed, jobs, None, bound, solver, gap, progress)
        result, verdict = plan_and_verdict(loaded, request, first, repair, objective, policy)
    finish(result, output, verdict=verdict)


def _finish(result: "cirp.Plan", output: Path, json: bool, mended: "cirp.Plan | None", verdict: str = "") -> None:
    from cirp.reports import plan_tables

    cirp.write(result, output)
    changes = None if mended is None else plan_tables.changes(result, mended)
    if json:
        show_json(result.to_dict() | given(changes=changes))
    else:
        _show_plan(result, changes)
        show(*filter(None, [*_summary(result), verdict]), f"Saved to {output}")
    if warning := plan_tables.unsized_fleet(result):
        tell(warning)


def _show_plan(result: "cirp.Plan", changes: list[dict[str, str | None]] | None) -> None:
    from cirp.reports import expected_tables, plan_tables

    costs = expected_tables.expected_table(result.expected) if result.expected else plan_tables.cost_table(result)
    show(plan_tables.route_table(result), plan_tables.vehicle_table(result), costs)
    show(*([plan_tables.change_table(changes)] if changes else []), "")
    if changes is not None:
        show(plan_tables.change_summary(changes))


def _summary(result: "cirp.Plan") -> list[str]:
    from cirp.reports import expected_tables, plan_tables

    headline, quality = f"{result.problem.name or 'Plan'}: {plan_tables.headline(result)}.", plan_tables.quality(result)
    if result.expected is not None:
        return [headline, expected_tables.expectation(result), quality]
    if not expected_tables.demand_varies(result):
        return [f"{headline} {quality}"]
    from cirp.simulation.unpriced import quick_forecast

    return [f"{headline} {quality}", expected_tables.steady_caveat(result, quick_forecast(result))]


def check(plan: options.PlanFile, json: options.Json = False) -> None:
    """Check a plan against every rule of its problem."""
    from cirp.files.sources import as_plan
    from cirp.reports import plan_tables

    loaded = as_plan(plan, checked=False)
    found = cirp.check(loaded)
    if json:
        figures: dict[str, Any] = {} if found else {"cost": loaded.cost._asdict(), "vehicles": loaded.vehicles}
        if not found and loaded.problem.vehicle_types:
            figures["vehicles_by_type"] = loaded.vehicles_by_type
        show_json({"valid": not found, "violations": [violation._asdict() for violation in found], **figures})
    elif found:
        show(f"{plan} is invalid:", *(f"  {violation}" for violation in found))
    else:
        show(f"{plan} is valid: {plan_tables.headline(loaded)}.")
    raise typer.Exit(1 if found else 0)
