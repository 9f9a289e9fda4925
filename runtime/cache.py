"""Where compiled kernels and the digests of outputs are kept."""

import os
from pathlib import Path


def cache_root() -> Path:
    """The folder `cirp` under NUMBA_CACHE_DIR, else under XDG_CACHE_HOME, else under ~/.cache."""
    parent = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(parent, "cirp")
