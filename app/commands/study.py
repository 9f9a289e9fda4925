"""The command `cirp study`."""

from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import progress_bar, show, show_json
from cirp.reports.tables import frame_table
from cirp.runtime.frames import records


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The design of the experiment.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder for the results.  [default: STUDY-results]")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(help="The number of local processes.  [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address.")
    ] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Run the cells that failed again.")] = False,
    json: options.Json = False,
) -> None:
    """Run a factorial experiment.

    If it is stopped, run the same command again to resume it.
    """
    with progress_bar("Study") as progress:
        result = cirp.study(
            file, output=output, jobs=jobs, scheduler=scheduler, retry_failed=retry_failed, progress=progress
        )
    cell_counts = {"computed": result.computed, "reused": result.reused, "failed": result.failed}
    if json:
        show_json({**cell_counts, "folder": str(result.folder), "summary": records(result.summary)})
    else:
        counts_text = ", ".join(f"{count} {outcome}" for outcome, count in cell_counts.items())
        show(frame_table("Cost per day, and paired differences with 95% intervals", result.summary), "")
        show(f"Cells: {counts_text}. The tables are in {result.folder}")
