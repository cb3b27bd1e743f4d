"""What is said of the draws, beyond their region."""

from dataclasses import dataclass

from ..results import TruthSource


@dataclass(frozen=True)
class Claim:
    sorted: bool = False  # each vector was sorted after it was drawn
    resolution: tuple[float, ...] | None = None  # the step, or one for each coordinate, to which they were rounded
    rounding: str | None = None  # nearest, down or up
    own_code: bool = False  # the sampler is the code that would otherwise supply the partners
    truth: TruthSource | None = None  # the best, unless calibration wants another
