"""`cirp simulate`, `cirp redistribute` and `cirp report`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import flags, options
from cirp.commands.options import given
from cirp.commands.output import alone_path, progress_bar, show, show_json, show_saved
from cirp.files.disk import make_folder
from cirp.files.tables.sheets import require_table_output, write_frame
from cirp.runtime.errors import CirpError, InputError

Policies = Annotated[
    list[str] | None,
    typer.Option(
        metavar="P", help="none, prorata, lp, value, value-exact or optimal; repeatable.  [default: the first four]"
    ),
]
Days = Annotated[int | None, typer.Option(help="Days in each run.")]
Runs = Annotated[int | None, typer.Option(help="Independent runs.")]
FillRate = Annotated[
    str | None,
    typer.Option(
        metavar="F|best",
        help="Stock for this fill rate, or tuned for each policy, in place of any levels.",
    ),
]
Replay = Annotated[Path | None, typer.Option(metavar="HISTORY", help="Use this table of real daily demand.")]
_TRACES = ("daily", "stock", "transfers")


@flags.with_flags("reading", flags.table_flags, flags.history_flags)
@flags.with_flags("overrides", flags.night_flags)
def simulate(
    plan: options.PlanFile,
    policy: Policies = None,
    days: Days = None,
    runs: Runs = None,
    seed: options.Seed = 0,
    fill_rate: FillRate = None,
    replay: Replay = None,
    jobs: Annotated[int | None, typer.Option(help="Processes; the result is the same.  [default: all cores]")] = None,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write daily.csv, and the first run's stock.csv and transfers.csv."),
    ] = None,
    json: options.Json = False,
    *,
    overrides: flags.Settings,
    reading: flags.Settings,
) -> None:
    """Compare redistribution policies under random demand, by default over 30 runs of 360 days."""
    from cirp.reports import simulation_tables

    loaded = _load(plan, overrides)
    if trace is not None:
        make_folder(trace)
        for name in _TRACES:
            require_table_output(trace / f"{name}.csv")
    settings = given(policies=policy, days=days, runs=runs, fill_rate=_fill_rate(fill_rate), replay=replay)
    settings |= reading
    with progress_bar("Simulating") as progress:
        result = cirp.simulate(loaded, seed=seed, jobs=jobs, trace=trace is not None, progress=progress, **settings)
    result = replace(result, alone=_made_alone(plan, loaded))
    if trace is not None:
        for name in _TRACES:
            write_frame(trace / f"{name}.csv", getattr(result, name)())
    if json:
        show_json(result.to_dict())
    else:
        show(*simulation_tables.policy_tables(result), "", result.verdict, *simulation_tables.advice(result))


@flags.with_flags("reading", flags.table_flags)
@flags.with_flags("overrides", flags.night_flags)
def redistribute(
    plan: options.PlanFile,
    stock: Annotated[Path, typer.Option(metavar="TABLE", help="Each retailer's id and stock tonight.")],
    day: Annotated[
        str | None,
        typer.Option(
            metavar="N|DATE|WEEKDAY", help="The day that has just ended; a closed date stands for the open one before."
        ),
    ] = None,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="The same, by its date.")] = None,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="P", help="none, prorata, lp, value, value-exact or optimal.  [default: the plan's, or value]"
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The driver's sheet, as .csv or .xlsx.")] = None,
    fill_rate: Annotated[
        float | None, typer.Option(help="Deliveries stock for this fill rate, in place of any levels; for value.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Time limit of value-exact.  [default: 60]")] = None,
    solver: options.Solver = "highs",
    json: options.Json = False,
    *,
    overrides: flags.Settings,
    reading: flags.Settings,
) -> None:
    """Decide tonight's transfers and van tours."""
    from cirp.files.tables.dates import parse_date
    from cirp.reports import night_tables

    if (day is None) == (date is None):
        raise InputError("say which day has just ended; give either --day or --date")
    loaded = _load(plan, overrides)
    if output is not None:
        require_table_output(output)
    result = cirp.redistribute(
        loaded,
        stock,
        parse_date(date, "--date") if day is None else day,
        policy=policy,
        fill_rate=fill_rate,
        solver=solver,
        **given(seconds=seconds),
        **reading,
    )
    if output is not None:
        write_frame(output, result.stops)
    if json:
        show_json(result.to_dict())
    else:
        show(*night_tables.night_tables(result), "", *night_tables.night_summary(result))


@flags.with_flags("reading", flags.table_flags, flags.history_flags)
@flags.with_flags("overrides", flags.night_flags)
def report(
    plan: options.PlanFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file.")] = Path("report.html"),
    policy: Policies = None,
    days: Days = None,
    runs: Runs = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random demand.")] = None,
    fill_rate: FillRate = None,
    replay: Replay = None,
    no_simulation: Annotated[
        bool, typer.Option("--no-simulation", help="Show the plan alone; a steady one as if demand were steady.")
    ] = False,
    json: options.Json = False,
    *,
    overrides: flags.Settings,
    reading: flags.Settings,
) -> None:
    """Write one HTML page with the plan and, if it can be simulated, the policies."""
    from cirp.api.reporting import require_page_path, simulation_for

    loaded = _load(plan, overrides)
    require_page_path(output)
    settings = given(policies=policy, days=days, runs=runs, seed=seed, fill_rate=_fill_rate(fill_rate), replay=replay)
    with progress_bar("Simulating") as progress:
        simulation = None if no_simulation else simulation_for(loaded, progress, settings and settings | reading)
        simulation = simulation and replace(simulation, alone=_made_alone(plan, loaded))
        cirp.report(loaded, output, simulation=simulation or not no_simulation)
    show_saved(output, json)


def _load(plan: Path, overrides: flags.Settings) -> "cirp.Plan":
    from cirp.files.sources import as_plan

    return as_plan(plan, **overrides)


def _made_alone(path: Path, plan: "cirp.Plan") -> "cirp.Plan | None":
    """The plan without sharing that `cirp sharing` saved beside this one. It is the fair rival."""
    other = alone_path(path)
    if plan.expected and plan.shares and other.is_file():
        with suppress(CirpError):
            alone = _load(other, {})
            if alone.problem == plan.problem and alone.expected and not alone.shares:
                return alone
    return None


def _fill_rate(text: str | None) -> float | str | None:
    """A number if it is one; `cirp.simulate` judges the rest."""
    try:
        return text and float(text)
    except ValueError:
        return text
