"""Whether rejected draws would pass if the order within each vector were disregarded."""

import math
from dataclasses import replace

import numpy as np

from ..combine.rules import Conclusion
from ..laws.unordered import positions_differ
from ..results import BIASED
from ..sources.saved import survey_of
from ..sources.schedule import FIRST_LOOK
from .trial import Subject


def passes_as_sets(subject: Subject, conclusion: Conclusion) -> bool:
    draws, options, record = subject.opened.draws, subject.options, conclusion.record
    if options.unordered or options.sorted:
        return False
    # Values that were listed in another order would not have kept to bounds that differ by position.
    are_uneven = any(np.size(np.unique(record.region.get(side, 0))) > 1 for side in ("lower", "upper"))
    if conclusion.verdict not in (("infeasible",) if are_uneven else BIASED):
        return False
    if not subject.are_saved and draws.count < record.draws:  # Too few were kept to show the fault itself.
        return False
    if record.effective_draws:
        sample = draws.vectors(0, FIRST_LOOK)[:: math.ceil(2 * record.draws / record.effective_draws)]
    else:
        sample = survey_of(draws)
    if not (are_uneven or positions_differ(sample)):
        return False
    again = subject.retried(subject.opened, replace(options, unordered=True), subject.share)
    return again is not None and again.verdict == "pass"
