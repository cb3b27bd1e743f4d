"""Whole runs on right sweeps, in the forms in which experiments store them."""

from typing import Any, NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers import get_sampler
from ..api import check_sample
from .trials import Trial

_LEVELS, _SIZES, _TASKS = (3, 13), (30, 600), (3, 10)  # each from the first up to the second
_PERIODS = (30, 3000)  # in ticks


class SweepKind(NamedTuple):
    is_stated: bool  # with total_value, or else left to the sums
    in_ticks: bool = False
    decimals: int | None = None
    has_reference: bool = False


SWEEPS = {
    "stated totals": SweepKind(is_stated=True),
    "stated totals, ticks": SweepKind(is_stated=True, in_ticks=True),
    "own totals": SweepKind(is_stated=False),
    "own totals, ticks": SweepKind(is_stated=False, in_ticks=True),
    "own totals, 2 decimals": SweepKind(is_stated=False, decimals=2),
    "against a reference": SweepKind(is_stated=False, has_reference=True),
    "against a reference, ticks": SweepKind(is_stated=False, in_ticks=True, has_reference=True),
}


def _stored(kind: SweepKind, totals: Array, count: int, n: int, rng: np.random.Generator) -> Any:
    """Return the sets level after level. No task is above 1, which matters at the higher totals."""
    sampler = get_sampler("randfixedsum")
    x = np.vstack([sampler.sample(Region(n, total=total, upper=1), count, rng=rng) for total in totals.tolist()])
    if not (kind.is_stated or kind.in_ticks):
        return x if kind.decimals is None else x.round(kind.decimals)
    fields = {"u": x}
    if kind.in_ticks:
        periods = np.rint(np.exp(rng.uniform(np.log(_PERIODS[0]), np.log(_PERIODS[1]), x.shape)))
        whole = (np.floor, np.rint, np.ceil)[rng.integers(3)]
        fields = {"wcet": np.maximum(whole(x * periods), 1), "period": periods}
    if kind.is_stated:
        fields["target"] = np.broadcast_to(np.repeat(totals, count)[:, None], x.shape)
    sets = np.stack(list(fields.values()), axis=2).tolist()
    return [[dict(zip(fields, task, strict=True)) for task in tasks] for tasks in sets]


def sweep_trials(name: str, runs: int, alpha: float, seed: int) -> list[Trial]:
    """Half of the sweeps have round totals, which rounded sums can give away."""
    rng, kind, trials = np.random.default_rng(seed), SWEEPS[name], []
    for _ in range(runs):
        levels, n = int(rng.integers(*_LEVELS)), int(rng.integers(*_TASKS))
        count, own_seed = round(np.exp(rng.uniform(*np.log(_SIZES)))), int(rng.integers(2**53))
        totals = (0.2 if rng.random() < 0.5 else rng.uniform(0.1, 0.2)) * np.arange(2, levels + 2)
        results = check_sample(
            _stored(kind, totals, count, n, rng),
            {"total": "own", "upper": 1},
            total_value="target" if kind.is_stated else None,
            reference=_stored(kind, totals, count, n, rng) if kind.has_reference else None,
            alpha=alpha,
            rng=own_seed,
        )
        trials.append(Trial(name, "", levels * count, alpha, own_seed, "", results.verdict, {}))
    return trials
