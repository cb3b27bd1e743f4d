"""The report of the reproduction of the paper."""

from .page import write_paper

__all__ = ["write_paper"]
