"""`cirp.demo`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cirp.api.generating import generate
from cirp.api.reporting import report
from cirp.api.sharing import sharing
from cirp.api.simulating import simulate
from cirp.api.writing import write
from cirp.files.disk import make_folder, require_writable
from cirp.model.plan import Plan
from cirp.runtime.progress import Progress
from cirp.simulation.results import Simulation

_VAN = {"van_capacity": 30, "night_hours": 8, "stop_hours": 0.25, "max_vans": 2, "whole_units": True}


class Demo(NamedTuple):
    plan: Plan
    simulation: Simulation
    files: list[Path]


def demo(folder: str | Path = "cirp-demo", *, progress: Progress | None = None) -> Demo:
    """Plan a made-up chain of 40 retailers for sharing, and write its problem, plan and report to a folder.

    The simulation holds that plan against the best one without sharing.
    """
    files = [Path(folder, name) for name in ("problem.json", "plan.json", "report.html")]
    make_folder(Path(folder))
    for path in files:
        require_writable(path)
    problem = generate(40, seed=3, holding_cost=0.25).replace(
        name="Demo chain", objective="expected", redistribution=_VAN
    )
    planned, alone, _ = sharing(problem, iterations=200_000, progress=progress)
    write(problem, files[0])
    write(planned, files[1])
    simulation = replace(simulate(planned, days=180, runs=10, trace=True, progress=progress), alone=alone)
    report(planned, files[2], simulation=simulation)
    return Demo(planned, simulation, files)
