"""Findings in the user's names and units."""

import math

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.grids import PitGrid
from ..evidence.resolution import Resolution
from ..laws.law import Law
from ..statistics.binning import peak

_DESCRIBED_BINS = 20
_ONE_END = 1.25  # a range with one end reads more easily, so it is preferred by this much
MOST_SHOWN = 6  # coordinates of a point
WORDING = (PitGrid, Resolution)  # the summaries that describing a range takes


def value(number: float, spread: float) -> str:
    """Write a number with the digits that matter at this spread."""
    if not number or not spread > 0 or not math.isfinite(number):
        return f"{number + 0.0:.6g}"
    digits = math.floor(math.log10(abs(number))) - math.floor(math.log10(spread)) + 2
    return f"{float(f'{number:.{min(max(digits, 2), 15)}g}'):.15g}"


def percent(share: float, beside: float) -> str:
    """Write a share with enough digits to tell it from another."""
    gap = min(abs(share - beside) or 1, share or 1) * 100
    return f"{100 * share:.{min(max(1 - math.floor(math.log10(gap * 1.0001)), 1), 9) if share else 0}f}%"


def shares(law: Law, observed: float, expected: float, *, exact: bool = False, of: str = "draws") -> str:
    """Finish a sentence that names an event."""
    seen, due = percent(observed, expected), percent(expected, observed)
    return f"in {seen} of {of}" + law.partners.terms.contrast.format(about="" if exact else "about ", share=due)


def between(name: str, low: float, high: float, spread: float) -> str:
    """Say that something lies in a range, either end of which may be open."""
    if math.isinf(low) or math.isinf(high):
        return f"{name} is below {value(high, spread)}" if math.isinf(low) else f"{name} is above {value(low, spread)}"
    return f"{name} is between {value(low, spread)} and {value(high, spread)}"


def pit_range(law: Law, row: int, low: float, high: float) -> str:
    """Say that a tested coordinate's PIT lies in a range."""
    least, most = law.marginals.quantiles(row, np.array([low, high]))
    spread = min(law.spreads[row], most - least)
    return between(law.names[row], least if low > 0 else -math.inf, most if high < 1 else math.inf, spread)


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def point(values: Array) -> str:
    shown = [f"{each:.6g}" for each in values[:MOST_SHOWN]]
    return f"({', '.join(shown)}{', ...' if len(values) > MOST_SHOWN else ''})"


def extent(law: Law, points: Array) -> str:
    """Say where some points lie, by the coordinates that they confine most."""
    low, high = points[law.rows].min(axis=1), points[law.rows].max(axis=1)
    rows = np.sort(np.argsort((high - low) / law.spreads)[: min(law.support.dimension, 3)])
    return listed(
        [f"{law.names[i]} from {value(low[i], law.spreads[i])} to {value(high[i], law.spreads[i])}" for i in rows]
    )


def _clearest_range(observed: Array, expected: Array) -> tuple[float, float, float, float]:
    """Return the range of the PIT whose share is most clearly off, then that share and the right one."""
    cdfs = (np.append(0, np.cumsum(part)) for part in (observed, expected))
    seen, due = (np.clip(cdf[None, :] - cdf[:, None], 0, 1) for cdf in cdfs)
    clarity = np.abs(np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(due)))
    clarity[0] *= _ONE_END
    clarity[0, -1] = 0
    low, high = peak(clarity + 1e-12 * (due > 0) * (due < 0.99))
    return low / len(observed), high / len(observed), seen[low, high], due[low, high]


def _cuts(resolution: Resolution, law: Law, row: int, values: Array) -> tuple[Array, Array, float]:
    """Return two short numbers near these, where they cut the dithered values, and the step if it is visible.

    A value at a cut is above it. With a visible step, the cuts are values that the draws can have.
    """
    step, origin = resolution.spacing[row], resolution.origins[row]
    unit = 10.0 ** (math.floor(math.log10(law.spreads[row])) - 1)
    shown = np.ceil(values / unit) * unit if step < unit else origin + (np.floor((values - origin) / step) + 1) * step
    shown[1] = max(shown[1], shown[0] + max(step, unit))
    if not step:
        return shown, shown, 0.0
    first_above = np.ceil((shown - origin) / step - 1e-6)
    return shown, origin + (first_above - 0.5 + resolution.lead) * step, step if step >= unit else 0.0


def _levels(law: Law, row: int, values: Array) -> Array:
    """Return the CDF of a tested row at these values."""
    columns = np.repeat(law.pilot[:, :1], len(values), axis=1)
    columns[law.rows[row]] = values
    return np.asarray(law.marginals.pit(columns)[row])


def describe_range(evidence: Evidence, law: Law, row: int, low: float, high: float) -> str:
    """Say how often a tested row's PIT lies in about this range, with figures that are true of the printed ends."""
    grid = evidence[PitGrid]
    shown, edges, step = _cuts(evidence[Resolution], law, row, law.marginals.quantiles(row, np.array([low, high])))
    levels = np.where([low <= 0, high >= 1], [0.0, 1.0], _levels(law, row, edges))
    if low <= 0 and levels[1] <= 0:  # the lowest value alone holds more than the range
        shown, edges = shown + step, edges + step
        levels[1] = _levels(law, row, edges)[1]

    def share(counts: Array) -> float:
        cdf = np.append(0, np.cumsum(counts)) / max(counts.sum(), 1)
        return float(np.diff(np.interp(levels, np.linspace(0, 1, len(cdf)), cdf))[0])

    due = levels[1] - levels[0] if grid.partners is None else share(grid.partners[row])
    least, most = (f"{end + 0.0:.12g}" for end in (shown[0], shown[1] - step))
    if low <= 0:
        place = f"at most {most}" if step else f"below {most}"
    elif high >= 1:
        place = f"at least {least}" if evidence[Resolution].spacing[row] else f"above {least}"
    elif step:
        place = least if least == most else f"from {least} to {most}"
    else:
        place = (
            f"at least {least} and below {most}" if evidence[Resolution].spacing[row] else f"between {least} and {most}"
        )
    of = "draws" if grid.draws[row].sum() == evidence.used else "the draws that have one"
    return f"{law.names[row]} is {place} {shares(law, share(grid.draws[row]), due, exact=law.marginals.exact, of=of)}"


def describe_marginal(evidence: Evidence, law: Law, row: int) -> str:
    observed, expected = evidence[PitGrid].shares(_DESCRIBED_BINS, row)
    return describe_range(evidence, law, row, *_clearest_range(observed[0], expected[0])[:2])


def describe_average(evidence: Evidence, law: Law) -> str:
    """Describe a fault that all coordinates share."""
    observed, expected = evidence[PitGrid].shares(_DESCRIBED_BINS)
    weights = evidence[PitGrid].counts[0] / evidence[PitGrid].counts[0].sum()
    low, high, seen, due = _clearest_range(weights @ observed, weights @ expected)
    place = f"between its true {low:.0%} and {high:.0%} quantiles" if low else f"below its true {high:.0%} quantile"
    return (
        f"On average, each {law.transform.layout.noun} is {place} {shares(law, seen, due, exact=law.marginals.exact)}"
    )
