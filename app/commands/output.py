"""Printing, the progress bar, and where results are saved. Imports here must stay light."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import typer

import cirp
from cirp.files.disk import was_read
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


def default_output(source: Path, ending: str) -> Path:
    """A name in the current folder that is none of the inputs."""
    from cirp.files.tables.archives import inner_name

    stem = inner_name(source).stem.removesuffix(".plan")
    paths = (Path(f"{stem}{ending}" if number == 1 else f"{stem}-{number}{ending}") for number in count(1))
    return next(path for path in paths if not was_read(path))


def alone_path(shared: Path) -> Path:
    """Where the plan without sharing lies, beside the one with it."""
    return shared.with_name(f"{shared.stem.removesuffix('.plan').removesuffix('.shared')}.alone.plan.json")


@contextmanager
def saving_on_interrupt(path: Path | None, save: Callable[["cirp.Plan", Path], None] | None = None) -> Iterator[None]:
    """After Ctrl-C, save the best plan so far, if there is a place for it."""
    try:
        yield
    except cirp.Interrupted as stopped:
        if stopped.plan is None:
            tell("No plan had been found yet.")
        elif path is not None:
            (save or cirp.write)(stopped.plan, path)
            tell(f"The best plan so far is in {path}.")
        raise typer.Exit(130) from None


def show_saved(path: Path, as_json: bool) -> None:
    if as_json:
        show_json({"file": str(path)})
    else:
        show(f"Saved to {path}")
