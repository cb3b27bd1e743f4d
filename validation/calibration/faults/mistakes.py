"""Each known cause at full strength, and look-alikes that must get no name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ...causes.base import uniform
from .base import PAPER, Fault, kept, mistake, normalised, sometimes

_PLAIN, _CAPPED = {"n": 5}, {"n": 6, "total": 2.4, "upper": 1}
_FLOORED = {"n": 4, "total": 100, "lower": 10, "upper": 55}


def _known(cause: str, keys: dict[str, Any], parameter: Any = None, decimals: int | None = None) -> Fault:
    return Fault(
        f"a share s has the cause {cause}", keys, 1, sometimes(mistake(cause, parameter), decimals), cause=cause
    )


def _thinned(where: str, chance: Callable[[Array], Array]) -> Fault:
    return Fault(f"a share s is thinned {where}", {"n": 4}, 1, kept(lambda x, s: 1 - s + s * chance(x)))


MISTAKES = {
    "all normalised": _known("normalised-uniforms", _PLAIN),
    "normalised, whole numbers": _known("normalised-uniforms", _FLOORED, decimals=0),
    "exponent, n = 10": _known("uunifast-exponent", {"n": 10, "total": 0.8}),
    "exponent, 2 decimals": _known("uunifast-exponent", _CAPPED, decimals=2),
    "stick, n = 3": _known("broken-stick", {"n": 3}),
    "stick, shuffled": _known("broken-stick", _FLOORED, "shuffled"),
    "Dirichlet(0.7)": _known("dirichlet", _CAPPED, 0.7),
    "Dirichlet(0.5), 2 decimals": _known("dirichlet", _PLAIN, 0.5, decimals=2),
    "all sorted": _known("sorted", _CAPPED),
    "all clipped": _known("clipped", PAPER),
    "clipped, 1 decimal": _known("clipped", _FLOORED, decimals=1),
    "cap of 1": Fault(
        "a share s keeps to a cap of 1",
        {"n": 8, "total": 2},
        1,
        sometimes(lambda region, count, rng: uniform(Region(region.n, total=2, upper=1), count, rng)),
        cause="hidden-cap",
    ),
    "zeros": _known("exact-zeros", _PLAIN),
    "waves": _thinned("in waves", lambda x: np.cos(9 * x[:, 1]) ** 2),
    "thin corners": _thinned("in the corners", lambda x: np.minimum(2.5 * (1 - x.max(axis=1)), 1) ** 2),
    "ball": _thinned("outside a ball", lambda x: np.square(x).sum(axis=1) < 0.5),
    "half-normal": normalised("half-normal numbers", lambda rng, shape: np.abs(rng.normal(size=shape))),
    "log-normal": normalised("log-normal numbers", lambda rng, shape: rng.lognormal(size=shape)),
    "Weibull": normalised("Weibull numbers", lambda rng, shape: rng.weibull(3, shape)),
    "mean of two": Fault(
        "a share s is the mean of two draws",
        {"n": 5},
        1,
        sometimes(lambda region, count, rng: (uniform(region, count, rng) + uniform(region, count, rng)) / 2),
    ),
    "unequal Dirichlet": normalised(
        "unlike gamma numbers", lambda rng, shape: rng.standard_gamma([1, 1.2, 1.4, 1.6], shape), n=4
    ),
}
