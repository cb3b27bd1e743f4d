"""Sizes, metrics and rankings in words. Limits are rounded outwards, so that rounding never strengthens a claim."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from ...validation.measures.ranking import Standing
from ...validation.records import Bias, Interval, MetricResult
from ...validation.results import BIASED, CellResult
from ..wording import USELESS_BOUND, counted, rounded

_MOST_DIGITS = 12
_PLAIN_DIGITS = 3  # where no interval says how many are known
_RESOLVED = 1.8  # decades: the last digit shown is a sixth to a sixtieth of an interval's width


def _shown(value: float, width: float, direction: str = ROUND_HALF_EVEN, sign: str = "") -> str:
    """Write a value to the decimal place that an interval of this width resolves."""
    if not (0 < width < math.inf and math.isfinite(value)):
        return f"{value:{sign}.{_PLAIN_DIGITS}g}"
    place = math.ceil(math.log10(width) - _RESOLVED)
    if value:
        place = max(place, math.floor(math.log10(abs(value))) - _MOST_DIGITS)
    if value and direction != ROUND_HALF_EVEN:  # a limit that is not 0 must not seem to be
        place = min(place, math.floor(math.log10(abs(value))))
    short = float(Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(place), direction))
    return f"{short:{sign}.{_MOST_DIGITS + 1}g}" if short else "0"


def with_limits(interval: Interval, sign: str = "", unit: str = "") -> str:
    """Return, say, "0.033 (0.03 to 0.036)"."""
    width = interval.high - interval.low
    low, high = _shown(interval.low, width, ROUND_FLOOR, sign), _shown(interval.high, width, ROUND_CEILING, sign)
    return f"{_shown(interval.estimate, width, sign=sign)}{unit} ({low} to {high})"


def cdf_error(judged: CellResult | Standing, *, limits: bool = True) -> str:
    """Return the error if the draws show that there is one, and otherwise what is known of it."""
    if not judged.bias or not judged.bias.draws:
        return "not measured"
    error = judged.bias.cdf_error
    if error.low > 0:
        return with_limits(error) if limits else f"{error.estimate:.2g}"
    if judged.verdict not in BIASED:
        return f"within {rounded(error.high, 2, ROUND_CEILING):g}" if error.high < USELESS_BOUND else "not bounded"
    if error.estimate > error.high / 2:  # it is more than its own noise
        return f"about {with_limits(error)}" if limits else f"about {error.estimate:.2g}"
    # Beside the bounds of passes, a bare bound would read as a merit.
    return f"uncertain (0 to {rounded(error.high, 2, ROUND_CEILING):g})" if limits else "uncertain"


def misplaced(bias: Bias) -> str:
    """Return, say, "at least 2.9%"; nothing if the draws show no such share."""
    low = bias.misplaced.low
    return f"at least {rounded(100 * low, 2, ROUND_FLOOR):g}%" if low > 0 else ""


def size(cell: CellResult) -> str:
    """Return a sentence on the size of the bias, unless the guarantee of a pass says as much."""
    if not cell.bias or (cell.verdict == "pass" and cell.guarantee):
        return ""
    sentence = f"the largest error in a marginal CDF{' of all levels together' * cell.pooled} is {cdf_error(cell)}"
    if share := misplaced(cell.bias):
        sentence += f"{', and' if cell.bias.cdf_error.low > 0 else ', but'} {share} of the draws are misplaced"
    if cell.bias.draws > cell.draws:
        sentence += f", as measured on {counted(cell.bias.draws, 'draw')}"
    return f"{sentence}."


def metric_figures(metric: MetricResult) -> tuple[str, str, str]:
    """Return the sampler's mean, the law's and the difference. A rate is in percent."""
    scale, unit = (100, "%") if metric.rate else (1, "")
    if metric.law is None or (gap := metric.difference) is None:
        return f"{scale * metric.sampler:.4g}{unit}", "", ""
    gap = Interval(estimate=scale * gap.estimate, low=scale * gap.low, high=scale * gap.high)
    sampler, law = (_shown(scale * mean, gap.high - gap.low) + unit for mean in (metric.sampler, metric.law))
    return sampler, law, with_limits(gap, "+", " points" if metric.rate else "")


def at_most(difference: float, *, is_rate: bool) -> str:
    """Return an upper limit on a difference, in points if the metric is a rate."""
    limit = rounded(difference * (100 if is_rate else 1), 2, ROUND_CEILING)
    return f"{limit:g}{' points' if is_rate else ''}"


def differs(metric: MetricResult) -> bool:
    return metric.difference is not None and (metric.difference.low > 0 or metric.difference.high < 0)


def metric_sentence(metric: MetricResult) -> str:
    sampler, law, difference = metric_figures(metric)
    opening = f"{metric.name} {'holds in' if metric.rate else 'averages'} {sampler}{' of draws' if metric.rate else ''}"
    if not law:
        return f"{opening}. There are no right draws here to set against that."
    return f"{opening}, against {law} under the law: {difference}{'' if differs(metric) else ', which may be chance'}."


def order(standings: list[Standing]) -> str:
    """Return, say, "exact ~ drsc < drs", with "<" only where all before it are clearly ahead of all after."""
    text = standings[0].sampler
    for place, standing in enumerate(standings[1:], 1):
        before = {each.sampler for each in standings[:place]}
        apart = all(before.isdisjoint(each.tied_with) for each in standings[place:])
        text += f" {'<' if apart else '~'} {standing.sampler}"
    return text


def summary(standing: Standing) -> str:
    """Return, say, "at least 2.9% misplaced, CDF error 0.033 (0.03 to 0.036)"."""
    error, share = f"CDF error {cdf_error(standing)}", misplaced(standing.bias)
    return f"{share} misplaced, {error}" if share else error
