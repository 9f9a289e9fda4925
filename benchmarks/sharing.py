"""Plans for the value policy, against other plans under that policy on the same fresh demand."""

from common import arguments, problems_in, show, timed

import cirp
from cirp.simulation.daily import COSTS
from cirp.simulation.statistics import interval


def costs(plan, **settings):
    """The cost a day of each run, after a month's warm-up."""
    days = cirp.simulate(plan, policies="value", days=396, runs=10, seed=99, jobs=2, **settings).daily()
    return days[days["day"] >= 36].groupby("run")[list(COSTS)].mean().sum(axis=1).to_numpy()


def text(saving):
    return "{:,.1f} ({:,.1f} to {:,.1f})".format(*saving)


args = arguments(__doc__, seeds=1, seconds=120.0, steady_seconds=10.0, only="")
rows = []
for name, problem in problems_in(args.data / "medium", "n100-*.json"):
    if args.only and name[-1] not in args.only:
        continue
    result, taken = timed(cirp.sharing, problem, seconds=args.seconds)
    steady = cirp.plan(problem, seconds=args.steady_seconds)
    realised = costs(result.shared)
    rivals = (costs(result.alone), costs(steady, fill_rate="best"))
    savings = [text(interval(rival - realised)) for rival in rivals]
    rows.append((name, result.shared.expected.total, float(realised.mean()), text(result.saving), *savings, taken))
headers = "problem", "expected", "realised", "saving on no sharing", "on the plan for none", "on steady, best fill", "s"
show(headers, rows)
