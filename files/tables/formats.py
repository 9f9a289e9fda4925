"""Formats that are not read, told by their content or name, so that a refusal can say what the file is."""

import re
from collections.abc import Sequence
from pathlib import Path

from cirp.runtime.errors import InputError

_EXPORT = "export the table as CSV or xlsx"
_UNPACK = "unpack it, or pack the table as .zip or .gz"
_REWRITE = "write a problem as TOML or JSON, and a table as CSV or xlsx"

# Each entry has the name of a format, the remedy, a pattern for its first bytes, and its suffixes.
_FORMATS = [
    ("a Parquet file", _EXPORT, rb"PAR1\x15", ".parquet .pq"),
    ("an Arrow or Feather file", _EXPORT, rb"ARROW1\0|FEA1\0", ".feather .arrow"),
    ("an SQLite database or GeoPackage", _EXPORT, rb"SQLite format 3\0", ".sqlite .gpkg .db"),
    ("an Access database", _EXPORT, rb"\0\x01\0\0Standard (Jet|ACE)", ".mdb .accdb"),
    ("a shapefile", _EXPORT, rb"\0\0\x27\x0a", ".shp .shx"),
    ("a dBase table", _EXPORT, None, ".dbf"),
    ("a NumPy array", _EXPORT, rb"\x93NUMPY", ".npy"),
    ("a Python pickle", _EXPORT, rb"\x80[\x04\x05]\x95", ".pkl .pickle"),
    ("a MATLAB file", _EXPORT, rb"MATLAB \d", ".mat"),
    ("an HDF5 file", _EXPORT, rb"\x89HDF", ".h5 .hdf5"),
    ("an R data file", _EXPORT, rb"RDX[23]\n|X\n\0\0\0", ".rds .rdata .rda"),
    ("an SPSS, Stata or SAS file", _EXPORT, rb"\$FL[23]@|<stata_dta>", ".sav .dta .sas7bdat"),
    ("a PDF document", _EXPORT, rb"%PDF-", ".pdf"),
    ("a Word or RTF document", _EXPORT, rb"\{\\rtf", ".doc .rtf"),
    ("an image", _EXPORT, rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", ".png .jpg .jpeg"),
    ("a 7z archive", _UNPACK, rb"7z\xbc\xaf", ".7z"),
    ("a RAR archive", _UNPACK, rb"Rar!\x1a", ".rar"),
    ("a Zstandard archive", _UNPACK, rb"\x28\xb5\x2f\xfd", ".zst"),
    ("a tar archive", _UNPACK, rb".{257}ustar[\0 ]", ".tar"),
    ("a KML map", _EXPORT, rb"\s*<.*<kml|\s*<kml", ".kml"),
    ("a GPX file", _EXPORT, rb"\s*<.*<gpx|\s*<gpx", ".gpx"),
    ("an Excel 2003 XML workbook", _EXPORT, rb"\s*<.*urn:schemas-microsoft-com:office:spreadsheet", ""),
    ("an HTML page", _EXPORT, rb"(?i)\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table|meta|head)[\s>]", ".html .htm"),
    ("an XML file", _REWRITE, rb"\s*<\?xml", ".xml"),
    ("a GeoJSON file", _EXPORT, rb'\s*\{.*"type"\s*:\s*"Feature(Collection)?"', ".geojson"),
    ("a YAML file", _REWRITE, None, ".yaml .yml"),
    ("a JSON Lines file", _REWRITE, None, ".jsonl .ndjson"),
    ("an LP or MPS model", "give the problem that it was made from", None, ".lp .mps"),
]
# Documents that are zip files, each with a pattern for the name of a part that only it has.
_ZIPPED = {
    "an OpenDocument file (.ods)": r"content\.xml",
    "a binary Excel workbook (.xlsb)": r"xl/workbook\.bin",
    "a Word document": r"word/document\.xml",
    "a PowerPoint file": r"ppt/presentation\.xml",
    "an Apple Numbers file": r"Index/.*\.iwa",
    "a KMZ map": r"doc\.kml",
    "a NumPy archive (.npz)": r".*\.npy",
    "a zipped shapefile": r".*\.shp",
}


def unsupported(path: Path | str, what: str, remedy: str = _EXPORT) -> InputError:
    """The error for a file in a format that is not read."""
    return InputError(f"{path}: is {what}, which cirp does not read; {remedy}")


def refuse_unsupported(data: bytes, path: Path) -> None:
    """Raise an InputError if the content or the suffix is that of a known format that is not read."""
    head = data[:2000].removeprefix(b"\xef\xbb\xbf")
    for what, remedy, start, _ in _FORMATS:
        if start and re.match(start, head, re.DOTALL):
            raise unsupported(path, what, remedy)
    if re.match(rb"\s*\{\s*\"(format|name|problem)\"", head):  # our own JSON is read under any name
        return
    for what, remedy, _, suffixes in _FORMATS:
        if path.suffix.lower() in suffixes.split():
            raise unsupported(path, what, remedy)


def refuse_zipped_document(parts: Sequence[str], path: Path) -> None:
    """Raise an InputError if a zip file with these parts is a document that is not read."""
    for what, pattern in _ZIPPED.items():
        if any(re.fullmatch(pattern, part) for part in parts):
            raise unsupported(path, what)
