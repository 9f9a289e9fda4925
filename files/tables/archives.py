"""The content of a file, taken out of its zip, gzip, bzip2 or xz packing."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from cirp.files.disk import MAX_BYTES, read_bytes
from cirp.files.tables.formats import refuse_unsupported, refuse_zipped_document, unsupported
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

ZIP = b"PK\x03\x04"  # the first bytes of a zip file
_ENCRYPTED = 1  # the flag of a zip member that needs a password
# The first bytes of each kind of compressed stream, and the function that opens it.
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_PACKING_SUFFIX = re.compile(r"(?<=.)\.(zip|gz|bz2|xz)$", re.IGNORECASE)
# A path that names a sheet or an archive's member, such as book.xlsx#Stores.
_PATH_WITH_PART = re.compile(r"(?P<path>.*?\.(?:xls[xm]?|zip|gz|bz2|xz))#(?P<part>.+)", re.IGNORECASE)
_HIDDEN_MEMBER = re.compile(r"(^|/)(\.[^/]|__MACOSX/)")
_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|xls[xm]?)$", re.IGNORECASE)


def split_part(source: str | Path) -> tuple[Path, str | None]:
    """A path, and the sheet or the archive's member that is named after a #."""
    picked = _PATH_WITH_PART.fullmatch(str(source))
    if picked is None or Path(source).is_file():  # a file may have a # in its own name
        return Path(source), None
    return Path(picked["path"]), picked["part"]


def inner_name(source: str | Path) -> Path:
    """The name of a file without its packing.

    >>> str(inner_name("data/stores.csv.gz")), str(inner_name("book.xlsx#Stores"))
    ('stores.csv', 'book.xlsx')
    """
    path, _ = split_part(source)
    return Path(_PACKING_SUFFIX.sub("", path.name))


def unpacked(source: str | Path, limit: int = MAX_BYTES) -> tuple[bytes, Path, str | None]:
    """A file's unpacked content, its name for messages, and the sheet that is asked for.

    A file in a format that cirp does not read is refused, and the message names that format.
    """
    path, part = split_part(source)
    data = read_bytes(path, limit)
    try:
        if opener := _stream_opener(data):
            data = _within_limit(opener(io.BytesIO(data)), path)
        elif _is_zip_archive(data, path):
            archive = zipfile.ZipFile(io.BytesIO(data))
            wanted, _, sheet = (part or "").partition("#")
            member = _member(archive, wanted, path)
            path = Path(f"{path}#{member.filename}")
            part = sheet or None
            data = _within_limit(archive.open(member), path)
        if _stream_opener(data) or _is_zip_archive(data, path):
            raise unsupported(path, "an archive within an archive", "unpack it")
    except InputError:
        raise
    except Exception as error:  # each unpacker has its own errors for damaged data
        what = "xlsx workbook" if path.suffix.lower().startswith(".xls") else "archive"
        raise InputError(f"{path}: is not a readable {what} ({error}); save it again, or as CSV") from None
    refuse_unsupported(data, path)
    return data, path, part


def _stream_opener(data: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for start, opener in _STREAMS.items() if re.match(start, data)), None)


def _is_zip_archive(data: bytes, path: Path) -> bool:
    """Whether the content is a zip file, and not an xlsx workbook. Other zipped documents are refused."""
    if not data.startswith(ZIP):
        return False
    parts = zipfile.ZipFile(io.BytesIO(data)).namelist()
    refuse_zipped_document(parts, path)
    return "[Content_Types].xml" not in parts


def _member(archive: zipfile.ZipFile, wanted: str, path: Path) -> zipfile.ZipInfo:
    """The file that is asked for, or else the only one, or else the only table."""
    names = [name for name in archive.namelist() if not name.endswith("/") and not _HIDDEN_MEMBER.search(name)]
    if wanted:
        found = [name for name in names if wanted in (name, PurePosixPath(name).name)]
    else:
        found = [name for name in names if _TABLE_SUFFIX.search(name)] or names
    if len(found) != 1:
        raise InputError(f"{path}: holds {listed(names) or 'no file'}; name one table, as in {path}#NAME")
    member = archive.getinfo(found[0])
    if member.flag_bits & _ENCRYPTED:
        raise InputError(f"{path}: is protected by a password; unpack it")
    # zipfile unpacks the other methods in one piece, whatever their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise unsupported(path, "a zip archive with another method than deflate", "unpack it")
    return member


def _within_limit(stream: IO[bytes], path: Path) -> bytes:
    with stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 2**20} MB; split the problem")
    if not data.strip():
        raise InputError(f"{path}: is empty once unpacked; check that it was saved")
    return data
