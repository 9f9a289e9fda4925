"""Holding + lost sales + van under each policy on the eight plans, in percent below that of `prorata`."""

from pathlib import Path

import numpy as np
from common import above, arguments, show

import cirp


def stock_costs(plan, policies, **settings):
    """The mean holding + lost sales + van a day, by policy."""
    results = cirp.simulate(plan, policies=policies, jobs=2, **settings).policies
    return {name: result.cost.total - result.cost.fleet - result.cost.trips for name, result in results.items()}


if __name__ == "__main__":
    args = arguments(__doc__, seeds=5, public="")
    rivals = ["none", "lp", "value"]
    rows = []
    for fill_rate in (0.98, 0.999):
        savings = []
        for path in sorted((args.data / "plans").glob("*.json")):
            costs = stock_costs(path, ["prorata", *rivals], runs=args.seeds, fill_rate=fill_rate)
            savings.append([-above(costs[name], costs["prorata"]) for name in rivals])
        rows.append((str(fill_rate), *np.mean(savings, axis=0)))
    show(("fill rate", *rivals), rows)

    if args.public:
        chicago = Path(args.public, "chicago")
        plan = cirp.plan(chicago / "problem.toml", iterations=200_000)
        costs = stock_costs(plan, ["none", "value"], replay=chicago / "daily_entries.csv")
        show(("Chicago replayed: none", "value"), [(costs["none"], costs["value"])])
