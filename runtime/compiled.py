"""The decorators that compile a function with numba. A compiled function is called a kernel.

| decorator       | called from     | may allocate | machine code                           |
|-----------------|-----------------|--------------|----------------------------------------|
| `kernel`        | Python, kernels | yes          | cached on disk                         |
| `lean_kernel`   | Python, kernels | no           | cached on disk                         |
| `inner_kernel`  | kernels         | no           | inlined into its callers               |
| `called_kernel` | kernels         | no           | one copy within each outermost kernel  |

The cache is renewed whenever a kernel's module, or a module of ours that it imports, changes. Where no cache can be
written, the kernels are compiled in every run.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.core import event

from cirp.runtime.cache import cache_root
from cirp.runtime.folders import try_writing_in
from cirp.runtime.inner_kernels import compile_inner
from cirp.runtime.kernel_cache import use_cache
from cirp.runtime.notices import warn

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function. It releases the GIL, so threads run it in parallel."""
    return _compile_with_cache(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. It keeps no reference counts, so passing arrays around is free."""
    return _compile_with_cache(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing and that only kernels call, and inline it into them.

    An integer argument of fewer than 64 bits may arrive as int64, and the result must not depend on whether it does.
    """
    return cast(Function, compile_inner(function, inline=True))


def called_kernel(function: Function) -> Function:
    """Compile an inner kernel without forcing it inline: a long one with several callers would compile slowly."""
    return cast(Function, compile_inner(function, inline=False))


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether a function is one of ours, and one process can load what another has compiled of it."""
    return _is_ours(function) and _cache_folder(function.__module__) is not None


def _is_ours(function: Callable[..., Any]) -> bool:
    return (function.__module__ or "").startswith("cirp.")


def _compile_with_cache(function: Function, **options: bool) -> Function:
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    folder = _cache_folder(function.__module__)
    if folder is not None and not numba.config.DISABLE_JIT:
        use_cache(dispatcher, folder)
    return cast(Function, dispatcher)


@cache
def _cache_folder(module: str) -> str | None:
    """The folder for a module's kernels, or None if it cannot be written.

    Its name is a digest of the module's source and that of all our modules that it imports, directly or not. numba
    itself watches only the caller's file, and so would keep running an old version of a callee.
    """
    digest = hashlib.sha256()
    for name in sorted(_with_all_imports(module)):
        digest.update(_source(name).text)
    try:
        folder = cache_root() / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except (OSError, RuntimeError):
        return None
    return str(folder)


def _with_all_imports(module: str) -> set[str]:
    """The names of a module and of all our modules that it imports, directly or not."""
    found = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting.extend(_source(name).imports)
    return found


class _Source(NamedTuple):
    text: bytes
    imports: list[str]  # our modules that it imports from


@cache
def _source(module: str) -> _Source:
    """Read a module's file. Imports are found in the text, since an imported constant does not tell its origin."""
    text = Path(sys.modules[module].__file__ or "").read_bytes()
    imports = re.findall(rb"^from (cirp\.\S+) import", text, re.MULTILINE)
    return _Source(text, [name.decode() for name in imports])


class _FirstUseNotice(event.Listener):
    """Tells the user, once, that kernels are being compiled. numba sends the event only if a kernel is not cached."""

    has_warned = False

    def on_start(self, compilation: Any) -> None:
        function = compilation.data["dispatcher"].py_func
        if self.has_warned or not _is_ours(function):
            return
        self.has_warned = True
        if is_cached(function):
            later = "later runs start at once"
        else:
            later = "no cache folder is writable, so every run will; set NUMBA_CACHE_DIR to one"
        warn(f"Compiling on first use (up to a minute); {later}.")

    def on_end(self, compilation: Any) -> None:
        """Say nothing, since the command's own output follows."""


event.register("numba:compile", _FirstUseNotice())
