"""The record of the runs in which HiGHS has failed, so that each run warns only once.

A run may solve thousands of LPs and MIPs. They all share its stop signal, which therefore stands for the run.
"""

from threading import Event
from weakref import WeakSet

from cirp.runtime.notices import warn

_runs_with_failures: WeakSet[Event] = WeakSet()


def report_failure(stop: Event, status: str) -> None:
    """Warn that HiGHS has ended with an error status, unless the run with this stop signal has warned before."""
    if has_failed(stop):
        return
    _runs_with_failures.add(stop)
    warn(
        f"HiGHS could not solve an LP or MIP (its status was {status!r}). Any plan and bound still hold, but may not "
        "be the best. Figures of very different sizes are the usual cause, so lower any huge distance, time or cost."
    )


def has_failed(stop: Event) -> bool:
    """Whether HiGHS has failed in the run with this stop signal."""
    return stop in _runs_with_failures
