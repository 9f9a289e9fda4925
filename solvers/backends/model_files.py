"""Models as .lp and .mps files."""

from pathlib import Path

import pyomo.environ as pyo

from cirp.runtime.backups import is_untouched, keep_backup, remember
from cirp.runtime.errors import InputError


def export_model(model: pyo.ConcreteModel, path: str | Path) -> None:
    """Write a model as an .lp or .mps file, under the names that its code and its docs use.

    A file of that name is kept as a backup, unless it is an untouched earlier export.
    """
    _format(model, path := Path(path))
    try:
        if path.is_file() and not is_untouched(path, kind=""):
            keep_backup(path)
        write_model(model, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    if path.is_file():
        remember(path, kind="")


def write_model(model: pyo.ConcreteModel, path: Path) -> None:
    kind, options = _format(model, path), {"symbolic_solver_labels": True}
    # GLPK cannot read an OBJSENSE section, and without one every reader minimises.
    if kind == "mps" and all(o.is_minimizing() for o in model.component_data_objects(pyo.Objective, active=True)):
        options["skip_objective_sense"] = True
    model.write(str(path), format="cpxlp" if kind == "lp" else kind, io_options=options)


def _format(model: pyo.ConcreteModel, path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model cannot be written in this format; end the name in .lp or .mps")
    if not getattr(model, "all_days", True):
        raise InputError(
            "with these cycles the model gains its days while it is solved, so a file would lack some; "
            "allow fewer cycles, or solve it with cirp.solvers.solve_schedule"
        )
    return kind
