"""Reading a table a first time without the notices that its second reading will give."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def notices_suppressed() -> Iterator[None]:
    """Drop all notices that are given within the block."""

    def reject(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("cirp")
    logger.addFilter(reject)
    try:
        yield
    finally:
        logger.removeFilter(reject)
