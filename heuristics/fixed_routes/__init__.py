"""The search for fixed routes, in which each retailer is on one route: ruin and recreate under simulated annealing.

It searches either routes alone, or routes together with their vehicles and days (the joint search).

A search on routes alone does not know how many vehicles its routes need. It can charge an *hour price* for each hour
that a route takes, which stands in for the cost of the vehicles.

The Python side:

- `search` has `Search`, the entry point, which sets the temperatures and penalties.
- `instance` holds the problem as arrays, and `working_arrays` the solution.
- `solutions` copies routes into and out of those arrays.
- `savings` builds the first routes.
- `absences` lets a search on a tight fleet leave retailers unserved for a while.
- `route_pool` collects the routes that a search passes through.
- `parameters` has the constants.

The compiled kernels:

- `annealing` is the main loop, and each of its steps calls `ruin` and then `recreate`.
- `assignment` gives routes their vehicles and days, and `vehicle_hours` keeps each vehicle's hours by day.
- `route_edits` changes the stops of a route, and `route_costs` prices it.
"""
