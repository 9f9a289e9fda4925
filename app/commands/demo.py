"""The command `cirp demo`."""

from pathlib import Path
from typing import Annotated

import typer

import cirp
from cirp.commands import options
from cirp.commands.output import progress_bar, show, show_json


def demo(
    folder: Annotated[Path, typer.Option("--output", "-o", help="The folder for the files.")] = Path("cirp-demo"),
    json: options.Json = False,
) -> None:
    """Plan, simulate and report on a made-up chain of stores."""
    from cirp.reports import expected_tables, plan_summary, plan_tables, simulation_tables

    with progress_bar("Demo") as progress:
        plan, simulation, files = cirp.demo(folder, progress=progress)
    if json:
        show_json({"plan": plan.to_dict(), "simulation": simulation.to_dict(), "files": list(map(str, files))})
        return
    report_path = files[-1]
    show(
        plan_tables.route_table(plan),
        plan_tables.vehicle_table(plan),
        *simulation_tables.policy_tables(simulation),
        "",
        f"{plan.problem.name}: {plan_summary.headline(plan)}.",
        expected_tables.expected_cost_text(plan),
        simulation.verdict,
        f"Open {report_path} in a browser.",
    )
