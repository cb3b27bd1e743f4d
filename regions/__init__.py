"""Regions of fixed-sum vectors: constraints, scenarios and exact geometry."""

from .errors import InputError
from .region import Region
from .scenarios.catalogue import get_scenario, get_suite
from .scenarios.scenario import Scenario
from .uniform.collect import TinyRegionError

__all__ = ["InputError", "Region", "Scenario", "TinyRegionError", "get_scenario", "get_suite"]
