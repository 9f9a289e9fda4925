"""The commands that make a file: `cirp init`, `cirp generate` and `cirp export`."""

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
    output: Annotated[Path, typer.Option("--output", "-o", help="The problem file.")] = Path("problem.toml"),
    depot: options.Depot = None,
    capacity: options.Capacity = None,
    history: Annotated[Path | None, typer.Option(metavar="TABLE", help="Daily sales; they give a calendar.")] = None,
    distances: Annotated[Path | None, typer.Option(metavar="TABLE", help="A matrix of road distances.")] = None,
    durations: Annotated[Path | None, typer.Option(metavar="TABLE", help="A matrix of driving times.")] = None,
    json: options.Json = False,
    *,
    settings: flags.Settings,
) -> None:
    """Write a commented problem.toml for a table of retailers."""
    settings |= given(history=history, distances=distances, durations=durations)
    show_saved(cirp.init(table, output, depot=depot, capacity=capacity, **settings), json)


def generate(
    retailers: Annotated[int, typer.Option("--retailers", "-n", help="How many.")] = 40,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The problem file.  [default: stdout]")] = None,
    seed: options.Seed = 0,
    layout: Annotated[str, typer.Option(metavar="uniform|clustered")] = "uniform",
    radius: Annotated[float, typer.Option(help="Of the region, in km.")] = 100,
    vehicle_cost: Annotated[float, typer.Option(help="Per truck and day.")] = 100,
    holding_cost: Annotated[float, typer.Option(help="Per unit and day.")] = 0.08,
    lost_sale_cost: Annotated[float, typer.Option(help="Per unit.")] = 100,
    variability: Annotated[float, typer.Option(help="Deviation of daily demand, as a share of its mean.")] = 0.3,
    storage: Annotated[bool, typer.Option("--storage", help="Limit storage to 3 to 10 days of demand.")] = False,
    shift_hours: Annotated[float, typer.Option(help="The most that a truck works on one day.")] = 8,
    cycles: options.Cycles = None,
    week: options.Week = None,
    driving_days: options.DrivingDays = None,
    weekend_peak: Annotated[float, typer.Option(help="Sales on Fri and Sat, against other days.")] = 1,
    restricted_share: Annotated[float, typer.Option(help="Of retailers that accept only some days.")] = 0,
    small_truck: Annotated[float | None, typer.Option(help="Add a type of this capacity, below 100.")] = None,
    small_only_share: Annotated[float, typer.Option(help="Of retailers that admit only the small truck.")] = 0,
    json: options.Json = False,
) -> None:
    """Make a random problem."""
    from cirp.files.documents import to_json

    costs = given(vehicle_cost=vehicle_cost, holding_cost=holding_cost, lost_sale_cost=lost_sale_cost)
    limits = given(storage=storage, shift_hours=shift_hours, cycles=options.parse_cycles(cycles))
    limits |= given(week=week, driving_days=driving_days, weekend_peak=weekend_peak, restricted_share=restricted_share)
    limits |= given(small_truck=small_truck, small_only_share=small_only_share)
    problem = cirp.generate(
        retailers, seed=seed, layout=layout, radius=radius, variability=variability, **costs, **limits
    )
    if output is not None:
        cirp.write(problem, output)
    if output is None or json:
        print(to_json(problem.to_dict()))
    else:
        show_saved(output, as_json=False)


def export(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file; for .lp and .mps, a problem will do.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .xlsx, .geojson, .sol, .lp or .mps file.")],
    days: Annotated[int | None, typer.Option(help="Days of the schedule.  [default: its period]")] = None,
    json: options.Json = False,
) -> None:
    """Write the delivery schedule, the routes or the MIP for other programs."""
    cirp.export(plan, output, days=days)
    show_saved(output, json)
