"""What the user wants measured, beyond the verdict."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ...regions import InputError, Region
from .quantities import Metric as Metric
from .quantities import as_metric


@dataclass(frozen=True)
class Measuring:
    metrics: tuple[Metric, ...] = ()
    after_rejection: Literal["none", "brief", "all"] = "brief"  # how many more draws to take, to measure the fault

    @property
    def settings(self) -> dict[str, str]:
        """What a run must match to resume one that measured this."""
        if not self.metrics:
            return {}
        code = hashlib.sha256(repr([metric.source for metric in self.metrics]).encode()).hexdigest()[:16]
        return {"metrics": ", ".join(metric.name for metric in self.metrics), "metrics' code (by checksum)": code}


def load_metrics(specs: Iterable[str | Callable[..., Any]], regions: Iterable[Region] = ()) -> tuple[Metric, ...]:
    """Return a metric for each expression, ``file.py:function`` or callable.

    One that cannot be worked out on any of the `regions` is refused. One that suits only some, as ``x5`` does in a
    suite, is left out of the other cells with a note.
    """
    if isinstance(specs, str) or not isinstance(specs, Iterable):
        specs = [specs]
    metrics: dict[str, Metric] = {}
    for spec in specs:
        metric = as_metric(spec)
        name, copies = metric.name, 1
        while metric.name in metrics:
            copies += 1
            metric.name = f"{name} ({copies})"
        metrics[metric.name] = metric
    regions = list(regions)
    for metric in metrics.values():
        if regions and all(metric.objection(region) for region in regions):
            raise InputError(f"the metric {metric.name!r:.80}: {metric.objection(regions[0])}")
    return tuple(metrics.values())
