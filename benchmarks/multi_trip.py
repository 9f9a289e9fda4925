"""Published multi-trip problems, whose routes must pack into a few working days."""

from common import above, arguments, listed_problems, show

import cirp

args = arguments(__doc__, seconds=10.0)
rows = []
for row, problem in listed_problems(args.data / "multi-trip" / "values.csv"):
    costs = [cirp.plan(problem, seconds=args.seconds, seed=seed).cost.total for seed in range(args.seeds)]
    gaps = (above(cost, row["value"]) for cost in costs)
    rows.append((row["name"], float(row["value"]), "yes" if row["proven"] == "True" else "no", *gaps))
show(("problem", "published", "proven", *(f"seed {seed} %" for seed in range(args.seeds))), rows)
