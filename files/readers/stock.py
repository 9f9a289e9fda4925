"""Reading the table of tonight's stock, from which `redistribute` plans the night's transshipments."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.vocabulary import STOCK_FIELDS
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Labels, Named, candidates, is_total
from cirp.files.tables.numbers import parse
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table
from cirp.files.tables.units import words
from cirp.model.problem import Problem, within
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def read_stock(source: Any, problem: Problem, settings: TableSettings, named_headers: NamedHeaders) -> np.ndarray:
    """Each retailer's stock, in the problem's order. Negative stock counts as 0, with a warning.

    `source` is the path of a table, a DataFrame, or a Series or a mapping from id to stock. It must give every
    retailer exactly once.
    """
    if isinstance(source, Mapping) or hasattr(source, "to_frame"):
        import pandas as pd

        source = pd.DataFrame(list(source.items()), columns=["id", "stock"])
    named = named_headers.headers_for("stock")
    table = _find_stock_table(source, settings, named)
    named_headers.record_table("stock", table)
    labels = Labels(problem.ids)
    columns = table.columns_with_ids(STOCK_FIELDS, named, labels)
    table.tell_columns(columns)
    table.expect_numbers([columns["stock"]])

    stock = _read_rows(table, columns["id"], columns["stock"], problem, labels)
    table.raise_faults()
    if negative_ids := [problem.ids[retailer] for retailer in np.flatnonzero(stock < 0)]:
        warn(f"{table.name}: the stock of {listed(negative_ids)} is negative, and counts as 0.")
    return np.maximum(stock, 0.0)


def _find_stock_table(source: Any, settings: TableSettings, named: Named) -> Table:
    def header_score(row: list[Any]) -> int:
        fields = candidates(row, STOCK_FIELDS, named)
        return len(fields) if "stock" in fields and len(row) > 1 else 0

    requirement = "it needs the columns id and stock; name other headers as in --column stock=HEADER"
    return find_table(read_grids(source, settings.encoding), settings, header_score, requirement)


def _read_rows(table: Table, id_column: int, stock_column: int, problem: Problem, labels: Labels) -> np.ndarray:
    """Each retailer's stock as the table states it. Faults are noted in the table."""
    stock = np.zeros(len(problem.ids))
    row_of_retailer: dict[int, int] = {}
    for row, cells in enumerate(table.rows):
        name = as_text(cells[id_column])
        retailer = labels.find(cells[id_column])
        if retailer is None:
            if _is_row_of_totals(table, row, id_column, stock_column, sum_above=stock.sum()):
                warn(f"{table.place(row)}: is left out as a row of totals.")
            elif name != problem.depot.id and not table.is_broken(row, id_column):
                table.fault(
                    row, id_column, f"{name!r} is not a retailer of the plan; correct the id, or delete the row"
                )
            continue
        if retailer in row_of_retailer:
            first_row_number = table.numbers[row_of_retailer[retailer]]
            table.fault(row, id_column, f"{name!r} is repeated from row {first_row_number}; keep one")
            continue
        row_of_retailer[retailer] = row

        quantity = table.number(row, stock_column)
        if quantity is None:
            table.fault(row, stock_column, f"is empty; give the stock of {name!r}, or 0")
            continue
        stock[retailer] = quantity
        storage = problem.retailers[retailer].storage
        if quantity > 0 and not within(quantity, storage):
            text = f"found {quantity:g}, but the storage of {name!r} is {storage:g}; correct either"
            table.fault(row, stock_column, text)

    if missing_ids := [name for retailer, name in enumerate(problem.ids) if retailer not in row_of_retailer]:
        table.faults.append(
            f"{table.name}: the row is missing for {listed(missing_ids, 20)}; give every retailer's stock"
        )
    return stock


def _is_row_of_totals(table: Table, row: int, id_column: int, stock_column: int, sum_above: float) -> bool:
    """Whether a row that names no retailer says that it is a total, or comes last and holds the sum of those above."""
    cells = table.rows[row]
    name = as_text(cells[id_column])
    # The word for a total stands among the words of the id or, if there are none, in another cell.
    if any(map(is_total, words(name) or cells)):
        return True
    if row != len(table.rows) - 1:
        return False
    figure = as_text(cells[stock_column])
    values = (parse(figure, decimal_mark) for decimal_mark in ".,")
    equals_sum = any(value is not None and math.isclose(value, sum_above, rel_tol=1e-6) for value in values)
    if name:
        return equals_sum and row > 1  # a figure that equals the only one above it is no evidence of a sum
    is_formula = figure.startswith("=")
    return equals_sum or is_formula
