"""Matrices with very many rows or columns."""

import _thread
import signal
import threading
import tracemalloc

import numpy as np
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.regions.constraints.compiled import LinearRows
from simplexcheck.regions.geometry.dense import reduce_if_roomy
from simplexcheck.regions.geometry.linear_programs import _interruptibly
from simplexcheck.validation import check_sample


@pytest.mark.slow
def test_memory_does_not_hold_a_slack_for_every_row_and_draw(rng):
    A, x = rng.normal(size=(2000, 4)), rng.dirichlet(np.ones(4), 8000)
    b = A.mean(axis=1) + 0.45 * np.linalg.norm(A - A.mean(axis=1, keepdims=True), axis=1)
    x, region = x[(x @ A.T <= b).all(axis=1)], Region(A_ub=A, b_ub=b)
    tracemalloc.start()
    try:
        verdict = check_sample(x, region, rng=rng).verdict
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert verdict == "pass"
    assert peak < 8 * len(A) * len(x)


@pytest.mark.parametrize("keys", [{}, {"total": "any"}, {"total": "any", "upper": 1e20}], ids=str)
def test_a_wide_matrix_has_its_always_tight_sides_found(keys, rng):
    A = rng.random((30, 300))
    b = A.mean(axis=1)
    A[0], b[0] = np.arange(300) < 5, 0  # This pins five coordinates.
    A[1], b[1] = -A[2] - A[3], -b[2] - b[3]  # This makes equalities of two rows.
    region = Region(A_ub=A, b_ub=b, **keys)
    assert region.dimension == 300 - 5 - 2 - (not keys)
    assert region.contains(region.solid.project(region.solid.known_points).T).all()
    b[1] -= 0.01
    with pytest.raises(InputError, match="no vector"):
        Region(A_ub=A, b_ub=b, **keys)


def test_an_interrupt_does_not_wait_for_the_solver():
    released = threading.Event()

    def solve():
        _thread.interrupt_main()
        released.wait()

    # A test run that was started in the background inherits a handler that ignores the signal.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            _interruptibly(solve)
    finally:
        released.set()
        signal.signal(signal.SIGINT, inherited)


def test_a_large_dense_matrix_needs_no_program_unless_it_has_no_room(rng):
    A = rng.normal(size=(300, 1200))
    b, lower, upper = A.mean(axis=1) + 0.01, np.zeros(1200), np.ones(1200)
    rows = LinearRows(A, np.full(300, -np.inf), b, [""] * 300)
    polytope = reduce_if_roomy(lower, upper, 1.0, rows)
    [x] = polytope.points(polytope.centre[:, None]).T
    assert polytope.dimension == 1199
    assert (x.sum(), x.min() > 0, (A @ x < b).all()) == (pytest.approx(1), True, True)
    A[0], b[0] = -A[1] - A[2], -b[1] - b[2]  # Now three sides are always tight.
    assert reduce_if_roomy(lower, upper, 1.0, rows) is None
