"""Functions and programs that return tasks, sets of any length, or draws under bounds that change."""

import sys
from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions import Region
from simplexcheck.samplers import Command, Draws, ReadOptions, Sampler, SamplerError, get_sampler
from simplexcheck.samplers.registry import reading_records
from simplexcheck.samplers.vectors import Vectors
from simplexcheck.validation.sources.streaming import stream_draws

REGION = Region(3, total=0.75)
TASKS = [(10, 40), (1, 8), (30, 80)]
VALUES = [0.25, 0.125, 0.375]
Task, Named = make_dataclass("Task", ["wcet", "period"]), namedtuple("Named", ["C", "T"])
CHANGING = Region(4, total=0.5, upper_sum=0.95)


def drawn(sampler, region, count, seed=1):
    return Vectors.joined(list(stream_draws(get_sampler(sampler), region, count, seed)))


@pytest.mark.parametrize(
    "tasks",
    [
        [{"wcet": c, "period": t} for c, t in TASKS],
        [Task(*task) for task in TASKS],
        [Named(*task) for task in TASKS],
        pd.DataFrame(TASKS, columns=["wcet", "period"]),
    ],
    ids=["dictionaries", "objects", "named-tuples", "frame"],
)
def test_tasks_come_as_one_set_or_a_batch(tasks):
    for function in (lambda n, total: tasks, lambda n, total: [tasks] * 3, lambda n, total, nsets: [tasks] * nsets):
        assert get_sampler(function).sample(REGION, 5).tolist() == [VALUES] * 5


@pytest.mark.parametrize(
    "function",
    [
        lambda n, total: TASKS,
        lambda n, total, size: np.array([TASKS] * size),
        lambda n, total: ([10, 1, 30], [40, 8, 80]),
        lambda n, total, size: (np.array([[10, 1, 30]] * size), np.array([[40, 8, 80]] * size)),
    ],
    ids=["pairs", "batch-of-pairs", "two-lists", "two-tables"],
)
def test_tuples_need_a_value_and_the_error_says_so(function):
    with pytest.raises(SamplerError, match="--value c1/c2"):
        get_sampler(function).sample(REGION, 5)
    told = reading_records(get_sampler(function), ReadOptions(value="c1/c2"))
    assert told.sample(REGION, 5).tolist() == [VALUES] * 5


@pytest.mark.parametrize(
    "result",
    [(VALUES, VALUES), pd.DataFrame([VALUES] * 3, columns=list("abc")), [namedtuple("Mix", "a b c")(*VALUES)] * 4],
    ids=["tuple", "frame", "named-tuples"],
)
def test_vectors_with_labels_of_their_own_are_still_vectors(result):
    assert get_sampler(lambda total: result).sample(REGION, 5).tolist() == [VALUES] * 5


def test_whole_wcets_bring_their_ticks():
    np.testing.assert_allclose(
        drawn(lambda n, total: [Task(*task) for task in TASKS], REGION, 100).ticks, [[1 / 40, 1 / 8, 1 / 80]] * 100
    )


def test_a_program_may_print_tasks():
    script = "print('set,C,T'); [print(k, c, t, sep=',') for k in range({count}) for c, t in " + f"{TASKS}]"
    command = Command(f'{sys.executable} -S -c "{script}" {{total}}')
    assert command.sample(REGION, 4).tolist() == [VALUES] * 4


def ragged(rng):
    return rng.dirichlet(np.ones(rng.integers(2, 6))).tolist()


class Ragged(Sampler):
    def draw(self, region, count, rng):
        return Draws([ragged(rng) for _ in range(count)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "sampler",
    [
        ragged,
        lambda size, rng: [ragged(rng) for _ in range(size)],
        lambda rng: [{"utilization": u} for u in ragged(rng)],
        Ragged,
    ],
    ids=["vector", "batch", "tasks", "subclass"],
)
def test_a_sampler_may_choose_its_own_lengths(sampler):
    vectors = drawn(sampler, Region(total="own"), 300)
    assert set(vectors.lengths) == {2, 3, 4, 5}
    assert (np.isfinite(vectors.rows).sum(axis=1) == vectors.lengths).all()
    np.testing.assert_allclose(np.nansum(vectors.rows, axis=1), 1)


@pytest.mark.parametrize(
    "function",
    [
        lambda n, rng: ragged(rng),
        lambda n, size, rng: [ragged(rng) for _ in range(size)],
        lambda n, rng: [{"utilization": u} for u in ragged(rng)],
    ],
    ids=["vector", "batch", "tasks"],
)
def test_sets_of_differing_length_are_not_called_garbage(function, rng):
    with pytest.raises(SamplerError, match="--total own"):
        get_sampler(function).sample(Region(3), 50, rng=rng)


def test_runs_of_any_width_join():
    narrow = Vectors(np.array([[1.0]]), lengths=np.array([1]), ticks=np.array([[0.5]]))
    joined = Vectors.joined([narrow, Vectors(np.array([[2.0, 3.0]]))])
    np.testing.assert_array_equal(joined.rows, [[1, np.nan], [2, 3]])
    np.testing.assert_array_equal(joined.ticks, [[0.5, np.nan], [0, 0]])
    assert joined.lengths.tolist() == [1, 2]


@pytest.mark.slow
def test_each_draw_is_told_its_own_bounds_and_gets_its_own_seed():
    vectors = drawn(lambda total, upper, seed: [*upper[:3], seed], CHANGING, 300)
    np.testing.assert_array_equal(vectors.rows[:, :3], vectors.upper[:, :3])
    assert len(set(vectors.rows[:, 3])) == len(set(vectors.upper[:, 0])) == 300
    assert (vectors.totals == 0.5).all()


class Forger(Sampler):
    batch = 7

    def draw(self, region, count, rng):
        raise NotImplementedError

    def draw_each(self, region, boxes, rng):
        boxes.upper_given[:] = rng.random()
        return Draws(boxes.upper_given)


def test_the_bounds_depend_on_the_seed_and_the_draw_alone():
    honest = drawn("exact", CHANGING, 9000).upper
    np.testing.assert_array_equal(drawn(Forger(), CHANGING, 2100).upper, honest[:2100])
    assert not np.isin(drawn("exact", CHANGING, 100, seed=2).upper, honest).any()
