"""Reading a count of stock, from which `dispatch` decides a morning and `redistribute` a night."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from itertools import compress
from typing import Any

import numpy as np

from cirp.files.readers.column_contents import date_columns, is_number, warn_if_money
from cirp.files.readers.column_hints import find_table_of_fields, where_flag
from cirp.files.readers.history_figures import SUBTOTAL_TOLERANCE
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.stock_dates import possible_date_columns, select_dates, select_latest_count, warn_of_other_date
from cirp.files.readers.unused import SEVERAL_PRODUCTS, warn_of_unmodelled_features
from cirp.files.readers.vocabulary import STOCK_FIELDS
from cirp.files.tables.flag_texts import flag_text
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Labels, Named, candidates, is_total, titled
from cirp.files.tables.numbers import parse
from cirp.files.tables.selection import select_rows
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, is_missing_value
from cirp.files.tables.units import words
from cirp.model.problem import Problem
from cirp.model.tolerances import within
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# The words of a header whose column tells the parts of one retailer's stock apart.
_PRODUCT_HEADER = re.compile(
    r"produ[ckit]|prodott|arti[ck]|\b(skus?|items?|ean|upc|gtin|plu|material|category|brand|flavou?r|sorte)\b"
    r"|\b(fuel|grade|tank|cassette|denomination|batch|lot)\b"
)


def read_stock(
    source: Any,
    problem: Problem,
    settings: TableSettings,
    named_headers: NamedHeaders,
    *,
    beside_sales: bool = False,
    morning: date | None = None,
) -> np.ndarray:
    """Each retailer's stock, in the problem's order. Negative stock counts as 0, with a warning.

    `source` is the path of a table, a DataFrame, or a Series or a mapping from id to stock. It must give every
    retailer exactly once, or once for each product. A retailer's products are added up.

    `beside_sales` says that a table of sales is read with the same settings. The settings `since` and `until` then
    apply only to the sales, and so does a `where` for a column that the stock table lacks. If the stock table holds
    the counts of several days, the latest is then read.

    `morning` is the date that the stock is wanted for, if it is known. A later count is never picked as the latest.
    A count that is dated after the morning, or before the previous open day, gets a warning.
    """
    if isinstance(source, Mapping) or hasattr(source, "to_frame"):
        import pandas as pd

        source = pd.DataFrame(list(source.items()), columns=["id", "stock"])
    named = named_headers.headers_for("stock")
    labels = Labels(problem.ids)
    table = _find_stock_table(source, settings, named, labels)
    named_headers.record_table("stock", table)
    if beside_sales:
        where = {title: values for title, values in settings.where.items() if titled(table.header, title)}
        table.settings = settings.model_copy(update={"since": None, "until": None, "where": where})
    select_rows(table)
    columns = table.columns_with_ids(STOCK_FIELDS, named, labels)
    select_dates(table, table.unused(columns.values()))
    if beside_sales:
        other_columns = table.unused(columns.values())
        key_columns = [columns["id"], *_product_columns(table, other_columns)]
        select_latest_count(table, other_columns, key_columns, morning or date.max)
    if morning is not None:
        warn_of_other_date(table, table.unused(columns.values()), morning, problem)
    table.tell_columns(columns)
    table.expect_numbers([columns["stock"]])
    warn_if_money(table, [columns["stock"]])
    warn_of_unmodelled_features(table, table.unused(columns.values()), [SEVERAL_PRODUCTS])

    stock = _read_rows(table, columns["id"], columns["stock"], problem, labels)
    table.raise_faults()
    if negative_ids := [problem.ids[retailer] for retailer in np.flatnonzero(stock < 0)]:
        warn(f"{table.name}: the stock of {listed(negative_ids)} is negative, and counts as 0.")
    return np.maximum(stock, 0.0)


def _find_stock_table(source: Any, settings: TableSettings, named: Named, labels: Labels) -> Table:
    def header_score(row: list[Any]) -> int:
        fields = candidates(row, STOCK_FIELDS, named)
        return len(fields) if "stock" in fields and len(row) > 1 else 0

    requirement = "it needs the columns id and stock; name other headers as in --column stock=HEADER"
    grids = read_grids(source, settings.encoding)
    return find_table_of_fields(
        grids, settings, header_score, requirement, fields=STOCK_FIELDS, named=named, labels=labels
    )


def _product_columns(table: Table, other_columns: list[int]) -> list[int]:
    """The columns that tell the parts of one retailer's stock apart."""
    return [
        column
        for column in other_columns
        if _PRODUCT_HEADER.search(" ".join(words(table.title(column)))) and not date_columns(table, [column])
    ]


def _read_rows(table: Table, id_column: int, stock_column: int, problem: Problem, labels: Labels) -> np.ndarray:
    """Each retailer's stock as the table states it. Faults are noted in the table."""
    stock = np.zeros(len(problem.ids))
    other_columns = table.unused([id_column, stock_column])
    product_columns = _product_columns(table, other_columns)
    subtotal_labels = _subtotal_labels(table, product_columns, id_column, stock_column)
    depot_labels = Labels([depot.id for depot in problem.all_depots if depot.id])
    rows_of_retailer: dict[int, dict[tuple[str, ...], int]] = {}  # the row of each of its products
    for row, cells in enumerate(table.rows):
        name = as_text(cells[id_column])
        retailer = labels.find(cells[id_column])
        if retailer is None:
            if _is_row_of_totals(table, row, id_column, stock_column, sum_above=stock.sum()):
                warn(f"{table.place(row)}: is left out as a row of totals.")
            elif depot_labels.find(name) is None and not table.is_broken(row, id_column):
                table.fault(
                    row, id_column, f"{name!r} is not a retailer of the plan; correct the id, or delete the row"
                )
            continue
        product = tuple(as_text(cells[column]) for column in product_columns)
        if product in subtotal_labels:
            warn(f"{table.name}: the rows that hold the total of a retailer's products are left out.")
            continue
        row_of_product = rows_of_retailer.setdefault(retailer, {})
        if product in row_of_product:
            first_row = row_of_product[product]
            remedy = _remedy_for_repeat(table, first_row, row, other_columns)
            table.fault(row, id_column, f"{name!r} is repeated from row {table.numbers[first_row]}; {remedy}")
            continue
        row_of_product[product] = row

        quantity = None if is_missing_value(cells[stock_column]) else table.number(row, stock_column)
        if quantity is None:
            table.fault(row, stock_column, f"is empty; give the stock of {name!r}, or 0")
            continue
        stock[retailer] += quantity

    for retailer, row_of_product in rows_of_retailer.items():
        name = problem.ids[retailer]
        storage = problem.retailers[retailer].storage
        if stock[retailer] > 0 and not within(stock[retailer], storage):
            text = f"found {stock[retailer]:g}, but the storage of {name!r} is {storage:g}; correct either"
            table.fault(max(row_of_product.values()), stock_column, text)
    _warn_of_added_rows(table, [list(rows.values()) for rows in rows_of_retailer.values()], product_columns)
    if missing_ids := [name for retailer, name in enumerate(problem.ids) if retailer not in rows_of_retailer]:
        table.faults.append(
            f"{table.name}: the row is missing for {listed(missing_ids, 20)}; give every retailer's stock"
        )
    return stock


def _subtotal_labels(
    table: Table, product_columns: list[int], id_column: int, stock_column: int
) -> set[tuple[str, ...]]:
    """The products that are a word for a total, unless the table has no others or its figures show them to be none."""
    products = [tuple(as_text(cells[column]) for column in product_columns) for cells in table.rows]
    totals = {product for product in products if any(map(is_total, product))}
    if not totals or totals == set(products):
        return set()
    # With several columns of products, a total may be that of any part of a retailer's rows.
    is_total_row = [product in totals for product in products]
    if len(product_columns) == 1 and not _may_be_sums(table, is_total_row, id_column, stock_column):
        return set()
    return totals


def _may_be_sums(table: Table, is_total_row: list[bool], id_column: int, stock_column: int) -> bool:
    """Whether the figures allow that the marked rows add up the others. Total is also a brand of fuel.

    They do if a marked row has no figure, or if some retailer's marked rows hold the sum of its other rows.
    """
    if not all(is_number(cells[stock_column]) for cells in compress(table.rows, is_total_row)):
        return True
    for decimal_mark in ".,":
        totals: dict[str, list[float]] = defaultdict(list)
        sum_of_parts: dict[str, float] = defaultdict(float)
        for cells, is_marked in zip(table.rows, is_total_row, strict=True):
            name = as_text(cells[id_column])
            figure = parse(as_text(cells[stock_column]), decimal_mark) or 0.0
            if is_marked:
                totals[name].append(figure)
            else:
                sum_of_parts[name] += figure
        for name, figures in totals.items():
            for total in (max(figures), sum(figures)):
                if total > 0 and math.isclose(total, sum_of_parts[name], rel_tol=SUBTOTAL_TOLERANCE):
                    return True
    return False


def _remedy_for_repeat(table: Table, first_row: int, row: int, other_columns: list[int]) -> str:
    """What to do about two rows for one retailer that are not for different products."""
    for column in possible_date_columns(table, other_columns):
        if table.rows[first_row][column] != table.rows[row][column]:
            return (
                "if the rows are counts of different days, pick one day with --since and --until, or keep only its rows"
            )
    flag = where_flag(table, first_row, row, other_columns)
    pick = f", or pick one with {flag}" if flag else ""
    return f"add the rows up if each is a part of its stock, or else keep one{pick}"


def _warn_of_added_rows(table: Table, rows_by_retailer: list[list[int]], product_columns: list[int]) -> None:
    added = [rows for rows in rows_by_retailer if len(rows) > 1]
    if not added or table.faults:
        return
    first_row, second_row, *_ = added[0]
    column = next(k for k in product_columns if table.rows[first_row][k] != table.rows[second_row][k])
    flag = flag_text("--where", table.title(column), as_text(table.rows[first_row][column]))
    warn(f"{table.name}: each retailer's products are added up. To read only one, give a flag such as {flag}.")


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
