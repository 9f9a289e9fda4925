"""`cirp study`."""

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
        Path | None, typer.Option("--output", "-o", help="The folder of results.  [default: STUDY-results]")
    ] = None,
    jobs: Annotated[int | None, typer.Option(help="Local processes.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Run again the cells that failed.")] = False,
    json: options.Json = False,
) -> None:
    """Run a factorial experiment. Run it again to resume."""
    with progress_bar("Study") as progress:
        result = cirp.study(
            file, output=output, jobs=jobs, scheduler=scheduler, retry_failed=retry_failed, progress=progress
        )
    counts = {"computed": result.computed, "reused": result.reused, "failed": result.failed}
    if json:
        show_json({**counts, "folder": str(result.folder), "summary": records(result.summary)})
    else:
        show(frame_table("Cost per day, and paired differences with 95% intervals", result.summary), "")
        show(f"Cells: {', '.join(f'{n} {what}' for what, n in counts.items())}. The tables are in {result.folder}")
