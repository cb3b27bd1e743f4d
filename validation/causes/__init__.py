"""Known mistakes, and telling which of them a sampler makes."""

from .base import Cause
from .broken_stick import BrokenStick
from .clipped import Clipped
from .dirichlet import Dirichlet
from .drs import DRS
from .exact_zeros import ExactZeros
from .fallback_point import FallbackPoint
from .normalised_uniforms import NormalisedUniforms
from .sorted_vectors import SortedVectors
from .uunifast_exponent import UUniFastExponent

# Of the evident causes, the first that shows is named: clipping can make zeros, and either can make a point recur.
CAUSES: dict[str, Cause] = {
    cause.name: cause
    for cause in (
        Clipped(),
        ExactZeros(),
        FallbackPoint(),
        NormalisedUniforms(),
        UUniFastExponent(),
        BrokenStick(),
        SortedVectors(),
        DRS(),
        Dirichlet(),
    )
}
