"""Offering a column for a field that a table of retailers lacks, as a flag that the user can paste."""

import re
import shlex
from collections.abc import Iterable

from cirp.files.readers import cells
from cirp.files.tables.grids import as_text
from cirp.files.tables.numbers import parse
from cirp.files.tables.table import Table
from cirp.files.tables.units import words

# Headers of a demand, and those of one day's demand, by their words.
_DEMAND = re.compile(r"demand|sales|\bsold\b|volume|bedarf|umsatz|absatz|ventas?\b|ventes|consum|verbrauch")
_ONE_DAY = re.compile(r"\b((mon|tues|wednes|thurs|fri|satur|sun)days?|mon|tue|wed|thu|fri|sat|sun|weekends?)\b")
# Headers of numbers that are no quantity.
_NO_QUANTITY = re.compile(r"\b(zip|post(al)? ?code|plz|cp|phone|tel|telefono?|id|no|nr|number|code|year|lat|lon)$")
# The characters that a shell interprets even between double quotes.
_SHELL_CHARACTERS = re.compile(r'[$`"\\!]')


def column_flag(field: str, title: str) -> str:
    """The flag that names a column, quoted for a shell.

    >>> print(column_flag("demand", "Pallets a day"), column_flag("demand", "Sales ($)"))
    --column "demand=Pallets a day" --column 'demand=Sales ($)'
    """
    argument = f"{field}={' '.join(title.split())}"
    return f"--column {shlex.quote(argument)}" if _SHELL_CHARACTERS.search(argument) else f'--column "{argument}"'


def is_demand_header(title: str) -> bool:
    """Whether a header speaks of demand or sales."""
    return bool(_DEMAND.search(" ".join(words(title))))


def is_demand_of_one_day(title: str) -> bool:
    """Whether a header is like "Saturday demand"."""
    return is_demand_header(title) and bool(_ONE_DAY.search(" ".join(words(title))))


def offer(table: Table, field: str, used_columns: Iterable[int]) -> str:
    """The end of a message that offers the only unused column that could be the id or the demand, or else ""."""
    columns = [column for column in table.unused(used_columns) if table.title(column)]
    if field == "id":
        possible = [column for column in columns if _could_be_ids(table, column)]
        likely = [column for column in possible if not _holds_numbers(table, column)]
    elif field == "demand":
        possible = [column for column in columns if _could_be_demand(table, column)]
        likely = [column for column in possible if is_demand_header(table.title(column))]
    else:
        return ""
    options = likely or possible
    if len(options) != 1:
        return ""
    title = table.title(options[0])
    return f". If it is {title[:60]!r}, add {column_flag(field, title)}"


def _could_be_ids(table: Table, column: int) -> bool:
    texts = {as_text(row[column]) for row in table.rows} - {""}
    return len(texts) == len(table.rows)


def _could_be_demand(table: Table, column: int) -> bool:
    title = table.title(column)
    if is_demand_of_one_day(title) or _NO_QUANTITY.search(" ".join(words(title))):
        return False
    return _holds_numbers(table, column)


def _holds_numbers(table: Table, column: int) -> bool:
    texts = {as_text(row[column]) for row in table.rows if not cells.lacks_value(row[column])}
    return bool(texts) and all(parse(text, ".") is not None or parse(text, ",") is not None for text in texts)
