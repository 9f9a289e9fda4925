"""Column generation for the LP relaxation of the set-partitioning model, and the lower bounds that it proves.

The model is that of fixed routes. A column is a route with a delivery pattern and a vehicle type. The LP is solved for
one fleet size at a time. Every bound is a Lagrangian bound, so it is valid whenever the work stops. Start reading at
`duals`, and then `main_loop`.

The master problem:

- `columns` holds many columns as arrays.
- `shift_rows` relaxes the vehicles' schedules to hours and bin packing on each weekday.
- `fleet_constraints` has those rows for fixed routes, and the least cost of each fleet size.
- `cuts` defines and separates rounded capacity cuts and subset-row cuts.
- `master_problem` is the restricted master problem, with sifting.

The bounds:

- `duals` derives the Lagrangian bound, and does dual smoothing.
- `radial_bound` gives feasible duals in closed form, for problems of any size.
- `fleet_size_bounds` keeps the incumbent, and the best bound for each fleet size.
- `main_loop` alternates between the master problem, pricing and separation.

The pricing problem:

- `pricing_problem` defines it, and `pricing` builds and solves it. The bound for periodic routes uses both too.
- `route_pricer` derives it from the duals, for one pattern and one vehicle type.
- `completion_bounds` solves its q-route relaxation by dynamic programming.
- `ng_labelling` solves its ng-route relaxation by labelling with dominance.
- `route_enumeration` lists the elementary routes whose reduced cost is below a threshold.

`parameters` has the constants of all these.
"""
