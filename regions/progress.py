"""Telling whoever listens which stage of a region's set-up is under way."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

LOGGER = logging.getLogger("simplexcheck.setup")


@contextmanager
def stage(doing: str) -> Iterator[None]:
    """Log a stage that may be slow: its start at the level INFO, and its end at DEBUG."""
    LOGGER.info(doing)
    try:
        yield
    finally:
        LOGGER.debug("Done")
