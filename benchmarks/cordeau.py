"""Cordeau's periodic problems, on two cores, in percent above the best known cost of the whole period."""

from pathlib import Path

import numpy as np
from common import above
from series import RunningTable, best_known, compile_kernels, save, series_parser

import cirp

parser = series_parser(__doc__, seconds=30.0)
parser.add_argument("public", type=Path, help="the folder of public data")
args = parser.parse_args()
compile_kernels()

folder = args.public / "periodic"
headers = ("problem", "retailers", "days", "best known", "cost", "above %", "worst seed %")
table = RunningTable(f"Periodic problems, {args.seconds:g} s", headers)
for name, value in best_known(folder, args).items():
    problem = cirp.read(folder / name)
    costs = []
    for seed in range(args.seeds):
        try:
            plan = cirp.plan(problem, seconds=args.seconds, seed=seed, jobs=2)
        except cirp.NoPlanError:
            costs.append(np.inf)
        else:
            save(plan, args.save, name, seed)
            costs.append(plan.period_cost)
    mean = np.mean(costs)
    table.add(name, len(problem.retailers), problem.period, value, mean, above(mean, value), above(max(costs), value))
table.summarise()
