"""Search steps a second, and cost at equal steps, against another installed version. The two take turns."""

import argparse
import sys
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np
from common import above, show

WORKER = """
import sys, time, cirp
for objective in ("steady", "expected"):
    cirp.plan(cirp.generate(3), iterations=1, objective=objective)
for line in sys.stdin:
    seed, steps, objective, path = line.strip().split(maxsplit=3)
    problem = cirp.read(path, objective=objective)
    began = time.perf_counter()
    cost = cirp.plan(problem, iterations=int(steps), seed=int(seed), jobs=1).cost.total
    print(time.perf_counter() - began, cost, flush=True)
"""


def ask(worker, question):
    """The seconds that a worker took, and the cost that it reached."""
    print(question, file=worker.stdin, flush=True)
    return [float(word) for word in worker.stdout.readline().split()]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("python", help="an interpreter that has the other version")
parser.add_argument("data", type=Path)
parser.add_argument("public", type=Path)
parser.add_argument("--seeds", type=int, default=1)
parser.add_argument("--steps", type=int, default=200_000)
args = parser.parse_args()
groups = [
    ("small", "steady", args.data / "small", "n14-*.json"),
    ("medium", "steady", args.data / "medium", "n100-*.json"),
    ("medium", "expected", args.data / "medium", "n100-*.json"),
    ("weeks", "steady", args.data / "weeks", "week-n100-*.json"),
    ("X", "steady", args.public / "cvrp", "X-*.vrp"),
]
workers = [
    Popen([python, "-P", "-c", WORKER], stdin=PIPE, stdout=PIPE, text=True) for python in (sys.executable, args.python)
]

rows = []
for name, objective, folder, pattern in groups:
    paths = sorted(folder.glob(pattern))
    questions = [f"{seed} {args.steps} {objective} {path}" for path in paths for seed in range(args.seeds)]
    answers = np.array([[ask(worker, question) for worker in workers] for question in questions])
    (seconds, other_seconds), (costs, other_costs) = answers.T
    speed = args.steps / seconds.mean()
    other_speed = args.steps / other_seconds.mean()
    dearer = np.mean(list(map(above, costs, other_costs)))
    rows.append((name, objective, f"{speed:,.0f}", f"{other_speed:,.0f}", above(speed, other_speed), dearer))
for worker in workers:
    worker.communicate()
show(("problems", "objective", "steps a second", "the other's", "faster by %", "dearer by %"), rows)
