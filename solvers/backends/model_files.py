"""Pyomo models as .lp and .mps files."""

from pathlib import Path

import pyomo.environ as pyo

from cirp.runtime.backups import is_unchanged_output, keep_backup, record_output
from cirp.runtime.errors import InputError

_PYOMO_FORMAT_BY_SUFFIX = {".lp": "cpxlp", ".mps": "mps"}


def export_model(model: pyo.ConcreteModel, path: str | Path) -> None:
    """Write a model as an .lp or .mps file, which any solver can read.

    Variables and rows keep the names that they have in Pyomo. An existing file is first copied to a backup, unless it
    is an earlier export that nobody has changed.

    Parameters
    ----------
    model
        A Pyomo model, such as one from `cirp.formulations`.
    path
        The file to write. Its name must end in .lp or .mps, which chooses the format.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the name has another ending, if the file cannot be written, or if the model limits the shifts on its first
        days only (its `all_days` is false).

    Examples
    --------
    >>> import cirp
    >>> from pathlib import Path
    >>> model = cirp.formulations.route_design_model(cirp.generate(3))
    >>> cirp.solvers.export_model(model, "routes.lp")
    >>> [line for line in Path("routes.lp").read_text().splitlines() if "serve" in line]
    ['c_e_serve(1)_:', 'c_e_serve(2)_:', 'c_e_serve(3)_:']
    """
    path = Path(path)
    _require_exportable(model, path)
    try:
        if path.is_file() and not is_unchanged_output(path, kind=""):
            keep_backup(path)
        write_model(model, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    if path.is_file():
        record_output(path, kind="")


def write_model(model: pyo.ConcreteModel, path: Path) -> None:
    """Write a model in the format that the path's suffix names, without making a backup."""
    _require_exportable(model, path)
    file_format = _PYOMO_FORMAT_BY_SUFFIX[path.suffix.lower()]
    options = {"symbolic_solver_labels": True}
    objectives = model.component_data_objects(pyo.Objective, active=True)
    # GLPK cannot read an OBJSENSE section, and without one every reader minimises.
    if file_format == "mps" and all(objective.is_minimizing() for objective in objectives):
        options["skip_objective_sense"] = True
    model.write(str(path), format=file_format, io_options=options)


def _require_exportable(model: pyo.ConcreteModel, path: Path) -> None:
    if path.suffix.lower() not in _PYOMO_FORMAT_BY_SUFFIX:
        raise InputError(f"{path}: a model cannot be written in this format; end the name in .lp or .mps")
    if not getattr(model, "all_days", True):
        raise InputError(
            "with these cycles the model gains its days while it is solved, so a file would lack some; "
            "allow fewer cycles, or solve it with cirp.solvers.solve_schedule"
        )
