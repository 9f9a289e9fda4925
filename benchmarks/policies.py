"""Holding + lost sales + van under each policy on the eight plans; `value` also against that of another version."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import above, arguments, in_other_version, show

import cirp

COSTS = """
import cirp, json, sys
path, policies, settings = sys.argv[1:]
result = cirp.simulate(path, policies=policies.split(), jobs=2, **json.loads(settings))
daily = result.daily().groupby(["policy", "run"])[["holding", "lost_sales", "redistribution"]].mean().sum(axis=1)
print(json.dumps({name: daily[name].tolist() for name in result.policies}))
"""


def costs(python, path, policies, **settings):
    return in_other_version(python, COSTS, path, policies, json.dumps(settings))


args = arguments(__doc__, seeds=6, other=sys.executable, public="")
rows = []
for fill_rate in (0.98, 0.999):
    shares, changes = [], []
    for path in sorted((args.data / "plans").glob("*.json")):
        own = costs(sys.executable, path, "none prorata lp value", runs=args.seeds, fill_rate=fill_rate)
        shares.append([-above(np.mean(own[name]), np.mean(own["prorata"])) for name in ("none", "lp", "value")])
        other = costs(args.other, path, "value", runs=args.seeds, fill_rate=fill_rate)
        changes.append(above(np.mean(own["value"]), np.mean(other["value"])))
    print(np.round(changes, 2), file=sys.stderr)
    rows.append((str(fill_rate), *np.mean(shares, axis=0), np.mean(changes), max(changes)))
show(("fill rate", "none", "lp", "value", "value above the other's %", "at worst"), rows)

if args.public:
    with tempfile.TemporaryDirectory() as folder:
        chicago, path = Path(args.public, "chicago"), Path(folder, "plan.json")
        cirp.write(cirp.plan(chicago / "problem.toml", iterations=200_000), path)
        replay = str(chicago / "daily_entries.csv")
        both = [costs(python, path, "none value", replay=replay) for python in (sys.executable, args.other)]
    show(
        ("Chicago replayed: none", "value", "the other's value"),
        [(*both[0]["none"], *both[0]["value"], *both[1]["value"])],
    )
