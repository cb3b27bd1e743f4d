"""Call two packages of Markov chains directly, and compare them with plain rejection, for docs/audit.md.

Run ``python benchmarks/audit_chains.py``. It needs the package polytopewalk, and Rscript with limSolve.
"""

import io
import subprocess
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
from audit import markdown, plain_rejection
from polytopewalk import dense
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.reports.wording import pvalue
from simplexcheck.validation import check_sample

SEED, DRAWS = 1, 5000
WALK_THINNING, XSAMPLE_THINNING = 1000, 500  # until neighbouring draws are uncorrelated, as the table shows
NEAR = 0.001
PAPER_BOUNDS = np.array([0.1, 0.5, 0.8, 1.0])
XSAMPLE = """
set.seed({seed})
x <- limSolve::xsample(E = matrix(1, 1, 4), F = 1, G = rbind(diag(4), -diag(4)), H = c(rep(0, 4), -c({upper})),
                       type = "{kind}", iter = {steps}, outputlength = {draws}, burninlength = 1000)$X
write.table(x, row.names = FALSE, col.names = FALSE)
"""


def polytopewalk(name: str) -> np.ndarray:
    """Walk on the first four of five coordinates, since the dense walks need a polytope with an interior."""
    A, b = np.vstack([-np.eye(4), np.ones(4)]), np.append(np.zeros(4), 1)
    steps = DRAWS * WALK_THINNING
    x = getattr(dense, name)().generateCompleteWalk(steps, np.full(4, 0.2), A, b, 0, WALK_THINNING, SEED)
    return np.column_stack([x, 1 - x.sum(axis=1)])


def rscript(code: str) -> str:
    return subprocess.run(["Rscript", "-"], input=code, text=True, capture_output=True, check=True).stdout


def xsample(kind: str) -> np.ndarray:
    upper = ", ".join(map(str, PAPER_BOUNDS))
    code = XSAMPLE.format(seed=SEED, upper=upper, kind=kind, steps=DRAWS * XSAMPLE_THINNING, draws=DRAWS)
    return np.loadtxt(io.StringIO(rscript(code)))


def chains() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for name in ("DikinWalk", "VaidyaWalk", "HitAndRun"):
        yield f"PolytopeWalk, `{name}`", np.ones(5), polytopewalk(name)
    for kind in ("mirror", "rda", "cda"):
        yield f"limSolve, `{kind}`", PAPER_BOUNDS, xsample(kind)


def row(name: str, upper: np.ndarray, x: np.ndarray) -> list[str]:
    reference = plain_rejection(np.zeros(len(upper)), upper, 100 * len(x), np.random.default_rng(SEED))
    test = stats.ks_2samp(x, reference, method="asymp")
    worst = np.argmax(test.statistic)
    error = f"{test.statistic[worst]:.3f} in x{worst + 1} (p: {pvalue(min(len(upper) * test.pvalue[worst], 1))})"
    lag = max(stats.pearsonr(x[1:], x[:-1]).statistic, key=abs)
    near, due = ((np.minimum(each, upper - each).min(axis=1) < NEAR).mean() for each in (x, reference))
    verdict = check_sample(x, Region(upper=upper), rng=SEED).verdict
    return [
        name,
        ", ".join(f"{mean:.3f}" for mean in x.mean(axis=0)),
        error,
        f"{near:.1%} for {due:.1%}",
        f"{lag:.2f}",
        verdict,
    ]


if __name__ == "__main__":
    print(f"polytopewalk {version('polytopewalk')}, limSolve", rscript('cat(format(packageVersion("limSolve")))'))
    headings = ["chain", "means", "largest CDF error", f"within {NEAR} of a bound", "lag-1 correlation", "simplexcheck"]
    print(markdown(headings, [row(*chain) for chain in chains()]))
