"""From the keywords of a public call to a checked request."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

from ..regions import InputError
from ..regions.arrays import Seed
from ..samplers.saved import ReadOptions
from .arguments import choose_seed, direction, positive, probability, rounding_steps, switch
from .execution.checkpoint import earlier_run
from .measures.quantities import load_metrics, load_task_metrics
from .options import Options
from .pipeline import Execution, Request


def checked_request(
    *,
    read: ReadOptions,
    after_rejection: Literal["none", "brief", "all"],
    timeout: float | None = None,
    isolate: bool = True,
    draws: int | None,
    alpha: float,
    tolerance: float | None,
    rng: Seed,
    sorted: bool,
    unordered: bool,
    allow_dependent: bool,
    reference: Any,
    resolution: float | Sequence[float] | None,
    rounding: str | None,
    metrics: Iterable[str | Callable[..., Any]],
    task_metrics: Iterable[str | Callable[..., Any]],
    jobs: int,
    scheduler: str | None,
    checkpoint: str | os.PathLike[str] | None,
    resume: bool,
    progress: bool | Callable[[float], None] | None,
) -> Request:
    """The docstrings of `certify` and `check_sample` say what the keywords mean."""
    folder = None if checkpoint is None else Path(checkpoint)
    if resume and folder is None:
        raise InputError("there is no folder to resume from. Give --out (in Python, checkpoint).")
    earlier = earlier_run(folder) if folder and resume else None
    of_vectors = load_metrics(metrics or ())
    options = Options(
        seed=earlier.seed if earlier and rng is None else choose_seed(rng),
        draws=draws,
        alpha=probability(alpha, "alpha"),
        tolerance=None if tolerance is None else probability(tolerance, "tolerance"),
        sorted=switch(sorted, "sorted"),
        unordered=switch(unordered, "unordered"),
        allow_dependent=switch(allow_dependent, "allow_dependent"),
        reference=reference,
        resolution=rounding_steps(resolution),
        rounding=direction(rounding),
        metrics=of_vectors,
        task_metrics=load_task_metrics(task_metrics or (), of_vectors),
        read=read,
        timeout=None if timeout is None else positive(timeout, "timeout"),
        isolate=isolate,
        after_rejection=after_rejection,
    )
    show = progress if callable(progress) else None
    return Request(options, Execution(jobs=jobs, scheduler=scheduler, folder=folder, earlier=earlier, progress=show))
