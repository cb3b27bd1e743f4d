"""Judge cobrapy's flux sampler on its model of the core metabolism of E. coli. It needs ``pip install cobra``.

Run ``python examples/cobrapy_fluxes.py [METHOD]``. The method is optgp, achr or, with hopsy installed, chrr.
"""

import sys

import numpy as np
from cobra.io import load_model
from cobra.sampling import sample
from cobra.util import create_stoichiometric_matrix

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample

model = load_model("textbook")
S = create_stoichiometric_matrix(model)
lower, upper = np.transpose([reaction.bounds for reaction in model.reactions])
fluxes = Region(
    A_eq=S, b_eq=np.zeros(len(S)), lower=lower, upper=upper, total="any", names=model.reactions.list_attr("id")
)
# Left to itself, cobrapy picks chrr if hopsy is installed, and otherwise optgp.
method = sys.argv[1] if len(sys.argv) > 1 else "optgp"
draws = sample(model, 2000, method=method, thinning=500, processes=1, seed=1)
print(check_sample(draws, fluxes, allow_dependent=True, rng=1))
