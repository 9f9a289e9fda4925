"""numba's cache of compiled functions, made such that nothing depends on it.

numba's own cache raises an error if an entry is damaged or the disk is full, and it would run damaged machine code.
Here an entry that cannot be loaded is compiled again, and one that cannot be saved only costs time in the next run.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from cirp.runtime.notices import warn

_CHECKSUM_BYTES = 32


def use_cache(dispatcher: Any, folder: str) -> None:
    """Let a numba function keep its machine code in a folder. If that folder cannot be used, it keeps none."""
    # numba reads this setting when a cache is made. It is restored at once, so that a user's own kernels keep theirs.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        with suppress(OSError, RuntimeError):
            dispatcher._cache = KernelCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = users_folder


class _FilesWithChecksums(IndexDataCacheFile):
    """The files of one function. Each ends in the SHA-256 digest of its content, which `pickle` passes over."""

    def _dump(self, entry: Any) -> bytes:
        content = super()._dump(entry)
        return content + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        stored = Path(self._data_path(name)).read_bytes()
        content, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling damaged bytes can raise almost anything
            return {}


class KernelCache(FunctionCache):
    """The cache of one compiled function."""

    has_warned = False  # shared by all functions

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _FilesWithChecksums(self.cache_path, self._impl.filename_base, source_stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function for a signature, or None if it must be compiled."""
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a compiled function. If that fails, warn once in each process."""
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            if not KernelCache.has_warned:
                KernelCache.has_warned = True
                reason = str(error.strerror or error).lower()
                warn(
                    f"{self.cache_path}: cannot be written ({reason}), so the next run will compile again. "
                    "Make room there, or set NUMBA_CACHE_DIR to another folder."
                )
