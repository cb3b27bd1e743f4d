"""The same labelled levels and chains give the same draws, or a refusal, whatever holds them."""

import json
import warnings
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from simplexcheck.regions import InputError
from simplexcheck.samplers.saved import ReadOptions, draws_from_array, read_draws
from simplexcheck.validation import certify, check_sample

with warnings.catch_warnings(action="ignore"):
    import arviz as az

NAMES = ["a", "b", "c"]
AWKWARD = [
    *("#1", "#2", "# of cores", "%cut", "//x", "run # 1", "run # 2", "1.1", "1.10", "007", "7", "1e3", "1000", "-0"),
    *("1234567890123456789", "1234567890123456790", "None", "NA", "nan", "null", "true", "mean", "m=4", "a,b", "édf"),
]


def opened(source, names=NAMES, total=1.0, **options):
    read = read_draws if isinstance(source, Path) else draws_from_array
    return read(source, names, total, ReadOptions(**options))


def saved(write):
    """Turn a function that writes to a path into one that returns the path."""

    def container(data, folder):
        write(data, folder / "draws")
        return folder / "draws"

    return container


def text(dump):
    return saved(lambda data, path: path.write_text(dump(data), encoding="utf-8"))


def binary(write):
    def to_stream(data, path):
        with path.open("wb") as stream:
            write(data, stream)

    return saved(to_stream)


def in_memory(convert):
    return lambda data, folder: convert(data)


def as_xml(frame):
    root = ET.Element("draws")
    for record in frame.to_dict("records"):
        ET.SubElement(root, "draw", {key: str(cell) for key, cell in record.items()})
    return ET.tostring(root, encoding="unicode")


def nested(frame):
    return [
        {"kind": kind, "draws": [chain[NAMES].to_numpy().tolist() for _, chain in level.groupby("chain")]}
        for kind, level in frame.groupby("kind", sort=False)
    ]


def a_file_a_chain(frame, folder):
    (folder / "parts").mkdir()
    for number, chain in frame.groupby("chain"):
        chain.to_csv(folder / f"parts/chain{number}.csv", index=False)
    return folder / "parts"


def as_fields(frame):
    return frame.to_records(index=False, column_dtypes={"kind": "U30"})


def as_arrays(frame):
    return {"kind": np.array(frame.kind.tolist()), "chain": frame.chain.to_numpy(), "x": frame[NAMES].to_numpy()}


TABLES = {
    "csv": text(lambda frame: frame.to_csv(index=False)),
    "csv, labels last": text(lambda frame: frame.iloc[:, ::-1].to_csv()),
    "semicolons": text(lambda frame: frame.to_csv(index=False, sep=";", decimal=",")),
    "tabs": text(lambda frame: frame.to_csv(index=False, sep="\t")),
    "spaces": text(lambda frame: frame.to_csv(index=False, sep=" ")),
    "a file a chain": a_file_a_chain,
    "json records": text(lambda frame: frame.to_json(orient="records", double_precision=15)),
    "json split": text(lambda frame: frame.to_json(orient="split", double_precision=15)),
    "json lines": text(lambda frame: frame.to_json(orient="records", lines=True, double_precision=15)),
    "json columns": text(lambda frame: json.dumps(frame.to_dict("list"))),
    "json nested": text(lambda frame: json.dumps(nested(frame))),
    "yaml records": text(lambda frame: yaml.safe_dump(frame.to_dict("records"))),
    "yaml columns": text(lambda frame: yaml.safe_dump(frame.to_dict("list"))),
    "yaml nested": text(lambda frame: yaml.safe_dump(nested(frame))),
    "xml": text(as_xml),
    "xlsx": binary(lambda frame, stream: frame.to_excel(stream, index=False, engine="openpyxl")),
    "parquet": saved(pd.DataFrame.to_parquet),
    "parquet index": saved(lambda frame, path: frame.set_index(["kind", "chain"]).to_parquet(path)),
    "feather": saved(pd.DataFrame.to_feather),
    "npy": binary(lambda frame, stream: np.save(stream, as_fields(frame))),
    "npz": binary(lambda frame, stream: np.savez(stream, **as_arrays(frame))),
    "mat": binary(lambda frame, stream: savemat(stream, as_arrays(frame))),
    "frame": in_memory(lambda frame: frame),
    "frame index": in_memory(lambda frame: frame.set_index(["kind", "chain"])),
    "categories": in_memory(lambda frame: frame.astype({"kind": "category"})),
    "arrow": in_memory(pa.Table.from_pandas),
    "records": in_memory(lambda frame: frame.to_dict("records")),
    "nested": in_memory(nested),
}


def experiment(labels, chains, length, seed):
    x = np.random.default_rng(seed).dirichlet([1, 1, 1], (len(labels), chains, length))
    kinds, numbers = np.repeat(labels, chains * length), np.tile(np.repeat(range(chains), length), len(labels))
    return x, pd.DataFrame({"kind": kinds, "chain": numbers} | dict(zip(NAMES, x.reshape(-1, 3).T, strict=True)))


def assert_levels(source, labels, x):
    with opened(source, by="kind") as draws:
        levels = {draws.texts[code]: level for code, level in draws.split(draws.tag("level")).items()}
        assert list(levels) == labels
        for level, chains in zip(levels.values(), x, strict=True):
            assert level.chains == (chains.shape[1],) * len(chains)
            np.testing.assert_allclose(level.rows(0, level.count), chains.reshape(-1, 3), atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("container", TABLES)
@settings(max_examples=3)
@given(
    labels=st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=4, unique=True),
    chains=st.integers(2, 3),
    length=st.integers(4, 9),
    seed=st.integers(0, 1000),
)
@example(labels=AWKWARD, chains=2, length=4, seed=0)
@example(labels=["#1", "#2"], chains=2, length=4, seed=0)
def test_every_container_keeps_the_levels_and_the_chains(container, tmp_path_factory, labels, chains, length, seed):
    x, frame = experiment(labels, chains, length, seed)
    assert_levels(TABLES[container](frame, tmp_path_factory.mktemp("levels")), labels, x)


@pytest.mark.parametrize("container", [name for name in TABLES if name not in ("xlsx", "npy")])
def test_seeds_that_are_stored_as_integers_stay_apart(container, tmp_path):
    x, frame = experiment([2**62, 2**62 + 1], 2, 5, 0)
    assert_levels(TABLES[container](frame, tmp_path), [str(2**62), str(2**62 + 1)], x)


@pytest.mark.parametrize("container", ["csv", "json records", "yaml records", "parquet", "frame"])
def test_levels_that_are_floats_have_the_same_short_labels(container, tmp_path):
    x, frame = experiment([0.1 + 0.2, 4.0], 2, 5, 0)
    assert_levels(TABLES[container](frame, tmp_path), ["0.3", "4"], x)


def test_labels_that_a_double_cannot_tell_apart_are_refused():
    with pytest.raises(InputError, match="too long to tell apart"):
        opened(np.array([[2**62 + k % 2, k, 9 - k] for k in range(9)]), [], 9, by="c1")


@given(
    labels=st.lists(st.sampled_from([*AWKWARD, "base", "1", "2"]), min_size=1, max_size=3, unique=True),
    length=st.sampled_from([3, 200]),
    separator=st.sampled_from(",;\t "),
    header=st.booleans(),
    by=st.booleans(),
)
@settings(max_examples=40)
def test_every_row_is_read_or_the_file_is_refused(tmp_path_factory, labels, length, separator, header, by):
    _, frame = experiment(labels, 2, length, 0)
    path = tmp_path_factory.mktemp("rows") / "draws"
    path.write_text("# seed 1, 2 chains\n" + frame.to_csv(index=False, sep=separator, header=header), encoding="utf-8")
    try:
        with opened(path, by="c1" if by else None) as draws:
            assert draws.count == len(frame)
    except InputError:
        assert not (by and header)


@pytest.mark.parametrize(
    "row", ["{},{},{}", "{} {} {}", "x: [{}, {}, {}]", "T1: C = {}, T = {}, D = {}"], ids=lambda row: row[:4]
)
@pytest.mark.parametrize("mark", ["#", "% ", "//"])
def test_a_row_that_is_commented_out_is_never_dropped_in_silence(row, mark, tmp_path, rng):
    lines = [row.format(*x) for x in rng.dirichlet([1, 1, 1], 12)]
    lines[7] = mark + lines[7]
    (tmp_path / "draws").write_text("\n".join(lines))
    try:
        with opened(tmp_path / "draws", ["x1", "x2", "x3"], np.nan) as draws:
            assert draws.count == 12
    except InputError as refusal:
        assert "line 8" in str(refusal)


@pytest.mark.parametrize("cell", ["", "about 0.2"])
def test_a_damaged_row_whose_label_starts_as_a_comment_is_refused(cell, tmp_path):
    (tmp_path / "draws").write_text(f"kind,a,b,c\n#1,{cell},0.3,0.5\n" + "base,0.1,0.2,0.7\n" * 9)
    with pytest.raises(InputError, match="line 2"):
        opened(tmp_path / "draws", by="kind")


def test_a_comment_with_the_shape_of_a_row_is_refused_even_if_its_mark_is_in_an_unused_column(tmp_path):
    (tmp_path / "draws").write_text("lp,a,b,c\n# 0.5, 0.6, 0.7, 0.2\n" + "-3.1,0.1,0.2,0.7\n" * 9)
    with pytest.raises(InputError, match=r"line 2: .* starts as a comment, but has the shape of a row"):
        opened(tmp_path / "draws")


def test_files_whose_names_differ_after_a_dot_are_different_levels(tmp_path, rng):
    for name in ("run.a.csv", "run.b.csv"):
        np.savetxt(tmp_path / name, rng.dirichlet([1, 1, 1], 9))
    with opened(tmp_path, by="file") as draws:
        assert list(draws.texts.values()) == ["run.a", "run.b"]


def labelled(x):
    """The coordinates are stored backwards, so that only their labels give the order."""
    return xr.DataArray(x[..., ::-1], dims=("chain", "draw", "part"), coords={"part": NAMES[::-1]})


def inference(x):
    prior = np.random.default_rng(0).dirichlet([9, 1, 1], (1, 50 * x.shape[1]))
    groups = {"posterior": {"x": x[..., ::-1]}, "prior": {"x": prior}, "sample_stats": {"lp": x[..., 0]}}
    return az.from_dict(**groups, coords={"part": NAMES[::-1]}, dims={"x": ["part"]})


def a_file_for_two_chains(x, folder):
    for number, pair in enumerate(np.split(x, 2)):
        np.save(folder / f"{number}.npy", pair)
    return folder


def tidy(x):
    return labelled(x).to_series().rename("value").reset_index().eval("set = chain * 1000 + draw")


def frames(x):
    return [pd.DataFrame(chain[:, ::-1], columns=NAMES[::-1]) for chain in x]


def joined(x):
    return pd.concat(frames(x), keys=range(len(x)))


CHAINS = {
    "npy": binary(lambda x, stream: np.save(stream, x)),
    "mat": binary(lambda x, stream: savemat(stream, {"x": x})),
    "json": text(lambda x: json.dumps(x.tolist())),
    "json under keys": text(lambda x: json.dumps({"prior": {"x": x.tolist() * 20}, "posterior": {"x": x.tolist()}})),
    "json lines": text(lambda x: "\n".join(json.dumps({"seed": 1, "x": chain}) for chain in x.tolist())),
    "json of draws": text(lambda x: json.dumps([[{"x": draw} for draw in chain] for chain in x.tolist()])),
    "json lines, in turns": text(
        lambda x: "\n".join(json.dumps({"chain": k % 4, "x": x[k % 4, k // 4].tolist()}) for k in range(120))
    ),
    "npz": binary(lambda x, stream: np.savez(stream, x=x.reshape(-1, 3), chain=np.arange(120) // 30)),
    "yaml": text(lambda x: yaml.safe_dump({"x": x.tolist()})),
    "printed": text(lambda x: np.array2string(x, precision=17, threshold=x.size)),
    "two files": a_file_for_two_chains,
    "list of arrays": in_memory(list),
    "list of frames": in_memory(frames),
    "joined frames": in_memory(joined),
    "joined frames in parquet": saved(lambda x, path: joined(x).to_parquet(path)),
    "joined frames in json": text(lambda x: joined(x).to_json(orient="split", double_precision=15)),
    "joined files": text(lambda x: "".join(frame.to_csv(index=False) for frame in frames(x))),
    "tidy": in_memory(lambda x: tidy(x)[["chain", "set", "part", "value"]]),
    "xarray": in_memory(labelled),
    "xarray, draws last": in_memory(lambda x: labelled(x).transpose("part", "chain", "draw")),
    "xarray, draws first": in_memory(lambda x: labelled(x).transpose("draw", "chain", "part")),
    "xarray, other axes": in_memory(lambda x: labelled(x).rename(chain="i", draw="j")),
    "a variable a coordinate": in_memory(lambda x: labelled(x).to_dataset("part")),
    "arviz": in_memory(inference),
    "arviz tree": in_memory(lambda x: inference(x).to_datatree()),
    "arviz extract": in_memory(lambda x: az.extract(inference(x))),
    "arviz extract, a dataset": in_memory(lambda x: az.extract(inference(x), keep_dataset=True)),
    "arviz json": saved(lambda x, path: inference(x).to_json(str(path))),
}


@pytest.mark.parametrize("container", CHAINS)
def test_every_container_keeps_the_chains(container, tmp_path, rng):
    x = rng.dirichlet([1, 1, 1], (4, 30))
    options = {"value": "value"} if container == "tidy" else {}
    with opened(CHAINS[container](x, tmp_path), **options) as draws:
        assert draws.chains == (30,) * 4
        assert "4 chains" in draws.description
        np.testing.assert_allclose(draws.rows(0, 120), x.reshape(-1, 3), atol=1e-14)


@pytest.mark.parametrize("name", ["coda.rds", "coda.dput", "axes.rds", "axes.dput"])
def test_chains_that_r_saved_are_kept(name):
    samples = Path(__file__).parent / "samples"
    truth = np.loadtxt(samples / "truth.txt")
    with opened(samples / "chains" / name, list("abcd")) as draws:
        assert draws.chains == (10, 10, 10)
        np.testing.assert_allclose(draws.rows(0, 30), truth, atol=1e-14)


def test_chains_of_differing_length_give_the_start_of_each(rng):
    chains = [rng.dirichlet([1, 1, 1], length) for length in (50, 4, 30)]
    with opened(chains) as draws:
        for count, lengths in ((9, (3, 3, 3)), (25, (11, 4, 10)), (80, (46, 4, 30))):
            first = draws.first(count, files_are_chains=False)
            starts = [chain[:length] for chain, length in zip(chains, lengths, strict=True)]
            assert first.chains == lengths
            assert np.array_equal(first.rows(0, 99), np.vstack(starts))


@pytest.mark.parametrize("container", ["npy", "json", "yaml"])
@pytest.mark.parametrize("axes", [(0, 2, 1), (2, 0, 1), (1, 2, 0), (2, 1, 0)])
@pytest.mark.parametrize(("names", "total"), [(NAMES, 1.0), ([], 1.0), ([], np.nan)])
def test_coordinates_that_are_not_on_the_last_axis_are_refused(container, axes, names, total, tmp_path, rng):
    x = rng.dirichlet([1, 1, 1], (3, 40)).transpose(axes)
    with pytest.raises(InputError, match=rf"np.moveaxis\(x, {axes.index(2)}, -1\)"):
        opened(CHAINS[container](x, tmp_path), names, total)


@pytest.mark.parametrize("container", ["npy", "json"])
def test_axes_in_doubt_are_refused_only_where_chains_matter(container, tmp_path, rng):
    source = CHAINS[container](rng.dirichlet([1, 1, 1], (60, 8)), tmp_path)
    with pytest.raises(InputError, match="60 lists of 8, which may be chains of draws, or steps"):
        check_sample(source, allow_dependent=True, rng=1)
    assert check_sample(source, rng=1).verdict == "pass"
    assert check_sample(source, read=ReadOptions(orientation="rows"), allow_dependent=True, rng=1).cells[0].draws == 480


@pytest.mark.parametrize("container", ["npy", "a file each"])
def test_fewer_draws_still_show_a_stuck_chain(container, tmp_path, rng):
    x = rng.dirichlet([1, 1, 1], (4, 400))
    x[3] = x[3, 0]
    for number, chain in enumerate(x):
        np.save(tmp_path / f"{number}.npy", chain)
    cell = check_sample(x if container == "npy" else tmp_path, allow_dependent=True, draws=800, rng=1).cells[0]
    assert (cell.draws, cell.mixing.chains, cell.passed) == (800, 4, False)


def test_a_run_is_not_resumed_with_the_same_numbers_in_other_chains(tmp_path, rng):
    x, options = rng.dirichlet([1, 1, 1], (2, 200)), {"allow_dependent": True, "checkpoint": tmp_path, "rng": 1}
    first = check_sample(x, **options)
    assert check_sample(x.tolist(), resume=True, **options).cells[0].mixing == first.cells[0].mixing
    with pytest.raises(InputError, match="other chains or levels"):
        check_sample(x.reshape(4, 100, 3), resume=True, **options)


def test_the_results_do_not_depend_on_the_container(tmp_path, rng):
    x = rng.dirichlet([1, 1, 1], (4, 150))
    sources = [CHAINS[name](x, tmp_path) for name in ("yaml", "arviz", "list of frames")]
    cells = [check_sample(each, {"names": NAMES}, allow_dependent=True, rng=1).cells[0] for each in [x, *sources]]
    assert [(cell.checks, cell.mixing) for cell in cells] == [(cells[0].checks, cells[0].mixing)] * 4


@pytest.mark.parametrize("kind", ["xarray", "arrow"])
def test_the_labels_of_what_a_sampler_returns_are_matched(kind):
    def draw(size, rng):
        x = 0.5 * rng.dirichlet([1, 1, 1], size) + [0.5, 0, 0]
        return labelled(x[None])[0] if kind == "xarray" else backwards(x)

    def backwards(x):
        return pa.table({name: x[:, NAMES.index(name)] for name in NAMES[::-1]})

    assert certify(draw, {"names": NAMES, "lower": [0.5, 0, 0]}, draws=300, rng=1, isolate=False).verdict == "pass"


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_a_file_that_a_link_repeats_is_refused(link, tmp_path, rng):
    np.savetxt(tmp_path / "run1.csv", rng.dirichlet([1, 1, 1], 9))
    link(tmp_path / "latest.csv", tmp_path / "run1.csv")
    with pytest.raises(InputError, match="are the same file"):
        opened(tmp_path)


def test_a_total_that_is_not_finite_is_refused(rng):
    frame = pd.DataFrame(rng.dirichlet([1, 1, 1], 9), columns=NAMES).assign(cores=[1] * 8 + [0])
    with pytest.raises(InputError, match="draw 9 the total inf"):
        opened(frame, total=np.nan, total_value="1 / cores")
