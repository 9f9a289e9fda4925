"""`@kernel`: numba compilation with a cache that follows the kernel's imports and is never required."""

import hashlib
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from cirp.runtime.cache import cache_root
from cirp.runtime.notices import warn

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function. It releases the GIL, so threads run it in parallel."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. Without reference counts, passing arrays around is free."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a lean function that only other kernels call. It is inlined into them and cached there."""
    return numba.njit(
        error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


def called_kernel(function: Function) -> Function:
    """The same, for a long function with several callers, which would compile slowly if it were inlined."""
    return numba.njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether it is ours, and what one process compiles of it another can load."""
    return (function.__module__ or "").startswith("cirp.") and _cache_folder(function.__module__) is not None


def _compile(function: Function, **options: bool) -> Function:
    folder = _cache_folder(function.__module__)
    # numba picks the folder when it decorates, so the user's own kernels keep their setting.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        return numba.njit(cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
            function
        )
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder named after the source of the module, and of all ours that it imports, directly or not.

    numba alone watches only the caller's file, and so would keep running an old callee.
    """
    digest = hashlib.sha256()
    for name in sorted(_own_imports(module, set())):
        digest.update(_source(name)[0])
    try:
        folder = cache_root() / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


def _own_imports(module: str, seen: set[str]) -> set[str]:
    seen.add(module)
    for name in _source(module)[1]:
        if name not in seen:
            _own_imports(name, seen)
    return seen


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """With the modules of ours that it imports from. They are read off the text, as a constant does not tell."""
    text = Path(sys.modules[module].__file__ or "").read_bytes()
    return text, [name.decode() for name in re.findall(rb"^from (cirp\.\S+) import", text, re.MULTILINE)]


class _FirstUseNotice(event.Listener):
    """numba raises its compile event only when the cache has nothing to offer."""

    said = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("cirp.") and not self.said:
            self.said = True
            if _cache_folder(module):
                later = "later runs start at once"
            else:
                later = "no cache folder is writable, so every run will; set NUMBA_CACHE_DIR to one"
            warn(f"Compiling on first use (up to a minute); {later}.")

    def on_end(self, happening: Any) -> None:
        """Nothing to add: the caller's own output follows."""


event.register("numba:compile", _FirstUseNotice())
