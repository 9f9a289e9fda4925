"""Backups of files that are about to be replaced.

A file needs no backup if we wrote it and nobody has changed it since. Its content alone cannot tell that, so the
SHA-256 digest of each output is recorded in the cache. Losing that record costs a needless backup at worst.

The `kind` of an output is a label that goes into its digest. A file is recognised only under the same label.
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

# The digests are spread over 256 files. A file that has more than twice this many is cut to this many, the newest.
_DIGESTS_KEPT = 400
# A backup's name keeps at most this many bytes of the file's stem. File systems allow 255 for the whole name.
_LONGEST_STEM = 200


def record_output(path: Path, kind: str) -> None:
    """Record that the file's present content is our own output of this kind."""
    with suppress(OSError, RuntimeError):
        digest = _digest(path, kind)
        digest_file = _digest_file(digest)
        digest_file.parent.mkdir(parents=True, exist_ok=True)
        with digest_file.open("ab") as file:
            file.write(digest + b"\n")
        digests = digest_file.read_bytes().splitlines(keepends=True)
        if len(digests) > 2 * _DIGESTS_KEPT:
            digest_file.write_bytes(b"".join(digests[-_DIGESTS_KEPT:]))


def is_unchanged_output(path: Path, kind: str) -> bool:
    """Whether the file is, byte for byte, an output of this kind that we wrote."""
    try:
        digest = _digest(path, kind)
        return digest in _digest_file(digest).read_bytes()
    except (OSError, RuntimeError):
        return False


def _digest(path: Path, kind: str) -> bytes:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, lambda: hashlib.sha256(ascii(kind).encode()))
    return digest.hexdigest().encode()


def _digest_file(digest: bytes) -> Path:
    """The file that lists all digests with the same first two digits."""
    return cache_root() / "outputs" / digest[:2].decode()


def same_content(first: Path, second: Path) -> bool:
    """Whether two files hold the same bytes."""
    filecmp.clear_cache()  # Its cache assumes that a file of the same size and time has not changed.
    return filecmp.cmp(first, second, shallow=False)


def keep_backup(path: Path) -> None:
    """Copy a file such as book.xlsx to the first free book.backup-N.xlsx, and tell the user.

    No copy is made if an earlier backup has the same content.
    """
    stem = os.fsdecode(os.fsencode(path.stem)[:_LONGEST_STEM])
    for number in count(1):
        backup = path.with_name(f"{stem}.backup-{number}{path.suffix}")
        if _copy_if_name_is_free(path, backup) or _is_copy_of(backup, path):
            break
    warn(f"{path}: the file that was there is kept as {backup}")


def is_backup(path: Path) -> bool:
    """Whether a file is named as `keep_backup` names its copies."""
    return re.search(r"\.backup-\d+(\.[^.]*)?$", path.name) is not None


def _copy_if_name_is_free(path: Path, backup: Path) -> bool:
    """Copy a file, or return False if the name is taken. It is claimed first, so two commands cannot both take it."""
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
    with suppress(OSError):  # Some drives keep no permissions.
        shutil.copystat(path, backup)
    return True


def _is_copy_of(backup: Path, path: Path) -> bool:
    """Whether a backup has the file's content. A link to the file does not count."""
    try:
        return not backup.samefile(path) and same_content(backup, path)
    except OSError:
        return False
