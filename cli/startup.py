"""Keeping a small run quick to start, when nearly all of its time goes on imports."""

import atexit
import functools
import gc
import importlib


@functools.cache
def load_libraries() -> None:
    """Import what every run needs. Modules live until the exit, so searching them for garbage is wasted time."""
    gc.disable()
    try:
        for name in ("scipy.special", "simplexcheck.reports"):
            importlib.import_module(name)
        gc.freeze()
        atexit.register(gc.freeze)
    finally:
        gc.enable()
