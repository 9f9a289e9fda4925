"""Exporting a large schedule as xlsx, with our own writer and with XlsxWriter in its place."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import xlsxwriter
from common import show, timed

import cirp
from cirp.files.tables import sheets


def with_xlsxwriter(path, tables):
    """XlsxWriter at its quickest: row by row in constant memory, without formats."""
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(path, options) as book:
        for title, (header, rows) in tables.items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, header)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)


problem = cirp.generate(1000).replace(cycles=[1], fleet={"shift_hours": None})
plan = cirp.Plan(problem, [cirp.Route(problem.ids[first : first + 2], 1) for first in range(0, 1000, 2)])
with tempfile.TemporaryDirectory() as folder:
    _, own_seconds = timed(cirp.export, plan, Path(folder, "own.xlsx"), days=300)
    with patch.object(sheets, "write_workbook", with_xlsxwriter):
        _, peer_seconds = timed(cirp.export, plan, Path(folder, "peer.xlsx"), days=300)
show(("rows", "own writer s", "XlsxWriter s"), [("300,000", own_seconds, peer_seconds)])
