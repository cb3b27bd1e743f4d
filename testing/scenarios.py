"""One test for each scenario."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pytest

    from ..validation.engine.planning import RegionLike


def parametrize_scenarios(*scenarios: RegionLike, suite: str | None = None) -> pytest.MarkDecorator:
    """Run a test once for each scenario, which it receives as its parameter ``scenario``.

    Each is a built-in name, a file, a `Scenario` or a `Region`. A suite's scenarios are added; with neither,
    the quick suite is used. If there are several, those that the sampler does not take are skipped.
    """
    import pytest

    from ..regions import Region, Scenario, get_suite
    from ..validation.engine.planning import as_scenario

    found = [Scenario(f"region-{s.n}d", s) if isinstance(s, Region) else as_scenario(s) for s in scenarios]
    if suite is not None or not found:
        found += [scenario for scenario in get_suite("quick" if suite is None else suite) if scenario not in found]
    marks = [pytest.mark.skip_unsupported] if len(found) > 1 else []
    # An id keeps only the characters that -k can match and a shell leaves alone.
    cases = [pytest.param(scenario, id=re.sub(r"[^\w.-]+", "-", scenario.name), marks=marks) for scenario in found]
    return pytest.mark.parametrize("scenario", cases)
