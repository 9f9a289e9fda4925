"""Pyomo models, built and not solved. docs/formulations.md has their mathematics.

enumeration        enumerates the routes that the set-partitioning models choose from
route_design       the set-partitioning model of phase 1, which chooses routes and ignores the fleet
integrated         the MIP that chooses routes, delivery patterns and vehicles together
assignment         the MIP of phase 2, which is the integrated model on given routes
shifts             the constraints that keep each vehicle within its shift on every day
periodic/          the MIP for periodic routes
transshipment      the LP for the quantities of one night's lateral transshipment
night              the MIP for one night's quantities and van tours together
night_tours        the routing constraints of that MIP
night_flows        the flow constraints of that MIP
night_segments     the value of stock in that MIP
night_quantities   the scaling and rounding of that MIP's quantities
night_by_tour      the MIP for a night with a few tours, which may share retailers
night_relaxation   a relaxation whose bound holds for all feasible moves of a night

`__init__.pyi` lists the public names.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
