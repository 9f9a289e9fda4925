"""CSV, TSV, xlsx and DataFrames as grids of cells, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cirp.files.disk import MAX_BYTES, decode, read_bytes, warn
from cirp.runtime.errors import InputError
from cirp.runtime.frames import plain_rows
from cirp.runtime.validation import listed

MAX_CELLS = 30_000_000
_INVISIBLE = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"


class Grid(NamedTuple):
    """The rows that are not empty. A cell is trimmed text ("" if empty), a number, a boolean or a date."""

    name: str
    rows: list[list[Any]]
    numbers: list[int]  # of the rows, as the user's program shows them
    delimiter: str = ""


def read_grids(source: Any, encoding: str | None = None) -> list[Grid]:
    """One grid for each visible sheet. `book.xlsx#Name` picks a sheet."""
    if hasattr(source, "itertuples"):
        return [_from_frame(source)]
    if hasattr(source, "to_frame"):
        return [_from_frame(source.to_frame())]
    if not isinstance(source, str | Path):
        raise InputError(f"found {source!r:.60} where a table belongs; give the path of a CSV or xlsx file")
    picked = re.fullmatch(r"(.*\.xls[xm])#(.+)", str(source), re.IGNORECASE)
    path, sheet = (Path(picked[1]), picked[2]) if picked else (Path(source), None)
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or password-protected workbook; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, path, sheet)
    return [_from_text(decode(data, path, encoding), str(path))]


def as_text(cell: Any) -> str:
    """A cell as an id or header: 40010 in a workbook reads as it does in a CSV file."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _grid(name: str, rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str = "") -> Grid:
    grid, count = Grid(name, [], [], delimiter), 0
    for number, raw in rows:
        row = [_clean(cell) for cell in raw]
        if (count := count + len(row) + 1) > MAX_CELLS:
            raise InputError(f"{name}: has more than {MAX_CELLS:,} cells; delete what is not needed")
        if any(cell != "" for cell in row):
            grid.rows.append(row)
            grid.numbers.append(number)
    return grid


def _clean(cell: Any) -> Any:
    if isinstance(cell, str):
        text = cell.strip(_INVISIBLE)
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    return "" if cell is None else cell


def _from_text(text: str, name: str) -> Grid:
    hint = re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    delimiter = hint[1] if hint else max("\t;,|", key=lambda mark: _evenness(text[:500_000], mark))
    return _grid(name, _records(text, delimiter, name), delimiter)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    # A closing line shows up inside the last cell if a quote was left open, which would swallow rows unseen.
    reader, line = _reader(f"{text}\n\uffff", delimiter), 1
    try:
        for row in reader:
            if row == ["\uffff"]:
                return
            if row and row[-1].endswith("\n\uffff"):
                raise csv.Error("a quote is never closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: is not valid CSV ({error}); check its quotes") from None


def _evenness(text: str, delimiter: str) -> int:
    """How many of the first rows a delimiter cuts to one width."""
    try:
        rows = list(islice((row for row in _reader(text, delimiter) if "".join(row).strip()), 50))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    count = max(widths.values())
    # Decimal commas can split rows evenly too, but a tab or semicolon on nearly every row is no accident.
    return len(rows) if delimiter in "\t;" and widths.total() >= 0.8 * len(rows) else count


def _from_frame(frame: Any) -> Grid:
    """The index is a column too, unless it only counts the rows. In a matrix, that count may be the ids."""
    index, titles = frame.index, list(frame.columns)
    counting = index.names == [None] and list(index) == list(range(len(index)))
    if counting and set(map(as_text, index)) != set(map(as_text, titles)):
        levels = []
    else:
        levels = [k for k, name in enumerate(index.names) if name is None or name not in titles]
    frame = frame.reset_index(levels, allow_duplicates=True) if levels else frame
    return _grid("DataFrame", enumerate([[*(index.names[k] for k in levels), *titles], *plain_rows(frame)]))


def _from_workbook(data: bytes, path: Path, sheet: str | None) -> list[Grid]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 2 * MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than {2 * MAX_BYTES // 2**20} MB; save the table as CSV")
        sheets = (archive.read(part) for part in archive.namelist() if part.startswith("xl/worksheets/"))
        merges = (match for xml in sheets for match in re.finditer(rb'mergeCell ref="([A-Z]+(\d+):[A-Z]+(\d+))"', xml))
        if tall := next((match[1].decode() for match in merges if match[2] != match[3]), None):
            warn(
                f"{path}: has cells merged over rows, as {tall}; all but the top one count as empty. "
                "Unmerge and fill them."
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            titles = [
                page.title
                for page in values.worksheets
                if page.title == sheet or (not sheet and page.sheet_state == "visible")
            ]
            if not titles:
                raise InputError(f"{path}: has no sheet {sheet!r}; use one of {listed(values.sheetnames)}")
            several = len(values.sheetnames) > 1
            return [_grid(f"{path}#{t}" if several else str(path), _sheet_rows(values[t], formulas[t])) for t in titles]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"{path}: is not a readable xlsx workbook ({error}); save it again, or as CSV") from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, Iterable[Any]]]:
    values.reset_dimensions()  # some programs state a wrong size
    formulas.reset_dimensions()
    for number, (row, written) in enumerate(
        zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True), 1
    ):
        yield number, map(_shown, row, written)


def _shown(cell: Any, written: Any) -> Any:
    """A formula that was never calculated stays its own text, so it is not taken for an empty cell."""
    if cell.value is None:
        return None if cell.data_type in ("s", "str") else written
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
