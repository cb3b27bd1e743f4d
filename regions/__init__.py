"""Regions of vectors: constraints, scenarios and exact geometry.

Names are imported on first use, so that the command line can read `keys` without loading NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError

__all__ = ["InputError", "Region", "Scenario", "TinyRegionError", "get_scenario", "get_suite"]

_HOMES = {
    "Region": ".region",
    "Scenario": ".scenarios.scenario",
    "TinyRegionError": ".uniform.collect",
    "get_scenario": ".scenarios.catalogue",
    "get_suite": ".scenarios.catalogue",
}

if TYPE_CHECKING:
    from .region import Region
    from .scenarios.catalogue import get_scenario, get_suite
    from .scenarios.scenario import Scenario
    from .uniform.collect import TinyRegionError
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})
