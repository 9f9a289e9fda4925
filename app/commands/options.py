"""Options that several commands take, and how their text becomes settings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cirp.runtime.errors import InputError

ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM", help="A JSON, TOML, CSV, Excel, .vrp or .dat file.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, from cirp plan.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.")]
Seconds = Annotated[float | None, typer.Option(help="Time limit.")]
Iterations = Annotated[int | None, typer.Option(help="Search steps per job; unlike seconds, reproducible.")]
Jobs = Annotated[int, typer.Option(help="Searches that run side by side.")]
Objective = Annotated[
    str | None, typer.Option(metavar="steady|expected", help="Plan for mean demand, or for random demand.")
]
Solver = Annotated[str, typer.Option(help="The MIP solver: highs, or any that Pyomo finds installed.")]
Depot = Annotated[str | None, typer.Option(metavar="ID", help="The id of the depot's row in the table.")]
Capacity = Annotated[float | None, typer.Option(help="What a truck holds, in the units of demand.")]
Cycles = Annotated[
    str | None, typer.Option(metavar="LIST", help="Allowed cycles, such as 1,2,4 or 1-28; none for the default.")
]
Week = Annotated[str | None, typer.Option(metavar="DAYS", help="The days on which retailers sell, such as Mon-Sat.")]
DrivingDays = Annotated[str | None, typer.Option(metavar="DAYS", help="The days on which trucks run, such as Mon-Fri.")]


def given(**values: Any) -> dict[str, Any]:
    """Only the options that were set."""
    return {key: value for key, value in values.items() if value is not None and value != {}}


def parse_columns(pairs: list[str] | None) -> dict[str, list[str]]:
    """A field that is given twice has one header in one table, and the other in another."""
    columns: dict[str, list[str]] = {}
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--column is {pair!r}; write the field and its header, as in --column id=Store")
        field, _, header = pair.partition("=")
        columns.setdefault(field.strip(), []).insert(0, header)
    return columns


def parse_cycles(text: str | None) -> list[int] | None:
    if text is None or text.casefold() == "none":
        return None
    try:
        ranges = [[int(end) for end in part.replace("..", "-").split("-", 1)] for part in text.split(",")]
        if all(1 <= ends[0] <= ends[-1] <= 366 for ends in ranges):
            return [cycle for ends in ranges for cycle in range(ends[0], ends[-1] + 1)]
    except ValueError:
        pass
    raise InputError(f"--cycles is {text!r}; give days from 1 to 366, as in 1,2,4 or 1-28")
