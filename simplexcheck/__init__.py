"""Tell whether a sampler draws uniformly from a region of fixed-sum vectors.

Names are imported on first use, because every run of pytest loads this package for its plugin.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Region", "__version__", "certify", "check_sample", "compare", "draw_uniform", "hunt"]

__version__ = "0.4.0"

_HOMES = {"Region": "regions", "draw_uniform": "regions.drawing"}
_HOMES |= dict.fromkeys(("certify", "check_sample", "compare", "hunt"), "validation")
_FOLDERS = ("regions", "samplers", "validation", "reports", "testing")

# In a checkout the subpackages lie beside this folder, and a Python that is started there finds this folder first.
if not os.path.isdir(os.path.join(__path__[0], "regions")):  # noqa: PTH112, PTH118
    __path__.append(os.path.dirname(__path__[0]))  # noqa: PTH120

if TYPE_CHECKING:
    from .regions import Region
    from .regions.drawing import draw_uniform
    from .validation import certify, check_sample, compare, hunt
else:

    def __getattr__(name):
        if name in _FOLDERS:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})
