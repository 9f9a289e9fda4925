"""Models as .lp and .mps files."""

import math
from collections.abc import Iterator
from pathlib import Path

import pyomo.environ as pyo

from cirp.runtime.backups import is_untouched, keep_backup, remember
from cirp.runtime.errors import InputError
from cirp.solvers.backends.highs import Program
from cirp.solvers.backends.programs import integers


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


def mps_lines(program: Program) -> Iterator[str]:
    """Free MPS with rows and columns in the program's order, and no constant. Every row must have a limit."""
    limits = list(enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)))
    yield "NAME program FREE\nROWS\n N cost\n"
    yield from (f" {'E' if low == high else 'L' if low == -math.inf else 'G'} r{i}\n" for i, (low, high) in limits)
    yield "COLUMNS\n"
    yield from _columns(program)
    yield "RHS\n"
    yield from (f" rhs r{i} {high if low == -math.inf else low!r}\n" for i, (low, high) in limits)
    yield "RANGES\n"
    yield from (f" range r{i} {high - low!r}\n" for i, (low, high) in limits if 0 < high - low < math.inf)
    # Readers differ on the default bounds of an integer column, so all are spelled out.
    yield "BOUNDS\n"
    for j, (low, high) in enumerate(zip(program.lower.tolist(), program.upper.tolist(), strict=True)):
        yield f" MI bound c{j}\n" if low == -math.inf else f" LO bound c{j} {low!r}\n"
        yield f" PL bound c{j}\n" if high == math.inf else f" UP bound c{j} {high!r}\n"
    yield "ENDATA\n"


def _columns(program: Program) -> Iterator[str]:
    starts, rows, values = program.starts.tolist(), program.rows.tolist(), program.values.tolist()
    marked = False
    for j, (cost, integer) in enumerate(zip(program.cost.tolist(), integers(program).tolist(), strict=True)):
        if integer != marked:
            marked = integer
            yield f" m{j} 'MARKER' '{'INTORG' if marked else 'INTEND'}'\n"
        yield f" c{j} cost {cost!r}\n"
        yield from (f" c{j} r{rows[k]} {values[k]!r}\n" for k in range(starts[j], starts[j + 1]))
    if marked:
        yield " end 'MARKER' 'INTEND'\n"
