"""Proven optima and lower bounds for fixed routes: column generation, then branch and bound on an enumerated pool.

This is not branch and price in the strict sense, because no node of the tree is priced. Pricing happens only at the
root LP of each fleet size, in `column_generation`. Its duals then serve to enumerate a pool of columns that suffices
for every plan below some cost. Further cuts, branch and bound, and the MIP all run on that fixed pool. If the pool has
no such plan, that cost is a lower bound, and a larger pool is enumerated from the root's duals.

The entry points:

- `lower_bound` bounds the optimum, given a heuristic plan.
- `exact` finds the optimum of the whole problem, or of one of its two phases.

The steps, in order:

- `column_pool` enumerates the pools, and shrinks them by cuts and reduced-cost fixing.
- `branch_and_bound` searches a pool, without variables for days or vehicles. `node_lp` is the LP of its nodes.
- `restricted_master_mip` gives the rest to a Pyomo model. `lazy_shift_constraints` solves the model with a schedule.

Their tools:

- `bin_packing` decides whether routes fit a number of vehicles, on days that repeat.
- `conflicts` reduces routes that do not fit to a small reason, on which the tree branches.
- `vehicle_assignment` turns columns into a plan, with vehicles and days.
- `exact_covers` searches a pool for good plans without any LP. The hybrid method uses it, and no proof does.
- `parameters` has the constants of all these.
"""
