"""The one door to HiGHS. Programs go in as arrays, and outcomes come back under our own statuses."""

import math
from threading import Event, Thread
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from cirp.runtime.errors import CirpError

# optimal: proven, to the gap asked for. feasible: stopped with a solution. unknown: stopped without one.
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_GRACE_SECONDS = 1.0
_END = highspy.HighsModelStatus
_STOPPED = (_END.kTimeLimit, _END.kInterrupt, _END.kIterationLimit, _END.kSolutionLimit, _END.kUnknown)


class Program(NamedTuple):
    """min cost · x + constant, with row_lower ≤ A x ≤ row_upper and A given column by column."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    starts: np.ndarray  # column j has the entries starts[j]..starts[j + 1] - 1
    rows: np.ndarray
    values: np.ndarray
    integer: np.ndarray | None = None
    constant: float = 0.0


class Outcome(NamedTuple):
    status: Status
    objective: float  # inf without a solution
    bound: float  # a proven lower bound: -inf if there is none, inf if the program is infeasible
    values: np.ndarray
    duals: np.ndarray  # by row; empty unless an LP was solved to optimality


class Highs:
    """A silent solver. It keeps its basis between solves of a growing LP."""

    def __init__(self) -> None:
        self._solver = highspy.Highs()
        self._integer = False
        self.set(output_flag=False, mip_abs_gap=0.0)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            # HiGHS only logs a misspelt option, and its log is off.
            if self._solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def load(self, program: Program) -> "Highs":
        columns = len(program.cost)
        integer = np.zeros(columns, dtype=np.int32) if program.integer is None else program.integer
        self._integer = bool(integer.any())
        status = self._solver.passModel(
            *(columns, len(program.row_lower), len(program.rows)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.constant),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(program.starts.astype(np.int32), program.rows.astype(np.int32), program.values),
            integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise CirpError("HiGHS refuses the model, most likely for its huge numbers; use larger units")
        return self

    def add_columns(self, cost: np.ndarray, starts: np.ndarray, rows: np.ndarray, values: np.ndarray) -> None:
        """Add non-negative continuous columns."""
        count = len(cost)
        bounds = np.zeros(count), np.full(count, math.inf)
        self._solver.addCols(
            count, cost, *bounds, len(rows), starts[:count].astype(np.int32), rows.astype(np.int32), values
        )

    def add_rows(self, lower: np.ndarray, starts: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        """Add rows that have no upper limit."""
        count, places = len(lower), (starts[: len(lower)].astype(np.int32), columns.astype(np.int32))
        self._solver.addRows(count, lower, np.full(count, math.inf), len(columns), *places, values)

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._solver.changeRowBounds(row, lower, upper)

    def reduced_costs(self) -> np.ndarray:
        return np.array(self._solver.getSolution().col_dual)

    def start_from(self, values: np.ndarray) -> None:
        """Warm-start from the values that are not nan; HiGHS completes the rest."""
        known = np.flatnonzero(~np.isnan(values)).astype(np.int32)
        if self._integer and len(known):
            self._solver.setSolution(len(known), known, values[known])

    def solve(self, seconds: float = math.inf, gap: float = 0.0, stop: Event | None = None) -> Outcome:
        """Solve until the relative gap is closed, time is up or `stop` is set."""
        solver = self._solver
        # For LPs, HiGHS holds the limit against the time of all solves on this object.
        spent = 0.0 if self._integer else solver.getRunTime()
        self.set(time_limit=spent + max(float(seconds), 0.0), mip_rel_gap=float(gap))
        hooks = [] if stop is None else [solver.cbMipInterrupt, solver.cbSimplexInterrupt]
        for hook in hooks:
            hook.subscribe(lambda event: event.interrupt(stop is not None and stop.is_set()))
        if stop is None or not self._integer:
            self._run(hooks)
            return self._outcome()
        # Some stages of a MIP call no hook for many seconds. They are left to end by themselves.
        thread = Thread(target=self._run, args=[hooks], name="highs")
        thread.start()
        while thread.is_alive() and not stop.is_set():
            thread.join(0.1)
        thread.join(_GRACE_SECONDS)
        return (
            Outcome("unknown", math.inf, -math.inf, np.zeros(0), np.zeros(0)) if thread.is_alive() else self._outcome()
        )

    def _run(self, hooks: list[Any]) -> None:
        try:
            self._solver.run()
        finally:
            for hook in hooks:
                hook.clear()

    def _outcome(self) -> Outcome:
        end, info, nothing = self._solver.getModelStatus(), self._solver.getInfo(), np.zeros(0)
        if end == _END.kModelEmpty:
            return self._outcome_without_columns()
        if end == _END.kInfeasible:
            return Outcome("infeasible", math.inf, math.inf, nothing, nothing)
        if end != _END.kOptimal and end not in _STOPPED:
            raise CirpError(f"HiGHS ended with: {self._solver.modelStatusToString(end)}")
        bound = info.mip_dual_bound if self._integer and info.valid else -math.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Outcome("unknown", math.inf, bound, nothing, nothing)
        solution, objective = self._solver.getSolution(), info.objective_function_value
        values = np.array(solution.col_value)
        if end != _END.kOptimal:
            return Outcome("feasible", objective, bound, values, nothing)
        if self._integer:
            return Outcome("optimal", objective, min(bound, objective), values, nothing)
        return Outcome("optimal", objective, objective, values, np.array(solution.row_dual))

    def _outcome_without_columns(self) -> Outcome:
        lp, nothing = self._solver.getLp(), np.zeros(0)
        if any(low > 0 for low in lp.row_lower_) or any(high < 0 for high in lp.row_upper_):
            return Outcome("infeasible", math.inf, math.inf, nothing, nothing)
        return Outcome("optimal", lp.offset_, lp.offset_, nothing, np.zeros(lp.num_row_))
