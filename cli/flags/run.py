"""How much to draw, how strictly to judge, and where."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from .region import numbers
from .shared import Alpha, Jobs, Seed, count, option, refuse


@dataclass(frozen=True)
class RunFlags:
    draws: Annotated[str | None, option("N", "The most draws that a cell may use. Lifts the time budget.")] = None
    alpha: Alpha = 0.001
    tolerance: Annotated[float | None, option("X", "Pass only with every marginal CDF bounded this closely.")] = None
    seed: Seed = None
    is_sorted: Annotated[bool, typer.Option("--sorted", help="Each vector was sorted after it was drawn.")] = False
    reference: Annotated[str | None, option("SAMPLER|FILE", "Test against the law of this, not the uniform one.")] = (
        None
    )
    resolution: Annotated[str | None, option("STEP,...", "What the draws were rounded to. Default: inferred.")] = None
    rounding: Annotated[str | None, option("nearest|down|up", "Which way they were rounded. Default: inferred.")] = None
    metrics: Annotated[
        list[str] | None,
        option("EXPR|file.py:function", "A quantity to average under the sampler and the law. Repeatable.", "--metric"),
    ] = None
    jobs: Jobs = -1
    out: Annotated[Path | None, option("DIR", "Write the reports here.")] = None
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run that was saved in --out.")] = False
    backend: Annotated[str | None, option("NAME", "processes (the default) or dask.")] = None
    scheduler: Annotated[str | None, option("ADDRESS", "The Dask scheduler, such as tcp://127.0.0.1:8786.")] = None

    def keywords(self) -> dict[str, Any]:
        if self.backend not in (None, "processes", "dask"):
            raise refuse(f"unknown backend {self.backend!r}. Choose processes or dask.")
        if self.backend is not None and (self.backend == "dask") != (self.scheduler is not None):
            raise refuse("--backend dask and --scheduler ADDRESS go together.")
        return {
            "draws": count(self.draws),
            "alpha": self.alpha,
            "tolerance": self.tolerance,
            "rng": self.seed,
            "sorted": self.is_sorted,
            "reference": self.reference,
            "resolution": None if self.resolution is None else numbers(self.resolution, "--resolution"),
            "rounding": self.rounding,
            "metrics": self.metrics or (),
            "jobs": self.jobs,
            "scheduler": self.scheduler,
            "checkpoint": self.out,
            "resume": self.resume,
        }
