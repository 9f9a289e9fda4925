"""`cirp backtest`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.flags import with_problem_flags
from cirp.commands.options import given
from cirp.commands.output import default_output, progress_bar, saving_on_interrupt, show, show_json
from cirp.files.disk import replacing, require_writable
from cirp.runtime.errors import InputError


@with_problem_flags
def backtest(
    problem: options.ProblemFile,
    split: Annotated[str, typer.Option(metavar="DATE", help="The first date that the plan does not get to see.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The plot, as .png or .svg.  [default: NAME.backtest.png]")
    ] = None,
    save_plan: Annotated[Path | None, typer.Option(metavar="PLAN", help="Also save the plan.")] = None,
    objective: Annotated[
        str | None, typer.Option(metavar="steady|expected", help="[default: the problem's, or else expected]")
    ] = None,
    policy: Annotated[str, typer.Option(metavar="P", help="none, prorata, lp or value.")] = "none",
    seconds: options.Seconds = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 2,
    json: options.Json = False,
    *,
    settings: dict[str, Any],
) -> None:
    """Plan on the history before a date, replay the rest, and hold the forecast against the outcome."""
    from cirp.api.writing import json_path
    from cirp.reports.backtest_plot import HEIGHT, plot_backtest
    from cirp.reports.canvas import rendered
    from cirp.reports.expected_tables import backtest_table

    output = output or default_output(problem, ".backtest.png")
    if (kind := output.suffix.lower()[1:]) not in ("png", "svg"):
        raise InputError(f"{output}: the plot is a picture; end the name in .png or .svg, and see --save-plan")
    require_writable(output)
    if save_plan is not None:
        require_writable(json_path(save_plan))
        if save_plan.resolve() == output.resolve():
            raise InputError(f"{output}: is named for both the plot and the plan; give --save-plan a .json file")
    effort = given(seconds=seconds, iterations=iterations, seed=seed, jobs=jobs)
    with saving_on_interrupt(save_plan), progress_bar("Planning") as progress:
        result = cirp.backtest(
            problem, split, policy=policy, objective=objective, progress=progress, **effort, **settings
        )
    if save_plan is not None:
        cirp.write(result.plan, save_plan)
    with replacing(output) as scratch:
        scratch.write_bytes(rendered(partial(plot_backtest, result), HEIGHT, kind))
    if json:
        show_json({**result.to_dict(), "files": given(plot=str(output), plan=save_plan and str(save_plan))})
        return
    show(backtest_table(result), "", result.verdict, result.shift.verdict)
    show(f"Saved the plot to {output}" + (f", and the plan to {save_plan}" if save_plan else ""))
