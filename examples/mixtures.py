"""Recipes for a mixture experiment, judged as they go to the laboratory: in a table, to two decimals."""

from pathlib import Path

import numpy as np
import pandas as pd

from simplexcheck.regions import Region, get_scenario
from simplexcheck.reports import describe_run
from simplexcheck.validation import check_sample


def by_rejection(region: Region, size: int, rng: np.random.Generator) -> np.ndarray:
    """Share out what the lower bounds leave, and keep the recipes that are allowed."""
    spare = region.total - region.lower.sum()
    kept = np.empty((0, region.n))
    while len(kept) < size:
        recipes = region.lower + spare * rng.dirichlet(np.ones(region.n), size)
        kept = np.vstack([kept, recipes[region.contains(recipes)]])
    return kept[:size]


def by_blending(region: Region, size: int, rng: np.random.Generator) -> np.ndarray:
    """Biased: a blend of two allowed recipes is allowed here, but seldom near a limit."""
    share = rng.random((size, 1))
    return share * by_rejection(region, size, rng) + (1 - share) * by_rejection(region, size, rng)


if __name__ == "__main__":
    recipe = get_scenario(Path(__file__).with_name("recipe.toml"))
    for design in (by_rejection, by_blending):
        table = pd.DataFrame(design(recipe.region, 5000, np.random.default_rng(1)), columns=recipe.region.names)
        print(f"{design.__name__}:\n{describe_run(check_sample(table.round(2), recipe, rng=1))}\n")
