from .backends.model_files import export_model as export_model
from .backends.models import solve_model as solve_model
from .proofs.exact import exact_assignment as exact_assignment
from .proofs.exact import exact_routes as exact_routes
from .proofs.schedules import solve_schedule as solve_schedule
