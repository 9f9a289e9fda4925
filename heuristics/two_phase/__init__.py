"""The two-phase heuristic of De Vos and Raa: route design, then fleet design, inside a metaheuristic.

metaheuristic        The whole method, which repeats both phases. Start reading here.
phase1_route_design  Phase 1 groups the retailers into routes of least cost a day, and ignores the fleet.
phase2_fleet_design  Phase 2 keeps those routes' stops, and chooses their days and vehicles.
parameters           The constants of the metaheuristic and of phase 2.

Phase 1 is carried out by the ruin and recreate of `heuristics/fixed_routes`. Phase 2 rests on four more modules:

phase2_schedule      `Schedule`, the solution that phase 2 works on.
phase2_arrays        The arrays behind a schedule, and the kernels that put a route on a vehicle or take it off.
phase2_moves         The kernels of best-fit insertion, of the two improvement moves and of the scramble.
phase2_shift_check   The kernel that tells whether a vehicle has time for one more route.
"""
