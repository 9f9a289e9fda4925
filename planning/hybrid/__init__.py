"""The default method, `hybrid`: a joint search on routes, days and vehicles, tried on several fleets.

stages            The whole method, stage by stage. Start reading here.
joint_searches    One run of the joint search, on one fleet.
fleet_choice      Divides the budget among the fleets: it screens many, intensifies on a few, and refines the best.
fleet_candidates  Which fleets there are to try.
fleet_ranking     What has been reached on each fleet, and which fleet and settings to try next.
set_partitioning  Uses the LP relaxation to rule out fleet sizes, and recombines the route pool.
parameters        The constants of all of these.
"""
