"""`cirp.study`: run the cells that are not on disk yet, then write the tables."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cirp.files.disk import make_folder, replacing, require_folder, write_text
from cirp.files.documents import read_document
from cirp.files.tables.sheets import write_frame
from cirp.reports.markup import latex, markdown
from cirp.reports.tables import frame_table
from cirp.runtime.notices import warn
from cirp.runtime.progress import Progress
from cirp.runtime.validation import require_whole
from cirp.studies.design import cells
from cirp.studies.execution import Rows, run_locally, run_on_cluster
from cirp.studies.summary import summarise

_TABLES = ("results.csv", "summary.csv", "summary.md", "summary.tex")


class Study(NamedTuple):
    results: pd.DataFrame
    summary: pd.DataFrame
    folder: Path
    computed: int
    reused: int
    failed: int


def study(
    design: str | Path | Mapping[str, Any],
    *,
    output: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run the factorial experiment of a study file, or of a dict with its keys.

    Each finished cell is saved in `output` at once, under a digest of its problem, settings and package
    versions, so a second call computes only what is missing. `scheduler` is the address of a Dask cluster.
    """
    require_whole("jobs", 1 if jobs is None else jobs, most=1024)
    path = Path("study") if isinstance(design, Mapping) else Path(design)
    document = design if isinstance(design, Mapping) else read_document(path)
    folder = Path(output or path.with_name(f"{path.stem}-results"))
    require_folder(folder, _TABLES)
    require_folder(folder / "cells")
    wanted = cells(document, str(path), path.parent)
    make_folder(folder / "cells")

    done = {cell.key: rows for cell in wanted if (rows := _saved(folder, cell.key))}
    missing = [cell for cell in wanted if cell.key not in done or (retry_failed and _failed(done[cell.key]))]
    if missing:
        finished = run_on_cluster(missing, scheduler) if scheduler else run_locally(missing, jobs)
        for count, (key, rows) in enumerate(finished, len(wanted) - len(missing) + 1):
            with replacing(folder / "cells" / f"{key}.json", backup=False) as scratch:
                scratch.write_text(json.dumps(rows), encoding="ascii")
            done[key] = rows
            if progress is not None:
                progress(count / len(wanted), f"{count} of {len(wanted)} cells")

    results = _tidy([row for cell in wanted for row in done[cell.key]])
    summary = summarise(results, list(wanted[0].parameters))
    write_frame(folder / "results.csv", results)
    write_frame(folder / "summary.csv", summary)
    write_text(folder / "summary.md", markdown(frame_table("", summary)))
    write_text(folder / "summary.tex", latex(frame_table("", summary)))
    if failures := [rows[0] for rows in done.values() if _failed(rows)]:
        warn(
            f"{len(failures)} of {len(wanted)} cells failed; see the error column. In {failures[0]['problem']}: "
            f"{failures[0]['error']}"
        )
    return Study(results, summary, folder, len(missing), len(wanted) - len(missing), len(failures))


def _saved(folder: Path, key: str) -> Rows | None:
    """A cell's rows; None if its file is absent or damaged, so that it is computed again."""
    try:
        rows = json.loads((folder / "cells" / f"{key}.json").read_bytes())
        return rows if all(row["cell"] == key and row["status"] for row in rows) else None
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _failed(rows: Rows) -> bool:
    return rows[0]["status"] == "failed"


def _tidy(rows: Rows) -> pd.DataFrame:
    """The same columns in the same order, whichever cells failed."""
    others = (key for row in rows for key in row if key != "error")  # cells may differ in types and objective
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*max(rows, key=len), *others, "error"])))
