"""The restricted master problem of column generation: the LP over the columns found so far, for one fleet size.

    minimise    Σ cost · x of the columns + Σ cost_per_day · vehicles of each type
    subject to  each retailer is visited once                         (set partitioning)
                the routes fit the vehicles' hours on each weekday    (the rows of `FleetConstraints`)
                the vehicles of all types sum to the fleet size
                the cuts

The rows stand in that order. The variables stand in this one:

1. the fleet size, which is fixed by its bounds;
2. the vehicles of each type;
3. artificial vehicles of each type, which do not count towards the fleet size;
4. the merge variables of the bin-packing rows;
5. an artificial variable for each retailer, which leaves it unserved;
6. an artificial variable that satisfies all cuts at once, as a whole plan would;
7. the routes' columns.

The artificial variables cost several times as much as a plan, and keep the LP feasible whatever columns it has. The
LP's value is no lower bound while columns are missing. Its duals give one, the Lagrangian bound.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.solvers.backends.highs import Highs, Outcome, Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.cuts import Cut
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.parameters import MASTER

# A column is in use if its value is above this.
VALUE_TOLERANCE = 1e-7
# A reduced cost in the LP's own units counts as 0 within this tolerance.
REDUCED_COST_TOLERANCE = 1e-6
# The solver's tolerances are absolute, so the costs are scaled until a typical plan costs this much.
_SCALED_PLAN_COST = 1000.0
# Scaled costs are cut off here, since the solver fails on larger ones. The LP then is a relaxation of the true one.
_MAX_SCALED_COST = 1e9
_FLEET_SIZE_VARIABLE = 0


class MasterSolution(NamedTuple):
    """An optimal solution of the restricted master problem, in money a day."""

    objective: float
    duals: Duals
    columns: Columns  # the columns in use
    values: np.ndarray  # the value of each column in use


class RestrictedMaster:
    """The LP, in a solver that keeps its basis between solves. `typical_cost` is about what a plan costs."""

    def __init__(self, fleet_constraints: FleetConstraints, typical_cost: float, cuts: Iterable[Cut] = ()) -> None:
        self.fleet_constraints = fleet_constraints
        self.problem = fleet_constraints.problem
        self.cost_unit = (typical_cost or 1.0) / _SCALED_PLAN_COST  # the money that one unit of the LP's cost means
        self.columns = Columns.empty(self.problem)
        self.cuts: list[Cut] = []
        self.vehicle_variables = 1 + np.arange(fleet_constraints.type_count)
        self._retailer_count = len(self.problem.retailers)
        program = self._program_without_routes()
        self.first_route_variable = len(program.cost)
        self.highs = Highs().load(program)
        self.highs.set(presolve="off")
        self.add_cuts(list(cuts))

    def _scaled(self, costs: np.ndarray) -> np.ndarray:
        """Costs a day in the LP's own unit."""
        return np.minimum(costs / self.cost_unit, _MAX_SCALED_COST)

    def _program_without_routes(self) -> Program:
        """The LP with the variables 1 to 6 of the module's list, and without cuts."""
        fleet = self.fleet_constraints
        retailer_count = self._retailer_count
        vehicles = fleet.vehicle_coefficients()
        merges = fleet.merge_coefficients()
        matrix = sparse.block_array(
            [
                [None, None, None, None, sparse.eye_array(retailer_count), sparse.csc_array((retailer_count, 1))],
                [None, vehicles, vehicles, merges, None, None],
                [-np.ones((1, 1)), np.ones((1, fleet.type_count)), None, None, None, None],
            ],
            format="csc",
        )
        artificial_cost = MASTER.artificial_cost * _SCALED_PLAN_COST
        costs = np.concatenate(
            [
                [0],
                self._scaled(fleet.vehicle_cost),
                np.full(fleet.type_count, artificial_cost),
                np.zeros(merges.shape[1]),
                np.full(retailer_count + 1, artificial_cost),
            ]
        )
        upper = np.full(len(costs), math.inf)
        upper[self.vehicle_variables] = self.problem.max_vehicles_by_type
        return Program(
            cost=costs,
            lower=np.zeros(len(costs)),
            upper=upper,
            row_lower=np.concatenate([np.ones(retailer_count), np.full(fleet.row_count, -math.inf), [0]]),
            row_upper=np.concatenate([np.ones(retailer_count), np.zeros(fleet.row_count), [0]]),
            starts=matrix.indptr,
            rows=matrix.indices,
            values=matrix.data,
        )

    @property
    def row_count(self) -> int:
        """The number of rows, with the cuts."""
        return self._retailer_count + self.fleet_constraints.row_count + 1 + len(self.cuts)

    def add_columns(self, columns: Columns) -> None:
        """Add a variable for each column."""
        retailer_rows = sparse.csc_array(columns.visits[1:].astype(float))
        fleet_rows = self.fleet_constraints.route_coefficients(columns)
        fleet_size_row = np.zeros(len(columns))
        cut_rows = [cut.coefficients(columns) for cut in self.cuts]
        last_rows = sparse.csc_array(np.array([fleet_size_row, *cut_rows]))
        matrix = sparse.vstack([retailer_rows, fleet_rows, last_rows], format="csc")
        matrix.eliminate_zeros()
        self.highs.add_columns(self._scaled(columns.cost), matrix.indptr, matrix.indices, matrix.data)
        self.highs.use_primal_simplex(True)
        self.columns = Columns.joined(self.problem, [self.columns, columns])

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Add a row for each cut."""
        if not cuts:
            return
        right_hand_sides = np.array([cut.right_hand_side for cut in cuts], dtype=float)
        artificial_coefficients = right_hand_sides.clip(0)
        route_coefficients = [cut.coefficients(self.columns) for cut in cuts]
        rows = sparse.csr_array(np.column_stack([artificial_coefficients, route_coefficients]))
        artificial_variable = self.first_route_variable - 1
        self.highs.add_rows(right_hand_sides, rows.indptr, artificial_variable + rows.indices, rows.data)
        self.highs.use_primal_simplex(False)
        self.cuts += cuts

    def set_bin_packing(self, enforced: bool) -> None:
        """Choose whether the routes must fit the shifts as whole items, or only by their total hours.

        It is enough to free the row of the largest size in each block, since every item can be merged up to that size.
        """
        fleet = self.fleet_constraints
        for block in range(fleet.block_count):
            largest_size_row = self._retailer_count + (block + 1) * fleet.parts - 1
            self.highs.bound_row(largest_size_row, -math.inf, 0.0 if enforced else math.inf)
        self.highs.use_primal_simplex(False)

    def forbid_artificial_variables(self, vehicles: int) -> None:
        """Fix the fleet size, and fix all artificial variables at 0. The LP may then be infeasible."""
        artificial_vehicles = self.vehicle_variables + self.fleet_constraints.type_count
        other_artificials = np.arange(self.first_route_variable - self._retailer_count - 1, self.first_route_variable)
        variables = np.concatenate([[_FLEET_SIZE_VARIABLE], artificial_vehicles, other_artificials])
        values = np.where(variables == _FLEET_SIZE_VARIABLE, float(vehicles), 0.0)
        self.highs.bound_columns(variables, values, values)
        self.highs.use_primal_simplex(False)

    def run_simplex(self, limits: Limits) -> Outcome:
        """Solve the LP as it stands. The outcome is the solver's own, in the scaled costs."""
        outcome = self.highs.solve(limits.seconds, stop=limits.stop)
        limits.spend(MASTER.steps_per_row * self.row_count)
        return outcome

    def solve(self, vehicles: int, limits: Limits) -> MasterSolution | None:
        """Solve the LP for a fleet size. Returns None if a limit stopped it, or if the solver failed."""
        if limits.seconds == 0:
            return None
        fleet_size = np.array([vehicles])
        self.highs.bound_columns(np.array([_FLEET_SIZE_VARIABLE]), fleet_size, fleet_size)
        outcome = self.run_simplex(limits)
        if outcome.status != "optimal":
            return None
        values = outcome.values[self.first_route_variable :]
        in_use = values > VALUE_TOLERANCE
        return MasterSolution(
            objective=self.cost_unit * outcome.objective,
            duals=self._valid_duals(self.cost_unit * outcome.duals),
            columns=self.columns[in_use],
            values=values[in_use],
        )

    def _valid_duals(self, row_duals: np.ndarray) -> Duals:
        """The solver's duals, with the signs that the Lagrangian bound needs.

        The dual of the fleet-size row is dropped, because the Lagrangian bound does not relax that row.
        """
        section_ends = np.cumsum([self._retailer_count, self.fleet_constraints.row_count, 1])
        retailer_duals, fleet_duals, _, cut_duals = np.split(row_duals, section_ends)
        return Duals(
            retailers=np.append(0.0, retailer_duals),
            fleet=self.fleet_constraints.monotone_duals(-fleet_duals),
            cuts={cut: dual for cut, dual in zip(self.cuts, cut_duals.tolist(), strict=True) if dual > 0},
        )

    def sift(self, candidates: Columns, vehicles: int, limits: Limits) -> MasterSolution | None:
        """Sifting: solve the LP over its own columns and many candidates. Returns None if it stays unsolved.

        The candidates of most negative reduced cost join the LP, a few at a time, until no negative one is left.
        """
        outside = np.ones(len(candidates), dtype=bool)
        while (solution := self.solve(vehicles, limits)) is not None:
            reduced_costs = solution.duals.reduced_costs(self.fleet_constraints, candidates)
            improving = np.flatnonzero(outside & (reduced_costs < -REDUCED_COST_TOLERANCE * self.cost_unit))
            if len(improving) == 0:
                return solution
            best_first = improving[np.argsort(reduced_costs[improving], kind="stable")]
            entering = best_first[: MASTER.columns_per_sifting_round]
            outside[entering] = False
            self.add_columns(candidates[entering])
        return None
