"""Groups of flags that several commands take. Each is a function from its flags to keywords of `cirp.read`."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from cirp.commands import options
from cirp.commands.options import given

Settings = dict[str, Any]
Command = Callable[..., None]


def table_flags(
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIELD=HEADER", help="Which header holds a field; repeatable. For one table: history.id=Shop."
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="Code page of tables that are not Unicode, such as cp1250.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark in tables.")] = None,
) -> Settings:
    return given(columns=options.parse_columns(column), tables=given(encoding=encoding, decimal=decimal))


def history_flags(
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 01/02/03.")] = None,
    gaps: Annotated[
        str | None, typer.Option(metavar="skip|zero", help="A gap in the history is unknown, or no sale.")
    ] = None,
) -> Settings:
    return given(tables=given(date_order=date_order, gaps=gaps))


def unit_flags(
    xy_unit: Annotated[
        str | None, typer.Option(metavar="km|m|miles|ft|degrees", help="Of x and y, if no header states it.")
    ] = None,
    stop_time_unit: Annotated[
        str | None, typer.Option(metavar="hours|min|s", help="Of stop times, if no header states it.")
    ] = None,
    days_per_week: Annotated[
        float | None, typer.Option(help="Working days, for columns per week, month or year.")
    ] = None,
) -> Settings:
    return given(tables=given(xy_unit=xy_unit, stop_time_unit=stop_time_unit, days_per_week=days_per_week))


def week_flags(week: options.Week = None, driving_days: options.DrivingDays = None) -> Settings:
    return given(calendar=given(week=week, driving_days=driving_days))


def night_flags(
    lost_sale_cost: Annotated[
        float | None, typer.Option(help="Cost of a lost unit, for retailers that have none.")
    ] = None,
    van_capacity: Annotated[float | None, typer.Option(help="The most that the night van holds.")] = None,
    night_hours: Annotated[float | None, typer.Option(help="The longest tour of the night van.")] = None,
    van_stop_hours: Annotated[float | None, typer.Option(help="Its time at each stop.")] = None,
    max_vans: Annotated[int | None, typer.Option(help="The most tours in one night.")] = None,
    van_base: Annotated[str | None, typer.Option(metavar="none|depot", help="Where its tours begin and end.")] = None,
    whole_units: Annotated[bool, typer.Option("--whole-units", help="It moves only whole units.")] = False,
) -> Settings:
    van = given(van_capacity=van_capacity, night_hours=night_hours, stop_hours=van_stop_hours, max_vans=max_vans)
    van |= given(base=van_base, whole_units=whole_units or None)
    return given(defaults=given(lost_sale_cost=lost_sale_cost), redistribution=van)


def problem_flags(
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
    history: Annotated[Path | None, typer.Option(metavar="TABLE", help="Daily sales, for missing demand.")] = None,
    distribution: Annotated[
        str | None, typer.Option(metavar="normal|gamma|poisson|history", help="Of daily demand.")
    ] = None,
    holding_cost: Annotated[float | None, typer.Option(help="Per unit and day, for retailers that have none.")] = None,
) -> Settings:
    fleet = given(capacity=capacity, cost_per_day=cost_per_day, cost_per_km=cost_per_km, speed=speed)
    fleet |= given(shift_hours=shift_hours, loading_hours=loading_hours, dispatch_cost=dispatch_cost)
    settings = given(
        round_distances=not no_round,
        depot=depot,
        fleet=fleet | given(max_vehicles=max_vehicles),
        history=history,
        stock=given(distribution=distribution),
        defaults=given(holding_cost=holding_cost),
    )
    return settings | ({} if cycles is None else {"cycles": options.parse_cycles(cycles)})


def with_flags(argument: str, *groups: Callable[..., Settings]) -> Callable[[Command], Command]:
    """A command gains the flags of these groups, and gets their settings, merged, in that keyword argument."""
    flags = {group: inspect.signature(group).parameters for group in groups}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            settings: Settings = {}
            for group, names in flags.items():
                for key, own in group(**{name: arguments.pop(name) for name in names}).items():
                    settings[key] = settings[key] | own if key in settings else own
            command(**arguments, **{argument: settings})

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != argument]
        own += [flag.replace(kind=flag.KEYWORD_ONLY) for group in flags.values() for flag in group.values()]
        # Typer reads both of these.
        vars(run)["__signature__"] = inspect.Signature(own)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return run

    return decorate


with_problem_flags = with_flags(
    "settings", problem_flags, week_flags, night_flags, table_flags, history_flags, unit_flags
)
