"""Plain tables as an xlsx file.

The XML is written here, row by row, because the libraries are too slow for a large schedule. XlsxWriter takes about
four times as long (benchmarks/workbooks.py), and openpyxl takes minutes and gigabytes for a sheet that is full.
"""

import math
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from html import escape
from itertools import chain, count, islice, product
from numbers import Integral, Real
from pathlib import Path
from string import ascii_uppercase
from typing import IO, Any

from cirp.runtime.errors import InputError

MOST_ROWS = 1_048_575  # Excel's limit, less the header

_NARROWEST = 10  # characters of a column
_WIDEST = 60
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads a text such as _x0041_ as an escaped character, unless its first underscore is itself escaped.
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
# The positions of the cell styles in cellXfs below. The number format 49 is "text", and 14 the local date.
_TEXT = 1
_HEADER = 2
_DATE = 3
_EXCEL_EPOCH = date(1899, 12, 30)
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="4"><xf xfId="0"/><xf xfId="0" numFmtId="49" applyNumberFormat="1"/>'
    '<xf xfId="0" numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/>'
    '<xf xfId="0" numFmtId="14" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]  # the header and the rows


def write_workbook(path: Path, tables: Mapping[str, Table]) -> None:
    """Write a sheet for each table, under its name, with the header bold and frozen. Text stays text."""
    sheets = [f"worksheets/sheet{number}.xml" for number in range(1, len(tables) + 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, xml in _fixed_parts(list(tables), sheets).items():
            with _part(book, name) as part:
                part.write(xml.encode())
        for name, (header, rows) in zip(sheets, tables.values(), strict=True):
            with _part(book, f"xl/{name}") as part:
                _write_sheet(part, header, rows)


def _part(book: zipfile.ZipFile, name: str) -> IO[bytes]:
    part = book.open(name, "w")
    part.write(b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n')
    return part


def _fixed_parts(titles: list[str], sheets: list[str]) -> dict[str, str]:
    """The XML of every part of the workbook but its sheets, by the part's name."""
    parts = [*((name, "worksheet") for name in sheets), ("styles.xml", "styles")]
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in [("workbook.xml", "sheet.main"), *parts]
    )
    tabs = "".join(f'<sheet name="{_xml(title)}" sheetId="{k}" r:id="rId{k}"/>' for k, title in enumerate(titles, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _links([("xl/workbook.xml", "officeDocument")]),
        "xl/_rels/workbook.xml.rels": _links(parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{tabs}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }


def _links(parts: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{k}" Type="{_LINKS}/{kind}" Target="{name}"/>' for k, (name, kind) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _write_sheet(part: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    letters = list(islice(_column_letters(), len(header)))
    widths = [_NARROWEST] * len(header)

    @lru_cache(maxsize=2**16, typed=True)
    def content(column: int, value: Any, style: int) -> str:
        if isinstance(value, str | date):
            widths[column] = min(max(widths[column], len(str(value)) + 2), _WIDEST)
        return _content(value, style)

    # The size and the widths go before the rows, but are known only after them.
    with tempfile.TemporaryFile() as body:
        for number, row in enumerate(chain([header], rows), 1):
            if number > MOST_ROWS + 1:
                raise InputError(f"the table has more than the {MOST_ROWS:,} rows that fit a sheet; write it as .csv")
            line = str(number)
            style = _HEADER if number == 1 else _TEXT
            cells = [f'<c r="{letters[k]}{line}"{content(k, value, style)}' for k, value in enumerate(row)]
            body.write(f'<row r="{line}">{"".join(cells)}</row>'.encode())
        columns = "".join(
            f'<col min="{k}" max="{k}" width="{width}" customWidth="1"/>' for k, width in enumerate(widths, 1)
        )
        part.write(
            f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{number}"/><sheetViews><sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
            f"<cols>{columns}</cols><sheetData>".encode()
        )
        body.seek(0)
        shutil.copyfileobj(body, part)
    part.write(b"</sheetData></worksheet>")


def _column_letters() -> Iterator[str]:
    return ("".join(letters) for length in count(1) for letters in product(ascii_uppercase, repeat=length))


def _content(value: Any, style: int) -> str:
    """A cell's XML after its address."""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if type(value) is date and value.year > 1900:
        return f' s="{_DATE}"><v>{(value - _EXCEL_EPOCH).days}</v></c>'
    if isinstance(value, Integral):
        return f"><v>{value}</v></c>"
    if isinstance(value, Real) and math.isfinite(value):
        return f"><v>{float(value)!r}</v></c>"
    if value is None or isinstance(value, Real):
        return "/>"
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{_xml(str(value))}</t></is></c>'


def cell_text(text: str) -> str:
    """A text as a workbook must store it: without the characters that XML forbids, and with nothing like an escape."""
    return _ILLEGAL.sub("\ufffd", _LOOKS_ESCAPED.sub("_x005F_", text))


def _xml(text: str) -> str:
    return escape(cell_text(text)).replace("\r", "&#13;")
