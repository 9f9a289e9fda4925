"""The command `cirp init`."""

from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import flags, options
from cirp.commands.options import given
from cirp.commands.output import show_saved


@flags.with_flags("settings", flags.week_flags, flags.table_flags, flags.history_flags, flags.unit_flags)
def init(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="The retailers, as CSV, TSV or Excel.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The problem file to write.")] = Path("problem.toml"),
    depot: options.Depot = None,
    capacity: options.Capacity = None,
    routing: options.Routing = "periodic",
    history: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Past daily sales. The calendar is taken from them.")
    ] = None,
    distances: Annotated[Path | None, typer.Option(metavar="TABLE", help="A matrix of road distances.")] = None,
    durations: Annotated[Path | None, typer.Option(metavar="TABLE", help="A matrix of driving times.")] = None,
    vehicle_types: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="A table with a row for each type of truck.")
    ] = None,
    json: options.Json = False,
    *,
    settings: flags.Settings,
) -> None:
    """Write a commented problem.toml for a table of retailers."""
    settings |= given(routing=routing, history=history, distances=distances, durations=durations)
    path = cirp.init(table, output, depot=depot, capacity=capacity, vehicle_types=vehicle_types, **settings)
    show_saved(path, json)
