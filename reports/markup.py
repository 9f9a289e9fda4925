"""Tables of text as Markdown and as LaTeX, with a user's text escaped."""

import re
from collections.abc import Iterable

from cirp.reports.tables import TextTable, printable

_MARKDOWN_SPECIAL = re.compile(r"([\\|`*_\[\]<>$&~])")

_LATEX_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these two would be read as part of the line break before it.
    "[": "{[}",
    "*": "{*}",
}


def markdown(table: TextTable) -> str:
    """A table in Markdown, without its title."""
    alignments = [":--" if column in table.left else "--:" for column in range(len(table.headers))]
    lines = [_markdown_cells(table.headers), alignments, *map(_markdown_cells, table.rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _markdown_cells(row: Iterable[object]) -> list[str]:
    return [_MARKDOWN_SPECIAL.sub(r"\\\1", printable(cell)) for cell in row]


def latex(table: TextTable) -> str:
    """A table as a LaTeX tabular, without its title. It needs the package booktabs."""
    alignments = "".join("l" if column in table.left else "r" for column in range(len(table.headers)))
    lines = [
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\toprule",
        _latex_row(table.headers),
        r"\midrule",
        *map(_latex_row, table.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(row: Iterable[object]) -> str:
    return " & ".join(map(_latex_cell, row)) + r" \\"


def _latex_cell(cell: object) -> str:
    """A cell with its special characters escaped, and with a true minus sign before a negative number."""
    text = "".join(_LATEX_ESCAPES.get(character, character) for character in printable(cell))
    return re.sub(r"^-(?=\d)", "$-$", text)
