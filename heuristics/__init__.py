"""The searches that need no solver. `__init__.pyi` lists the public names.

two_phase/      The heuristic of De Vos and Raa: route design, then fleet design, inside a metaheuristic.
fixed_routes/   Ruin and recreate with simulated annealing, for plans in which each retailer is on one route.
periodic/       The same method, for plans in which each retailer has its own delivery pattern.
night_van/      The tours of the van that redistributes stock overnight.

repair          Adapts an earlier plan to a changed problem, by removal and cheapest insertion. It gives fixed routes.
one_route_each  The first step of a repair, which leaves each retailer on one route at most.
partial_plan    The plan that a repair works on, which need not serve every retailer yet.
string_removal  The rules for removing and sorting stops that both ruin-and-recreate searches follow.
travel          Distances, driving times and nearest neighbours, as the kernels read them.
parallel_run    The budget, the parallel jobs and the progress reports of one planning run.
planning_run    What the stages of a method for fixed routes have in common, such as the incumbent.
budget          The effort that a search may spend, in steps or in seconds.
indexed_routes  The form in which the searches pass fixed routes to one another.
score           How the results of searches are ranked.
parameters      The default effort, the constants of string removal, and the prices that a repair uses.
compiling       Loads the compiled kernels before the clock starts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
