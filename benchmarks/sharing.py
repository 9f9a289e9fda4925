"""Plans for the value policy, against other plans under that policy on the same fresh demand."""

import numpy as np
from common import arguments, listed_problems, show, timed

import cirp
from cirp.simulation.daily import COSTS
from cirp.simulation.statistics import interval


def costs(plan, **settings):
    """By run, after a month's warm-up."""
    days = cirp.simulate(plan, policies="value", days=396, runs=10, seed=99, jobs=2, **settings).daily()
    return days[days["day"] >= 36].groupby("run")[list(COSTS)].mean().sum(axis=1).to_numpy()


def text(saving):
    return "{:,.1f} ({:,.1f} to {:,.1f})".format(*saving)


args = arguments(__doc__, seeds=1, seconds=120.0, steady_seconds=10.0, only="")
rows = []
for row, problem in listed_problems(args.data / "medium" / "expected.csv"):
    if not args.only or row["name"][-1] in args.only:
        result, taken = timed(cirp.sharing, problem, seconds=args.seconds)
        own, steady = costs(result.shared), cirp.plan(problem, seconds=args.steady_seconds)
        rivals = [text(interval(other - own)) for other in (costs(result.alone), costs(steady, fill_rate="best"))]
        rows.append(
            (row["name"], result.shared.expected.total, float(np.mean(own)), text(result.saving), *rivals, taken)
        )
headers = "problem", "expected", "realised", "saving on no sharing", "on the plan for none", "on steady, best fill", "s"
show(headers, rows)
