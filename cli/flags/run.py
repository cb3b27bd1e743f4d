"""What law to expect, how strictly to judge, and where. A field is named as the keyword that it is passed to."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from .region import numbers
from .shared import Alpha, Jobs, Seed, count, option, refuse, switch


@dataclass(frozen=True)
class LawFlags:
    heading = "Law"

    sorted: Annotated[bool, switch("Each vector was sorted after it was drawn.")] = False
    unordered: Annotated[bool, switch("The order within a vector means nothing.")] = False
    allow_dependent: Annotated[bool, switch("The draws are a Markov chain or quasi-random. Judge their law alone.")] = (
        False
    )
    reference: Annotated[str | None, option("SAMPLER|FILE", "Test against the law of this, not the uniform one.")] = (
        None
    )
    resolution: Annotated[str | None, option("STEP,...", "What the draws were rounded to. Default: inferred.")] = None
    rounding: Annotated[str | None, option("nearest|down|up", "Which way they were rounded. Default: inferred.")] = None

    def keywords(self) -> dict[str, Any]:
        resolution = None if self.resolution is None else numbers(self.resolution, "--resolution")
        return vars(self) | {"resolution": resolution}


@dataclass(frozen=True)
class EvidenceFlags:
    heading = "Test"

    draws: Annotated[str | None, option("N", "The most draws to use in each cell. Lifts the time budget.")] = None
    alpha: Alpha = 0.001
    tolerance: Annotated[float | None, option("X", "Pass only with every marginal CDF bounded this closely.")] = None
    seed: Seed = None
    metrics: Annotated[
        list[str] | None,
        option("EXPR|file.py:function", "A quantity to average under the sampler and the law. Repeatable.", "--metric"),
    ] = None
    task_metrics: Annotated[
        list[str] | None,
        option(
            "file.py:function",
            "Your analysis of a task set, to average as stored and with redrawn utilisations. Repeatable.",
            "--task-metric",
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        keywords = vars(self) | {"draws": count(self.draws), "metrics": self.metrics or ()}
        keywords["task_metrics"] = self.task_metrics or ()
        keywords["rng"] = keywords.pop("seed")
        return keywords


@dataclass(frozen=True)
class RunFlags:
    heading = "Run"

    law: LawFlags
    evidence: EvidenceFlags
    out: Annotated[Path | None, option("DIR", "Write the reports here.")] = None
    resume: Annotated[bool, switch("Go on with the run that was saved in --out.")] = False
    jobs: Jobs = -1
    backend: Annotated[str | None, option("processes|dask", "Where the work is done. Default: processes.")] = None
    scheduler: Annotated[str | None, option("ADDRESS", "The Dask scheduler, such as tcp://127.0.0.1:8786.")] = None
    python_path: Annotated[list[Path] | None, option("DIR", "Import your code from here first. Repeatable.")] = None

    def __post_init__(self) -> None:
        """The search path is set at once, before the command loads any sampler or metric."""
        if self.python_path:
            from ...samplers.search_path import search_first

            search_first(self.python_path)

    def keywords(self) -> dict[str, Any]:
        if self.backend not in (None, "processes", "dask"):
            raise refuse(f"unknown backend {self.backend!r}. Choose processes or dask.")
        if self.backend is not None and (self.backend == "dask") != (self.scheduler is not None):
            raise refuse("--backend dask and --scheduler ADDRESS go together.")
        running = {"jobs": self.jobs, "scheduler": self.scheduler, "checkpoint": self.out, "resume": self.resume}
        return self.law.keywords() | self.evidence.keywords() | running
