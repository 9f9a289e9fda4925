"""`cirp.write`: a problem or a plan as a JSON file."""

from pathlib import Path

from cirp.files.documents import write_json
from cirp.files.sources import TABLE_SUFFIXES
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError

# Besides those of tables, these suffixes promise a format other than JSON.
_OTHER_SUFFIXES = (".zip", ".gz", ".toml", ".vrp", ".dat", ".txt", ".sol", ".geojson", ".html")


def write(item: Problem | Plan, path: str | Path) -> None:
    """Save a problem or a plan as self-contained JSON, which `read` reads back.

    An old file of that name is replaced whole or not at all. It is first copied to ``NAME.backup-N.json``, unless
    nothing would be lost, as when it is a plan that the new one beats.

    Parameters
    ----------
    item
        The `Problem` or the `Plan`. A plan is saved together with its problem.
    path
        The file to write, usually with a name that ends in ``.json``.

    Raises
    ------
    InputError
        If the file cannot be written, or its suffix is that of another format. See `export` for those.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.plan(cirp.generate(5), iterations=100)
    >>> cirp.write(plan, "plan.json")
    >>> cirp.read("plan.json") == plan
    True
    """
    write_json(item.to_dict(), json_path(path))


def json_path(path: str | Path) -> Path:
    """The path for a JSON file. A name under which the file could not be read back is refused."""
    if Path(path).suffix.lower() in (*TABLE_SUFFIXES, *_OTHER_SUFFIXES):
        raise InputError(
            f"{path}: this file will be JSON; end the name in .json, and see `cirp export` for other formats"
        )
    return Path(path)
