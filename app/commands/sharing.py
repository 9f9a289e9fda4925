"""`cirp sharing`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.flags import with_problem_flags
from cirp.commands.output import alone_path, default_output, progress_bar, saving_on_interrupt, show, show_json, tell
from cirp.files.disk import require_writable


@with_problem_flags
def sharing(
    problem: options.ProblemFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The plan with sharing; the other goes beside it.  [default: NAME.shared.plan.json]"
        ),
    ] = None,
    policy: Annotated[str, typer.Option(metavar="P", help="prorata, lp, value or value-exact.")] = "value",
    seconds: options.Seconds = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 2,
    json: options.Json = False,
    *,
    settings: dict[str, Any],
) -> None:
    """Does sharing stock pay? The best plan with it against the best plan without."""
    from cirp.api.writing import json_path
    from cirp.files.sources import as_problem
    from cirp.reports.expected_tables import sharing_table
    from cirp.reports.plan_tables import unsized_fleet

    loaded = as_problem(problem, **settings)
    shared = json_path(output or default_output(problem, ".shared.plan.json"))
    require_writable(shared)
    alone = alone_path(shared)
    require_writable(alone)
    with saving_on_interrupt(shared), progress_bar("Planning") as progress:
        result = cirp.sharing(
            loaded, policy=policy, seconds=seconds, iterations=iterations, seed=seed, jobs=jobs, progress=progress
        )
    cirp.write(result.shared, shared)
    cirp.write(result.alone, alone)
    if json:
        show_json({**result.to_dict(), "files": {"shared": str(shared), "alone": str(alone)}})
    else:
        show(sharing_table(result), "", result.verdict)
        show(f"Saved the plan with sharing to {shared}, and the plan without it to {alone}")
    if warning := unsized_fleet(result.shared):
        tell(warning)
