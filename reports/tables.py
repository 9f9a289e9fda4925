"""The table of text, which the terminal, the HTML page, Markdown and LaTeX can all show."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cirp.runtime.frames import records

if TYPE_CHECKING:
    from pandas import DataFrame

# Control codes, marks that change the direction of text, surrogates, and code points that are no characters.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

# How the outputs name the source of a plan's `estimate`, so that nobody takes it for a simulated cost.
COST_TABLE_DESCRIPTION = "the table of expected costs, a formula that approximates the simulation"

# How the outputs name the class of plans that a proof covers.
FIXED_ROUTES = "fixed routes, where all stops of a route have the same days"
PERIODIC_ROUTES = "periodic routes, where each retailer has its own days"


class TextTable(NamedTuple):
    """A table whose cells are ready to be shown as text."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Sequence[int] = (0,)  # the positions of the left-aligned columns, which hold words and not numbers

    def without(self, *headers: str) -> "TextTable":
        """The table without any columns that have these headers.

        >>> TextTable("", ["a", "b", "c"], [[1, 2, "three"]], left=[2]).without("a", "z")[1:]
        (['b', 'c'], [[2, 'three']], [1])
        """
        kept = [k for k, header in enumerate(self.headers) if header not in headers]
        return TextTable(
            self.title,
            headers=[self.headers[k] for k in kept],
            rows=[[row[k] for k in kept] for row in self.rows],
            left=[position for position, k in enumerate(kept) if k in self.left],
        )


def printable(text: object) -> str:
    """The text with its control characters spelled out, so that it cannot steer a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group()).strip("'"), str(text))


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "route"), counted(1200, "route")
    ('1 route', '1,200 routes')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(units: float) -> str:
    """A quantity to one decimal or, if it is below 10, to three significant figures.

    >>> amount(1234.56), amount(2.25), amount(0.04)
    ('1,234.6', '2.25', '0.04')
    """
    return f"{units:,.1f}" if units >= 10 else f"{units:.3g}"


def table_of_records(title: str, rows: Sequence[Mapping[str, object]], words: Collection[str]) -> TextTable:
    """A table of rows that are given by header. A column that is None throughout does not apply, and is left out.

    `words` are the headers of the columns that hold words and not numbers.
    """
    headers = [header for header in rows[0] if any(row[header] is not None for row in rows)]
    cells = [[row[header] for header in headers] for row in rows]
    return TextTable(title, headers, cells, left=[k for k, header in enumerate(headers) if header in words])


def frame_table(title: str, frame: "DataFrame", formats: Mapping[str, str] | None = None) -> TextTable:
    """A DataFrame as a table of text. Floats get two decimals, unless `formats` has a format for their column."""
    headers = [str(name).replace("_", " ") for name in frame.columns]
    rows = [list(record.values()) for record in formatted_records(frame, formats or {})]
    text_columns = [k for k, name in enumerate(frame.columns) if any(isinstance(cell, str) for cell in frame[name])]
    return TextTable(title, headers, rows, left=text_columns)


def formatted_records(frame: "DataFrame", formats: Mapping[str, str]) -> list[dict[str, str]]:
    """Each row of a DataFrame as text, by column name. A missing value becomes an empty string."""
    rows = []
    for record in records(frame):
        rows.append({name: _cell_text(cell, formats.get(name, ",.2f")) for name, cell in record.items()})
    return rows


def _cell_text(cell: Any, float_format: str) -> str:
    if cell is None:
        return ""
    return format(cell, float_format) if isinstance(cell, float) else str(cell)
