"""Judging draws that calibration has made, as a file of them would be."""

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..decision.battery import Level
from ..decision.judge import Judge
from ..decision.verdict import Decision
from ..engine.schedule import FIRST_LOOK, blocks
from ..evidence.dossier import Dossier
from ..laws.claim import Claim


class Sample:
    """Draws, to which more can be added."""

    def __init__(self, region: Region, claim: Claim, key: int, first: Vectors | Array) -> None:
        vectors = _as_vectors(first)
        self.judge = Judge.for_draws(vectors[:FIRST_LOOK], region, claim, key)
        self.dossier = Dossier()
        self.add(vectors)

    def add(self, draws: Vectors | Array) -> None:
        vectors, before = _as_vectors(draws), self.dossier.count
        for start, stop in blocks(before, before + len(vectors), self.judge.region):
            self.dossier.absorb(self.judge.summarise(vectors[start - before : stop - before], start))

    def decide(self, level: Level) -> Decision:
        return self.judge.decide(self.dossier, level)


def _as_vectors(draws: Vectors | Array) -> Vectors:
    return draws if isinstance(draws, Vectors) else Vectors(draws)
