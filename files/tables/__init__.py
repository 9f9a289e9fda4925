"""Tables of any content, from the bytes of a file to cells under a header.

Reading passes through these modules in turn:

- `archives.py` unpacks the file, and `formats.py` refuses a format that is not read, and says which it is.
- `grids.py` turns CSV text, DataFrames and the sheets from `workbooks.py` into rows of cells.
  `xlsx_dialects.py` first rewrites what openpyxl would misread.
- `table.py` finds the header and reads cells, with `headers.py`, `numbers.py`, `dates.py` and `units.py`.
- `selection.py` keeps only the rows and the dates that the user picks.

`settings.py` has the keys that settle an ambiguous table, and `flag_texts.py` quotes their flags for messages.
`sheets.py` writes tables, with `xlsx_writer.py` for workbooks.
`printed_pages.py` writes a workbook that is laid out for printing.
"""
