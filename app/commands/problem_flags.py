"""The flags that override a problem file, for every command that plans."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from cirp.commands import options
from cirp.commands.options import given


def _settings(
    *,
    no_round: Annotated[bool, typer.Option("--no-round", help="Leave .vrp and .dat distances unrounded.")] = False,
    depot: options.Depot = None,
    capacity: options.Capacity = None,
    cost_per_day: Annotated[float | None, typer.Option(help="Cost of one truck.")] = None,
    cost_per_km: Annotated[float | None, typer.Option(help="Cost of driving.")] = None,
    speed: Annotated[float | None, typer.Option(help="In km/h.")] = None,
    shift_hours: Annotated[float | None, typer.Option(help="The most that a truck works on one day.")] = None,
    loading_hours: Annotated[float | None, typer.Option(help="Time at the depot, per trip.")] = None,
    dispatch_cost: Annotated[float | None, typer.Option(help="Fixed cost per trip.")] = None,
    max_vehicles: Annotated[int | None, typer.Option(help="The most trucks that may be used.")] = None,
    cycles: options.Cycles = None,
    week: options.Week = None,
    driving_days: options.DrivingDays = None,
    history: Annotated[Path | None, typer.Option(metavar="TABLE", help="Daily sales, for missing demand.")] = None,
    distribution: Annotated[
        str | None, typer.Option(metavar="normal|gamma|poisson|history", help="Of daily demand.")
    ] = None,
    holding_cost: Annotated[float | None, typer.Option(help="Per unit and day, for retailers that have none.")] = None,
    lost_sale_cost: options.LostSaleCost = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    gaps: options.Gaps = None,
    xy_unit: options.XyUnit = None,
    stop_time_unit: options.StopTimeUnit = None,
    days_per_week: options.DaysPerWeek = None,
) -> dict[str, Any]:
    fleet = given(capacity=capacity, cost_per_day=cost_per_day, cost_per_km=cost_per_km, speed=speed)
    fleet |= given(
        shift_hours=shift_hours,
        loading_hours=loading_hours,
        dispatch_cost=dispatch_cost,
        max_vehicles=max_vehicles,
    )
    units = given(xy_unit=xy_unit, stop_time_unit=stop_time_unit, days_per_week=days_per_week)
    settings = given(
        round_distances=not no_round,
        depot=depot,
        fleet=fleet,
        calendar=given(week=week, driving_days=driving_days),
        history=history,
        stock=given(distribution=distribution),
        defaults=given(holding_cost=holding_cost, lost_sale_cost=lost_sale_cost),
        **options.reading(column, encoding=encoding, decimal=decimal, date_order=date_order, gaps=gaps, **units),
    )
    return settings | ({} if cycles is None else {"cycles": options.parse_cycles(cycles)})


def with_problem_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gains these flags, and gets them in its argument `settings`, as the keywords of `cirp.read`."""
    flags = inspect.signature(_settings).parameters

    @wraps(command)
    def run(**arguments: Any) -> None:
        settings = _settings(**{name: arguments.pop(name) for name in flags})
        command(**arguments, settings=settings)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "settings"]
    parameters = [*own, *flags.values()]
    # Typer reads both of these.
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
