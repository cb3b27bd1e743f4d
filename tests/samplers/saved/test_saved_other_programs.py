"""Files from R, Octave and pyarrow. Those in samples/ hold the draws of truth.txt, saved by R 4 and Octave 7."""

import io
import struct
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from simplexcheck.regions.errors import InputError
from simplexcheck.samplers.saved import ReadOptions, read_draws

SAMPLES = Path(__file__).parent / "samples"
X = np.loadtxt(SAMPLES / "truth.txt")
NAMES = ["a", "b", "c", "d"]
FRAME = pd.DataFrame(X, columns=NAMES)


def read(path, names=NAMES, **options):
    with read_draws(path, names, 1, ReadOptions(**options)) as draws:
        return draws.rows(0, draws.count)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "draws"


@pytest.mark.parametrize("names", [NAMES, []])
@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.iterdir() if path.is_file()))
def test_sample(name, names):
    if name.endswith((".rds", ".RData")):
        pytest.importorskip("rdata")
    assert read(SAMPLES / name, names) == pytest.approx(X, abs=1e-15)


@pytest.mark.parametrize("name", ["named.dput", "frame.dput", "wrapped.txt", "eachwrapped.txt", "turned.rds"])
def test_names_are_kept(name):
    if name.endswith(".rds"):
        pytest.importorskip("rdata")
    assert read(SAMPLES / name, NAMES[::-1]) == pytest.approx(X[:, ::-1], abs=1e-15)


@pytest.mark.parametrize(
    "write",
    [
        FRAME[NAMES[::-1]].assign(sampler="drs").to_parquet,
        FRAME.set_axis(7 * np.arange(len(X))).to_parquet,
        pd.DataFrame({"id": range(len(X)), "x": X.tolist()}).to_parquet,
        FRAME.to_feather,
    ],
)
def test_arrow(path, write):
    pytest.importorskip("pyarrow")
    write(path)
    assert np.array_equal(read(path), X)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cannot be read"):
        read(path)


@pytest.mark.parametrize(("start", "package"), [(b"PAR1", "pyarrow"), (b"X\n\0\0", "rdata")])
def test_a_missing_extra_is_named(path, monkeypatch, start, package):
    path.write_bytes(start)
    for module in (package, f"{package}.parquet"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        read(path)


def test_two_matrices_need_a_choice(path):
    savemat(path, {"old": X[::-1], "new": X}, appendmat=False)
    with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
        read(path)
    assert np.array_equal(read(path, sheet="new"), X)


def test_mat_that_would_crash_scipy(path):
    stream = io.BytesIO()
    savemat(stream, {"x": X})
    doubles = struct.pack("II", 9, X.nbytes)
    path.write_bytes(stream.getvalue().replace(doubles, struct.pack("II", 9999, X.nbytes)))
    with pytest.raises(InputError, match="unknown type"):
        read(path)


def test_code_in_a_dput_is_not_run(path):
    path.write_text('structure(system("exit"), dim = c(2L, 4L))')
    with pytest.raises(InputError, match=r"'system'.*never run"):
        read(path)


def test_frame_that_pandas_wraps(path):
    with pd.option_context("display.width", 30, "display.max_columns", None):
        path.write_text(repr(FRAME))
    assert np.array_equal(read(path), X)
    path.write_text(path.read_text().rsplit("\n", 1)[0])
    with pytest.raises(InputError, match="rows of the first"):
        read(path)
