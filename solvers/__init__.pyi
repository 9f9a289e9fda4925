from .backends.model_files import export_model as export_model
from .backends.models import solve_model as solve_model
from .branch_and_price.exact import exact_assignment as exact_assignment
from .branch_and_price.exact import exact_routes as exact_routes
from .branch_and_price.lazy_shift_constraints import solve_schedule as solve_schedule
