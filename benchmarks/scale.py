"""Time, memory and cost at 1,000 and 10,000 generated retailers, beside two-phase."""

from common import arguments, in_fresh_process, peak_megabytes, show, timed

import cirp

CASES = [(1000, "two-phase", 60), (1000, "hybrid", 60), (10_000, "hybrid", 300)]


def measure(retailers, method, seconds, seed):
    problem = cirp.generate(retailers, seed=1, vehicle_cost=400, storage=True)
    plan, taken = timed(cirp.plan, problem, method=method, seconds=seconds, seed=seed)
    return f"{retailers:,}", method, f"{seconds:g}", taken, round(peak_megabytes()), plan.vehicles, plan.cost.total


if __name__ == "__main__":
    args = arguments(__doc__, seeds=1, data=False, share=1.0)
    rows = [
        in_fresh_process(measure, retailers, method, seconds * args.share, seed)
        for retailers, method, seconds in CASES
        for seed in range(args.seeds)
    ]
    show(("retailers", "method", "limit s", "taken s", "peak MB", "vehicles", "cost"), rows)
