from .fleet.schedule import Schedule as Schedule
from .fleet.schedule import construct as construct
from .fleet.schedule import empty_least_used as empty_least_used
from .fleet.schedule import relocate_routes as relocate_routes
from .fleet.schedule import schedule_fleet as schedule_fleet
from .fleet.schedule import scramble as scramble
from .route_design import design_routes as design_routes
from .vans.loaded_tours import shortest_tour as shortest_tour
