"""`cirp simulate`, `cirp redistribute` and `cirp report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.options import given
from cirp.commands.output import progress_bar, show, show_json, show_saved
from cirp.files.disk import make_folder
from cirp.files.tables.sheets import require_table_output, write_frame
from cirp.reports import simulation_tables, tables
from cirp.runtime.errors import InputError

Policies = Annotated[
    list[str] | None,
    typer.Option(metavar="P", help="none, prorata, lp or value; repeatable.  [default: all four]"),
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


def simulate(
    plan: options.PlanFile,
    policy: Policies = None,
    days: Days = None,
    runs: Runs = None,
    seed: options.Seed = 0,
    fill_rate: FillRate = None,
    replay: Replay = None,
    jobs: Annotated[int, typer.Option(help="Processes; the result is the same.")] = 1,
    trace: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write daily.csv, stock.csv and transfers.csv.")
    ] = None,
    lost_sale_cost: options.LostSaleCost = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    gaps: options.Gaps = None,
    json: options.Json = False,
) -> None:
    """Compare redistribution policies under random demand, by default over 30 runs of 360 days."""
    loaded = _load(plan, lost_sale_cost)
    if trace is not None:
        make_folder(trace)
        for name in _TRACES:
            require_table_output(trace / f"{name}.csv")
    settings = given(policies=policy, days=days, runs=runs, fill_rate=_fill_rate(fill_rate), replay=replay)
    settings |= options.reading(column, encoding=encoding, decimal=decimal, date_order=date_order, gaps=gaps)
    with progress_bar("Simulating") as progress:
        result = cirp.simulate(loaded, seed=seed, jobs=jobs, trace=trace is not None, progress=progress, **settings)
    if trace is not None:
        for name in _TRACES:
            write_frame(trace / f"{name}.csv", getattr(result, name)())
    if json:
        show_json(result.to_dict())
    else:
        show(*simulation_tables.policy_tables(result), "", result.verdict, *simulation_tables.advice(result))


def redistribute(
    plan: options.PlanFile,
    stock: Annotated[Path, typer.Option(metavar="TABLE", help="Each retailer's id and stock tonight.")],
    day: Annotated[
        str | None,
        typer.Option(metavar="N|DATE|WEEKDAY", help="The day that has just ended; a number counts from day 0."),
    ] = None,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="The same, by its date.")] = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="P", help="none, prorata, lp, value or value-exact.  [default: the plan's, or value]"),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The driver's sheet, as .csv or .xlsx.")] = None,
    fill_rate: Annotated[
        float | None, typer.Option(help="Deliveries stock for this fill rate, in place of any levels; for value.")
    ] = None,
    lost_sale_cost: options.LostSaleCost = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    json: options.Json = False,
) -> None:
    """Decide tonight's transfers and van tours."""
    from cirp.files.tables.dates import parse_date
    from cirp.model.wording import day_text

    if (day is None) == (date is None):
        raise InputError("say which day has just ended; give either --day or --date")
    loaded, settings = _load(plan, lost_sale_cost), options.reading(column, encoding=encoding, decimal=decimal)
    if output is not None:
        require_table_output(output)
    result = cirp.redistribute(
        loaded,
        stock,
        parse_date(date, "--date") if day is None else day,
        policy=policy,
        fill_rate=fill_rate,
        **settings,
    )
    if output is not None:
        write_frame(output, result.stops)
    if json:
        show_json(result.to_dict())
        return
    moves = f"{tables.counted(len(result.transfers), 'transfer')} on {tables.counted(len(result.tours), 'tour')}"
    outcome = f"{moves}, for a bill of {result.cost:,.2f}" if result.tours else "nothing moves, and the van stays home"
    when = day_text(loaded.problem, result.night.day)
    show(*simulation_tables.night_tables(result), "", f"Night after {when}, under {result.policy}: {outcome}.")


def report(
    plan: options.PlanFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file.")] = Path("report.html"),
    policy: Policies = None,
    days: Days = None,
    runs: Runs = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random demand.")] = None,
    fill_rate: FillRate = None,
    replay: Replay = None,
    no_simulation: Annotated[bool, typer.Option("--no-simulation", help="Show the plan alone.")] = False,
    lost_sale_cost: options.LostSaleCost = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    gaps: options.Gaps = None,
    json: options.Json = False,
) -> None:
    """Write one HTML page with the plan and, if it can be simulated, the policies."""
    from cirp.api.reporting import require_page_path, short_simulation

    loaded = _load(plan, lost_sale_cost)
    require_page_path(output)
    settings = given(policies=policy, days=days, runs=runs, seed=seed, fill_rate=_fill_rate(fill_rate), replay=replay)
    simulation: Any = not no_simulation
    with progress_bar("Simulating") as progress:
        if settings and simulation:
            settings = settings if replay else short_simulation(loaded) | settings
            settings |= options.reading(column, encoding=encoding, decimal=decimal, date_order=date_order, gaps=gaps)
            simulation = cirp.simulate(loaded, trace=True, progress=progress, **settings)
        cirp.report(loaded, output, simulation=simulation, progress=progress)
    show_saved(output, json)


def _load(plan: Path, lost_sale_cost: float | None) -> "cirp.Plan":
    from cirp.files.sources import as_plan

    return as_plan(plan, **given(defaults=given(lost_sale_cost=lost_sale_cost)))


def _fill_rate(text: str | None) -> float | str | None:
    """A number if it is one; `cirp.simulate` judges the rest."""
    try:
        return text and float(text)
    except ValueError:
        return text
