"""A Pyomo model as the arrays that every solver gets."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from cirp.runtime.errors import InputError
from cirp.solvers.backends.highs import Program


def _objective(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model must have exactly one active objective, and minimise it")
    return objectives[0]


def as_arrays(model: pyo.ConcreteModel) -> tuple[Program, list[Any], list[Any]]:
    """The program, with the variable of each column and the constraint of each row."""
    for other in model.component_data_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True):
        raise InputError(f"{other.name} is not a linear constraint; rewrite it with binary variables")
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    parts = [(_objective(model), _objective(model).expr), *((c, c.body) for c in constraints)]
    column: dict[int, int] = {}
    variables: list[Any] = []
    starts, columns, values, constants = [0], [], [], []
    for part, expression in parts:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{part.name} is not linear; make it so, or solve the model with Pyomo itself")
        for variable in terms.linear_vars:
            if column.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
            columns.append(column[id(variable)])
        values += terms.linear_coefs
        starts.append(len(columns))
        constants.append(terms.constant)
    whole = sparse.csr_array((np.array(values, dtype=float), columns, starts), shape=(len(parts), len(variables)))
    matrix = whole[1:].tocsc()
    matrix.eliminate_zeros()
    (lower, upper), (row_lower, row_upper) = _limits(variables), _limits(constraints)
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    program = Program(
        cost=whole[:1].toarray().ravel(),
        # GLPK refuses an integer variable with a fractional bound.
        lower=np.where(integer, np.ceil(lower - 1e-9), lower),
        upper=np.where(integer, np.floor(upper + 1e-9), upper),
        row_lower=row_lower - constants[1:],
        row_upper=row_upper - constants[1:],
        starts=matrix.indptr,
        rows=matrix.indices,
        values=matrix.data,
        integer=integer,
        constant=float(constants[0]),
    )
    return program, variables, constraints


def _limits(items: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    lower = np.array([-math.inf if item.lb is None else item.lb for item in items], dtype=float)
    return lower, np.array([math.inf if item.ub is None else item.ub for item in items], dtype=float)
