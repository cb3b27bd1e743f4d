"""Uniform numbers divided by their sum, which crowd the centre."""

import numpy as np

from ...regions.arrays import Array
from .base import SimplexMistake


class NormalisedUniforms(SimplexMistake):
    name = "normalised-uniforms"
    description = "The draws are like uniform numbers divided by their sum, which crowd the centre."
    advice = "Divide exponential numbers by their sum instead."

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: None) -> Array:
        numbers = rng.random((count, n))
        return np.asarray(numbers / numbers.sum(axis=1, keepdims=True))
