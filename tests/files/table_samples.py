"""Small tables that the tests of several readers share."""

import io
from datetime import date

import openpyxl

CLEAN = "id,lat,lon,demand\nDC,52.1,5.6,\n007,52.25,5.5,1200.5\nNA,52,5.75,3\nCafé,52.3,5.7,4\n40010,52.2,5.4,2\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


DAYS = [date(2024, 1, 12), date(2024, 1, 13), date(2024, 1, 14), date(2024, 1, 15)]

SITES = "id,x,y\nDC,0,0\nA,1,0\n40010,0,1\n"
