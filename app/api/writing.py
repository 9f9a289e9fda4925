"""`cirp.write`."""

from pathlib import Path

from cirp.files.documents import write_json
from cirp.files.sources import TABLES
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError

_OTHER_FORMATS = (".zip", ".gz", ".toml", ".vrp", ".dat", ".txt", ".sol", ".geojson", ".html")


def write(item: Problem | Plan, path: str | Path) -> None:
    """Save a problem or a plan as self-contained JSON. The file is replaced whole or not at all.

    An old file of that name is kept as a backup, unless it is a plan that this one makes worthless.
    """
    write_json(item.to_dict(), json_path(path))


def json_path(path: str | Path) -> Path:
    """Refuse a name under which the file could not be read back."""
    if Path(path).suffix.lower() in (*TABLES, *_OTHER_FORMATS):
        raise InputError(
            f"{path}: this file will be JSON; end the name in .json, and see `cirp export` for other formats"
        )
    return Path(path)
