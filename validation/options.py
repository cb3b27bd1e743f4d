"""What the user asked for. One value travels, unchanged, from the call to every cell."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..samplers.saved import ReadOptions
from .measures.quantities import FunctionMetric, Metric
from .plan.replay import DEFAULT_ALPHA
from .results import TruthSource


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """The docstrings of `certify` and `check_sample` say what most of these mean."""

    seed: int
    draws: int | None = None
    alpha: float = DEFAULT_ALPHA
    tolerance: float | None = None
    sorted: bool = False
    unordered: bool = False
    allow_dependent: bool = False
    reference: Any = None
    resolution: tuple[float, ...] | None = None
    rounding: str | None = None
    metrics: tuple[Metric, ...] = ()
    task_metrics: tuple[FunctionMetric, ...] = ()
    read: ReadOptions = field(default_factory=ReadOptions)
    timeout: float | None = None
    isolate: bool = True
    # This says how many more draws to take, to measure a fault.
    after_rejection: Literal["none", "brief", "all"] = "brief"
    verdict_only: bool = False  # If so, no charts, measures or advice are made.
    truth: TruthSource | None = None  # The best source of truth is used unless calibration asks for another.

    def replayed(self) -> dict[str, Any]:
        """Return those that a replay must repeat, and a resumed run match, beside the draws, alpha and seed."""
        names = ("sorted", "unordered", "allow_dependent", "reference", "resolution", "rounding")
        named = {name: getattr(self, name) for name in names}
        return named | {name: [metric.spec for metric in getattr(self, name)] for name in ("metrics", "task_metrics")}
