"""Fill the compile cache, each group of kernels in a process of its own. Else every test worker compiles them all."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

GROUPS = (
    "plan = cirp.read('tests/data/problems/plans/n100-s0.plan.json', redistribution={'night_hours': 3}); "
    "cirp.simulate(plan, days=9, runs=1)",
    "cirp.plan(cirp.generate(3), iterations=1, bound=True); "
    "cirp.plan(cirp.generate(3), iterations=1, objective='expected')",
)


def run(code):
    subprocess.run([sys.executable, "-P", "-c", f"import cirp; {code}"], check=True)


if __name__ == "__main__":
    with ThreadPoolExecutor(len(GROUPS)) as pool:
        list(pool.map(run, GROUPS))
