"""A workbook to print. Each sheet is a page with a title, some sentences, and ruled tables that share their columns."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter

from cirp.files.disk import replacing
from cirp.files.tables.xlsx_writer import cell_text

# A table has a title, headers, rows, and the positions of its left-aligned columns. An empty cell is None.
_Table = tuple[str, Sequence[str], Sequence[Sequence[object]], Sequence[int]]
# A page has the name of its sheet, a title, sentences and tables.
_Page = tuple[str, str, Sequence[str], Sequence[_Table]]

# Widths are in characters, and heights in points.
_NARROWEST_COLUMN = 6
_WIDEST_COLUMN = 40
_COLUMN_PADDING = 4
_NARROWEST_PAGE = 88
_WIDEST_PORTRAIT_PAGE = 125
_LINE_HEIGHT = 15
_ROW_PADDING = 6
_TITLE_HEIGHT = 28
_MARGIN_INCHES = 0.5
# A page with more rows is not shrunk to one sheet of paper, as it would be too small to read.
_MOST_ROWS_PORTRAIT = 64
_MOST_ROWS_LANDSCAPE = 42


def write_pages(path: Path, pages: Sequence[_Page], kind: str) -> None:
    """Write a sheet for each page. Text stays text. `kind` is as for `disk.replacing`."""
    book = Workbook()
    book.remove(book.active)
    for style in _styles():
        book.add_named_style(style)
    for name, title, lines, tables in pages:
        _Sheet(book.create_sheet(name), tables).fill(title, lines)
    with replacing(path, kind=kind) as scratch:
        book.save(scratch)


def _styles() -> list[NamedStyle]:
    rule = Side(style="thin", color="808080")
    box = Border(left=rule, right=rule, top=rule, bottom=rule)
    grey = PatternFill("solid", fgColor="E6E6E6")
    plain = Font(name="Calibri", size=11)
    bold = Font(name="Calibri", size=11, bold=True)
    left = Alignment(horizontal="left", vertical="center", wrap_text=True)
    padded_left = Alignment(horizontal="left", vertical="center", wrap_text=True, indent=1)
    padded_right = Alignment(horizontal="right", vertical="center", indent=1)
    return [
        NamedStyle("page title", Font(name="Calibri", size=18, bold=True), alignment=left, number_format="@"),
        NamedStyle("sentence", plain, alignment=left, number_format="@"),
        NamedStyle("table title", bold, alignment=left, number_format="@"),
        NamedStyle("left header", bold, grey, box, padded_left, "@"),
        NamedStyle("right header", bold, grey, box, padded_right, "@"),
        NamedStyle("left cell", plain, border=box, alignment=padded_left, number_format="@"),
        NamedStyle("right cell", plain, border=box, alignment=padded_right),
    ]


def _column_widths(tables: Sequence[_Table]) -> list[float]:
    """Widths that fit the cells of all tables. They are stretched to fill a page."""
    rows = [row for _, headers, body, _ in tables for row in (headers, *body)]
    lengths = [max(len(str(cell or "")) for cell in column) for column in zip(*rows, strict=True)] or [0]
    widths = [min(max(length + _COLUMN_PADDING, _NARROWEST_COLUMN), _WIDEST_COLUMN) for length in lengths]
    stretch = max(_NARROWEST_PAGE / sum(widths), 1)
    return [stretch * width for width in widths]


def _float_format(tables: Sequence[_Table]) -> str:
    """The number format with the fewest decimals that show all floats of a page, so that they line up."""
    floats = [cell for _, _, rows, _ in tables for row in rows for cell in row if isinstance(cell, float)]
    decimals = max((len(f"{value:f}".rstrip("0").partition(".")[2]) for value in floats), default=0)
    return f"{0:.{decimals}f}"


def _line_count(cell: object, width: float) -> int:
    """The lines that a cell takes when it wraps."""
    return sum(max(math.ceil(len(line) / (width - _COLUMN_PADDING + 1)), 1) for line in str(cell or "").split("\n"))


class _Sheet:
    """Fills one worksheet from the top."""

    def __init__(self, sheet: Any, tables: Sequence[_Table]) -> None:
        self._sheet = sheet
        self._tables = tables
        self._widths = _column_widths(tables)
        self._float_format = _float_format(tables)
        self._row = 0  # the last that was filled

    def fill(self, title: str, lines: Sequence[str]) -> None:
        """Write the page, and set it up for printing."""
        for column, width in enumerate(self._widths, 1):
            self._sheet.column_dimensions[get_column_letter(column)].width = width
        self._add_line(title, "page title", _TITLE_HEIGHT)
        for line in lines:
            self._add_line(line, "sentence")
        for table_title, headers, rows, left in self._tables:
            self._row += 1
            self._add_line(table_title, "table title")
            self._add_row(headers, "header", left)
            for row in rows:
                self._add_row(row, "cell", left)
        self._set_up_printing()

    def _add_line(self, text: str, style: str, line_height: float = _LINE_HEIGHT) -> None:
        """Add text that runs across all columns."""
        self._row += 1
        self._put(1, text, style)
        if len(self._widths) > 1:
            self._sheet.merge_cells(
                start_row=self._row, end_row=self._row, start_column=1, end_column=len(self._widths)
            )
        self._sheet.row_dimensions[self._row].height = line_height * _line_count(text, sum(self._widths))

    def _add_row(self, cells: Sequence[object], kind: str, left: Sequence[int]) -> None:
        self._row += 1
        for position, cell in enumerate(cells):
            self._put(position + 1, cell, f"{'left' if position in left else 'right'} {kind}")
        line_count = max(map(_line_count, cells, self._widths))
        self._sheet.row_dimensions[self._row].height = _LINE_HEIGHT * line_count + _ROW_PADDING

    def _put(self, column: int, value: object, style: str) -> None:
        cell = self._sheet.cell(self._row, column)
        cell.style = style
        if isinstance(value, str):
            cell.value = cell_text(value)
            cell.data_type = "s"  # openpyxl has taken text such as =A1 for a formula, and #N/A for an error
        else:
            cell.value = value
        if isinstance(value, float):
            cell.number_format = self._float_format

    def _set_up_printing(self) -> None:
        sheet = self._sheet
        is_portrait = sum(self._widths) <= _WIDEST_PORTRAIT_PAGE
        fits_one_sheet = self._row <= (_MOST_ROWS_PORTRAIT if is_portrait else _MOST_ROWS_LANDSCAPE)
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "portrait" if is_portrait else "landscape"
        sheet.page_setup.fitToWidth = 1
        sheet.page_setup.fitToHeight = 1 if fits_one_sheet else 0  # 0 is as many as it takes
        sheet.page_margins.left = sheet.page_margins.right = _MARGIN_INCHES
        sheet.page_margins.top = sheet.page_margins.bottom = _MARGIN_INCHES
        sheet.print_title_rows = "1:1"
