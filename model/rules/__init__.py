"""The rules of plans.

- `checker.py` lists every rule that a plan breaks.
- `workload.py` finds a vehicle's busiest day, for the rule on shifts.
- `screening.py` refuses, before any search, a problem in which some retailer cannot be served.
"""
