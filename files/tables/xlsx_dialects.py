"""Rewriting the parts of an xlsx file that openpyxl would misread.

- A Strict Open XML workbook has other namespaces than the usual, transitional one. openpyxl finds no sheet in it.
- Excel stores some characters of a text as escapes, such as _x000D_ for a carriage return (the type ST_Xstring of
  ECMA-376). openpyxl leaves those in the text.
"""

import io
import re
import zipfile

_TRANSITIONAL_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_ESCAPES = re.compile(rb"(?:_x[0-9A-Fa-f]{4}_)+")  # a run of them, since one character may take two
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def in_plain_dialect(data: bytes) -> bytes:
    """The workbook with transitional namespaces and without escapes. Most are returned as they are."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    rewritten = {}
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            xml = archive.read(name)
            if (plain := _plain_part(xml)) != xml:
                rewritten[name] = plain
    if not rewritten:
        return data
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, rewritten[name] if name in rewritten else archive.read(name))
    return result.getvalue()


def _plain_part(xml: bytes) -> bytes:
    for strict, transitional in _TRANSITIONAL_NAMESPACES.items():
        xml = xml.replace(strict, transitional)
    return _ESCAPES.sub(_character_references, xml)


def _character_references(escapes: re.Match[bytes]) -> bytes:
    """The characters of a run of escapes, as XML writes them. One that XML cannot hold becomes U+FFFD."""
    utf16 = bytes.fromhex(re.sub("[_x]", "", escapes[0].decode()))
    text = _NOT_IN_XML.sub("\ufffd", utf16.decode("utf-16-be", errors="replace"))
    return "".join(f"&#{ord(character)};" for character in text).encode()
