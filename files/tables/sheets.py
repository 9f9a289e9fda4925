"""Writing tables as CSV or xlsx, such that no spreadsheet takes a user's text for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cirp.files.disk import replacing, require_writable, write_text
from cirp.runtime.errors import InputError
from cirp.runtime.frames import plain_rows

SUFFIXES = (".csv", ".xlsx")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    require_table_output(path)
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, header, rows)
        return
    text = io.StringIO()
    csv.writer(text).writerows([_defused(cell) for cell in row] for row in (header, *rows))
    # Without the mark, Excel reads UTF-8 as its local code page.
    write_text(path, ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())


def write_frame(path: Path, frame: Any) -> None:
    write_table(path, list(frame.columns), plain_rows(frame))


def require_table_output(path: Path) -> None:
    """Refuse a path that no table can be written to, before any work is spent on the table."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a table cannot be written in this format; end the name in .csv or .xlsx")
    require_writable(path)


def _defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _write_workbook(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    sheet = book.active
    for number, row in enumerate((header, *rows), 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                cell.data_type, cell.number_format = "s", "@"
                size = sheet.column_dimensions[cell.column_letter]
                size.width = min(max(size.width, len(value) + 2), 60)
            else:
                cell.value = value
    for cell in sheet[1]:
        cell.font = Font(bold=True)
    sheet.freeze_panes = "A2"
    with replacing(path) as scratch:
        book.save(scratch)
