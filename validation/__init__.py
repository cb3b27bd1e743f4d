"""Judging samplers and saved draws."""

from .api import certify, check_sample, compare
from .hunting.search import Hunt, hunt
from .measures.ranking import Standing, ranking
from .pipeline import Interrupted
from .records import Bias, Interval, LikelyCause, LowerBound, Marginal, MetricResult, Mixing, SweepLevel
from .results import CellResult, CheckResult, Cost, Guarantee, Results

__all__ = [
    "Bias",
    "CellResult",
    "CheckResult",
    "Cost",
    "Guarantee",
    "Hunt",
    "Interrupted",
    "Interval",
    "LikelyCause",
    "LowerBound",
    "Marginal",
    "MetricResult",
    "Mixing",
    "Results",
    "Standing",
    "SweepLevel",
    "certify",
    "check_sample",
    "compare",
    "hunt",
    "ranking",
]
