"""What is said of the draws, beyond their region."""

from dataclasses import dataclass

from ..results import TruthSource


@dataclass(frozen=True)
class Claim:
    truth: TruthSource | None = None  # the best, unless calibration wants another
    own_code: bool = False  # the sampler is the code that would otherwise supply the partners
