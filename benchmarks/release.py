"""Search steps a second, and cost at equal steps, against another installed version. The two take turns."""

import argparse
import sys
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np
from common import show

WORKER = """
import sys, time, cirp
cirp.plan(cirp.generate(3), iterations=1)
for line in sys.stdin:
    seed, steps, path = line.strip().split(maxsplit=2)
    problem, began = cirp.read(path), time.perf_counter()
    cost = cirp.plan(problem, iterations=int(steps), seed=int(seed), jobs=1).cost.total
    print(time.perf_counter() - began, cost, flush=True)
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("python", help="an interpreter that has the other version")
parser.add_argument("data", type=Path)
parser.add_argument("public", type=Path)
parser.add_argument("--seeds", type=int, default=1)
args = parser.parse_args()
workers = [
    Popen([python, "-P", "-c", WORKER], stdin=PIPE, stdout=PIPE, text=True) for python in (sys.executable, args.python)
]


def ask(worker, question):
    print(question, file=worker.stdin, flush=True)
    return [float(word) for word in worker.stdout.readline().split()]


rows = []
for name, paths, steps in (
    ("small", (args.data / "small").glob("*.json"), 150_000),
    ("medium", (args.data / "medium").glob("*.json"), 500_000),
    ("X", (args.public / "cvrp").glob("X-*.vrp"), 500_000),
):
    questions = [f"{seed} {steps} {path}" for path in sorted(paths) for seed in range(args.seeds)]
    (seconds, other_seconds), (cost, other_cost) = np.array([[ask(w, q) for w in workers] for q in questions]).T
    speeds = [round(steps * len(own) / own.sum()) for own in (seconds, other_seconds)]
    rows.append(
        (
            name,
            *(f"{speed:,}" for speed in speeds),
            100 * (speeds[0] / speeds[1] - 1),
            100 * (cost / other_cost - 1).mean(),
        )
    )
for worker in workers:
    worker.communicate()
show(("problems", "steps a second", "the other's", "faster by %", "dearer by %"), rows)
