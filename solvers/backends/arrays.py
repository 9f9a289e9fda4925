"""The translation of a linear Pyomo model into a `Program`, the matrix form that every solver gets.

Rows are in the order of the model's active constraints. Columns are in the order in which variables first appear, in
the objective and then in the rows. A variable that is fixed or appears nowhere gets no column.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from cirp.runtime.errors import InputError
from cirp.solvers.backends.highs import Program

_ROUNDING = 1e-9  # a bound this close to a whole number counts as that number


class MatrixForm(NamedTuple):
    """A model as a program, with the Pyomo objects that its columns and rows stand for."""

    program: Program
    variables: list[Any]  # by column
    constraints: list[Any]  # by row
    column_units: np.ndarray  # the size of each variable that a solver should see as 1


class _LinearExpressions(NamedTuple):
    """Expressions as `coefficients @ variables + constants`."""

    coefficients: sparse.csr_array
    variables: list[Any]
    constants: list[float]


def as_arrays(model: pyo.ConcreteModel) -> MatrixForm:
    """The matrix form of a model. It raises an `InputError` unless the model is linear and minimises one objective."""
    for unsupported in model.component_data_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True):
        raise InputError(f"{unsupported.name} is not a linear constraint; rewrite it with binary variables")
    objective = _objective(model)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    expressions = [(objective, objective.expr)] + [(constraint, constraint.body) for constraint in constraints]
    coefficients, variables, constants = _linear_expressions(expressions)

    # The first expression is the objective, and the others are the rows.
    objective_constant, *row_constants = constants
    matrix = coefficients[1:].tocsc()
    matrix.eliminate_zeros()
    lower, upper = _bounds(variables)
    row_lower, row_upper = _bounds(constraints)
    is_integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    program = Program(
        cost=coefficients[:1].toarray().ravel(),
        # GLPK refuses an integer variable with a fractional bound.
        lower=np.where(is_integer, np.ceil(lower - _ROUNDING), lower),
        upper=np.where(is_integer, np.floor(upper + _ROUNDING), upper),
        row_lower=row_lower - row_constants,
        row_upper=row_upper - row_constants,
        starts=matrix.indptr,
        rows=matrix.indices,
        values=matrix.data,
        integer=is_integer,
        constant=float(objective_constant),
    )
    return MatrixForm(program, variables, constraints, _column_units(model, variables))


def _column_units(model: pyo.ConcreteModel, variables: list[Any]) -> np.ndarray:
    """Each variable's unit: 1 / its `scaling_factor` if it is continuous and has a positive one, and otherwise 1."""
    suffix = model.component("scaling_factor")
    if not isinstance(suffix, pyo.Suffix):
        return np.ones(len(variables))
    factors = np.array([1.0 if variable.is_integer() else suffix.get(variable, 1.0) for variable in variables])
    return 1 / np.where(factors > 0, factors, 1.0)


def _objective(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model must have exactly one active objective, and minimise it")
    return objectives[0]


def _linear_expressions(expressions: list[tuple[Any, Any]]) -> _LinearExpressions:
    """Collect the terms of some pairs (component, expression). The component is named in error messages."""
    variables: list[Any] = []
    column_by_id: dict[int, int] = {}  # Pyomo's variables cannot be the keys of a dict
    row_starts = [0]
    columns = []
    values = []
    constants = []
    for component, expression in expressions:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{component.name} is not linear; make it so, or solve the model with Pyomo itself")
        for variable in terms.linear_vars:
            if id(variable) not in column_by_id:
                column_by_id[id(variable)] = len(variables)
                variables.append(variable)
            columns.append(column_by_id[id(variable)])
        values += terms.linear_coefs
        row_starts.append(len(columns))
        constants.append(terms.constant)
    shape = len(expressions), len(variables)
    coefficients = sparse.csr_array((np.array(values, dtype=float), columns, row_starts), shape=shape)
    return _LinearExpressions(coefficients, variables, constants)


def _bounds(components: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper bounds of variables or constraints. A missing bound is infinite."""
    lower = [-math.inf if component.lb is None else component.lb for component in components]
    upper = [math.inf if component.ub is None else component.ub for component in components]
    return np.array(lower, dtype=float), np.array(upper, dtype=float)
