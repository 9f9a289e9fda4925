"""CBC and GLPK, run as subprocesses on an MPS file.

Pyomo has interfaces to both, but those cannot be stopped, and they lose the solution and the bound of a solver that
had to be killed. Here each solver runs in a temporary folder, and its `Claim` is read from the files and the log that
it leaves there. No subprocess outlives the call that started it.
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
from cirp.solvers.backends.mps import mps_lines
from cirp.solvers.backends.programs import cost_of, integer_mask

_GRACE_SECONDS = 2.0  # the time between asking a solver to stop and killing it
_MIN_TIME_LIMIT = 0.001  # in seconds
_MAX_TIME_LIMIT = 2_000_000  # in seconds; GLPK counts milliseconds in 32 bits
_FIRST_POLL_SECONDS = 0.002  # the pause between two looks at a running solver begins at this length, and doubles
_MAX_POLL_SECONDS = 0.05
_CBC_BOUND_ROUNDING = 5e-4  # CBC logs its bound with three decimals
_GLPK_BOUND_ROUNDING = 1e-9  # relative; GLPK logs its bound with ten digits
_NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"


class _SolverRun(NamedTuple):
    """What a solver's process has left behind."""

    folder: Path
    log: str
    exit_status: int
    was_stopped: bool  # whether the time limit or Ctrl-C had come by its end

    def read(self, file_name: str) -> str:
        """The text of a file in its folder, which is empty if the file is missing."""
        path = self.folder / file_name
        return path.read_text(errors="replace") if path.exists() else ""

    def last_number_after(self, pattern: str) -> float | None:
        """The last number in the log that follows a regular expression."""
        numbers = re.findall(rf"{pattern}\s*({_NUMBER})\s", self.log, re.MULTILINE)
        return float(numbers[-1]) if numbers else None

    def unfinished_claim(self, values: np.ndarray | None = None, bound: float | None = None) -> Claim:
        """The claim of a solver that gave no final answer. It has failed, unless it was stopped."""
        if self.was_stopped:
            return Claim("stopped", values, bound)
        reason = f"exit status {self.exit_status}" if self.exit_status else "no readable answer"
        return Claim("failed", values, reason=reason)


class _SolutionFile(NamedTuple):
    """The contents of a solver's solution file. The defaults stand for a file that is missing or unreadable."""

    status: str = ""  # in the solver's own words
    values: np.ndarray | None = None
    duals: np.ndarray | None = None


@contextmanager
def _run_solver(command: Callable[[float], list[str]], program: Program, limits: Limits) -> Iterator[_SolverRun]:
    """Run a solver on `program.mps` until it ends, its time is up or Ctrl-C is pressed.

    `command` makes the command line from the seconds that are left. The folder exists until the `with` block ends.
    """
    with TemporaryDirectory(prefix="cirp-", ignore_cleanup_errors=True) as folder_name:
        folder = Path(folder_name)
        with (folder / "program.mps").open("w") as file:
            file.writelines(mps_lines(program))
        seconds = min(max(limits.seconds, _MIN_TIME_LIMIT), _MAX_TIME_LIMIT)
        log_path = folder / "log"
        with log_path.open("wb") as log:
            process = subprocess.Popen(command(seconds), cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            _wait_or_interrupt(process, limits)
        finally:
            process.kill()
            process.wait()
        yield _SolverRun(folder, log_path.read_text(errors="replace"), process.returncode, limits.seconds == 0)


def _wait_or_interrupt(process: subprocess.Popen[bytes], limits: Limits) -> None:
    """Wait for a process to end. If the limits end first, interrupt it and give it a moment to write its files."""
    pause = _FIRST_POLL_SECONDS
    while process.poll() is None and limits.seconds > 0:
        time.sleep(pause)
        pause = min(2 * pause, _MAX_POLL_SECONDS)
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)  # CBC then writes its best solution
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_SECONDS)


def run_cbc(executable: str, program: Program, limits: Limits) -> Claim:
    """Solve a program with CBC."""

    def command(seconds: float) -> list[str]:
        # Preprocessing is off, because it reports "infeasible" if it is cut short.
        # Without `-increment`, CBC does not look for improvements below 1e-5.
        options = f"-preprocess off -increment 1e-9 -ratioGap {limits.gap} -timeMode elapsed -sec {seconds:.3f}"
        arguments = f"-import program.mps {options} -solve -solu status -saveSolution solution"
        return [executable, *arguments.split()]

    with _run_solver(command, program, limits) as run:
        if run.exit_status != 0 or "errors on input" in run.log:
            return run.unfinished_claim()
        status, values, duals = _cbc_solution(run, program)
        bound = _cbc_bound(run)
        if status.startswith("Optimal"):
            return Claim("optimal", values, bound, duals)
        if status in ("Infeasible", "Integer infeasible"):
            return Claim("stopped" if "Pre-processing says" in run.log else "infeasible")
        if status.startswith("Stopped on") and "difficulties" not in status:
            return Claim("stopped", values, bound)
        return run.unfinished_claim()


def _cbc_solution(run: _SolverRun, program: Program) -> _SolutionFile:
    """The status from CBC's text file, and the numbers from its binary file, since the text has only eight digits."""
    status, _, _ = run.read("status").partition(" - ")
    path = run.folder / "solution"
    contents = path.read_bytes() if path.exists() else b""
    # The header has two counts of four bytes and the objective. It is followed by four arrays of doubles: the
    # activities and the duals of the rows, and the values and the reduced costs of the columns.
    header_bytes = 16
    double_bytes = 8
    rows = len(program.row_lower)
    columns = len(program.cost)
    if len(contents) != header_bytes + double_bytes * 2 * (rows + columns):
        return _SolutionFile(status)
    doubles = np.frombuffer(contents, offset=header_bytes)
    _, duals, values, _ = np.split(doubles, [rows, 2 * rows, 2 * rows + columns])
    return _SolutionFile(status, values, duals)


def _cbc_bound(run: _SolverRun) -> float | None:
    """The lower bound in CBC's log, which is valid only once the root LP has been solved."""
    if "Continuous objective value" not in run.log:
        return None
    bound = run.last_number_after("^Lower bound:")
    return None if bound is None else bound - _CBC_BOUND_ROUNDING


def run_glpk(executable: str, program: Program, limits: Limits) -> Claim:
    """Solve a program with GLPK."""

    def command(seconds: float) -> list[str]:
        # For a MIP, `--save` writes each better solution as it is found.
        # For an LP, the presolver is off, because with it an infeasible LP is reported as "undefined".
        options = f"--mipgap {limits.gap} --save best" if integer_mask(program).any() else "--nopresol"
        arguments = f"--freemps program.mps {options} --tmlim {math.ceil(seconds)} --write solution"
        return [executable, *arguments.split()]

    with _run_solver(command, program, limits) as run:
        status, values, duals = _glpk_solution(run.read("solution"))
        bound = _glpk_bound(run)
        if run.exit_status != 0 or not status:
            return run.unfinished_claim(_glpk_solution(run.read("best")).values, bound)
        if status in ("o", "ff") and values is not None and len(values) == len(program.cost):
            return Claim("optimal", values, cost_of(program, values), duals)
        if status.startswith("n"):
            return Claim("infeasible")
        if "MIP GAP TOLERANCE REACHED" in run.log:
            return Claim("optimal", values, bound)
        if "TIME LIMIT EXCEEDED" in run.log:
            return Claim("stopped", values, bound)
        return run.unfinished_claim(values, bound)


def _glpk_solution(text: str) -> _SolutionFile:
    """Parse a solution file of GLPK, which has one line "s", a line "i" for each row and a line "j" for each column.

    The status of a MIP is one letter: "o" for optimal, "f" for feasible, and "n" for no solution. An LP has one letter
    for the primal and one for the dual, so "ff" is optimal.
    """
    if not text.rstrip().endswith("e o f"):
        return _SolutionFile()
    lines = [line.split() for line in text.splitlines() if line.startswith(("s ", "i ", "j "))]
    row_lines = [fields for tag, *fields in lines if tag == "i"]
    column_lines = [fields for tag, *fields in lines if tag == "j"]
    try:
        _, program_type, _, _, *status_letters, _ = lines[0]
        if program_type == "mip":
            values = np.array([value for _, value, *_ in column_lines], dtype=float)
            duals = None
        else:
            # After the number of its row or column, a line has the status in the basis, the value and the dual.
            values = np.array([value for _, _, value, *_ in column_lines], dtype=float)
            duals = np.array([dual for _, _, _, dual, *_ in row_lines], dtype=float)
    except (IndexError, ValueError):
        return _SolutionFile()
    return _SolutionFile("".join(status_letters), values, duals)


def _glpk_bound(run: _SolverRun) -> float | None:
    """The lower bound in the last progress line of GLPK's branch and bound."""
    bound = run.last_number_after(r"^\+ *\d+: .* >=")
    return None if bound is None else bound - _GLPK_BOUND_ROUNDING * abs(bound)


# By the solver's name: the name of its executable, and the function that runs it.
EXECUTABLES: dict[str, tuple[str, Callable[[str, Program, Limits], Claim]]] = {
    "cbc": ("cbc", run_cbc),
    "appsi_cbc": ("cbc", run_cbc),
    "glpk": ("glpsol", run_glpk),
}
