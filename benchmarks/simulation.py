"""Speed of the simulator on one core, and of a night's LP on arrays beside the same LP in Pyomo.

With --other, the simulator also runs under an interpreter that has another version.
"""

import json
import sys

import numpy as np
import pyomo.environ as pyo
from common import VANS, arguments, in_other_version, show, timed

import cirp
from cirp.model.transshipment import Transshipment
from cirp.solvers.night.transshipment import solve_transshipment

TIMED = """
import cirp, json, sys, time
path, policy, van = sys.argv[1:]
plan = cirp.read(path, redistribution=json.loads(van))
cirp.simulate(plan, policies=policy, days=12, runs=1)
began = time.perf_counter()
cirp.simulate(plan, policies=policy, days=360, runs=30, jobs=1)
print(json.dumps([time.perf_counter() - began, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])]))
"""


def with_pyomos_interface(night):
    pyo.SolverFactory("appsi_highs").solve(cirp.formulations.transshipment_model(night))


def with_solve_model(night):
    cirp.solvers.solve_model(cirp.formulations.transshipment_model(night))


if __name__ == "__main__":
    args = arguments(__doc__, seeds=200, other="")
    rows = []
    for name in ("n100-s0", "n100-s5"):
        for policy in ("none", "prorata", "lp", "value"):
            path = args.data / "plans" / f"{name}.plan.json"
            for van_name, van in VANS.items():
                question = (TIMED, path, policy, json.dumps(van))
                seconds, kilobytes = in_other_version(sys.executable, *question)
                other_seconds, _ = in_other_version(args.other, *question) if args.other else ("", "")
                rows.append((name, policy, van_name, seconds, round(kilobytes / 1024), other_seconds))
    show(("plan", "policy", "van", "seconds", "peak MB", "the other's seconds"), rows)

    nights = [
        Transshipment(
            rng.uniform(1, 9, 30), rng.uniform(1, 9, 10), rng.uniform(1, 200, (30, 10)), np.full(10, 100.0), 0.01
        )
        for rng in map(np.random.default_rng, range(args.seeds))
    ]
    ways = {
        "arrays": solve_transshipment,
        "Pyomo and solve_model": with_solve_model,
        "Pyomo and APPSI": with_pyomos_interface,
    }
    show(
        ("30 × 10 LP", "median ms"),
        [(name, 1000 * np.median([timed(way, night)[1] for night in nights])) for name, way in ways.items()],
    )
