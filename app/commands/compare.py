"""`cirp compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import progress_bar, show, show_json, tell
from cirp.files.tables.sheets import require_table_output, write_frame
from cirp.reports.comparison_tables import comparison_notes, comparison_tables
from cirp.reports.tables import counted
from cirp.runtime.frames import records


def compare(
    problems: Annotated[list[Path], typer.Argument(metavar="PROBLEM...", help="Problem or plan files.")],
    output: Annotated[Path | None, typer.Option("--output", "--csv", "-o", help="The table, as .csv or .xlsx.")] = None,
    method: Annotated[str, typer.Option(metavar="two-phase|hybrid", help="The heuristic for the whole.")] = "two-phase",
    iterations: Annotated[int | None, typer.Option(help="Search steps of each heuristic.")] = None,
    seconds: Annotated[float, typer.Option(help="Time limit of each exact solve, from the heuristic's plan.")] = 60,
    seed: options.Seed = 0,
    solver: options.Solver = "highs",
    nights: Annotated[
        int, typer.Option(help="Also compare the policies on so many nights with givers and takers.")
    ] = 0,
    objective: options.Objective = None,
    json: options.Json = False,
) -> None:
    """Measure the heuristic against exact models, phase by phase."""
    from cirp.api.comparing import InterruptedComparison, named

    if output is not None:
        require_table_output(output)
    loaded = [named(path) for path in problems]
    try:
        with progress_bar("Comparing") as progress:
            frame = cirp.compare(
                *loaded,
                method=method,
                iterations=iterations,
                seconds=seconds,
                seed=seed,
                solver=solver,
                nights=nights,
                objective=objective,
                progress=progress,
            )
    except InterruptedComparison as stopped:
        if len(stopped.rows):
            # A part of a table does not outdate a whole one.
            _finish(stopped.rows, output, json, backup=True)
        saved = f", and saved to {output}" if output and len(stopped.rows) else ""
        tell(f"Finished {counted(len(stopped.rows), 'row')}{saved}.")
        raise typer.Exit(130) from None
    _finish(frame, output, json)


def _finish(frame: Any, output: Path | None, json: bool, backup: bool | None = None) -> None:
    if output is not None:
        write_frame(output, frame, backup=backup)
    if json:
        show_json({"rows": records(frame)})
    else:
        show(*comparison_tables(frame), *comparison_notes(frame))
