"""However a request is divided into cells, their shares of alpha add up to 1."""

import numpy as np
import pandas as pd
import pytest
from independent import compositions

from simplexcheck.validation import certify, check_sample, compare, pipeline

pytestmark = pytest.mark.slow

OWN = {"total": "own"}


def table(rng, totals=(0.4, 0.8, 1.2), count=60, **fields):
    x = np.vstack([total * rng.dirichlet([1] * 3, count) for total in totals])
    return pd.DataFrame(x, columns=list("abc")).assign(
        **{name: np.repeat(each, count) for name, each in fields.items()}
    )


def stated(rng):
    return table(rng, U=(0.4, 0.8, 1.2))


def nested(rng):
    return table(rng, (0.4, 0.8, 0.4, 0.8), kind=list("ppqq"))


def one_seed(rng):
    return pd.concat([table(np.random.default_rng(1), [total], U=[total]) for total in (0.4, 0.8)])


def lattices(rng):
    x = np.vstack([compositions(60, 3, total, rng) for total in (20, 30)])
    return pd.DataFrame(x, columns=list("abc")).assign(U=x.sum(axis=1))


# Each has the call, and the number of its cells that are judged.
SHAPES = {
    "one cell": (lambda rng: check_sample(table(rng, [1])), 1),
    "one sampler on scenarios": (lambda rng: certify("uunifast", ["simplex-3d", "simplex-2d", "simplex-20d"]), 3),
    "samplers on scenarios": (lambda rng: compare(["exact", "rejection", "drsc"], ["paper-3d", "paper-4d"]), 6),
    "stated levels": (lambda rng: check_sample(stated(rng), total_value="U"), 4),
    "one stated level": (lambda rng: check_sample(table(rng, [1], U=[1]), total_value="U"), 1),
    "levels that are cut short": (lambda rng: check_sample(stated(rng), total_value="U", draws=30), 4),
    "levels with one seed": (lambda rng: check_sample(one_seed(rng), total_value="U"), 2),
    "levels that cannot be pooled": (lambda rng: check_sample(lattices(rng), total_value="U"), 2),
    "own totals": (lambda rng: check_sample(table(rng), OWN), 4),
    "own totals with strays": (lambda rng: check_sample(pd.concat([table(rng), table(rng, [2], 3)]), OWN), 5),
    "own totals within stated levels": (lambda rng: check_sample(nested(rng), OWN, by="kind"), 7),
    "own totals and a reference": (lambda rng: check_sample(table(rng), OWN, reference=table(rng)), 4),
    "own totals and a drawn reference": (lambda rng: check_sample(table(rng), OWN, reference="exact"), 3),
    "sweeps beside a sampler": (lambda rng: compare([stated(rng), stated(rng), "exact"], total_value="U"), 11),
    "variants by a field": (lambda rng: compare(nested(rng), OWN, by="kind"), 6),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_shares_add_up(shape, rng, monkeypatch):
    call, count = SHAPES[shape]
    monkeypatch.setattr(pipeline, "run_plans", lambda plans, *rest: [cell for plan in plans for cell in plan.cells()])
    shares = [cell.share.cell for cell in call(rng) if cell.source]
    assert len(shares) == count
    assert 0.98 < sum(shares) <= 1 + 1e-12  # A share is rounded down to three digits, once or twice.
