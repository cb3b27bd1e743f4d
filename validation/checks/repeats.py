"""Draws that recur more often than rounding explains, as when workers share a seed."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import WINDOW, Evidence, hash_share, row_hashes, tally
from ..laws.truth import Truth
from .base import Check, Outcome

_FINEST_STEP = 2.0**-22  # of a spread: a generator of 24-bit uniforms is not at fault
_MOST_AXES = 16
_HASH_COLLISION = 2.0**-63


def collision_chance(truth: Truth, steps: Array) -> float:
    """Return a bound on the chance that two uniform draws round to the same values.

    On a convex region a coordinate's density is at most 1 over its standard deviation, and roughly so given
    other coordinates. A nonlinear constraint may squeeze away a dimension, so each costs an axis.
    """
    from scipy.linalg import qr

    region = truth.region
    rows = np.argsort(steps[truth.live] / truth.spreads)[: 4 * _MOST_AXES]
    cells = np.maximum(steps[truth.live[rows]] / truth.spreads[rows], _FINEST_STEP)
    pilot = truth.standardised(truth.pilot[:, -1024:])[rows] / cells[:, None]
    spreads = np.abs(np.diag(qr(pilot.T, mode="r", pivoting=True)[0])) / pilot.shape[1] ** 0.5
    axes = min(max(region.dimension - len(region.nonlinear), 1), _MOST_AXES)
    margin = 10 if not region.nonlinear else 1000
    return float(np.clip(margin / np.prod(np.maximum(spreads[:axes], 1)), _HASH_COLLISION, 1.0))


def _repeated(evidence: Evidence, key: str) -> int:
    hashes, copies = evidence.kept[key]
    copies = tally(hashes, evidence.count, copies)[1]
    return int(copies.sum()) - len(copies)


def judge(evidence: Evidence, truth: Truth) -> Outcome:
    from scipy.special import pdtrc

    count, share = evidence.count, hash_share(evidence.count)
    couples = share * count * (count - 1) / 2
    rows, runs = _repeated(evidence, "row_hashes"), _repeated(evidence, "window_hashes")
    by_rows = pdtrc(rows - 1, couples * collision_chance(truth, evidence.kept["steps"])) if rows else 1.0
    by_runs = 1.0
    if runs:  # rounded draws may tie often, but long runs of independent ones do not (Markov's inequality)
        copies = np.unique(row_hashes(evidence.kept["rows"]), return_counts=True)[1]
        tie = min(1.1 * np.sum((copies / copies.sum()) ** 2), 1.0)
        by_runs = (couples * tie**WINDOW + share * count * WINDOW * tie ** (WINDOW / 2)) / runs
    repeated = min((rows if by_rows <= max(by_runs, 1e-6) else runs) / share, count - 1)
    finding = f"{'About ' * (share < 1)}{repeated:,.0f} of {count:,} draws repeat an earlier one."
    return Outcome(float(repeated), float(min(2 * by_rows, 2 * by_runs, 1.0)), finding)


CHECK = Check("repeats", 0.01, judge, tests_independence=True)
