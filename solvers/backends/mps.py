"""A `Program` in the free MPS format, for solvers that run as subprocesses.

Row i is named `r{i}` and column j is named `c{j}`. Both keep the program's order, so a solution can be read back by
position. The constant of the objective is not written, and every row must have a finite bound on one side at least.
"""

import math
from collections.abc import Iterator

from cirp.solvers.backends.highs import Program
from cirp.solvers.backends.programs import integer_mask


def mps_lines(program: Program) -> Iterator[str]:
    """The lines of the file, each with its line break."""
    row_bounds = list(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True))
    yield "NAME program FREE\n"
    yield "ROWS\n"
    yield " N cost\n"
    for i, (low, high) in enumerate(row_bounds):
        yield f" {_row_sense(low, high)} r{i}\n"
    yield "COLUMNS\n"
    yield from _column_lines(program)
    yield "RHS\n"
    for i, (low, high) in enumerate(row_bounds):
        right_hand_side = high if low == -math.inf else low
        yield f" rhs r{i} {right_hand_side!r}\n"
    yield "RANGES\n"
    for i, (low, high) in enumerate(row_bounds):
        if 0 < high - low < math.inf:
            yield f" range r{i} {high - low!r}\n"
    yield "BOUNDS\n"
    yield from _bound_lines(program)
    yield "ENDATA\n"


def _row_sense(low: float, high: float) -> str:
    """E for =, L for ≤, and G for ≥. A row with two different bounds is a G row with an entry under RANGES."""
    if low == high:
        return "E"
    return "L" if low == -math.inf else "G"


def _column_lines(program: Program) -> Iterator[str]:
    """Each column's cost and entries. Markers enclose each stretch of integer columns."""
    starts = program.starts.tolist()
    rows = program.rows.tolist()
    values = program.values.tolist()
    among_integers = False
    for j, (cost, is_integer) in enumerate(zip(program.cost.tolist(), integer_mask(program).tolist(), strict=True)):
        if is_integer != among_integers:
            among_integers = is_integer
            marker = "INTORG" if is_integer else "INTEND"
            yield f" m{j} 'MARKER' '{marker}'\n"
        yield f" c{j} cost {cost!r}\n"
        for k in range(starts[j], starts[j + 1]):
            yield f" c{j} r{rows[k]} {values[k]!r}\n"
    if among_integers:
        yield " end 'MARKER' 'INTEND'\n"


def _bound_lines(program: Program) -> Iterator[str]:
    """Both bounds of every column, because readers differ on the default bounds of an integer column."""
    for j, (low, high) in enumerate(zip(program.lower.tolist(), program.upper.tolist(), strict=True)):
        yield f" MI bound c{j}\n" if low == -math.inf else f" LO bound c{j} {low!r}\n"
        yield f" PL bound c{j}\n" if high == math.inf else f" UP bound c{j} {high!r}\n"
