"""CBC and GLPK, run as programs of their own.

Pyomo's interfaces to them cannot be stopped, and lose the solution and the bound of a solver that had to be killed.
"""

import math
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from cirp.solvers.backends.claims import Claim
from cirp.solvers.backends.highs import Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import cost_of, integers

_GRACE_SECONDS = 2.0  # from asking a solver to stop until killing it
_LONGEST_LIMIT = 2_000_000  # seconds; GLPK counts milliseconds in 32 bits


class PlanningRun(NamedTuple):
    folder: Path
    log: str
    status: int
    stopped: bool  # by us

    def text(self, name: str) -> str:
        return (self.folder / name).read_text(errors="replace") if (self.folder / name).exists() else ""

    def last_number(self, pattern: str) -> float | None:
        found = re.findall(pattern + r"\s*(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)\s", self.log, re.MULTILINE)
        return float(found[-1]) if found else None

    def unfinished(self, values: np.ndarray | None = None, bound: float | None = None) -> Claim:
        if self.stopped:
            return Claim("stopped", values, bound)
        return Claim("failed", values, reason=f"exit status {self.status}" if self.status else "no readable answer")


@contextmanager
def _running(command: Callable[[float], list[str]], program: Program, limits: Limits) -> Iterator[PlanningRun]:
    """Run the command for the seconds that are left, until it ends, they are up or Ctrl-C is pressed."""
    with TemporaryDirectory(prefix="cirp-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with (folder / "program.mps").open("w") as file:
            file.writelines(_mps_lines(program))
        words = command(min(max(limits.seconds, 0.001), _LONGEST_LIMIT))
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            _wait(process, limits)
        finally:
            process.kill()
            process.wait()
        yield PlanningRun(folder, (folder / "log").read_text(errors="replace"), process.returncode, limits.seconds == 0)


def _wait(process: subprocess.Popen[bytes], limits: Limits) -> None:
    pause = 0.001
    while process.poll() is None and limits.seconds > 0:
        time.sleep(pause := min(2 * pause, 0.05))
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)  # CBC then writes its best solution
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_SECONDS)


def ask_cbc(executable: str, program: Program, limits: Limits) -> Claim:
    def command(seconds: float) -> list[str]:
        # Preprocessing that is cut short reports "infeasible". By default, gains below 1e-5 are not looked for.
        options = f"-preprocess off -increment 1e-9 -ratioGap {limits.gap} -timeMode elapsed -sec {seconds:.3f}"
        return [executable, *f"-import program.mps {options} -solve -solu status -saveSolution solution".split()]

    with _running(command, program, limits) as run:
        end = run.text("status").partition(" - ")[0]
        values, duals = _cbc_solution(run.folder / "solution", program)
        # The bound has three decimals, and is one only once the first LP is solved.
        bound = run.last_number("^Lower bound:") if "Continuous objective value" in run.log else None
        bound = None if bound is None else bound - 5e-4
        if run.status != 0 or "errors on input" in run.log:
            return run.unfinished()
        if end.startswith("Optimal"):
            return Claim("optimal", values, bound, duals)
        if end in ("Infeasible", "Integer infeasible"):
            return Claim("stopped" if "Pre-processing says" in run.log else "infeasible")
        if end.startswith("Stopped on") and "difficulties" not in end:
            return Claim("stopped", values, bound)
        return run.unfinished()


def _cbc_solution(path: Path, program: Program) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Values and duals from the binary file, since the text has only eight digits."""
    rows, columns = len(program.row_lower), len(program.cost)
    data = path.read_bytes() if path.exists() else b""
    # Two counts of four bytes, the objective, then two doubles for each row and for each column.
    if len(data) != 16 * (1 + rows + columns):
        return None, None
    _, duals, values, _ = np.split(np.frombuffer(data, offset=16), [rows, 2 * rows, 2 * rows + columns])
    return values, duals


def ask_glpk(executable: str, program: Program, limits: Limits) -> Claim:
    def command(seconds: float) -> list[str]:
        # --save writes each better solution as it is found. With its presolver, an infeasible LP is "undefined".
        options = f"--mipgap {limits.gap} --save best" if integers(program).any() else "--nopresol"
        return [executable, *f"--freemps program.mps {options} --tmlim {math.ceil(seconds)} --write solution".split()]

    with _running(command, program, limits) as run:
        end, values, duals = _glpk_solution(run.text("solution"))
        bound = run.last_number(r"^\+ *\d+: .* >=")
        bound = None if bound is None else bound - 1e-9 * abs(bound)  # it has ten digits
        if run.status != 0 or not end:
            return run.unfinished(_glpk_solution(run.text("best"))[1], bound)
        if end in ("o", "ff") and values is not None and len(values) == len(program.cost):
            return Claim("optimal", values, cost_of(program, values), duals)
        if end.startswith("n"):
            return Claim("infeasible")
        if "MIP GAP TOLERANCE REACHED" in run.log:
            return Claim("optimal", values, bound)
        return Claim("stopped", values, bound) if "TIME LIMIT EXCEEDED" in run.log else run.unfinished(values, bound)


def _glpk_solution(text: str) -> tuple[str, np.ndarray | None, np.ndarray | None]:
    """The status letters (optimal, feasible, none; an LP has a primal and a dual one), the values and the duals."""
    lines = [line.split() for line in text.splitlines() if line[:2] in ("s ", "i ", "j ")]
    try:
        _, kind, _, _, *letters, _ = lines[0]
        values = np.array([line[2 if kind == "mip" else 3] for line in lines if line[0] == "j"], dtype=float)
        duals = None if kind == "mip" else np.array([line[4] for line in lines if line[0] == "i"], dtype=float)
    except (IndexError, ValueError):
        return "", None, None
    return ("".join(letters), values, duals) if text.rstrip().endswith("e o f") else ("", None, None)


# By the solver's name: its executable, and how to ask it.
EXECUTABLES: dict[str, tuple[str, Callable[[str, Program, Limits], Claim]]] = {
    "cbc": ("cbc", ask_cbc),
    "appsi_cbc": ("cbc", ask_cbc),
    "glpk": ("glpsol", ask_glpk),
}


def _mps_lines(program: Program) -> Iterator[str]:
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
