"""How much to draw, how strictly to judge, and where."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .shared import Alpha, Jobs, Seed, count, option, refuse

if TYPE_CHECKING:
    from ...validation.api import RunOptions


@dataclass(frozen=True)
class RunFlags:
    draws: Annotated[str | None, option("N", "The most draws that a cell may use. Lifts the time budget.")] = None
    alpha: Alpha = 0.001
    tolerance: Annotated[float | None, option("X", "Pass only with every marginal CDF bounded this closely.")] = None
    seed: Seed = None
    jobs: Jobs = -1
    out: Annotated[Path | None, option("DIR", "Write the reports here.")] = None
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run that was saved in --out.")] = False
    backend: Annotated[str | None, option("NAME", "processes (the default) or dask.")] = None
    scheduler: Annotated[str | None, option("ADDRESS", "The Dask scheduler, such as tcp://127.0.0.1:8786.")] = None

    def keywords(self) -> RunOptions:
        if self.backend not in (None, "processes", "dask"):
            raise refuse(f"unknown backend {self.backend!r}. Choose processes or dask.")
        if self.backend is not None and (self.backend == "dask") != (self.scheduler is not None):
            raise refuse("--backend dask and --scheduler ADDRESS go together.")
        return {
            "draws": count(self.draws),
            "alpha": self.alpha,
            "tolerance": self.tolerance,
            "rng": self.seed,
            "jobs": self.jobs,
            "scheduler": self.scheduler,
            "checkpoint": self.out,
            "resume": self.resume,
        }
