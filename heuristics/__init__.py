"""The searches that need no solver. `__init__.pyi` lists the public names.

two_phase/      The heuristic of De Vos and Raa: route design, then fleet design, inside a metaheuristic.
fixed_routes/   Ruin and recreate with simulated annealing, for plans in which each retailer is on one route.
night_van/      The tours of the van that redistributes stock overnight.

repair          Adapts an earlier plan to a changed problem. It works on a `partial_plan`, after `one_route_each`.
planning_run    What the stages of a planning method have in common: parallel jobs and the incumbent.
budget          The effort that a search may spend, in steps or in seconds.
indexed_routes  The form in which the searches pass routes to one another.
score           How the results of searches are ranked.
parameters      The default effort, and the prices that a repair uses.
compiling       Loads the compiled kernels before the clock starts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
