"""The units in which a solver gets a program. Its tolerances are absolute, so it must see figures of a moderate size.

Costs are rescaled for every model. A continuous variable is rescaled if the model gives it a factor in the Pyomo suffix
`scaling_factor`, and so is each row that it appears in. The model and its solution keep their own units.

One huge cost can make the unit of cost too coarse for all the others. `with_lower_prohibitive_costs` lowers such costs,
so that the program can be solved again in a finer unit.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.solvers.backends.highs import Outcome, Program
from cirp.solvers.backends.programs import constraint_matrix, integer_mask, with_matrix, with_whole_integers

# If the largest cost coefficient lies outside this range, the costs are rescaled.
_MIN_UNSCALED_COST = 1
_MAX_UNSCALED_COST = 1e6
_RESCALED_COST = 1000  # the largest cost coefficient after rescaling
_SOLVER_PRECISION = 1e-6  # how far off a bound may be, in the solver's unit of cost

# A cost coefficient is prohibitive if it is more than this many times the cost of a whole solution.
_PROHIBITIVE_RATIO = 1000
_LOWERED_RATIO = 2  # a prohibitive coefficient is lowered to this many times that cost


class Units(NamedTuple):
    """What one unit of the solver's figures means in the model."""

    cost: float
    columns: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, program: Program, column_units: np.ndarray) -> "Units":
        """The units for a program. Each row takes the largest unit among its rescaled columns, if it has any."""
        rescaled_units = np.where(column_units == 1, 0.0, column_units)
        row_units = np.zeros(len(program.row_lower))
        np.maximum.at(row_units, program.rows, np.repeat(rescaled_units, np.diff(program.starts)))
        row_units[row_units == 0] = 1
        return cls(_cost_unit(program.cost * column_units), column_units, row_units)

    def scaled(self, program: Program) -> Program:
        """The program in these units."""
        matrix = constraint_matrix(program)
        entry_units = self.rows[matrix.indices] / np.repeat(self.columns, np.diff(matrix.indptr))
        scaled_matrix = sparse.csc_array((matrix.data / entry_units, matrix.indices, matrix.indptr), shape=matrix.shape)
        return with_matrix(program, scaled_matrix)._replace(
            cost=program.cost * self.columns / self.cost,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
            constant=program.constant / self.cost,
        )

    def unscaled(self, outcome: Outcome) -> Outcome:
        """The outcome of the scaled program, in the model's units."""
        # If a solver stops with a rescaled bound below 1, the costs that matter may be as small as its tolerances.
        # The bound is then lowered by the solver's precision.
        is_imprecise = outcome.status != "optimal" and abs(outcome.bound) < 1 and self.cost != 1
        bound = outcome.bound - _SOLVER_PRECISION if is_imprecise else outcome.bound
        return outcome._replace(
            objective=outcome.objective * self.cost,
            bound=bound * self.cost,
            values=outcome.values * self.columns if len(outcome.values) else outcome.values,
            duals=outcome.duals * self.cost / self.rows if len(outcome.duals) else outcome.duals,
        )


def _cost_unit(costs: np.ndarray) -> float:
    """The number by which the costs are divided before a solver gets them."""
    largest_cost = float(np.abs(costs).max(initial=0.0))
    if largest_cost == 0 or _MIN_UNSCALED_COST <= largest_cost <= _MAX_UNSCALED_COST:
        return 1.0
    return largest_cost / _RESCALED_COST


def with_lower_prohibitive_costs(program: Program, outcome: Outcome, units: Units) -> Program | None:
    """A program with the same optima and smaller costs, or None if the outcome can be trusted as it is.

    A huge cost, such as that of a closed road, sets the unit. The costs that matter may then vanish in the solver's
    tolerances. If no term of the objective can be negative, an integer variable that costs more than a whole solution
    is 0 in every optimum. It stays so at any other cost above that of the solution.
    """
    has_cost = program.cost != 0
    if outcome.objective == math.inf or (program.cost < 0).any() or (program.lower[has_cost] < 0).any():
        return None
    solution_cost = float(program.cost @ with_whole_integers(program, outcome.values))
    is_prohibitive = integer_mask(program) & (program.cost > _PROHIBITIVE_RATIO * solution_cost)
    if not (0 < solution_cost < units.cost and is_prohibitive.any()):
        return None
    return program._replace(cost=np.where(is_prohibitive, _LOWERED_RATIO * solution_cost, program.cost))
