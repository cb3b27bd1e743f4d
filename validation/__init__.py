"""Checks, the decision rule and the engine."""

from .api import certify, check_sample, compare
from .engine.run import Interrupted
from .hunting.search import Hunt, hunt
from .results import CellResult, CheckResult, Results

__all__ = ["CellResult", "CheckResult", "Hunt", "Interrupted", "Results", "certify", "check_sample", "compare", "hunt"]
