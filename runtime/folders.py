"""Finding out whether a folder can be written to."""

import os
import secrets
from pathlib import Path


def try_writing_in(folder: Path) -> None:
    """Create a file in a folder and delete it again, or raise the OSError that prevents that.

    `tempfile` would not do. On Windows it takes a denied permission for a clash of names, and tries billions more.
    """
    path = folder / f".{secrets.token_hex(6)}"
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
    path.unlink()
