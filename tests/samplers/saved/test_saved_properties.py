"""Any bytes give draws or a refusal, and no dialect changes a value or loses a row."""

import gzip
import io
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from simplexcheck.regions.errors import InputError
from simplexcheck.samplers.saved import ReadOptions, parse_output, read_draws

pytestmark = pytest.mark.slow

NAMES = ["a", "b", "c"]
X = np.random.default_rng(0).dirichlet(np.ones(3), 6).round(3)
FRAME = pd.DataFrame(X, columns=NAMES)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def saved(save, *arrays):
    stream = io.BytesIO()
    save(stream, *arrays)
    return stream.getvalue()


SAMPLES = [
    *(text.encode() for text in (FRAME.to_csv(), FRAME.T.to_csv(), FRAME.to_string(), repr(X))),
    *(FRAME.to_json(orient=orient).encode() for orient in ("split", "records", "columns", "table")),
    FRAME.to_csv(sep=";", decimal=",").encode("utf-16"),
    b"  [,1] [,2]\n[1,] 0.1 0.2\n[2,] 0.3 0.3\n  [,3]\n[1,] 0.7\n[2,] 0.4\n",
    saved(np.save, X),
    saved(np.savez, X),
    gzip.compress(FRAME.to_csv().encode(), mtime=0),
]
PIECES = [
    *(
        "0",
        "1",
        "2",
        "0.5",
        "0,5",
        "1,000",
        "1e308",
        "-1e308",
        "nan",
        "NA",
        "x1",
        "5%",
        "...",
        "[1,]",
        "[,1]",
    ),
    *"abc#[]{}():=,;|\"'",
    *(
        " ",
        "\t",
        "\n",
        "\n",
        "\r",
        "\0",
        "\ufeff",
        "sep=",
        '{"a":',
        "Column 1\n",
        "1.0e+03 *\n",
        "0.2,0.3,0.5\n",
    ),
]
pieces = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: "".join(parts).encode())
json_values = st.recursive(
    st.sampled_from([None, True, 0, 1, 0.5, "", "a"]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from([*NAMES, "data", "columns", "index", "names"]), inner, max_size=4)
    ),
).map(lambda value: json.dumps(value).encode())
read_options = st.just(ReadOptions()) | st.builds(
    ReadOptions,
    header=st.none() | st.booleans(),
    index=st.none() | st.booleans(),
    orientation=st.sampled_from([None, "rows", "columns"]),
    columns=st.sampled_from([None, None, NAMES, [3, 2, 1]]),
)


@st.composite
def damaged(draw, samples=SAMPLES):
    sample = draw(st.sampled_from(samples))
    start = draw(st.integers(0, len(sample)))
    return sample[:start] + draw(st.binary(max_size=4) | pieces) + sample[start + draw(st.integers(0, 8)) :]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "draws"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "contents", [st.binary(), pieces, json_values, damaged()], ids=["bytes", "text", "json", "damaged"]
)
@seeded
@given(data=st.data(), options=read_options)
def test_any_bytes_give_draws_or_a_refusal(path, contents, data, options):
    content = data.draw(contents)
    path.write_bytes(content)
    try:
        with read_draws(path, NAMES, 1, options) as draws:
            rows = draws.rows(0, draws.count)
    except InputError as refusal:
        assert str(refusal).startswith(str(path))
        assert str(refusal).isprintable()
        assert len(str(refusal)) < 1500
    else:
        assert rows.shape == (draws.count, 3)
        assert np.isfinite(rows).all()
    with suppress(InputError):
        assert parse_output(content, 3, 6).shape == (6, 3)


PERIODS = np.random.default_rng(1).integers(100, 5000, X.shape)
TASKS = pd.DataFrame({"Set": np.repeat(range(6), 3), "WCET": (X * PERIODS).round(1).ravel(), "Period": PERIODS.ravel()})
SETS = [tasks.to_dict("records") for _, tasks in TASKS.groupby("Set")]
TASK_SAMPLES = [
    TASKS.to_csv().encode(),
    json.dumps([{"tasks": tasks} for tasks in SETS]).encode(),
    yaml.safe_dump(SETS).encode(),
    TASKS.to_xml(parser="etree").encode(),
    b"Set 1\n2\n1 10\n9 10\nSet 2\n2\n3 10\n7 10\n",
    b"Task 1: C=1, T=10\nTask 2: C=9, T=10\nTask 1: C=3, T=10\nTask 2: C=7, T=10\n",
    saved(savemat, {"C": X * PERIODS, "T": PERIODS}),
    *((Path(__file__).parent / "samples" / name).read_bytes() for name in ("frame.dput", "cell.oct", "wrapped.txt")),
]


@pytest.mark.filterwarnings("error")
@settings(seeded, max_examples=600)
@given(
    content=damaged(TASK_SAMPLES) | damaged() | json_values | pieces,
    total=st.sampled_from([1, np.nan]),
    options=st.sampled_from(
        [{}, {}, {"value": "c1/c2"}, {"group": "c1"}, {"value": "wcet/period", "upper_value": "1"}]
    ),
)
def test_any_bytes_give_sets_or_a_refusal(path, content, total, options):
    path.write_bytes(content)
    try:
        with read_draws(path, [], total, ReadOptions(**options)) as draws:
            vectors = draws.vectors(0, draws.count)
    except InputError as refusal:
        assert str(refusal).startswith(str(path))
        assert str(refusal).isprintable()
    else:
        lengths = np.full(draws.count, draws.n) if vectors.lengths is None else vectors.lengths
        assert np.array_equal(np.isfinite(vectors.rows), np.arange(draws.n) < lengths[:, None])


@seeded
@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    case=st.sampled_from([str, str.upper, str.lower]),
    order=st.permutations(list(TASKS)),
    index=st.booleans(),
    title=st.sampled_from(["", "Tâches, essai 3\n", "# seed 3\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_no_dialect_changes_a_task_table(path, marks, case, order, index, title, encoding):
    text = TASKS[order].rename(columns=case).to_csv(sep=marks[0], decimal=marks[1], index=index)
    path.write_bytes((title + text).encode(encoding))
    with read_draws(path, [], 1) as draws:
        assert draws.rows(0, 6).ravel() == pytest.approx(TASKS["WCET"] / TASKS["Period"], rel=1e-15)


@seeded
@given(
    seed=st.integers(0, 1000),
    n=st.integers(2, 6),
    count=st.integers(8, 30),
    total=st.sampled_from([1, 100, 5000]),
    digits=st.sampled_from([2, 3, 17]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    header=st.booleans(),
    index=st.booleans(),
    turned=st.booleans(),
    title=st.sampled_from(["", "Draws\n", "# seed 3\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_pandas_writes_is_read_back(
    path, seed, n, count, total, digits, marks, header, index, turned, title, encoding
):
    x = (total * np.random.default_rng(seed).dirichlet(np.ones(n), count)).round(digits)
    names = list("abcdef"[:n])
    frame = pd.DataFrame(x, columns=names)
    text = (frame.T if turned else frame).to_csv(sep=marks[0], decimal=marks[1], header=header, index=index)
    path.write_bytes((title + text).encode(encoding))
    with read_draws(path, names, total) as draws:
        assert np.array_equal(draws.rows(0, draws.count), x)
