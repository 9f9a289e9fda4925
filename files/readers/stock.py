"""Tonight's stock table."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cirp.files.readers.naming import Naming
from cirp.files.readers.vocabulary import STOCK
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Labels, candidates, is_total
from cirp.files.tables.numbers import parse
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table
from cirp.files.tables.units import words
from cirp.model.problem import Problem, within
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def read_stock(source: Any, problem: Problem, settings: TableSettings, naming: Naming) -> np.ndarray:
    """Each retailer's stock, from a table or from a mapping of id to stock."""
    if isinstance(source, Mapping) or hasattr(source, "to_frame"):
        import pandas as pd

        source = pd.DataFrame(list(source.items()), columns=["id", "stock"])
    named, labels = naming.of("stock"), Labels(problem.ids)

    def score(row: list[Any]) -> int:
        found = candidates(row, STOCK, named)
        return len(found) * ("stock" in found and len(row) > 1)

    wanted = "it needs the columns id and stock; name other headers as in --column stock=HEADER"
    table = find_table(read_grids(source, settings.encoding), settings, score, wanted)
    naming.saw("stock", table)
    at = table.columns_with_ids(STOCK, named, labels)
    table.tell_columns(at)
    table.expect_numbers([at["stock"]])
    stock, row_of = np.zeros(len(problem.ids)), dict[int, int]()
    for row, cells in enumerate(table.rows):
        name, i = as_text(cells[at["id"]]), labels.find(cells[at["id"]])
        if i is None:
            if _is_totals(table, row, at, stock.sum()):
                warn(f"{table.place(row)}: is left out as a row of totals.")
            elif name != problem.depot.id and not table.is_broken(row, at["id"]):
                table.fault(row, at["id"], f"{name!r} is not a retailer of the plan; correct the id, or delete the row")
        elif row_of.setdefault(i, row) != row:
            table.fault(row, at["id"], f"{name!r} is repeated from row {table.numbers[row_of[i]]}; keep one")
        elif (value := table.number(row, at["stock"])) is None:
            table.fault(row, at["stock"], f"is empty; give the stock of {name!r}, or 0")
        else:
            stock[i], storage = value, problem.retailers[i].storage
            if value > 0 and not within(value, storage):
                table.fault(
                    row,
                    at["stock"],
                    f"found {value:g}, but the storage of {name!r} is {storage:g}; correct either",
                )
    if missing := [name for i, name in enumerate(problem.ids) if i not in row_of]:
        table.faults.append(f"{table.name}: the row is missing for {listed(missing, 20)}; give every retailer's stock")
    table.raise_faults()
    if negative := [problem.ids[i] for i in np.flatnonzero(stock < 0)]:
        warn(f"{table.name}: the stock of {listed(negative)} is negative, and counts as 0.")
    return np.maximum(stock, 0.0)


def _is_totals(table: Table, row: int, at: Mapping[str, int], above: float) -> bool:
    """Whether a row of no retailer says that it is a sum, or comes last and holds the sum of those above."""
    cells = table.rows[row]
    name, figure = as_text(cells[at["id"]]), as_text(cells[at["stock"]])
    if any(map(is_total, words(name) or cells)):
        return True
    readings = (parse(figure, mark) for mark in ".,")
    is_sum = any(value is not None and math.isclose(value, above, rel_tol=1e-6) for value in readings)
    return row == len(table.rows) - 1 and ((is_sum and row > 1) or (not name and (is_sum or figure.startswith("="))))
