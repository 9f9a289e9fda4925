"""Every read and write of a file: size limits, text encodings, and writes that cannot do damage."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from cirp.files.outdated import is_outdated
from cirp.runtime.backups import keep_backup, record_output, same_content
from cirp.runtime.errors import InputError
from cirp.runtime.folders import try_writing_in
from cirp.runtime.notices import warn

MAX_BYTES = 200 * 2**20
# A plan holds its matrices in full, so JSON may be larger than the tables that it came from.
MAX_JSON_BYTES = 2 * 2**30

_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class _Inputs:
    """The files that a command has read, and those that it will write over. No file may be both."""

    def __init__(self) -> None:
        self.read: list[Path] = []
        self.outputs: set[Path] = set()

    def note_read(self, path: Path) -> None:
        if _is_among(path, self.outputs):
            raise InputError(f"{path}: is one of the inputs; give the output another name")
        self.read.append(path)


_inputs: ContextVar[_Inputs | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, no file that has been read can be written over."""
    token = _inputs.set(_Inputs())
    try:
        yield
    finally:
        _inputs.reset(token)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content of a file. A file that is empty, or larger than `limit` bytes, is refused."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            most_to_read = size or MAX_BYTES  # a pipe states a size of 0
            data = b"" if size > limit else file.read(most_to_read + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({_reason(error)}); check the path") from None
    if size == 0:
        size, limit = len(data), MAX_BYTES
    if size > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20:,} MB; split the problem")
    if not data.strip():
        raise InputError(f"{path}: is empty; check that it was saved")
    if (inputs := _inputs.get()) is not None:
        inputs.note_read(path)
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text of a file.

    The encoding is the one that the file shows, or else `encoding`, or else UTF-8. If that last one fails, the file is
    read as Windows-1252, with a warning.
    """
    marked = _evident_encoding(data)
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}; use a name such as 'utf-8' or 'cp1250'") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        if marked or encoding:
            raise InputError(f"{path}, line {line}: is not {marked or encoding} text; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
        warn(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252 (Western European). "
            "If names look wrong, set tables.encoding or --encoding, for example to cp1250."
        )
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as CSV or xlsx")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 if every other byte tends to be 0."""
    for mark, name in _BOMS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def was_read(path: Path) -> bool:
    """Whether `protecting_inputs` shields this file, under this or any other name."""
    return (inputs := _inputs.get()) is not None and _is_among(path, inputs.read)


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def require_writable(path: Path) -> None:
    """Refuse an output path before any long work is spent on filling it."""
    try:
        folder = path.resolve().parent
        if was_read(path):
            raise InputError(f"{path}: is one of the inputs; give the output another name")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file in it")
        if not folder.is_dir():
            raise InputError(f"{path}: its folder does not exist; create it, or choose another")
        # What cannot be read cannot be kept as a backup.
        if path.exists() and not os.access(path, os.W_OK if _is_device(path) else os.R_OK | os.W_OK):
            raise InputError(f"{path}: may not be written; choose another place")
        if not _is_device(path):
            try_writing_in(folder)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be written ({_reason(error)}); choose another name") from None
    if (inputs := _inputs.get()) is not None and path.is_file():
        inputs.outputs.add(path)


def require_folder(path: Path, names: Iterable[str] = ()) -> None:
    """Refuse a folder in which these outputs could not be written. It need not exist, and is not made."""
    try:
        nearest = next(folder for folder in (path, *path.absolute().parents) if os.path.lexists(folder))
        try_writing_in(nearest)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be a folder of outputs ({_reason(error)}); choose another name") from None
    if nearest == path:
        for name in names:
            require_writable(path / name)


@contextmanager
def replacing(path: Path, *, kind: str = "", backup: bool | None = None) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once the block has ended well.

    A file in that place is first kept as a backup, unless it is our own outdated output of the same `kind`.
    `backup` overrules that. Pass True for an output that is incomplete, and False for a file that is never a user's.
    """
    require_writable(path)
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{path.suffix.lower()}")
    try:
        if _is_device(path):
            yield path
            return
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if backup is not False:
                old = target if path.is_symlink() else path
                _back_up_if_needed(old, scratch, kind, always=bool(backup))
                record_output(scratch, kind)
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({_reason(error)}); close it, or choose another place") from None


def _back_up_if_needed(old: Path, new: Path, kind: str, always: bool) -> None:
    if not old.exists():
        return
    nothing_is_lost = same_content(old, new) if always else is_outdated(old, new, kind)
    if not nothing_is_lost:
        keep_backup(old)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", errors="backslashreplace"))


def make_folder(path: Path) -> None:
    """Create a folder and its parents, unless they exist."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder ({_reason(error)}); choose another name") from None


def _is_device(path: Path) -> bool:
    """Whether the path is a terminal, a pipe or the like, which is written to directly."""
    return path.exists() and not path.is_file()


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
