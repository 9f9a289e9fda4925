"""`cirp demo`."""

from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import progress_bar, show, show_json


def demo(
    folder: Annotated[Path, typer.Option("--output", "-o", help="The folder for its files.")] = Path("cirp-demo"),
    json: options.Json = False,
) -> None:
    """Plan, simulate and report on a made-up chain of stores."""
    from cirp.reports import expected_tables, plan_tables, simulation_tables

    with progress_bar("Demo") as progress:
        plan, simulation, files = cirp.demo(folder, progress=progress)
    if json:
        show_json({"plan": plan.to_dict(), "simulation": simulation.to_dict(), "files": list(map(str, files))})
        return
    show(
        plan_tables.route_table(plan),
        plan_tables.vehicle_table(plan),
        *simulation_tables.policy_tables(simulation),
        "",
    )
    show(
        f"{plan.problem.name}: {plan_tables.headline(plan)}.",
        expected_tables.expectation(plan),
        simulation.verdict,
        f"Open {files[-1]} in a browser.",
    )
