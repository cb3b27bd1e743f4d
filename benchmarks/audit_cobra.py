"""Call cobrapy's flux samplers directly, and compare them with laws that are known otherwise, for docs/audit.md.

Run ``python benchmarks/audit_cobra.py``. It needs the packages cobra and hopsy.
"""

from collections.abc import Callable
from importlib.metadata import version

import cobra
import hopsy
import numpy as np
from audit import markdown
from cobra.sampling import sample
from cobra.util import create_stoichiometric_matrix
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.reports.wording import pvalue
from simplexcheck.validation import check_sample

SEED, DRAWS, THINNING = 1, 2000, 500
PATHWAYS = 3  # OptGP refuses a model with too few directions.


def pathways(lower: float) -> cobra.Model:
    """Return separate pathways, each of two reactions with one flux. Right fluxes are uniform from `lower` to 1."""
    model = cobra.Model()
    for k in range(PATHWAYS):
        metabolite = cobra.Metabolite(f"m{k}")
        for name, coefficient in (("makes", 1), ("uses", -1)):
            reaction = cobra.Reaction(f"{name}{k}", lower_bound=lower, upper_bound=1)
            reaction.add_metabolites({metabolite: coefficient})
            model.add_reactions([reaction])
    return model


def split_cdf(v: np.ndarray) -> np.ndarray:
    """Return the CDF of such a flux from -1 to 1, if its forward and reverse parts are what is uniform.

    A reaction has a length 1 - |v| of parts that differ by v, so two reactions give a density in proportion to the
    square of that.
    """
    return 0.5 + np.sign(v) * (1 - (1 - np.abs(v)) ** 3) / 2


def matrices(model: cobra.Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return create_stoichiometric_matrix(model), *np.transpose([reaction.bounds for reaction in model.reactions])


def net_fluxes(model: cobra.Model) -> np.ndarray:
    """Run the chain that CHRR uses, on the net fluxes themselves."""
    S, lower, upper = matrices(model)
    box = hopsy.Problem(np.vstack([np.eye(len(lower)), -np.eye(len(lower))]), np.append(upper, -lower))
    problem = hopsy.round(hopsy.add_equality_constraints(box, S, np.zeros(len(S))))
    chain = hopsy.MarkovChain(problem, hopsy.UniformCoordinateHitAndRunProposal)
    return hopsy.sample(chain, hopsy.RandomNumberGenerator(SEED), n_samples=DRAWS, thinning=10 * THINNING)[1][0]


def row(name: str, model: cobra.Model, method: str, law: str, truth: Callable | np.ndarray) -> list[str]:
    x = sample(model, DRAWS, method=method, thinning=THINNING, processes=1, seed=SEED).to_numpy()
    varying = np.flatnonzero(np.ptp(x, axis=0) > 1e-3)
    tests = [stats.kstest(x[:, i], truth if callable(truth) else truth[:, i]) for i in varying]
    worst = max(tests, key=lambda test: test.statistic)
    S, lower, upper = matrices(model)
    region = Region(A_eq=S, b_eq=np.zeros(len(S)), lower=lower, upper=upper, total="any")
    verdict = check_sample(x, region, allow_dependent=True, rng=SEED).verdict
    return [
        name,
        f"`{method}`",
        law,
        f"{worst.statistic:.3f} (p: {pvalue(min(len(tests) * worst.pvalue, 1))})",
        verdict,
    ]


if __name__ == "__main__":
    print(f"cobra {version('cobra')}, hopsy {version('hopsy')}")
    core = cobra.io.load_model("textbook")
    reference = net_fluxes(core)
    cases = [
        ("reversible", pathways(-1), "chrr", "uniform", stats.uniform(-1, 2).cdf),
        ("reversible", pathways(-1), "chrr", "uniform parts", split_cdf),
        ("reversible", pathways(-1), "optgp", "uniform", stats.uniform(-1, 2).cdf),
        ("irreversible", pathways(0), "chrr", "uniform", stats.uniform().cdf),
        *(("*E. coli* core", core, method, "hopsy on net fluxes", reference) for method in ("chrr", "optgp")),
    ]
    print(markdown(["model", "method", "against", "largest CDF error", "simplexcheck"], [row(*case) for case in cases]))
