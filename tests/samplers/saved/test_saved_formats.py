"""JSON, NumPy, Excel and compressed files, arrays, and the output of programs."""

import gzip
import io
import json
import pickle
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions.errors import InputError
from simplexcheck.samplers.saved import ReadOptions, draws_from_array, parse_output, read_draws

X = np.random.default_rng(0).dirichlet(np.ones(4), 90).round(9)
NAMES = ["water", "ethanol", "acid", "base"]
SHUFFLED = pd.DataFrame(X, columns=NAMES)[["acid", "water", "base", "ethanol"]]
RECORDS = SHUFFLED.to_dict("records")
ORIENTS = ["split", "records", "index", "columns", "values", "table"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "draws"


def read(path, content=None, **options):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with read_draws(path, NAMES, 1, ReadOptions(**options)) as draws:
        return draws.rows(0, draws.count)


def saved(save, *arrays, **members):
    stream = io.BytesIO()
    save(stream, *arrays, **members)
    return stream.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


FORMS = {
    **{f"json {o}": pd.DataFrame(X).to_json(orient=o) for o in ORIENTS},
    **{f"json named {o}": SHUFFLED.to_json(orient=o, indent=1) for o in ORIENTS if o != "values"},
    **{f"json transposed {o}": SHUFFLED.T.to_json(orient=o) for o in ("split", "index", "columns")},
    "json of columns": json.dumps({"seed": 1, **SHUFFLED.to_dict("list")}),
    "json under a key": json.dumps({"seed": 1, "upper": [1, 1, 1, 1], "draws": X.tolist()}),
    "json deep": json.dumps({"run": {"draws": RECORDS}}),
    "json with names": json.dumps({"names": list(SHUFFLED), "draws": SHUFFLED.to_numpy().tolist()}),
    "json header row": json.dumps([list(SHUFFLED), *SHUFFLED.to_numpy().tolist()]),
    "json strings": json.dumps(X.astype(str).tolist()),
    "json lines": SHUFFLED.assign(sampler="a\tb").to_json(orient="records", lines=True),
    "json lines of lists": json_lines(X.tolist()),
    "json lines of vectors": json_lines({"id": k, "x": x} for k, x in enumerate(X.tolist())),
    "json lines, keys moved": json_lines([RECORDS[0], *(dict(sorted(r.items())) for r in RECORDS[1:])]),
    "json stray key": json.dumps([RECORDS[0] | {"remark": "first"}, *RECORDS[1:-1], RECORDS[-1] | {"seconds": 2}]),
    "line break in a label": SHUFFLED.assign(note='two\n\nlines, "quoted"').to_csv(),
    "printed dictionaries": "\n".join(map(str, RECORDS)),
    "npy": saved(np.save, X),
    "npy big-endian": saved(np.save, X.astype(">f8")),
    "npy fortran": saved(np.save, np.asfortranarray(X)),
    "npy transposed": saved(np.save, X.T),
    "npy transposed copy": saved(np.save, X.T.copy()),
    "npy records": saved(np.save, SHUFFLED.to_records()),
    "npz": saved(np.savez, X),
    "npz with bounds": saved(np.savez_compressed, upper=np.ones(4), seed=1, draws=X),
    "gzip npy": gzip.compress(saved(np.save, X)),
    **{kind: saved(SHUFFLED.to_csv, compression=kind) for kind in ("gzip", "bz2", "xz", "zip")},
}


@pytest.mark.parametrize("form", FORMS)
def test_form_is_read_exactly(path, form):
    assert np.array_equal(read(path, FORMS[form]), X)


@pytest.mark.parametrize("form", FORMS)
def test_the_draws_show_their_size(path, form):
    path.write_bytes(FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode())
    with read_draws(path, [], 1) as draws:
        assert np.array_equal(np.sort(draws.rows(0, draws.count)), np.sort(X))


@pytest.mark.parametrize("form", ["csv", "npy"])
def test_plain_files_need_no_heavy_library(path, form):
    path.write_bytes(FORMS["npy"] if form == "npy" else SHUFFLED.to_csv().encode())
    script = (
        "import sys; from simplexcheck.samplers.saved import read_draws; read_draws(sys.argv[1], [], 1).close(); "
        "print({'pandas', 'yaml', 'pyarrow', 'scipy.io'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"


def with_nan():
    x = X.copy()
    x[6, 2] = np.nan
    return x


def zipped(content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("draws.csv", content)
    return stream.getvalue()


REFUSED = {
    "json null": (pd.DataFrame(with_nan()).to_json(orient="records"), "record 7: 'null'"),
    "json nan": (json.dumps(with_nan().tolist(), indent=1), "'NaN'"),
    "json first record null": (json.dumps([dict.fromkeys(NAMES), *RECORDS]), "record 1"),
    "json cut short": (FORMS["json records"][:-9], "not valid JSON"),
    "json key twice": (FORMS["json index"].replace('"7":', '"6":'), "'6' twice"),
    "json key missing": (json_lines([*RECORDS[:6], {"acid": 1}]), "line 7 lacks"),
    "json uneven columns": (json.dumps(SHUFFLED.to_dict("list") | {"acid": [0.1]}), "'acid'"),
    "json two tables": (json.dumps({"a": X.tolist(), "b": X.tolist()}), "--sheet"),
    "npy nan": (saved(np.save, with_nan()), "coordinate 3 of draw 7 is nan"),
    "npy objects": (saved(np.save, X.astype(object)), "pickles are never loaded"),
    "npy complex": (saved(np.save, X + 0j), "complex"),
    "npy three axes": (saved(np.save, X.reshape(2, 60, 3)), r"\(2, 60, 3\)"),
    "npy empty": (saved(np.save, X[:0]), "no draws"),
    "npy cut short": (FORMS["npy"][:-8], "last 8 bytes"),
    "npy appended": (FORMS["npy"] * 2, "one array"),
    "npz two tables": (saved(np.savez, a=X, b=X), "--sheet"),
    "pickle": (pickle.dumps(X), "pickle"),
    "gzip cut short": (FORMS["gzip"][:-9], "cut short"),
    "gzip bomb": (gzip.compress(b"\n" * (1 << 24)), "unpacks to over"),
    "zip bomb": (zipped(b"\n" * (1 << 24)), "unpacks to over"),
    "nesting": ('{"a":' * 50_000, "nested"),
    "binary": (X.tobytes(), "neither"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_cause(path, case):
    content, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause):
        read(path, content)


def test_missing_file_and_folder(path):
    with pytest.raises(InputError, match="no such file"):
        read(path)
    with pytest.raises(InputError, match="folder"):
        read(path.parent)


@pytest.mark.parametrize(
    "content", [saved(np.savez, a=X[::-1], b=X), json.dumps({"a": [], "b": RECORDS})], ids=["npz", "json"]
)
def test_sheet_names_a_member_or_key(path, content):
    assert np.array_equal(read(path, content, sheet="b"), X)
    with pytest.raises(InputError, match="'c'"):
        read(path, sheet="c")


def test_option_without_effect_is_refused(path):
    with pytest.raises(InputError, match="--skip-rows does not apply"):
        read(path, FORMS["npy"], skip_rows=10)


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_npy_of_version_3_with_greek_fields(path):
    path.write_bytes(saved(np.save, np.rec.fromarrays(X.T[::-1], names="ω,λ,δ,β")))
    with read_draws(path, list("βδλω"), 1) as draws:
        assert np.array_equal(draws.rows(0, draws.count), X)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_narrow_floats_are_widened_untouched(path, dtype):
    rows = read(path, saved(np.save, X.astype(dtype)))
    assert rows.dtype == np.float64
    assert np.array_equal(rows, X.astype(dtype))
    assert np.array_equal(draws_from_array(X.astype(dtype), NAMES, 1).rows(0, len(X)), rows)


def test_digest_depends_on_the_numbers_alone(path):
    digests = set()
    for form in ("gzip", "npy fortran", "json lines"):
        read(path, FORMS[form])
        with read_draws(path, NAMES, 1) as draws:
            digests.add(draws.digest)
    assert digests == {draws_from_array(X, NAMES, 1).digest}
    assert draws_from_array(X[::-1], NAMES, 1).digest not in digests


def workbook(**sheets):
    pytest.importorskip("openpyxl")
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        for name, (frame, options) in sheets.items():
            frame.to_excel(writer, sheet_name=name, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "sheet",
    [
        (SHUFFLED, {}),
        (SHUFFLED.T, {}),
        (SHUFFLED, {"startrow": 3, "startcol": 2, "index": False}),
        (pd.DataFrame(X), {"index": False}),
        (pd.DataFrame(X), {"startcol": 1}),
        (pd.DataFrame(X.T), {"startcol": 1}),
    ],
)
def test_workbook(path, sheet):
    assert np.array_equal(read(path, workbook(notes=(pd.DataFrame({"seed": [1]}), {}), draws=sheet)), X)


def test_workbook_with_two_tables_or_a_hole(path):
    content = workbook(good=(SHUFFLED, {}), holed=(pd.DataFrame(with_nan()), {}))
    with pytest.raises(InputError, match="--sheet"):
        read(path, content)
    assert np.array_equal(read(path, sheet="good"), X)
    with pytest.raises(InputError, match="row 8: a cell is empty"):
        read(path, sheet="holed")


def test_workbook_without_the_extra(path, monkeypatch):
    content = workbook(draws=(SHUFFLED, {}))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read(path, content)


LARGE = {
    "npy": lambda times: saved(np.save, np.tile(X, (times, 1))),
    "npy transposed": lambda times: saved(np.save, np.tile(X, (times, 1)).T.copy()),
    "text": lambda times: saved(np.savetxt, X, fmt="%.9f") * times,
}


@pytest.mark.slow
@pytest.mark.parametrize("form", LARGE)
def test_large_file_is_not_held_in_memory(path, form):
    times = 5000
    path.write_bytes(LARGE[form](times))
    tracemalloc.start()
    try:
        with read_draws(path, NAMES, 1) as draws:
            peak = tracemalloc.get_traced_memory()[1]
            assert draws.count == times * len(X)
            assert np.array_equal(draws.rows(draws.count - 50, draws.count + 50), X[-50:])
    finally:
        tracemalloc.stop()
    assert peak < 0.7 * times * X.nbytes


@pytest.mark.parametrize(
    "data",
    [
        X,
        X.T,
        X.tolist(),
        np.ma.array(X),
        SHUFFLED,
        SHUFFLED.T,
        SHUFFLED.assign(kind="a"),
        pd.DataFrame(X),
        SHUFFLED.convert_dtypes(),
        SHUFFLED.to_records(),
    ],
)
def test_array(data):
    with draws_from_array(data, NAMES, 1) as draws:
        assert np.array_equal(draws.rows(0, draws.count), X)
        assert not np.shares_memory(draws.rows(0, 5), X)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (X + 0j, "complex"),
        (X.astype(object), "objects"),
        (None, "objects"),
        (np.ma.masked_less(X, 0.01), "masked"),
        (list(np.ma.masked_less(X, 0.01)), "masked"),
        ([[0.5, 0.5, 0, 0], [1]], "one length"),
        (with_nan(), "draw 7"),
        (pd.DataFrame(with_nan()).convert_dtypes(), "draw 7"),
        (SHUFFLED.astype({"acid": complex}), "'acid'.*complex"),
        (X[:, :3], "3 numbers"),
        ([], "no draws"),
    ],
)
def test_bad_array(data, cause):
    with pytest.raises(InputError, match=cause):
        draws_from_array(data, NAMES, 1)


@pytest.mark.parametrize("count", [1, 2, 4, 90])
@pytest.mark.parametrize(
    "write",
    [
        lambda x: saved(np.savetxt, x),
        lambda x: saved(np.save, x),
        lambda x: json.dumps(x.tolist()).encode(),
        lambda x: json_lines(x.tolist()).encode(),
        lambda x: pd.DataFrame(x).to_csv().encode(),
        lambda x: pd.DataFrame(x).to_csv(index=False).encode(),
        lambda x: pd.DataFrame(x).to_json(orient="records").encode(),
    ],
)
def test_program_output(write, count):
    assert np.array_equal(parse_output(write(X[:count]), 4, count), X[:count])


def test_program_output_as_columns():
    assert np.array_equal(parse_output(saved(np.savetxt, X.T), 4, 90), X)


@pytest.mark.parametrize("output", [b"-nan inf\n0.5 -Inf\n", b"[[NaN, Infinity], [0.5, -Infinity]]"])
def test_program_output_keeps_nan_and_infinity(output):
    assert np.array_equal(parse_output(output, 2, 2), [[np.nan, np.inf], [0.5, -np.inf]], equal_nan=True)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (b"", "no draws"),
        (b"Segmentation fault\n", "Segmentation fault"),
        (b"0.5 0.5\n0.2 0.8\n", "2 rows of 2 numbers.*3 vectors"),
        (b"0.5 0.5\n0.2 oops\n0.1 0.9\n", "line 2: 'oops'"),
        (b"0.5 0.4 0.1\n" * 3, "3 rows of 3 numbers"),
    ],
)
def test_bad_program_output(output, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parse_output(output, 2, 3)
    assert "--" not in str(refusal.value)
