"""Ctrl-C as a request to stop, so that compiled code and solvers can wind down and keep their results."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_current_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


def stop_signal() -> threading.Event:
    """The event of the enclosing `interruptible` block, or else a new one."""
    return _current_stop.get() or threading.Event()


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """In this block a first Ctrl-C sets the event, and KeyboardInterrupt follows at its end.

    A second Ctrl-C raises at once. Nested blocks use the event of the outermost. Only the main thread can
    handle signals, so in any other thread the block does nothing.
    """
    if _current_stop.get() is not None or threading.current_thread() is not threading.main_thread():
        yield stop_signal()
        return
    stop = threading.Event()

    def request_stop(*_: Any) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    token = _current_stop.set(stop)
    previous_handler = signal.signal(signal.SIGINT, request_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if previous_handler is None else previous_handler)
        _current_stop.reset(token)
    if stop.is_set():
        raise KeyboardInterrupt
