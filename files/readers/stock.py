"""Tonight's stock table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import STOCK, Labels, candidates
from cirp.files.tables.table import TableSettings, read_table
from cirp.model.problem import Problem, within
from cirp.runtime.validation import listed


def read_stock(source: Any, problem: Problem, settings: TableSettings, named: Mapping[str, str]) -> np.ndarray:
    """Each retailer's stock, from a table or from a mapping of id to stock."""
    if isinstance(source, Mapping) or hasattr(source, "to_frame"):
        import pandas as pd

        source = pd.DataFrame(list(source.items()), columns=["id", "stock"])
    wanted = "it needs the columns id and stock"
    table = read_table(source, settings, lambda row: len(candidates(row, STOCK, named)) // 2, wanted)
    at, labels = table.columns(STOCK, named), Labels(problem.ids)
    table.expect_numbers([at["stock"]])
    stock, row_of = np.zeros(len(problem.ids)), dict[int, int]()
    for row, cells in enumerate(table.rows):
        name, i = as_text(cells[at["id"]]), labels.find(cells[at["id"]])
        if i is None:
            if name != problem.depot.id:
                table.fault(
                    row,
                    at["id"],
                    f"{name!r} is not a retailer of the plan; correct the id, or delete the row",
                )
        elif row_of.setdefault(i, row) != row:
            table.fault(row, at["id"], f"{name!r} is repeated from row {table.numbers[row_of[i]]}; keep one")
        elif (value := table.amount(row, at["stock"])) is None:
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
    return stock
