"""Certifying, comparing and checking."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, ParamSpec

from ..regions.arrays import Seed
from ..regions.errors import suggestion
from ..regions.keys import KEY_TYPES
from ..samplers.progress import following
from ..samplers.registry import SamplerLike
from ..samplers.saved import ReadOptions
from .plan.replay import DEFAULT_ALPHA
from .request import checked_request
from .resolve.inputs import Variant
from .resolve.opening import OpenRegion
from .resolve.scenarios import RegionLike
from .results import Results

Arguments = ParamSpec("Arguments")

_FOR_SAMPLERS = """\
suite : {"quick", "standard", "thorough"}, optional
    Tested as well as any regions. With neither, the standard suite is.
timeout : float, optional
    The seconds that one call of a sampler may take.
isolate : bool, default True
    Whether outside code runs in a process of its own, where it can be stopped.
measure : bool, default True
    Whether to go on drawing after a rejection, to measure the fault."""

_FOR_ALL = """\
draws : int, optional
    The most that a cell may use. Giving it lifts a sampler's time budget.
alpha : float, default 0.001
    The chance of any false alarm in the whole run.
tolerance : float, optional
    The bound on every marginal CDF that a pass must reach. It sets a sampler's draws.
rng : int or numpy.random.Generator, optional
    The results record the seed.
sorted : bool, default False
    Whether each vector was sorted after it was drawn, in either direction.
unordered : bool, default False
    Whether the order within a vector means nothing, as when tasks are listed by criticality or by core.
allow_dependent : bool, default False
    Whether the draws are a Markov chain or quasi-random by design, so that only their law is judged.
reference : sampler, path or array_like, optional
    The law is whatever this draws or holds, in place of the uniform one. A rejection is the verdict ``different``.
resolution : float or sequence of float, optional
    The step to which continuous draws were rounded, or one for each coordinate; 0 for none. Inferred by default.
rounding : {"nearest", "down", "up"}, optional
    The direction of that rounding. Inferred by default.
metrics : sequence of str or callable, optional
    Quantities to average under the sampler and under the law: ``"max(x1, x2)"``, ``"file.py:function"``.
task_metrics : sequence of str or callable, optional
    Functions of one task set, which is a list with a dictionary for each task. Each is averaged over the sets as
    stored, and over the same tasks with utilisations redrawn from the law. The results join those of `metrics`.
value : str, optional
    Where draws are records, such as tasks: the expression that gives each its coordinate, as in ``"C / T"``.
group : str, optional
    The field whose value the records of one vector share.
lower_value, upper_value : str or array_like, optional
    Each draw's own bounds: an expression over its records' fields or, for saved draws, an array shaped like them.
jobs : int, default 1
    The processes to use; -1 for one a core.
scheduler : str, optional
    The address of a Dask cluster to use in their place.
checkpoint : path, optional
    A folder in which to save the work as it is done.
resume : bool, default False
    Whether to go on with the run that was saved there.
progress : bool or callable, optional
    True shows a bar, in a terminal or a notebook. A function is called with the share of the run that is done."""


def _advice(unknown: str, keywords: Mapping[str, Any], known: Iterable[str]) -> str:
    if unknown == "seed":
        return "The seed is given as rng."
    if unknown in KEY_TYPES:
        keys = {key: value for key, value in keywords.items() if key in KEY_TYPES}
        return f"It is a key of the region, which is the second argument: {keys!r:.200}."
    if unknown in (each.name for each in fields(ReadOptions)) and "read" in known:
        return f"It says how to read the draws: give read=ReadOptions({unknown}={keywords[unknown]!r:.60})."
    return suggestion(unknown, known)


def _public(function: Callable[Arguments, Results]) -> Callable[Arguments, Results]:
    """Fill in the shared parameters' documentation, and answer a misspelt keyword with advice."""
    known = inspect.signature(function).parameters
    for marker, text in (("<for samplers>", _FOR_SAMPLERS), ("<for all>", _FOR_ALL)):
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(marker, text)

    @functools.wraps(function)
    def advising(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Results:
        if unknown := [key for key in keywords if key not in known]:
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}. {_advice(unknown[0], keywords, known)}")
        with following(keywords.get("progress"), "Testing") as keywords["progress"]:
            return function(*arguments, **keywords)

    return advising


def _reading(read: ReadOptions | None, **keywords: Any) -> ReadOptions:
    """A keyword that is given overrides the same field of `read`."""
    return replace(read or ReadOptions(), **{name: value for name, value in keywords.items() if value is not None})


@_public
def certify(
    sampler: SamplerLike,
    region: RegionLike | Iterable[RegionLike] | None = None,
    *,
    suite: str | None = None,
    timeout: float | None = None,
    isolate: bool = True,
    measure: bool = True,
    draws: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    tolerance: float | None = None,
    rng: Seed = None,
    sorted: bool = False,
    unordered: bool = False,
    allow_dependent: bool = False,
    reference: Any = None,
    resolution: float | Sequence[float] | None = None,
    rounding: str | None = None,
    metrics: Iterable[str | Callable[..., Any]] = (),
    task_metrics: Iterable[str | Callable[..., Any]] = (),
    value: str | None = None,
    group: str | None = None,
    lower_value: Any = None,
    upper_value: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool | Callable[[float], None] | None = None,
) -> Results:
    """Test whether one sampler draws uniformly.

    Parameters
    ----------
    sampler : str, callable or Sampler
        A built-in name, ``"file.py:function"``, a function, or a `Command`.
    region : Region, Scenario, str, path or dict, or several, optional
        A string is a built-in scenario's name or a scenario file. A dictionary holds the keys of a region.
    <for samplers>
    <for all>

    Returns
    -------
    Results
        A cell for each region, and the gravest of their verdicts.

    Examples
    --------
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.validation import certify
    >>> def normalised(n, size, rng):
    ...     x = rng.random((size, n))
    ...     return x / x.sum(axis=1, keepdims=True)
    >>> certify(normalised, Region(4), draws=2000, rng=1, isolate=False).verdict
    'non-uniform'
    """
    request = checked_request(
        read=_reading(None, value=value, group=group, lower_value=lower_value, upper_value=upper_value),
        after_rejection="brief" if measure else "none",
        timeout=timeout,
        isolate=isolate,
        draws=draws,
        alpha=alpha,
        tolerance=tolerance,
        rng=rng,
        sorted=sorted,
        unordered=unordered,
        allow_dependent=allow_dependent,
        reference=reference,
        resolution=resolution,
        rounding=rounding,
        metrics=metrics,
        task_metrics=task_metrics,
        jobs=jobs,
        scheduler=scheduler,
        checkpoint=checkpoint,
        resume=resume,
        progress=progress,
    )
    return request.test_samplers([Variant(sampler)], region, suite)


@_public
def compare(
    samplers: Iterable[Any] | Mapping[str, Any] | os.PathLike[str],
    regions: OpenRegion | Iterable[RegionLike] = None,
    *,
    read: ReadOptions | None = None,
    by: str | None = None,
    total_value: str | None = None,
    suite: str | None = None,
    timeout: float | None = None,
    isolate: bool = True,
    measure: bool = True,
    draws: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    tolerance: float | None = None,
    rng: Seed = None,
    sorted: bool = False,
    unordered: bool = False,
    allow_dependent: bool = False,
    reference: Any = None,
    resolution: float | Sequence[float] | None = None,
    rounding: str | None = None,
    metrics: Iterable[str | Callable[..., Any]] = (),
    task_metrics: Iterable[str | Callable[..., Any]] = (),
    value: str | None = None,
    group: str | None = None,
    lower_value: Any = None,
    upper_value: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool | Callable[[float], None] | None = None,
) -> Results:
    """Test samplers and saved draws side by side, and measure how far off those are that fail.

    Parameters
    ----------
    samplers : iterable or dict
        Each is a sampler, as for `certify`, or saved draws, as for `check_sample`. A dictionary gives them names.
    regions : Region, Scenario, str, path or dict, or several, optional
        A string is a built-in scenario's name or a scenario file. A dictionary holds the keys of a region.
        Saved draws have one region, as in `check_sample`.
    read : ReadOptions, optional
        Settles how ambiguous files are read.
    by : str, optional
        The field whose values tell the samplers apart in saved draws. ``folder`` and ``file`` are fields too.
    total_value : str, optional
        The total that each saved draw was drawn for, as in `check_sample`.
    <for samplers>
    <for all>

    Returns
    -------
    Results
        A cell for each sampler on each region.

    Examples
    --------
    >>> from simplexcheck.validation import compare
    >>> results = compare(["drs-simplified", "exact"], "paper-3d", draws=20_000, rng=1)
    >>> [cell.verdict for cell in results.cells]
    ['non-uniform', 'pass']
    >>> import numpy as np
    >>> saved = np.random.default_rng(1).dirichlet([3, 1, 1], 2000)
    >>> [(cell.sampler, cell.verdict) for cell in compare({"old": saved, "new": "exact"}, draws=2000, rng=1).cells]
    [('old', 'non-uniform'), ('new', 'pass')]
    """
    request = checked_request(
        read=_reading(
            read,
            value=value,
            group=group,
            lower_value=lower_value,
            upper_value=upper_value,
            by=by,
            total_value=total_value,
        ),
        after_rejection="all" if measure else "none",
        timeout=timeout,
        isolate=isolate,
        draws=draws,
        alpha=alpha,
        tolerance=tolerance,
        rng=rng,
        sorted=sorted,
        unordered=unordered,
        allow_dependent=allow_dependent,
        reference=reference,
        resolution=resolution,
        rounding=rounding,
        metrics=metrics,
        task_metrics=task_metrics,
        jobs=jobs,
        scheduler=scheduler,
        checkpoint=checkpoint,
        resume=resume,
        progress=progress,
    )
    return request.compare(samplers, regions, suite)


@_public
def check_sample(
    x: Any,
    region: OpenRegion = None,
    *,
    read: ReadOptions | None = None,
    by: str | None = None,
    total_value: str | None = None,
    draws: int | None = None,
    alpha: float = DEFAULT_ALPHA,
    tolerance: float | None = None,
    rng: Seed = None,
    sorted: bool = False,
    unordered: bool = False,
    allow_dependent: bool = False,
    reference: Any = None,
    resolution: float | Sequence[float] | None = None,
    rounding: str | None = None,
    metrics: Iterable[str | Callable[..., Any]] = (),
    task_metrics: Iterable[str | Callable[..., Any]] = (),
    value: str | None = None,
    group: str | None = None,
    lower_value: Any = None,
    upper_value: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool | Callable[[float], None] | None = None,
) -> Results:
    """Judge draws that are already made.

    Parameters
    ----------
    x : array_like, DataFrame, records, path or list of paths
        Vectors or task sets, in the order in which they were drawn. A path is a file or a folder.
    region : Region, Scenario, str, path or dict, optional
        A dictionary holds the keys of a region, and may leave n to the draws. The default is the plain simplex.
    read : ReadOptions, optional
        Settles how an ambiguous file is read.
    by : str, optional
        The field whose values are the levels of an experiment. ``"folder"`` and ``"file"`` are fields too.
    total_value : str, optional
        The total that each draw was made for, as an expression over its fields, in place of the region's.
        ``folder`` and ``file`` stand for the number in that name. Few distinct totals are a level each.
    <for all>

    Returns
    -------
    Results
        One cell, or with `by` or `total_value` one for each level.

    Examples
    --------
    >>> import numpy as np
    >>> from simplexcheck.validation import check_sample
    >>> x = 0.7 * np.random.default_rng(1).dirichlet(np.ones(5), 1000)
    >>> check_sample(x, {"total": 0.7}, rng=1).verdict
    'pass'
    """
    request = checked_request(
        read=_reading(
            read,
            value=value,
            group=group,
            lower_value=lower_value,
            upper_value=upper_value,
            by=by,
            total_value=total_value,
        ),
        after_rejection="none",
        draws=draws,
        alpha=alpha,
        tolerance=tolerance,
        rng=rng,
        sorted=sorted,
        unordered=unordered,
        allow_dependent=allow_dependent,
        reference=reference,
        resolution=resolution,
        rounding=rounding,
        metrics=metrics,
        task_metrics=task_metrics,
        jobs=jobs,
        scheduler=scheduler,
        checkpoint=checkpoint,
        resume=resume,
        progress=progress,
    )
    return request.check_saved(x, region)
