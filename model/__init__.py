"""The model: what a problem and a plan are, what a plan costs, and which rules it must keep.

- `problem.py`, `records.py` and `calendar.py` hold the validated input.
- `patterns.py` has the delivery patterns, and `costs.py` the cost and hours of one trip.
- `route.py` and `plan.py` hold a solution, and `visits.py` derives its table of visits.
- `rules/` checks plans, and `stock/` prices the stock that they hold.
- `van.py`, `transshipment.py` and `value_function.py` hold the data of one night's redistribution.
"""
