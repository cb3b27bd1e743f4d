"""What a cell found, as data. Only the word stage joins these parts into the text that users see."""

from dataclasses import dataclass, field
from enum import StrEnum


class Obstacle(StrEnum):
    """Why a verdict is inconclusive."""

    TOO_FEW = "too-few"  # Nothing rejected, but the draws are too few, or worth too few, for a pass.
    BLIND = "blind"  # Nothing rejected, but no number of such draws would have shown a fault.
    IMPRECISE = "imprecise"  # Nothing rejected, but the bound is wider than the tolerance.
    UNPROVED = "unproved"  # A test rejected, but rounding or dependence may account for that.
    UNJUDGED = "unjudged"  # The law of the draws could not be tested at all.


@dataclass(frozen=True)
class Advice:
    """A sentence on what to do, and the flag that it offers, if any."""

    text: str
    flag: str = ""


@dataclass(frozen=True)
class Finding:
    """What was seen, the name of the check that saw it, further sentences about it, and what to do."""

    text: str
    check: str = ""
    remarks: list[str] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
