"""CSV, TSV, workbooks and DataFrames as grids of cells, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cirp.files.disk import decode
from cirp.files.tables.archives import ZIP, unpacked
from cirp.files.tables.formats import unsupported
from cirp.files.tables.workbooks import OLD_WORKBOOK, Uncalculated, read_sheets
from cirp.runtime.errors import InputError
from cirp.runtime.frames import plain_rows

MAX_CELLS = 30_000_000
_INVISIBLE = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"


class Grid(NamedTuple):
    """The rows that are not empty. A cell is trimmed text ("" if empty), a number, a boolean or a date."""

    name: str
    rows: list[list[Any]]
    numbers: list[int]  # of the rows, as the user's program shows them
    delimiter: str = ""


def read_grids(source: Any, encoding: str | None = None) -> list[Grid]:
    """One grid for each visible sheet. `book.xlsx#Name` picks a sheet, and `files.zip#name.csv` a file."""
    if hasattr(source, "itertuples"):
        return [_from_frame(source)]
    if hasattr(source, "to_frame"):
        return [_from_frame(source.to_frame())]
    if not isinstance(source, str | Path):
        raise InputError(f"found {source!r:.60} where a table belongs; give the path of a CSV or xlsx file")
    return grids_of(*unpacked(source), encoding)


def grids_of(data: bytes, path: Path, sheet: str | None, encoding: str | None) -> list[Grid]:
    if data.startswith((ZIP, OLD_WORKBOOK)):
        return read_sheets(data, path, sheet, _grid)
    if is_json(data):
        raise unsupported(path, "JSON where a table belongs")
    return [_from_text(decode(data, path, encoding), str(path))]


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'[\xef\xbb\xbf\xff\xfe\s]*(\{\s*["}]|\[\s*[\[{])', data[:400].replace(b"\0", b"")))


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
    if isinstance(cell, str) and not isinstance(cell, Uncalculated):
        text = cell.strip(_INVISIBLE)
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    return "" if cell is None else cell


def _from_text(text: str, name: str) -> Grid:
    text = re.sub(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z", "", text) if text.startswith("```") else text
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
