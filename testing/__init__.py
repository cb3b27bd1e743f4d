"""Uniformity as a test. Nothing heavy is imported until it is used; Hypothesis strategies are in `strategies`."""

from .assertions import assert_uniform
from .scenarios import parametrize_scenarios

__all__ = ["assert_uniform", "parametrize_scenarios"]
