"""Time, memory and cost at 1,000 and 10,000 generated retailers. Each search runs in a fresh process.

The group `cycles` has fixed routes, by the hybrid and the two-phase method. The group `weeks` has a calendar and two
vehicle types, and compares periodic routing with fixed routes.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from common import above, in_fresh_process, peak_megabytes, timed
from series import RunningTable, compile_kernels, is_chosen, save, series_parser

import cirp

CYCLE_CASES = [(1000, "two-phase", 60), (1000, "hybrid", 60), (10_000, "hybrid", 300)]
WEEK_CASES = [(1000, 120), (10_000, 600)]
WEEK_SETTINGS = {"week": "Mon-Fri", "restricted_share": 1 / 3, "small_truck": 55, "small_only_share": 0.1}


class Measurement(NamedTuple):
    seconds: float
    megabytes: int
    vehicles: int
    cost: float


def measure(name: str, settings: dict, routing: str, args: argparse.Namespace, options: dict) -> Measurement:
    """Plan a generated problem. `settings` are for `cirp.generate`, and `options` for `cirp.plan`."""
    problem = cirp.generate(seed=1, vehicle_cost=400, storage=True, **settings).replace(routing=routing)
    plan, taken = timed(cirp.plan, problem, **options)
    result = Measurement(taken, round(peak_megabytes()), plan.vehicles, plan.cost.total)
    save(plan, args.save, f"{name}.{routing}.{options.get('method', 'hybrid')}", options["seed"])
    return result


def run_cycles(args: argparse.Namespace) -> None:
    table = RunningTable("cycles", ("problem", "method", "limit s", "taken s", "peak MB", "vehicles", "cost"))
    for retailers, method, usual_seconds in CYCLE_CASES:
        name = f"cycles-{retailers}"
        seconds = args.seconds or usual_seconds * args.share
        for seed in range(args.seeds if is_chosen(name, args) else 0):
            options = {"method": method, "seconds": seconds, "seed": seed}
            result = in_fresh_process(measure, name, {"retailers": retailers}, "fixed", args, options)
            table.add(name, method, f"{seconds:g}", *result)


def run_weeks(args: argparse.Namespace) -> None:
    headers = ("problem", "routing", "limit s", "taken s", "peak MB", "vehicles", "cost", "above fixed %")
    table = RunningTable("weeks, side by side with one job each" if args.side_by_side else "weeks", headers)
    for retailers, usual_seconds in WEEK_CASES:
        name = f"week-{retailers}"
        seconds = args.seconds or usual_seconds * args.share
        start = partial(in_fresh_process, measure, name, {"retailers": retailers, **WEEK_SETTINGS})
        for seed in range(args.seeds if is_chosen(name, args) else 0):
            options = {"seconds": seconds, "seed": seed, "jobs": 1 if args.side_by_side else 2}
            with ThreadPoolExecutor(2 if args.side_by_side else 1) as pool:
                fixed_run = pool.submit(start, "fixed", args, options)
                periodic_run = pool.submit(start, "periodic", args, options)
                fixed = fixed_run.result()
                table.add(name, "fixed", f"{seconds:g}", *fixed, None)
                periodic = periodic_run.result()
                table.add(name, "periodic", f"{seconds:g}", *periodic, above(periodic.cost, fixed.cost))
    table.summarise()


if __name__ == "__main__":
    groups = {"cycles": run_cycles, "weeks": run_weeks}
    parser = series_parser(__doc__, seconds=None)
    parser.add_argument("--groups", nargs="+", choices=list(groups), default=list(groups))
    parser.add_argument("--share", type=float, default=1.0, help="the fraction of the usual time limits")
    parser.add_argument("--side-by-side", action="store_true", help="run a week's two searches at once, one job each")
    args = parser.parse_args()
    compile_kernels()
    for group in args.groups:
        groups[group](args)
