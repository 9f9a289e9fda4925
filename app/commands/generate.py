"""The command `cirp generate`."""

from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import show_saved


def generate(
    retailers: Annotated[int, typer.Option("--retailers", "-n", help="The number of retailers.")] = 40,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The problem file to write.  [default: stdout]")
    ] = None,
    seed: options.Seed = 0,
    layout: Annotated[
        str, typer.Option(metavar="uniform|clustered", help="Spread the retailers evenly, or gather them in towns.")
    ] = "uniform",
    radius: Annotated[float, typer.Option(help="The radius of the region around the depot, in km.")] = 100,
    vehicle_cost: Annotated[float, typer.Option(help="The cost of one truck a day.")] = 100,
    holding_cost: Annotated[float, typer.Option(help="The cost of holding a unit for a day.")] = 0.08,
    lost_sale_cost: Annotated[float, typer.Option(help="The cost of a unit of lost sales.")] = 100,
    variability: Annotated[
        float, typer.Option(help="The standard deviation of daily demand, as a fraction of its mean.")
    ] = 0.3,
    storage: Annotated[bool, typer.Option("--storage", help="Limit storage to 3 to 10 days of demand.")] = False,
    shift_hours: Annotated[float, typer.Option(help="The most hours that a truck works on one day.")] = 8,
    cycles: options.Cycles = None,
    week: options.Week = None,
    driving_days: options.DrivingDays = None,
    weekend_peak: Annotated[
        float, typer.Option(help="The demand on Fri and Sat, as a multiple of that on other days.")
    ] = 1,
    restricted_share: Annotated[
        float, typer.Option(help="The fraction of retailers that accept deliveries on only some days.")
    ] = 0,
    small_truck: Annotated[
        float | None, typer.Option(help="Add a second type of truck with this capacity, below 100.")
    ] = None,
    small_only_share: Annotated[
        float, typer.Option(help="The fraction of retailers that admit only the small truck.")
    ] = 0,
    json: options.Json = False,
) -> None:
    """Make a random problem."""
    from cirp.files.documents import to_json

    problem = cirp.generate(
        retailers,
        seed=seed,
        layout=layout,
        radius=radius,
        vehicle_cost=vehicle_cost,
        holding_cost=holding_cost,
        lost_sale_cost=lost_sale_cost,
        variability=variability,
        storage=storage,
        shift_hours=shift_hours,
        cycles=options.parse_cycles(cycles),
        week=week,
        driving_days=driving_days,
        weekend_peak=weekend_peak,
        restricted_share=restricted_share,
        small_truck=small_truck,
        small_only_share=small_only_share,
    )
    if output is not None:
        cirp.write(problem, output)
    if output is None or json:
        print(to_json(problem.to_dict()))
    else:
        show_saved(output, as_json=False)
