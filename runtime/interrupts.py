"""Ctrl-C as a request to stop, so that compiled code and solvers can wind down and keep their results."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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
    handle signals, so in any other thread the block only shares its event.
    """
    if _current_stop.get() is not None:
        yield stop_signal()
        return
    stop = threading.Event()
    is_main_thread = threading.current_thread() is threading.main_thread()
    token = _current_stop.set(stop)
    try:
        with _ctrl_c_setting(stop) if is_main_thread else nullcontext():
            yield stop
    finally:
        _current_stop.reset(token)
    if is_main_thread and stop.is_set():
        raise KeyboardInterrupt


@contextmanager
def _ctrl_c_setting(stop: threading.Event) -> Iterator[None]:
    """In this block a first Ctrl-C sets the event, and a second raises KeyboardInterrupt."""

    def request_stop(*_: Any) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    previous_handler = signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if previous_handler is None else previous_handler)
