"""Loading kernels before the clock starts. What must first be compiled is shared out over the cores."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from numba.core import event

from cirp.runtime.compiled import is_cached

Job = Callable[[], object]  # that uses some kernels, and can be pickled
_PROGRAM = (
    "import gc, pickle, sys; gc.disable(); sys.path[:] = pickle.load(sys.stdin.buffer); pickle.load(sys.stdin.buffer)()"
)


def load_kernels(jobs: Sequence[Job]) -> None:
    """Run the jobs in turn. Once one has to compile, each later one is first run in a process that fills the cache."""
    with ExitStack() as stack:
        if gc.isenabled():  # collecting would take a tenth of the time
            gc.disable()
            stack.callback(gc.enable)
        helpers = _Helpers(jobs, stack)
        stack.enter_context(event.install_listener("numba:compile", helpers))
        while helpers.waiting:
            job = helpers.waiting.pop(0)
            if job in helpers.started:
                helpers.started[job].wait()
            job()


class _Helpers(event.Listener):
    """A helper that fails costs only time, since its job then compiles here."""

    def __init__(self, jobs: Sequence[Job], stack: ExitStack) -> None:
        self.waiting, self.started, self._stack = list(jobs), dict[Job, subprocess.Popen[bytes]](), stack
        self._may_start = (os.cpu_count() or 1) > 1

    def on_start(self, happening: Any) -> None:
        if self._may_start and is_cached(happening.data["dispatcher"].py_func):
            self._may_start = False
            for job in self.waiting:
                with suppress(OSError):
                    self._start(job)

    def _start(self, job: Job) -> None:
        command, silent = [sys.executable, "-P", "-c", _PROGRAM], subprocess.DEVNULL
        process = self._stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent)
        )
        self._stack.callback(process.kill)
        assert process.stdin is not None
        with process.stdin:
            process.stdin.write(pickle.dumps(sys.path) + pickle.dumps(job))
        self.started[job] = process

    def on_end(self, happening: Any) -> None:
        """The helpers are awaited when their jobs come up."""
