from .night_van.pickup_and_delivery import shortest_tour as shortest_tour
from .two_phase.phase1_route_design import design_routes as design_routes
from .two_phase.phase2_fleet_design import construct as construct
from .two_phase.phase2_fleet_design import empty_least_used as empty_least_used
from .two_phase.phase2_fleet_design import relocate_routes as relocate_routes
from .two_phase.phase2_fleet_design import schedule_fleet as schedule_fleet
from .two_phase.phase2_fleet_design import scramble as scramble
from .two_phase.phase2_schedule import Schedule as Schedule
