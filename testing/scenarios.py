"""One test for each scenario."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pytest

    from ..validation.resolve.scenarios import RegionLike


def parametrize_scenarios(*scenarios: RegionLike, suite: str | None = None) -> pytest.MarkDecorator:
    """Run a test once for each scenario, which it receives as its parameter ``scenario``.

    If there are several, those that the sampler does not take are skipped.

    Parameters
    ----------
    *scenarios : Region, Scenario, str or Path
        Regions, or the names or files of scenarios.
    suite : str, optional
        ``quick``, ``standard`` or ``thorough``, whose scenarios are added. With neither, the quick suite is used.

    Returns
    -------
    pytest.MarkDecorator

    Examples
    --------
    >>> from simplexcheck.testing import assert_uniform, parametrize_scenarios
    >>> @parametrize_scenarios("simplex-2d", "paper-4d")
    ... def test_exact(scenario):
    ...     assert_uniform("exact", scenario)
    >>> [case.id for case in test_exact.pytestmark[0].args[1]]
    ['simplex-2d', 'paper-4d']
    """
    import pytest

    from ..regions import Region, Scenario, get_suite
    from ..validation.resolve.scenarios import as_scenario

    named = [Scenario(f"region-{s.n}d", s) if isinstance(s, Region) else as_scenario(s) for s in scenarios]
    brought = []
    if suite is not None or not named:
        brought = [scenario for scenario in get_suite("quick" if suite is None else suite) if scenario not in named]
    cases = []
    for scenario in named + brought:
        marks = [pytest.mark.skip_unsupported(in_suite=scenario in brought)] if len(named + brought) > 1 else []
        # An id keeps only the characters that -k can match and a shell leaves alone.
        cases.append(pytest.param(scenario, id=re.sub(r"[^\w.-]+", "-", scenario.name), marks=marks))
    return pytest.mark.parametrize("scenario", cases)
