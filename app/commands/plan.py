"""`cirp plan` and `cirp check`."""

from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

import cirp
from cirp.commands import options
from cirp.commands.options import given
from cirp.commands.output import progress_bar, show, show_json, tell
from cirp.files.disk import require_writable, was_read


def plan(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A JSON, TOML, CSV, Excel, .vrp or .dat file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The plan file.  [default: NAME.plan.json]")
    ] = None,
    method: Annotated[str, typer.Option(metavar="hybrid|two-phase|exact")] = "hybrid",
    seconds: Annotated[float | None, typer.Option(help="Time limit.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Search steps per job; unlike seconds, reproducible.")] = None,
    seed: options.Seed = 0,
    jobs: Annotated[int, typer.Option(help="Searches that run side by side.")] = 2,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan or .sol to improve on.")] = None,
    repair: Annotated[bool, typer.Option("--repair", help="First mend --start for a changed problem.")] = False,
    bound: Annotated[bool, typer.Option("--bound", help="Prove how far above optimal the plan can be.")] = False,
    solver: options.Solver = "highs",
    gap: Annotated[float, typer.Option(help="Relative gap at which the exact method may stop.")] = 0.0,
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
    json: options.Json = False,
) -> None:
    """Design routes, cycles and the fleet schedule. Flags override the problem file."""
    from cirp.api.writing import json_path
    from cirp.files.sources import as_problem, as_start

    fleet = given(capacity=capacity, cost_per_day=cost_per_day, cost_per_km=cost_per_km, speed=speed)
    fleet |= given(
        shift_hours=shift_hours,
        loading_hours=loading_hours,
        dispatch_cost=dispatch_cost,
        max_vehicles=max_vehicles,
    )
    units = given(xy_unit=xy_unit, stop_time_unit=stop_time_unit, days_per_week=days_per_week)
    settings = given(
        depot=depot,
        fleet=fleet,
        calendar=given(week=week, driving_days=driving_days),
        history=history,
        defaults=given(holding_cost=holding_cost, lost_sale_cost=lost_sale_cost),
        **options.reading(column, encoding=encoding, decimal=decimal, date_order=date_order, gaps=gaps, **units),
    )
    settings |= {} if cycles is None else {"cycles": options.parse_cycles(cycles)}
    loaded = as_problem(problem, round_distances=not no_round, **settings)
    first = None if start is None else as_start(start, loaded)
    output = json_path(output or _default_output(problem))
    require_writable(output)
    effort: dict[str, Any] = {"seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs}
    try:
        with progress_bar("Planning") as progress:
            result = cirp.plan(
                loaded,
                method=method,
                start=first,
                repair=repair,
                bound=bound,
                solver=solver,
                gap=gap,
                progress=progress,
                **effort,
            )
    except cirp.Interrupted as stopped:
        if stopped.plan is not None:
            _finish(stopped.plan, output, json, first if repair else None)
        tell("No plan had been found yet." if stopped.plan is None else f"The best plan so far is in {output}.")
        raise typer.Exit(130) from None
    _finish(result, output, json, first if repair else None)


def _default_output(problem: Path) -> Path:
    from cirp.files.tables.archives import inner_name

    stem = inner_name(problem).stem.removesuffix(".plan")
    names = (Path(f"{stem}.plan.json" if number == 1 else f"{stem}-{number}.plan.json") for number in count(1))
    return next(name for name in names if not was_read(name))


def _finish(result: "cirp.Plan", output: Path, json: bool, mended: "cirp.Plan | None") -> None:
    from cirp.reports import plan_tables

    cirp.write(result, output)
    if all(truck.shift_hours is None for truck in result.problem.trucks) and len(result.problem.rhythms) > 1:
        each = " of each type" if len(result.problem.trucks) > 1 else ""
        tell(
            f"With no shift limit, one vehicle{each} drives everything. To size the fleet, "
            "set --shift-hours and --cost-per-day."
        )
    changes = None if mended is None else plan_tables.changes(result, mended)
    if json:
        show_json(result.to_dict() | given(changes=changes))
        return
    show(plan_tables.route_table(result), plan_tables.vehicle_table(result), plan_tables.cost_table(result))
    show(*([plan_tables.change_table(changes)] if changes else []), "")
    if changes is not None:
        show(plan_tables.change_summary(changes))
    show(
        f"{result.problem.name or 'Plan'}: {plan_tables.headline(result)}. {plan_tables.quality(result)}",
        f"Saved to {output}",
    )


def check(plan: options.PlanFile, json: options.Json = False) -> None:
    """Check a plan against every rule of its problem."""
    from cirp.files.sources import as_plan
    from cirp.reports import plan_tables

    loaded = as_plan(plan, checked=False)
    found = cirp.check(loaded)
    if json:
        figures: dict[str, Any] = {} if found else {"cost": loaded.cost._asdict(), "vehicles": loaded.vehicles}
        if not found and loaded.problem.vehicle_types:
            figures["vehicles_by_type"] = loaded.vehicles_by_type
        show_json({"valid": not found, "violations": [violation._asdict() for violation in found], **figures})
    elif found:
        show(f"{plan} is invalid:", *(f"  {violation}" for violation in found))
    else:
        show(f"{plan} is valid: {plan_tables.headline(loaded)}.")
    raise typer.Exit(1 if found else 0)
