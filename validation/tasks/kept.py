"""Fields that a redraw keeps, although they seem to have been drawn after the utilisation and to depend on it.

A deadline between the WCET and the period is one. If a field does not depend on the utilisation, then it is
uncorrelated with the stored utilisation less a redrawn one. Each set gives one independent term of that covariance.
"""

import numpy as np

from ...samplers.saved.task_fields import usual_fields
from ...samplers.vectors import Vectors
from .fields import column
from .redraws import Redrawer, flat, tasks_of

# The self-normalised sum has about a normal tail, so one of a dozen fields reaches this by chance in 10,000 cells.
_DEVIATIONS = 4.5


def dependent_fields(sets: Vectors, redrawer: Redrawer, rng: np.random.Generator) -> list[str]:
    from scipy.stats import rankdata

    assert sets.tasks is not None
    layout, tasks = sets.tasks[0].layout, tasks_of(sets)
    # A biased sampler ties its values to the tasks' places and to their bounds, which are no cause of the difference.
    columns = [usual_fields(tuple(layout.names)).task_id, *(k for bound in layout.bounds for k in bound.columns)]
    unsuspected = {layout.names[k] for k in columns if k is not None} | {rule.field for rule in redrawer.rules}
    owners = np.nonzero(~np.isnan(sets.rows))[0]
    excess = flat(sets, sets.rows) - redrawer.utilisations(sets, rng)
    bases = column(tasks, next((rule.base for rule in redrawer.rules if rule.base), None))

    def is_correlated(values: np.ndarray) -> bool:
        ranks = rankdata(values, nan_policy="omit")
        terms = np.bincount(owners, np.nan_to_num(ranks - (np.count_nonzero(~np.isnan(values)) + 1) / 2) * excess)
        return bool(abs(terms.sum()) > _DEVIATIONS * np.linalg.norm(terms))

    found = []
    with np.errstate(all="ignore"):
        for name in (name for name in tasks[0] if name not in unsuspected):
            values = column(tasks, name)
            # A deadline shows its dependence best as a share of its period.
            if not np.isnan(values).all() and (is_correlated(values) or is_correlated((values / bases).round(9))):
                found.append(name)
    return found
