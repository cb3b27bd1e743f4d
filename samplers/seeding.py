"""Seeds for code that does not take a NumPy generator."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_GLOBAL_GENERATORS = threading.RLock()
_SEEDS = 2**31  # what a signed 32-bit integer holds


class Stream(np.random.Generator):
    """The generator for the draws from number `first` on, in the run that `key` identifies."""

    def __init__(self, key: int, first: int) -> None:
        super().__init__(np.random.SFC64(np.random.SeedSequence(key, spawn_key=(first,))))
        self.serial = (key + first) % _SEEDS

    def spawn(self, n_children: int) -> list[Any]:
        return np.random.Generator(self.bit_generator).spawn(n_children)  # NumPy would call this class


def small_seeds(rng: np.random.Generator, count: int) -> list[int]:
    """Return 31-bit seeds, one for each draw, that are distinct throughout a run.

    Among 100,000 random ones two would be equal, and make a right sampler repeat a draw.
    """
    if isinstance(rng, Stream):
        first, rng.serial = rng.serial, rng.serial + count
    else:
        first = int(rng.integers(_SEEDS))
    seeds = (first + np.arange(count, dtype=np.int64)) % _SEEDS
    for odd in (0x2C1B3C6D, 0x297A2D39):  # each step is a bijection, and together they scatter neighbours
        seeds = (seeds ^ (seeds >> 15)) * odd % _SEEDS
    return [int(seed) for seed in seeds ^ (seeds >> 15)]


@contextmanager
def seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """Seed the global generators of `random` and NumPy, for one thread at a time, and put them back."""
    with _GLOBAL_GENERATORS:
        states = random.getstate(), np.random.get_state(legacy=False)
        random.seed(rng.bytes(16))
        np.random.seed(rng.integers(2**32, size=4))
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
