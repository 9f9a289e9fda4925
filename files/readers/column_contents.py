"""Telling what a column holds, such as numbers, dates or money."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from cirp.files.readers.cells import lacks_value
from cirp.files.tables.dates import readings
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.numbers import parse
from cirp.files.tables.table import Table
from cirp.files.tables.units import words
from cirp.runtime.notices import warn

# What a column holds is judged by this many of its first cells that are not empty.
_CELLS_TO_JUDGE = 50
# This is searched for in the words of a header, which are in lower case and without accents.
_MONEY_WORDS = re.compile(
    r"revenue|turnover|takings|\bcash\b|dollar|\beuros?\b|\b(eur|usd|gbp|chf|sek|nok|dkk|pln|inr|aud|cad)\b"
    r"|(sales?|stock|inventory) (value|amount)|umsatz|erlos|betrag|warenwert|omzet|bedrag"
    r"|chiffre d ?affaires|montant|recettes?\b|importe|ingresos|facturacion|fatturato|ricavi|incass|faturamento|receita"
)
_CURRENCY_SIGN = re.compile("[$€£¥]")


def holds_mostly(table: Table, column: int, test: Callable[[Any], object]) -> bool:
    """Whether most of the first cells of a column that have a value pass a test."""
    results = []
    for row in table.rows:
        if not lacks_value(row[column]):
            results.append(bool(test(row[column])))
        if len(results) == _CELLS_TO_JUDGE:
            break
    return 2 * sum(results) > len(results)


def date_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Those of some columns that hold dates."""
    return [column for column in columns if holds_mostly(table, column, readings)]


def is_number(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(parse(as_text(cell), decimal_mark) is not None for decimal_mark in ".,")


def warn_if_money(table: Table, columns: Iterable[int]) -> None:
    """Give a notice if the figures of a table are money, by the header of their only column or by their cells."""
    first_column, *other_columns = columns
    title = "" if other_columns else table.title(first_column)
    has_money_header = "money" in squeeze(title) or _MONEY_WORDS.search(" ".join(words(title)))
    if has_money_header or holds_mostly(table, first_column, lambda cell: _CURRENCY_SIGN.search(as_text(cell))):
        subject = f"{title!r} is" if title else "its figures are"
        warn(
            f"{table.name}: {subject} money, so demand and stock are in money too. "
            "The capacity, the storage and the costs per unit must be for that unit."
        )
