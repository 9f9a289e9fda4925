"""The model: what a problem and a plan are, what a plan costs, and which rules it must keep.

- `problem.py`, `records.py` and `calendar.py` hold the validated input.
- `defaults.py` completes that input, and `consistency.py` checks that its keys agree.
- `routing.py` tells fixed from periodic routing, and `fixed_routing.py` refuses periodic problems where needed.
- `patterns.py` has the delivery patterns, and `acceptance.py` says which of them each retailer may have.
- `roads.py` and `geometry.py` give distances, and `vehicle_classes.py` pairs vehicle types with depots.
- `costs.py` has the cost and the hours of one trip, and `timetable.py` its clock times.
- `route.py` and `plan.py` hold a solution, and `visits.py` derives its table of visits.
- `rules/` checks plans, and `stock/` prices the stock that they hold.
- `van.py`, `transshipment.py` and `value_function.py` hold the data of one night's redistribution.
- `van_warnings.py` says where the van's settings flatter sharing.
- `weekdays.py` and `times.py` read days and times of day, and `wording.py` puts them into words.
- `tolerances.py` says by how much a plan may pass a limit.
"""
