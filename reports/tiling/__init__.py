"""The report of a tiling."""

from .page import write_tiling

__all__ = ["write_tiling"]
