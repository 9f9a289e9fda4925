"""Backups of files that are about to be replaced, and the record that tells which need none.

No look at a file can tell whether somebody changed a figure in it, so outputs are recognised by their digests,
which are listed in the cache. Losing that list costs a needless backup at worst.
"""

import filecmp
import hashlib
import os
import re
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from cirp.runtime.cache import cache_root
from cirp.runtime.notices import warn

_DIGESTS_KEPT = 400  # in each of the 256 lists
_LONGEST_STEM = 200  # bytes; file systems allow 255 for a name


def remember(path: Path, kind: str) -> None:
    """Note that this content is our own output of this kind."""
    with suppress(OSError, RuntimeError):
        digest = _digest(path, kind)
        listing = _listing(digest)
        listing.parent.mkdir(parents=True, exist_ok=True)
        with listing.open("ab") as file:
            file.write(digest + b"\n")
        if len(digests := listing.read_bytes().splitlines(keepends=True)) > 2 * _DIGESTS_KEPT:
            listing.write_bytes(b"".join(digests[-_DIGESTS_KEPT:]))


def is_untouched(path: Path, kind: str) -> bool:
    """Whether the file is, byte for byte, an output of this kind that we wrote."""
    try:
        digest = _digest(path, kind)
        return digest in _listing(digest).read_bytes()
    except (OSError, RuntimeError):
        return False


def _digest(path: Path, kind: str) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(ascii(kind).encode())).hexdigest().encode()


def _listing(digest: bytes) -> Path:
    return cache_root() / "outputs" / digest[:2].decode()


def same_content(first: Path, second: Path) -> bool:
    filecmp.clear_cache()  # it takes files of unchanged size and time for unchanged
    return filecmp.cmp(first, second, shallow=False)


def keep_backup(path: Path) -> None:
    """Copy book.xlsx to the first free book.backup-N.xlsx, unless one of them holds it already, and say so."""
    stem = os.fsdecode(os.fsencode(path.stem)[:_LONGEST_STEM])
    for number in count(1):
        backup = path.with_name(f"{stem}.backup-{number}{path.suffix}")
        if _copied(path, backup) or _holds(backup, path):
            break
    warn(f"{path}: the file that was there is kept as {backup}")


def is_backup(path: Path) -> bool:
    return re.search(r"\.backup-\d+(\.[^.]*)?$", path.name) is not None


def _copied(path: Path, backup: Path) -> bool:
    """False if the name is taken. It is claimed first, so that two commands cannot both take it."""
    try:
        backup.touch(mode=0o600, exist_ok=False)
    except FileExistsError:
        return False
    try:
        shutil.copyfile(path, backup)
        with backup.open("rb+") as file:
            os.fsync(file.fileno())
    except BaseException:
        backup.unlink()
        raise
    with suppress(OSError):  # some drives keep no modes
        shutil.copystat(path, backup)
    return True


def _holds(backup: Path, path: Path) -> bool:
    """A link to the file is no copy of it."""
    try:
        return not backup.samefile(path) and same_content(backup, path)
    except OSError:
        return False
