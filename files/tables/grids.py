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
_DELIMITERS = "\t;,|"  # in order of preference
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe\s]*(\{\s*["}]|\[\s*[\[{])')  # after any byte-order mark
_CODE_FENCE = re.compile(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z")  # around a table that was pasted from Markdown
_DELIMITER_HINT = re.compile(r'"?sep=(?P<delimiter>[^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)  # Excel's "sep=;"
_END_MARK = "\uffff"  # Unicode reserves this code point, so no real text holds it


class Grid(NamedTuple):
    """The rows that are not empty. A cell is trimmed text ("" if empty), a number, a boolean or a date."""

    name: str
    rows: list[list[Any]]
    numbers: list[int]  # the number of each row, as the user's program shows it
    delimiter: str = ""  # empty unless the grid comes from text


def read_grids(source: Any, encoding: str | None = None) -> list[Grid]:
    """One grid for each visible sheet. `book.xlsx#Name` picks a sheet, and `files.zip#name.csv` a file."""
    if hasattr(source, "itertuples"):
        return [_from_frame(source)]
    if hasattr(source, "to_frame"):
        return [_from_frame(source.to_frame())]
    if not isinstance(source, str | Path):
        raise InputError(f"found {source!r:.60} where a table belongs; give the path of a CSV or xlsx file")
    data, path, sheet = unpacked(source)
    return grids_of(data, path, sheet, encoding)


def grids_of(data: bytes, path: Path, sheet: str | None, encoding: str | None) -> list[Grid]:
    """The grids in the unpacked content of a file."""
    if data.startswith((ZIP, OLD_WORKBOOK)):
        return read_sheets(data, path, sheet, _grid)
    if is_json(data):
        raise unsupported(path, "JSON where a table belongs")
    return [_from_text(decode(data, path, encoding), str(path))]


def is_json(data: bytes) -> bool:
    """Whether content starts as JSON does, in UTF-8 or UTF-16."""
    return bool(_JSON_START.match(data[:400].replace(b"\0", b"")))


def as_text(cell: Any) -> str:
    """A cell as an id or header: 40010 in a workbook reads as it does in a CSV file."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _grid(name: str, rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str = "") -> Grid:
    grid = Grid(name, [], [], delimiter)
    cell_count = 0
    for number, raw in rows:
        # Plain ASCII text is by far the commonest cell, and is worth sparing a call.
        row = [cell.strip(_INVISIBLE) if type(cell) is str and cell.isascii() else _clean(cell) for cell in raw]
        cell_count += len(row) + 1  # an empty row counts too
        if cell_count > MAX_CELLS:
            raise InputError(f"{name}: has more than {MAX_CELLS:,} cells; delete what is not needed")
        if row.count("") < len(row):
            grid.rows.append(row)
            grid.numbers.append(number)
    return grid


def _clean(cell: Any) -> Any:
    if isinstance(cell, str) and not isinstance(cell, Uncalculated):
        text = cell.strip(_INVISIBLE)
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    return "" if cell is None else cell


def _from_text(text: str, name: str) -> Grid:
    if text.startswith("```"):
        text = _CODE_FENCE.sub("", text)
    if hint := _DELIMITER_HINT.match(text):
        delimiter = hint["delimiter"]
        text = text[hint.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _rows_of_equal_width(text[:500_000], mark))
    return _grid(name, _records(text, delimiter, name), delimiter)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row of CSV text, with the number of the line on which it starts."""
    # A quote that is left open would swallow rows unseen. It is found by an added last line, which it swallows too.
    reader = _reader(f"{text}\n{_END_MARK}", delimiter)
    line = 1
    try:
        for row in reader:
            if row == [_END_MARK]:
                return
            if row and row[-1].endswith(f"\n{_END_MARK}"):
                raise csv.Error("a quote is never closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: is not valid CSV ({error}); check its quotes") from None


def _rows_of_equal_width(text: str, delimiter: str) -> int:
    """How many of the first rows a delimiter cuts to one width."""
    try:
        rows = list(islice((row for row in _reader(text, delimiter) if "".join(row).strip()), 50))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    # Decimal commas can split rows evenly too, but a tab or semicolon on nearly every row is no accident.
    if delimiter in "\t;" and widths.total() >= 0.8 * len(rows):
        return len(rows)
    return max(widths.values())


def _from_frame(frame: Any) -> Grid:
    """The grid of a DataFrame. Its index becomes a column too, unless that only counts the rows."""
    index = frame.index
    titles = list(frame.columns)
    counts_rows = index.names == [None] and list(index) == list(range(len(index)))
    # The index of a matrix holds ids, even if those are 0, 1, 2, ...
    is_matrix = set(map(as_text, index)) == set(map(as_text, titles))
    if is_matrix or not counts_rows:
        levels = [k for k, name in enumerate(index.names) if name is None or name not in titles]
        if levels:
            frame = frame.reset_index(levels, allow_duplicates=True)
            titles = [*(index.names[k] for k in levels), *titles]
    return _grid("DataFrame", enumerate([titles, *plain_rows(frame)]))
