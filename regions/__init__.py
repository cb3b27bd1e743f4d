"""Regions of fixed-sum vectors: constraints, scenarios and exact geometry."""

from .catalogue import get_scenario, get_suite
from .collect import TinyRegionError
from .errors import InputError
from .region import Region
from .scenario import Scenario

__all__ = ["InputError", "Region", "Scenario", "TinyRegionError", "get_scenario", "get_suite"]
