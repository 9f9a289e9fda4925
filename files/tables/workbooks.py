"""The sheets of xlsx and xls workbooks, as rows of what a spreadsheet would show.

A formula whose value the workbook does not hold becomes an `Uncalculated` cell, which is refused if its column is used.
An xls file does not show which cells those are, so there it only gets a warning.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from cirp.files.disk import MAX_BYTES
from cirp.files.tables.archives import ZIP
from cirp.files.tables.xlsx_dialects import in_plain_dialect
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # the first bytes of an xls file
_MERGED_RANGE = re.compile(rb'mergeCell ref="(?P<range>[A-Z]+(?P<top>\d+):[A-Z]+(?P<bottom>\d+))"')
# A program that writes formulas without working them out marks the workbook in one of these ways.
_NOT_CALCULATED = re.compile(rb"""(fullCalcOnLoad=["'](1|true)|(calcCompleted|calcOnSave)=["'](0|false))""")

Rows = Iterable[tuple[int, Iterable[Any]]]
T = TypeVar("T")


class Uncalculated(str):
    """The text of a formula whose value the workbook does not hold."""


class _Sheet(NamedTuple):
    title: str
    visible: bool
    rows: Rows


def read_sheets(data: bytes, path: Path, wanted: str | None, build: Callable[[str, Rows], T]) -> list[T]:
    """What `build` makes of the name and the numbered rows of the wanted sheet, or of each visible one."""
    kind = "xlsx" if data.startswith(ZIP) else "xls"
    if kind == "xls" and "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{path}: is a password-protected workbook; save it without the password")
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _xlsx_sheets(data, path) if kind == "xlsx" else _xls_sheets(data, path)
            chosen = [sheet for sheet in sheets if sheet.title == wanted or (not wanted and sheet.visible)]
            if not sheets:
                raise InputError(f"{path}: holds no worksheet that can be read; save it as a plain workbook, or as CSV")
            if not chosen:
                lacking = f"sheet {wanted!r}" if wanted else "visible sheet"
                raise InputError(f"{path}: has no {lacking}; use one of {listed(sheet.title for sheet in sheets)}")
            return [build(f"{path}#{sheet.title}" if len(sheets) > 1 else str(path), sheet.rows) for sheet in chosen]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or its reader
        raise InputError(f"{path}: is not a readable {kind} workbook ({error}); save it again, or as CSV") from None


def _xlsx_sheets(data: bytes, path: Path) -> list[_Sheet]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > 2 * MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than {2 * MAX_BYTES // 2**20} MB; save the table as CSV")
    data = in_plain_dialect(data)
    sheet_xmls = (archive.read(part) for part in archive.namelist() if part.startswith("xl/worksheets/"))
    merges = (merge for xml in sheet_xmls for merge in _MERGED_RANGE.finditer(xml))
    _warn_of_merges(path, (merge["range"].decode() for merge in merges if merge["top"] != merge["bottom"]))
    settings = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
    stale = any(_NOT_CALCULATED.search(xml) for xml in settings)
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    return [
        _Sheet(page.title, page.sheet_state == "visible", _xlsx_rows(page, formulas[page.title], stale, path))
        for page in values.worksheets
    ]


def _xlsx_rows(values: Any, formulas: Any, stale: bool, path: Path) -> Rows:
    """The rows of a sheet, which is given twice: with its stored `values`, and with its `formulas`.

    A `stale` workbook says that its formulas were not calculated. A formula that holds 0 there counts as uncalculated,
    unless others in its column have values.
    """
    values.reset_dimensions()  # some programs state a wrong size
    formulas.reset_dimensions()
    calculated: set[int] | None = None  # found only if needed, since that reads the sheet again
    doubtful = []
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        shown = list(map(_shown, row, written))
        for k, cell in enumerate(written):
            if not (stale and cell.data_type == "f" and row[k].value == 0):
                continue
            if calculated is None:
                calculated = _calculated_columns(values, formulas)
            if k in calculated:
                doubtful.append(row[k].coordinate)
            else:
                shown[k] = _formula(cell)
        yield number, shown
    if doubtful:
        warn(
            f"{path}: the formulas in {listed(doubtful)} hold 0, and may never have been calculated. "
            "To be sure, open and save the workbook."
        )


def _calculated_columns(values: Any, formulas: Any) -> set[int]:
    """The columns in which some formula holds a value other than 0."""
    rows = zip(values.iter_rows(values_only=True), formulas.iter_rows(), strict=True)
    return {k for row, written in rows for k, cell in enumerate(written) if cell.data_type == "f" and row[k]}


def _shown(cell: Any, written: Any) -> Any:
    """What a spreadsheet would show. `cell` has the stored value, and `written` the formula, if any."""
    if cell.value is None and written.data_type == "f" and cell.data_type not in ("s", "str"):
        return _formula(written)
    return _padded(cell.value, cell.number_format) if type(cell.value) is int else cell.value


def _formula(written: Any) -> Uncalculated:
    return Uncalculated(getattr(written.value, "text", written.value))  # an array formula is an object


def _padded(whole: int, number_format: str | None) -> int | str:
    """A format such as 000 shows 7 as the id 007."""
    return str(whole).zfill(len(number_format)) if number_format and re.fullmatch("00+", number_format) else whole


def _warn_of_merges(path: Path, tall_ranges: Iterator[str]) -> None:
    if first := next(tall_ranges, None):
        warn(
            f"{path}: has cells merged over rows, as {first}; all but the top one count as empty. "
            "Unmerge and fill them."
        )


def _xls_sheets(data: bytes, path: Path) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    merges = (merge for page in book.sheets() for merge in page.merged_cells)
    _warn_of_merges(path, (xlrd.cellname(top, left) for top, end, left, _ in merges if end > top + 1))
    return [_Sheet(page.name, page.visibility == 0, _xls_rows(page, path)) for page in book.sheets()]


def _xls_rows(page: Any, path: Path) -> Rows:
    import xlrd

    valueless = []
    for number, row in enumerate(page.get_rows()):
        for column, cell in enumerate(row):
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                valueless.append(xlrd.cellname(number, column))
        yield number + 1, [_xls_cell(cell, page.book) for cell in row]
    if valueless:
        warn(
            f"{path}: {listed(valueless)} count as empty, but may be formulas that were never calculated. "
            "To be sure, open the workbook and save it as xlsx."
        )


def _xls_cell(cell: Any, book: Any) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _padded(int(cell.value), style and style.format_str)
    return cell.value
