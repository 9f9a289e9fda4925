"""Periodic routing against fixed routes, and against PyVRP on each day of the first seed's plan."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import above
from rerouting import pyvrp_gain
from series import RunningTable, compile_kernels, is_chosen, save, series_parser

import cirp

GROUPS = ("weeks", "medium", "auckland", "chains")
FILES = {"weeks": "week-n100-*.json", "medium": "*.json", "chains": "chain-n100-*.json"}
SEEDS_FOR_CHAINS = 5
# The time for fixed routes, as a fraction of that for periodic ones. The chains cannot have fixed routes.
FIXED_SHARE = {"weeks": 1.0, "medium": 0.5, "auckland": 1.0}
HEADERS = (
    "problem",
    "fixed",
    "its vehicles",
    "periodic",
    "its vehicles",
    "days",
    "above fixed %",
    "worst seed above best %",
    "PyVRP gains %",
    "on its best day %",
)


def problems_of(group: str, args: argparse.Namespace) -> Iterator[tuple[str, cirp.Problem]]:
    if group != "auckland":
        for path in sorted((args.data / group).glob(FILES[group])):
            if is_chosen(path.stem, args):
                yield path.stem, cirp.read(path)
    elif is_chosen("auckland", args):
        yield "auckland", cirp.read(args.public / "auckland" / "problem.toml", calendar={"week": "Mon-Sat"}, cycles=[])


def plans_for(name: str, problem: cirp.Problem, seconds: float, seeds: int, folder: Path | None) -> list[cirp.Plan]:
    plans = []
    for seed in range(seeds):
        plans.append(cirp.plan(problem, seconds=seconds, seed=seed))
        save(plans[-1], folder, name, seed)
    return plans


def measure(group: str, name: str, problem: cirp.Problem, args: argparse.Namespace) -> tuple:
    """A row of the table. Costs are means over the seeds, and vehicles and days are those of the first seed."""
    seeds = args.seeds or (SEEDS_FOR_CHAINS if group == "chains" else 1)
    plans = plans_for(name, problem.replace(routing="periodic"), args.seconds, seeds, args.save)
    first = plans[0]
    costs = np.array([plan.cost.total for plan in plans])
    spread = above(costs.max(), costs.min()) if seeds > 1 else None

    fixed_cost = fixed_vehicles = above_fixed = None
    if group in FIXED_SHARE and not args.no_fixed:
        fixed = plans_for(f"{name}.fixed", problem, FIXED_SHARE[group] * args.seconds, seeds, args.save)
        fixed_cost = np.mean([plan.cost.total for plan in fixed])
        fixed_vehicles = fixed[0].vehicles
        above_fixed = above(costs.mean(), fixed_cost)

    gain = pyvrp_gain(first, args.peer_seconds) if group != "medium" and args.peer_seconds else (None, None)
    return name, fixed_cost, fixed_vehicles, costs.mean(), first.vehicles, first.period, above_fixed, spread, *gain


if __name__ == "__main__":
    parser = series_parser(__doc__, seconds=20.0, seeds=None)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("--public", type=Path, help="the folder of public data, for the group auckland")
    parser.add_argument("--groups", nargs="+", choices=GROUPS)
    parser.add_argument("--no-fixed", action="store_true", help="skip the runs with fixed routes")
    parser.add_argument("--peer-seconds", type=float, default=5.0, help="PyVRP's time for one day; 0 skips it")
    args = parser.parse_args()
    groups = args.groups or [group for group in GROUPS if group != "auckland" or args.public]
    if "auckland" in groups and args.public is None:
        parser.error("the group auckland needs --public")
    compile_kernels()

    for group in groups:
        if problems := list(problems_of(group, args)):
            table = RunningTable(f"{group}, {args.seconds:g} s", HEADERS)
            for name, problem in problems:
                table.add(*measure(group, name, problem, args))
            table.summarise()
