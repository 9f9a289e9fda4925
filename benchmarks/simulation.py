"""Speed and memory of the simulator on one core, and a night's LP on arrays against the same LP in Pyomo."""

import numpy as np
import pyomo.environ as pyo
from common import arguments, in_fresh_process, peak_megabytes, show, timed

import cirp
from cirp.model.transshipment import Transshipment
from cirp.solvers.night.transshipment import solve_transshipment


def measure(plan, policy, runs):
    cirp.simulate(plan, policies=policy, days=12, runs=1)
    seconds = timed(cirp.simulate, plan, policies=policy, days=360, runs=runs)[1]
    return f"{len(plan.problem.retailers):,} × 360 × {runs}", policy, seconds, round(peak_megabytes())


def with_pyomos_interface(night):
    pyo.SolverFactory("appsi_highs").solve(cirp.formulations.transshipment_model(night))


def with_solve_model(night):
    cirp.solvers.solve_model(cirp.formulations.transshipment_model(night))


if __name__ == "__main__":
    args = arguments(__doc__, seeds=200)
    plans = [cirp.read(args.data / "plans" / f"n100-s{number}.plan.json") for number in (0, 5)]
    cirp.simulate(plans[0], days=30, runs=1)
    rows = [
        max((in_fresh_process(measure, plan, policy, 30) for plan in plans), key=lambda row: row[2])
        for policy in ("none", "prorata", "lp", "value")
    ]
    rows.append(in_fresh_process(measure, cirp.plan(cirp.generate(1000), iterations=200_000), "value", 1))
    show(("retailers × days × runs", "policy", "seconds", "peak MB"), rows)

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
