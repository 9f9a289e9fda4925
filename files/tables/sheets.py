"""Writing tables as CSV or xlsx, such that no spreadsheet takes a user's text for a formula."""

import codecs
import csv
import io
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from cirp.files.disk import replacing, require_writable
from cirp.files.tables.xlsx_writer import Table, write_workbook
from cirp.runtime.errors import InputError
from cirp.runtime.frames import plain_rows

SUFFIXES = (".csv", ".xlsx")

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_ROWS_AT_A_TIME = 10_000


def write_tables(path: Path, tables: Mapping[str, Table], *, backup: bool | None = None) -> None:
    """Write tables to a file. A workbook gets a sheet for each, and a CSV file holds only the first.

    An earlier output goes without a backup only if it has the same header. `backup` is as for `disk.replacing`.
    """
    require_table_output(path)
    header, rows = next(iter(tables.values()))
    with replacing(path, kind=",".join(header), backup=backup) as scratch:
        if is_workbook(path):
            write_workbook(scratch, tables)
        else:
            _write_csv(scratch, chain([header], rows))


def write_frame(path: Path, frame: Any, *, backup: bool | None = None) -> None:
    """Write a DataFrame, without its index."""
    write_tables(path, {"Sheet": (list(frame.columns), plain_rows(frame))}, backup=backup)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def require_table_output(path: Path) -> None:
    """Refuse a path that no table can be written to, before any work is spent on the table."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a table cannot be written in this format; end the name in .csv or .xlsx")
    require_writable(path)


def _write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8, with a byte-order mark unless all is ASCII. Without the mark, Excel assumes its local code page."""
    safe_rows = ([_kept_as_text(cell) for cell in row] for row in rows)
    is_ascii = True
    with tempfile.TemporaryFile() as body, path.open("wb") as file:
        while batch := list(islice(safe_rows, _ROWS_AT_A_TIME)):
            buffer = io.StringIO()
            csv.writer(buffer).writerows(batch)
            text = buffer.getvalue()
            is_ascii = is_ascii and text.isascii()
            body.write(text.encode("utf-8", errors="backslashreplace"))
        if not is_ascii:
            file.write(codecs.BOM_UTF8)
        body.seek(0)
        shutil.copyfileobj(body, file)


def _kept_as_text(cell: Any) -> Any:
    """The cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
