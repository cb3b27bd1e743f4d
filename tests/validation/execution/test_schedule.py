import itertools

import pytest

from simplexcheck.validation.sources.schedule import bundles, looks


def test_the_looks_spend_exactly_alpha():
    spent = 0.0
    for _, early, last in itertools.islice(looks(), 20):
        assert spent + last == pytest.approx(1)
        spent += early


def test_bundles_keep_every_block_in_order_and_end_small():
    wave = [(start, start + 10) for start in range(0, 1000, 10)]
    grouped = list(bundles(wave, 80, workers=2))
    assert [block for bundle in grouped for block in bundle] == wave
    assert (max(map(len, grouped)), [len(bundle) for bundle in grouped[-4:]]) == (8, [1, 1, 1, 1])
    assert len(list(bundles(wave, 0.5, workers=2))) == len(wave)  # a slow sampler's blocks go singly
