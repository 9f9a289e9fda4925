"""Data and helpers that several test modules share."""

import csv
import io
import json
import logging
import os
import subprocess
import sys
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st

from cirp import Plan, Problem, Route
from cirp.commands import cli
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.exact import solve_exactly

ROOT = Path(__file__).parent.parent
PROBLEMS = ROOT / "tests" / "data" / "problems"
EXAMPLES = ROOT / "examples"
# Other people's data sets are not part of the project; docs/benchmarks.md says what the folder holds.
PUBLIC = Path(os.environ.get("CIRP_PUBLIC_DATA", ROOT.parent / "shared" / "public"))
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data sets are not here")
THOROUGH = bool(os.environ.get("CIRP_THOROUGH"))


def examples(count):
    """For a slow hypothesis test, which gets five times as many in a thorough run."""
    return settings(max_examples=count * 5 if THOROUGH else count)


def some(cases):
    """Every third, or all in a thorough run."""
    return list(cases)[:: 1 if THOROUGH else 3]


def load_problem(name):
    """A problem of tests/data/problems, such as "small/n7-s0"."""
    return Problem(**json.loads((PROBLEMS / f"{name}.json").read_text()))


def load_plan(name):
    """A plan of tests/data/problems/plans, such as "n100-s0"."""
    data = json.loads((PROBLEMS / "plans" / f"{name}.plan.json").read_text())
    return Plan(Problem(**data["problem"]), [Route(**route) for route in data["routes"]])


def column(table, header):
    """The cells of one column of a table of text."""
    return [row[table.headers.index(header)] for row in table.rows]


def run(*arguments, cwd="."):
    """Run the command line as a process would, but in this one, which has its libraries loaded."""
    logger, out, err = logging.getLogger("cirp"), io.StringIO(), io.StringIO()
    command = ["cirp", *map(str, arguments)]
    with (
        ExitStack() as stack,
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(err),
        patch.object(sys, "argv", command),
        patch.multiple(logger, handlers=[], propagate=False),
        pytest.raises(SystemExit) as end,
    ):
        stack.callback(logger.setLevel, logger.level)
        cli.main()
    return subprocess.CompletedProcess(command, end.value.code or 0, out.getvalue(), err.getvalue())


def small_optima():
    with (PROBLEMS / "small" / "optima.csv").open() as file:
        return list(csv.DictReader(file))


def worked_example(**b):
    """The two retailers of docs/model.md; `b` changes the second."""
    common = {"holding_cost": 0.5, "stop_cost": 10, "stop_hours": 0.25}
    return Problem(
        depot={"x": 0, "y": 0},
        fleet={"capacity": 100, "dispatch_cost": 20, "loading_hours": 0.5, "cost_per_km": 1.2},
        retailers=[
            {"id": "A", "x": 30, "y": 40, "demand": 6, **common},
            {"id": "B", "x": 30, "y": 0, "demand": 4, **common, **b},
        ],
    )


def spokes(hours, cycles, **fleet):
    """Retailers R0, R1, ... whose own round trips take these hours, and who can share no route."""
    size = len(hours) + 1
    matrix = np.full((size, size), 1000.0)
    matrix[0, 1:] = matrix[1:, 0] = np.array(hours) / 2
    retailers = [{"id": f"R{i}", "demand": 1} for i in range(len(hours))]
    fleet = {"capacity": 1000, "speed": 1, "shift_hours": 8, "cost_per_day": 100, **fleet}
    return Problem(retailers=retailers, distances=matrix, cycles=cycles, fleet=fleet)


def tiny_problem(seed, most=4):
    """Coprime cycles, one-way and non-metric matrices, durations of their own, zero demand, and fleet limits."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, most + 1))
    retailers = [
        {
            "id": f"R{i}",
            "demand": int(rng.integers(0, 6)),
            "demand_std": float(rng.uniform(0, 2)),
            "holding_cost": float(rng.choice([0, 0.3, 3])),
            "storage": [None, 15, 20][rng.integers(3)],
            "stop_cost": int(rng.integers(0, 5)),
            "stop_hours": float(rng.choice([0, 0.5])),
            "lost_sale_cost": 50,
        }
        for i in range(count)
    ]
    return Problem(
        retailers=retailers,
        distances=rng.integers(0, 100, (count + 1, count + 1)),
        durations=rng.integers(1, 16, (count + 1, count + 1)) / 4 if rng.random() < 0.6 else None,
        cycles=[[1], [1, 2, 3], [2, 3], [2, 4], [2, 3, 5], [3, 4]][rng.integers(6)],
        fleet={
            "capacity": int(rng.integers(15, 35)),
            "cost_per_day": float(rng.choice([0, 10, 200])),
            "speed": 25,
            "shift_hours": [None, 5, 6, 8][rng.integers(4)],
            "dispatch_cost": int(rng.integers(0, 20)),
            "loading_hours": float(rng.choice([0, 0.5])),
            "max_vehicles": [None, None, 1, 2][rng.integers(4)],
        },
    )


def tiny_week(seed, most=3):
    """A tiny problem with, most of the time, a calendar, vehicle types and retailers' own rules as well."""
    rng = np.random.default_rng([seed, 1])
    values = tiny_problem(seed, most).to_dict()

    def some(items):
        return [item for item in items if rng.random() < 0.7] or [items[0]]

    def maybe(chance, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    week = [["Mon", "Tue"], ["Sun", "Mon", "Thu"], ["Tue", "Wed", "Thu", "Sat"]][rng.integers(3)]
    if dated := rng.random() < 0.8:
        driving = some(week)
        shape = [*rng.integers(0, 4, len(week) - 1).tolist(), 2]
        values["calendar"] = {"week": week, "driving_days": driving, **maybe(0.6, demand=shape)}
        values["calendar"] |= maybe(0.5, patterns=[driving, some(driving), some(driving)])
        del values["cycles"]
        values |= maybe(0.5, cycles=[len(week), *some([1, 2, 3, 6])])
    if typed := rng.random() < 0.7:
        keys = {"cost_per_day": 30, "cost_per_km": 0.7, "speed": 35, "shift_hours": 7, "loading_hours": 0.25}
        small = {"name": "small", "capacity": 12, **maybe(0.5, **keys, dispatch_cost=3, max_vehicles=1)}
        values["vehicle_types"] = [{"name": "large", **maybe(0.3, max_vehicles=1, cost_per_day=90)}, small]
    for retailer in values["retailers"]:
        retailer |= maybe(0.15, max_gap=int(rng.integers(2, 7)))
        retailer |= maybe(0.2 * dated, delivery_days=some(week), visits_per_week=[0.5, 1, 1, 2][rng.integers(4)])
        retailer |= maybe(0.25 * typed, vehicle_types=[["small", "large"][rng.integers(2)]])
    return Problem(**values)


def clashing(seed, count):
    """Long one-way trips, storage that forces cycles that clash, dear vehicles, and sometimes two types."""
    rng = np.random.default_rng(seed)
    demand, cycles = rng.integers(0, 6, count), [[2, 3], [2, 3, 4], [1, 2, 3, 6], [3, 4, 6], [2, 3, 5]][seed % 5]
    retailers = [
        {"id": i, "demand": own, "holding_cost": rng.uniform(0, 4), "storage": max(own, 1) * rng.choice(cycles[1:])}
        for i, own in enumerate(demand)
    ]
    types = [{"name": "large"}, {"name": "small", "capacity": 14, "cost_per_day": 40, "shift_hours": 6}]
    return Problem(
        retailers=retailers,
        distances=rng.integers(25, 95, (count + 1, count + 1)),
        cycles=cycles,
        fleet={"capacity": 22, "cost_per_day": 90, "speed": 30, "shift_hours": 8, "max_vehicles": 3},
        vehicle_types=types * (seed % 3 == 0),
    )


seeds = st.integers(0, 10**9)


def cold(problem, **limits):
    """The exact method without its warm start, so that the MIP must find the plan itself."""
    return solve_exactly(CostTable.of(problem), None, Limits(**limits))


DATA = ROOT / "tests" / "data"


HEURISTICS = ["two-phase", "hybrid"]


def line_plan(places, cycle=5, **redistribution):
    """Retailers A, B, ... on a line, each with d = 10 and σ = 3, on one route from day 0."""
    retailers = [
        {"id": chr(65 + i), "x": x, "y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
        for i, x in enumerate(places)
    ]
    problem = Problem(
        depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 1000}, redistribution=redistribution
    )
    return Plan(problem, [Route(problem.ids, cycle)])
