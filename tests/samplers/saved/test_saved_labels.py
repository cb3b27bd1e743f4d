"""Records that name their coordinate are matched by that name."""

import re

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions import InputError
from simplexcheck.samplers.saved import ReadOptions, draws_from_array, read_draws

NAMES = ["Gold", "BRK.B", "US 10Y"]
WEIGHTS = np.random.default_rng(0).dirichlet([1, 1, 1], 40)
LONG = pd.DataFrame({"fund": np.repeat(range(40), 3), "asset": NAMES * 40, "weight": WEIGHTS.ravel()})
OPTIONS = ReadOptions(value="weight", group="fund")
ORDERS = {
    "alphabetical": LONG.sort_values(["fund", "asset"]),
    "largest first": LONG.sort_values(["fund", "weight"], ascending=[True, False]),
    "melted": LONG.sort_values(["asset", "fund"]),
    "in capitals": LONG.sort_values(["fund", "asset"]).assign(asset=lambda table: table.asset.str.upper()),
}


def read(table, folder, options=OPTIONS):
    table.to_csv(folder / "long.csv", index=False)
    with read_draws(folder / "long.csv", NAMES, 1.0, options) as draws:
        return draws.rows(0, draws.count)


@pytest.mark.parametrize("order", ORDERS)
def test_the_order_of_named_records_does_not_matter(order, tmp_path):
    assert np.array_equal(read(ORDERS[order], tmp_path), WEIGHTS)


def test_records_that_are_keyed_by_name_are_matched_too():
    sets = [{NAMES[i]: {"weight": row[i], "listed": True} for i in (2, 0, 1)} for row in WEIGHTS.tolist()]
    with draws_from_array(sets, NAMES, 1.0, ReadOptions(value="weight")) as draws:
        assert np.array_equal(draws.rows(0, draws.count), WEIGHTS)


def test_a_set_that_lacks_a_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="set 3 has no record whose 'asset' is 'Gold'"):
        read(LONG.assign(asset=LONG.asset.mask(LONG.index == 6, "Silver")), tmp_path)


@pytest.mark.parametrize("order", ["alphabetical", "melted"])
def test_the_flags_that_a_refusal_shows_read_the_table(order, tmp_path):
    with pytest.raises(InputError, match="--value") as refusal:
        read(ORDERS[order], tmp_path, ReadOptions())
    value, group = re.search(r"such as --value (\w+) --group (\w+)", str(refusal.value)).groups()
    assert np.array_equal(read(ORDERS[order], tmp_path, ReadOptions(value=value, group=group)), WEIGHTS)
