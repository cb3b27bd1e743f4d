"""A verdict as an assertion."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from .context import Context, Record, current

if TYPE_CHECKING:
    from ..validation import Results
    from ..validation.resolve.scenarios import RegionLike

# Hypothesis tries hundreds of regions, and new ones in each run, so the usual alpha would make a test flaky.
_HYPOTHESIS_ALPHA = 1e-6
_LEAST_SCALED_DRAWS = 1000


def assert_uniform(
    sampler_or_draws: Any,
    region: RegionLike | None = None,
    *,
    inconclusive: Literal["fail", "skip"] = "fail",
    **options: Any,
) -> Results:
    """Raise AssertionError unless the verdict is ``pass``.

    An ``unsupported`` verdict fails too, unless the test is marked ``skip_unsupported``.

    Parameters
    ----------
    sampler_or_draws : sampler, array_like, Path or list of Path
        Anything that `certify` takes as a sampler, or draws: an array, a DataFrame, a file, a folder or several
        files. Text always names a sampler. A dictionary gives names to several, which must all pass.
    region : Region, Scenario, str or Path
        A region, the name of a scenario, or its file. Draws may do without one, as in `check_sample`.
    inconclusive : {"fail", "skip"}, default "fail"
        What an ``inconclusive`` verdict does to the test. Under Hypothesis, "skip" discards the example, so that
        only real faults are shrunk.
    **options
        Any option of `certify` or `check_sample`. Some defaults differ, to suit a test:

        draws
            100,000 for a sampler, with no time budget, times pytest's ``--simplexcheck-effort``.
        rng
            Derived from the test's id and ``--simplexcheck-seed``.
        alpha
            0.001 for this call, or 1e-6 inside a Hypothesis test.
        isolate
            Only if `timeout`, `jobs` or `scheduler` needs it.
        measure
            False, so that a sampler draws no more once it is rejected.

    Returns
    -------
    Results
        Those of the pass.

    Examples
    --------
    >>> from simplexcheck.testing import assert_uniform
    >>> def flat(n, size, rng):
    ...     return rng.dirichlet([1] * n, size)
    >>> assert_uniform(flat, "simplex-3d", draws=2000).verdict
    'pass'
    """
    __tracebackhide__ = True
    from ..regions import InputError
    from ..reports import describe_cell, describe_run
    from ..samplers.shell import join_words
    from ..samplers.timed_call import keeping_exceptions

    if inconclusive not in ("fail", "skip"):
        raise InputError(f'inconclusive must be "fail" or "skip", not {inconclusive!r}.')
    context = current()
    if options.get("rng") is None:
        options["rng"] = context.test_seed
    if _inside_hypothesis():
        options.setdefault("alpha", _HYPOTHESIS_ALPHA)
    with keeping_exceptions() as raised:
        results = _judge(sampler_or_draws, region, options, context)
    is_open = {cell.verdict for cell in results.cells} - {"pass"} == {"inconclusive"} == {results.verdict}
    _record(results, context, is_discarded=is_open and inconclusive == "skip")
    if results.verdict == "pass":
        return results
    cell = results.cells[0]
    if results.verdict == "unsupported" and context.skips_unsupported:
        import pytest

        pytest.skip(f"{cell.sampler} on {cell.scenario} is unsupported. {' '.join([cell.finding, *cell.notes])}")
    rerun = f"\n  Rerun: {join_words(context.rerun)}" if context.rerun else ""
    told = describe_cell(cell) if len(results.cells) == 1 else describe_run(results)
    if is_open and inconclusive == "skip":
        _skip(told)
    if is_open and _inside_hypothesis():
        told += '\n  No fault was found. To have Hypothesis discard such examples, pass inconclusive="skip".'
    raise AssertionError(told + rerun) from (raised[-1] if raised else None)


def _skip(reason: str) -> NoReturn:
    __tracebackhide__ = True
    if _inside_hypothesis():
        sys.modules["hypothesis"].reject()
    if current().test:
        sys.modules["pytest"].skip(reason)
    import unittest

    raise unittest.SkipTest(reason)


def _inside_hypothesis() -> bool:
    hypothesis = sys.modules.get("hypothesis")
    return bool(hypothesis and hypothesis.currently_in_test_context())


def _is_data_file(path: Path) -> bool:
    return path.suffix not in ("", ".py") and path.is_file()


def _judge(subject: Any, region: RegionLike | None, options: dict[str, Any], context: Context) -> Results:
    from ..regions import InputError
    from ..regions.arguments import whole_number
    from ..samplers import Sampler
    from ..validation import certify, check_sample, compare
    from ..validation.resolve.scenarios import DEFAULT_DRAWS, SuiteScenario, as_scenario

    variants = subject.values() if (are_several := _are_variants(subject, options)) else [subject]
    samplers = [each for each in variants if isinstance(each, str | Sampler) or callable(each)]
    if not samplers:
        return (compare if are_several else check_sample)(subject, region, **options)
    if region is None and len(samplers) == len(variants):
        raise TypeError("assert_uniform needs a region for a sampler.")
    if isinstance(subject, str) and ":" not in subject and _is_data_file(Path(subject)):
        raise InputError(f"text names a sampler. To judge the draws in a file, pass Path({subject!r}).")
    if "suite" in options:
        raise TypeError("assert_uniform takes one region. For a suite, use parametrize_scenarios(suite=...).")
    if options.get("tolerance") is None:  # A tolerance sets the draws itself, and has no time budget either.
        asked = options.get("draws")
        draws = DEFAULT_DRAWS if asked is None else whole_number(asked, "draws", 1)
        options["draws"] = max(round(draws * context.effort), min(draws, _LEAST_SCALED_DRAWS))
    timed = options.get("timeout") is not None
    spread = options.get("jobs", 1) != 1 or options.get("scheduler") is not None
    if not options.setdefault("isolate", timed or spread) and timed:
        raise InputError("only an isolated sampler can be stopped. Leave out timeout or isolate=False.")
    options.setdefault("measure", False)
    if region is not None and context.in_suite:
        region = SuiteScenario(**vars(as_scenario(region)))
    return (compare if are_several else certify)(subject, region, **options)


def _are_variants(subject: Any, options: dict[str, Any]) -> bool:
    """Tell a dictionary of samplers, files or matrices from one that holds the fields of a single table."""
    from ..samplers import Sampler
    from ..samplers.saved.task_fields import task_evidence

    if not isinstance(subject, Mapping) or not subject or getattr(options.get("read"), "sheet", None):
        return False
    are_matrices = [getattr(each, "ndim", 0) > 1 for each in subject.values()]
    if all(are_matrices):
        value = options.get("value") or getattr(options.get("read"), "value", None)
        return len(subject) > 1 and not task_evidence(tuple(map(str, subject)), value)
    others = [each for each, is_matrix in zip(subject.values(), are_matrices, strict=True) if not is_matrix]
    return all(callable(each) or isinstance(each, Sampler | Path) or _names_a_sampler(each) for each in others)


def _names_a_sampler(text: Any) -> bool:
    from ..samplers.registry import is_registered

    return isinstance(text, str) and (is_registered(text.partition(":")[0]) or ".py:" in text)


def _record(results: Results, context: Context, *, is_discarded: bool) -> None:
    from ..validation.storage import results_json

    if context.records is None:
        return
    text = results_json(results) if context.reporting else ""
    record = Record(verdict=results.verdict, alpha=results.alpha, tries=int(_inside_hypothesis()), results=text)
    if record["tries"] and context.records and context.records[-1]["tries"]:
        earlier = context.records.pop()  # Hypothesis ends on its simplest failure, if there is one
        record["alpha"] += earlier["alpha"]
        record["tries"] += earlier["tries"]
        if is_discarded:  # The test's outcome rests on the examples that were kept.
            record["verdict"], record["results"] = earlier["verdict"], earlier["results"]
    context.records.append(record)
