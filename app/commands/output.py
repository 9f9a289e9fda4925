"""Printing and the progress bar. Imports here must stay light."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cirp.reports.tables import TextTable
from cirp.runtime.progress import Progress


def show(*parts: str | TextTable) -> None:
    """Print sentences and tables on stdout."""
    from cirp.reports.terminal import console, drawn, plain

    screen = console()
    for part in parts:
        if isinstance(part, str):
            screen.print(plain(part), soft_wrap=True)
        else:
            screen.line()
            screen.print(plain(part.title), style="bold")
            screen.print(drawn(part))


def show_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def tell(message: str) -> None:
    """Print progress, a warning or an error on stderr."""
    from cirp.reports.terminal import console, plain

    console(stderr=True).print(plain(message), soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on stderr that vanishes when done, and stays away where stderr is not a terminal."""
    from rich import progress

    from cirp.reports.terminal import console

    screen = console(stderr=True)
    with progress.Progress(
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=screen,
        transient=True,
        redirect_stdout=False,
        disable=not screen.is_terminal,
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda done, note: bar.update(task, completed=done, description=note)


def show_saved(path: Path, as_json: bool) -> None:
    if as_json:
        show_json({"file": str(path)})
    else:
        show(f"Saved to {path}")
