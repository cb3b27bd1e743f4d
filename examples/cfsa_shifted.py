"""cfsa with the lower bounds taken off before the call and put back after it, which avoids its bias under them.

pip install convolutionalfixedsum
simplexcheck certify examples/cfsa_shifted.py:draw --scenario examples/counterexamples/cfsa-floors.toml
"""

import numpy as np
from convolutionalfixedsum import CFSAConfig, cfsa


def draw(total: float, lower: np.ndarray, upper: np.ndarray, size: int, seed: int) -> np.ndarray:
    config, room = CFSAConfig(seed=seed + 1), (upper - lower).tolist()  # it ignores a seed of 0
    return lower + np.array([cfsa(len(room), total - lower.sum(), None, room, config) for _ in range(size)])
