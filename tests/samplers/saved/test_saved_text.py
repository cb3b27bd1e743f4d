"""Delimited text and printed forms: each is read exactly, or refused with its cause."""

import io
import json
import pprint
import sys

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions.errors import InputError
from simplexcheck.samplers.saved import ReadOptions, read_draws

X = np.random.default_rng(0).dirichlet(np.ones(4), 40)
SHORT = X.round(4)
WIDE = np.random.default_rng(1).dirichlet(np.ones(12), 20).round(6)
NAMES = ["water", "ethanol", "acid", "base"]
FRAME = pd.DataFrame(X, columns=NAMES)
SHUFFLED = FRAME[["acid", "water", "base", "ethanol"]]


@pytest.fixture
def read(tmp_path):
    def read(content, names=NAMES, total=1, **options):
        path = tmp_path / "draws.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with read_draws(path, names, total, ReadOptions(**options)) as draws:
            return draws.rows(0, draws.count), draws.description

    return read


def table(x=X, sep=",", cell="{!r}", row="{1}"):
    return "".join(row.format(k, sep.join(map(cell.format, v))) + "\n" for k, v in enumerate(x.tolist(), 1))


def savetxt(x, **options):
    stream = io.StringIO()
    np.savetxt(stream, x, **options)
    return stream.getvalue()


def with_line(number, line, text=None):
    lines = (text or table()).splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


EXACT = {
    "plain": table(),
    "spaced commas": table(sep=", "),
    "tabs": table(sep="\t"),
    "aligned": table(sep="", cell="{!r:>26}"),
    "trailing separator": table(row="{1},"),
    "trailing separator, header without": "a,b,c,d\n" + table(row="{1},"),
    "quoted": table(cell='"{!r}"'),
    "quoted lines": table(row='"{1}"'),
    "quoted decimal commas": table(cell='"{!r}"').replace(".", ","),
    "decimal commas and spaces": table(sep=" ").replace(".", ","),
    "carriage returns": table().replace("\n", "\r"),
    "declared separator": "sep=:\n" + table(sep=":"),
    "fortran": table(sep=" ", cell="{:.17e}").replace("e", "D"),
    "comments": "# seed 1\n% more\n" + table(X[:9], row="{1} # ok") + "// half\n\n" + table(X[9:]),
    "titles": "Run 1 of 3\nseed,42\nalpha: 0.001\n\n" + table(),
    "title as wide as the rows": "Sample of 40 draws\n" + table(sep=" "),
    "title one word short": "My uniform draws\n" + table(sep=" "),
    "padded title": "Draws,,,\n,,,\n" + SHUFFLED.to_csv(index=False) + ",,,\n",
    "units below names": SHUFFLED.to_csv(index=False).replace("\n", "\nkg,kg,kg,kg\n", 1),
    "decorated names": SHUFFLED.add_suffix(" (g)").rename(columns=str.title).to_csv(index=False),
    "pandas": SHUFFLED.to_csv(),
    "pandas numbered": pd.DataFrame(X).to_csv(),
    "pandas numbered, no index": pd.DataFrame(X).to_csv(index=False),
    "pandas numbered, title": "Draws\n" + pd.DataFrame(X).to_csv(index=False),
    "pandas no header": FRAME.to_csv(header=False),
    "pandas filtered": pd.DataFrame(X, index=np.arange(40)[::-1] * 7).to_csv(header=False),
    "pandas saved twice": pd.DataFrame(X).reset_index().to_csv(),
    "pandas dated": pd.DataFrame(X, index=pd.date_range("2024-01-01", periods=40)).to_csv(),
    "pandas german": SHUFFLED.to_csv(sep=";", decimal=","),
    "pandas extra columns": SHUFFLED.assign(sampler="drs", seconds=0.25, total=1.0).to_csv(),
    "pandas transposed": pd.DataFrame(X.T).to_csv(),
    "pandas transposed, no index": pd.DataFrame(X.T).to_csv(index=False),
    "pandas transposed, names": SHUFFLED.T.to_csv(),
    "pandas joined": pd.DataFrame(X[:20]).to_csv(index=False) + pd.DataFrame(X[20:]).to_csv(index=False),
    "pandas column of lists": pd.DataFrame({"x": X.tolist()}).to_csv(),
    "counted from zero": "x0,x1,x2,x3\n" + table(),
    "default names": "x2,x1,x4,x3\n" + table(X[:, [1, 0, 3, 2]]),
    "savetxt": savetxt(X),
    "savetxt header": savetxt(SHUFFLED, header=" ".join(SHUFFLED), delimiter=","),
    "r write.table": '"V1" "V2" "V3" "V4"\n' + table(sep=" ", row='"{0}" {1}'),
    "r short header": ",".join(SHUFFLED) + "\n" + table(SHUFFLED.to_numpy(), row="{0},{1}"),
    "r transposed": ",".join(['""', *(f"X{k}" for k in range(1, 41))]) + "\n" + table(X.T, row='"{0}",{1}'),
    "labelled rows": table(sep=" ", row="draw {0}: {1}"),
    "markdown": "|a|b|c|d|\n|---|---|---|---|\n" + table(sep=" | ", row="| {1} |"),
    "columns": table(X.T, sep=" "),
    "list": str(X.tolist()),
    "indented list": json.dumps(X.tolist(), indent=1),
    "pretty list": "draws = " + pprint.pformat(X.tolist(), width=50),
    "list of columns": str(X.T.tolist()),
    "list a line": "Seed 7\n" + table(sep=", ", row="[{1}]"),
    "labelled lists": table(sep=", ", row="draw {0}: [{1}]"),
    "tuples": table(sep=", ", row="({1})"),
    "numpy scalars": str([list(row) for row in X]),
    "numpy scalars a line": "\n".join(str(tuple(row)) for row in X),
    "mathematica": "{" + table(sep=", ", cell="{:.17e}", row="{{{1}}},").replace("e", "*^")[:-2] + "}",
    "matlab literal": "x = [" + table(sep=" ").strip().replace("\n", ";") + "];",
    "matlab script": "x = [\n" + table(sep=" ") + "];",
    "matlab loop": table(sep="  ", row="x =\n\n  {1}\n"),
    "julia matrix": "40\u00d74 Matrix{Float64}:\n" + table(sep="  ", row=" {1}"),
    "julia vectors": "40-element Vector{Vector{Float64}}:\n" + table(sep=", ", row=" [{1}]"),
    "r matrix": "     [,1] [,2] [,3] [,4]\n" + table(sep=" ", row=" [{0},] {1}"),
    "r named matrix": " ".join(SHUFFLED) + "\n" + table(SHUFFLED.to_numpy(), " ", row="[{0},] {1}"),
    "r vectors": '[1] "Draws"\n' + table(sep=" ", row="[1] {1}"),
}


@pytest.mark.parametrize("form", EXACT)
def test_form_is_read_exactly(read, form):
    assert np.array_equal(read(EXACT[form])[0], X)


@pytest.mark.parametrize("form", [form for form in EXACT if form != "pandas extra columns"])
def test_the_draws_show_their_size(read, form):
    assert np.array_equal(np.sort(read(EXACT[form], [])[0]), np.sort(X))


@pytest.mark.parametrize("total", [1, np.nan])
@pytest.mark.parametrize("extra", [{"sum": X.sum(axis=1)}, {"seed": 7}, {"sum": 1.0, "seed": 7}])
def test_extra_columns_are_not_taken_for_coordinates(read, extra, total):
    with pytest.raises(InputError, match="--columns"):
        read(FRAME.assign(**extra).to_csv(index=False), [], total)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "cp850"]
)
def test_encodings(read, encoding):
    assert np.array_equal(read(("März\n" + SHUFFLED.to_csv()).encode(encoding))[0], X)


def test_names_in_another_code_page_need_the_encoding(read):
    names = ["вода", "спирт", "щелочь", "кислота"]
    content = pd.DataFrame(X, columns=names)[names[::-1]].to_csv().encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(content, names)
    assert np.array_equal(read(content, names, encoding="cp1251")[0], X)


def in_blocks(heading, row="{1}", x=WIDE):
    starts = range(0, 12, 5)
    return "".join(heading(k + 1, min(k + 5, 12)) + table(x[:, k : k + 5], " ", row=row) for k in starts)


WRAPPED = {
    "numpy str": str(WIDE),
    "numpy repr": repr(WIDE),
    "numpy dtype": repr(WIDE)[:-1] + ", dtype=float32)",
    "numpy rows": "\n".join(map(str, WIDE)),
    "numpy list": str(list(WIDE)),
    "pandas": pd.DataFrame(WIDE).to_string(),
    "r": in_blocks(lambda a, b: "".join(f" [,{k}]" for k in range(a, b + 1)) + "\n", " [{0},] {1}"),
    "r named": in_blocks(lambda a, b: "".join(f" V{k}" for k in range(a, b + 1)) + "\n", "[{0},] {1}"),
    "r vectors": "".join(
        table(v[None, :7], " ", row=" [1] {1}") + table(v[None, 7:], " ", row=" [8] {1}") for v in WIDE
    ),
    "matlab": "x =\n\n" + in_blocks(lambda a, b: f"\n  Columns {a} through {b}\n\n"),
}


@pytest.mark.parametrize("form", WRAPPED)
def test_wrapped_displays(read, form):
    assert np.array_equal(read(WRAPPED[form], [f"x{k}" for k in range(1, 13)])[0], WIDE)


def test_common_factor_of_matlab(read):
    rows, description = read("x =\n\n   1.0e+03 *\n\n" + table(SHORT, "  ", "{:.4f}"), total=1000)
    assert np.array_equal(rows, (1000 * SHORT).round(1))
    assert "factor" in description


@pytest.mark.parametrize(
    ("text", "total", "expected"),
    [
        ("12.5%,87.5%\n0.7%,99.3%\n50%,50%", 1, [[0.125, 0.875], [0.007, 0.993], [0.5, 0.5]]),
        ("12,5 %;87,5 %\n0,7 %;99,3 %\n50 %;50 %", 100, [[12.5, 87.5], [0.7, 99.3], [50, 50]]),
        ("\u22120.5,1.5\n2,\u22121\n.5,+5e-1", 1, [[-0.5, 1.5], [2, -1], [0.5, 0.5]]),
        ('"1,200.5",799.5\n"$1,999",1\n3,"1,997"', 2000, [[1200.5, 799.5], [1999, 1], [3, 1997]]),
        ("1.200,5;799,5\n1 999;1\n3;1'997", 2000, [[1200.5, 799.5], [1999, 1], [3, 1997]]),
        ("1,200;1,800\n1,500;1,500\n2,000;1,000", 3000, [[1200, 1800], [1500, 1500], [2000, 1000]]),
        ("1.200;1.800\n1.500;1.500\n2.000;1.000", 3000, [[1200, 1800], [1500, 1500], [2000, 1000]]),
        ("1,200;1,800\n1,500;1,500\n2,000;1,000", 3, [[1.2, 1.8], [1.5, 1.5], [2, 1]]),
        ("0,1\n1,0\n0,1", 1, [[0, 1], [1, 0], [0, 1]]),
    ],
)
def test_spellings_of_numbers(read, text, total, expected):
    assert read(text, ["a", "b"], total)[0].tolist() == expected


REFUSED = {
    "word": (with_line(7, "0.05,oops,0.3,0.4"), "draws.dat: line 7: 'oops'"),
    "short row": (with_line(7, "0.05,0.3"), "line 7: '0.05,0.3' has 2 cells"),
    "long row": (with_line(7, "0.1,0.2,0.3,0.2,0.2"), "line 7.*5 cells"),
    "empty cell": (with_line(7, "0.1,,0.3,0.6"), "line 7: a cell is empty"),
    "overflow": (with_line(7, "1e999,0,0,0"), "line 7: '1e999'"),
    "underscore": (with_line(7, "1_0,0,0,0"), "line 7: '1_0'"),
    "stray thousands": (with_line(7, "1.234;0,1;0,1;0,1", table(sep=";").replace(".", ",")), "'1.234'"),
    "unclosed quote": (with_line(7, '0.1,"0.2,0.3,0.4'), "line 7"),
    "after a trailing comma": (with_line(7, "0.1,0.2,0.3,0.2,0.2", table(row="{1},")), "line"),
    "footer": (table() + "done\n", "line 41: 'done'"),
    "total in the index": (FRAME.to_csv() + "Total,10,10,10,10\n", "line 42: 'Total'"),
    "total among labels": (table(row="run{0},{1}") + "Mean,0.25,0.25,0.25,0.25\n", "line 41.*summary"),
    "too many columns": (table(np.c_[X / 2, X / 2]), "8 numbers.*4 coordinates"),
    "too few columns": (table(X[:, :3]), "3 numbers.*4 coordinates"),
    "index and too few": (pd.DataFrame(X[:, :3]).to_csv(), "--no-index"),
    "named but empty": (FRAME.assign(acid=np.nan).to_csv(), "'acid' is empty"),
    "n rows of another size": (table(WIDE[:4]), "4 rows of 12"),
    "one coordinate more": ("x1,x2,x3,x4,x5\n" + table(np.c_[X * 0.9, np.full(40, 0.1)]), "'x5'"),
    "names partly moved": ("ethanol,water,x,y\n" + table(), "--columns"),
    "name twice": (FRAME.assign(extra=0.5).to_csv().replace("extra", "acid"), "more than once"),
    "numbered out of order": ("V2,V1,V3,V4\n" + table(), "--columns"),
    "header not lined up": ("acid;water;base;ethanol\n" + table(), "--columns"),
    "years or a draw": ("2021,2022,2023,2024\n" + table(), "--header or --no-header"),
    "header run into a row": ("a,b,c,d" + table(), "line 1"),
    "header with a cell lost": ("acid,waterbase,ethanol\n" + table(), "--columns"),
    "message below the header": ("a,b,c,d\nfailed\n" + table(), "line 2: 'failed'"),
    "whole numbers, first short": ("3,5,2\n" + "1,4,2,3\n" * 9, "line 1"),
    "whole numbers, first holed": (",3,5,2\n" + "1,4,2,3\n" * 9, "line 1"),
    "list below rows": (table(row="{0},{1}") + "[0.1, 0.2, 0.3, 0.4]", "line 41"),
    "only a header": ("a,b,c,d\n", "no row of numbers"),
    "empty": ("", "no draws"),
    "numpy truncated": (str(np.tile(X, (50, 1))), "truncated"),
    "numpy truncated across": (str(np.ones((4, 500))), "truncated"),
    "pandas truncated": (repr(pd.DataFrame(np.tile(X, (50, 1)))), "truncated"),
    "r truncated": (EXACT["r matrix"] + ' [ reached getOption("max.print") -- omitted 9 rows ]', "truncated"),
    "julia truncated": (with_line(9, " \u22ee", EXACT["julia matrix"]), "truncated"),
    "list cut short": (EXACT["list"][:-1], "never closed"),
    "gap in a list": (EXACT["list"].replace("], [", "], None, [", 1), "None"),
    "empty list": (EXACT["list"].replace("], [", "], [], [", 1), "line 1"),
    "bounds above lists": ("upper = [0.1, 0.5, 0.8, 1.0]\n" + table(row="[{1}]"), "--skip-rows"),
    "message between lists": (with_line(5, "failed", table(row="[{1}]")), "line 5: 'failed'"),
    "block too short": (WRAPPED["matlab"].rsplit("\n", 2)[0], "fewer rows"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_cause(read, case):
    text, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("sep", [",", " ", "\t"])
@pytest.mark.parametrize("header", ["", "a,b,c,d\n"])
@pytest.mark.parametrize("number", [1, 40])
@pytest.mark.parametrize(
    "bad",
    [
        "oops,0.2,0.3,0.4",
        "0.1,oops,oops,oops",
        "0.1,0.2",
        "0.1",
        "nan,nan,nan,nan",
        "NA,NA,NA,NA",
        "#N/A,#N/A,#N/A,#N/A",
        "#DIV/0!,0.2,0.3,0.4",
        "####,0.2,0.3,0.4",
        "0.1;0.2;0.3;0.4",
    ],
)
def test_bad_first_or_last_row_is_no_title_or_footer(read, sep, header, number, bad):
    with pytest.raises(InputError, match=f"line {number + bool(header)}:"):
        read((header + with_line(number, bad)).replace(",", sep))


@pytest.mark.parametrize("bad", ["[oops, 0.2, 0.3, 0.4]", "[nan, nan, nan, nan]", "[0.1]", "[]", "None"])
def test_bad_first_list_is_no_title(read, bad):
    with pytest.raises(InputError, match="line 1"):
        read(with_line(1, bad, table(sep=", ", row="[{1}]")))


def test_commas_that_could_be_either_need_the_flag(read):
    text = "1,200;1,800;1,100;1,100\n" * 9
    with pytest.raises(InputError, match=r"'1,200'.*--decimal"):
        read(text, total=9000)
    assert read(text, total=9000, decimal=".")[0][0, 0] == 1200


def test_bad_row_far_down_has_its_line_number(read):
    with pytest.raises(InputError, match="line 20002: 'nan'"):
        read("# top\n" + table(SHORT) * 500 + "nan,0,0,1\n" + table(SHORT))


def test_description_says_what_was_passed_over(read):
    text = "Mixtures\n# seed 1\n\n" + SHUFFLED.to_csv(sep=";", decimal=",") + ";;;;\n"
    description = read(text.encode("utf-16"))[1]
    for fact in ("utf-16", "semicolon", "decimal comma", "'Mixtures'", "1 comment line", "1 empty line"):
        assert fact in description
    for fact in ("1 empty row", "header", "column 1", "a row", "by name"):
        assert fact in description


def test_partial_match_in_place_is_read_in_order_and_said(read):
    rows, description = read("water,etanol,acid,base\n" + table())
    assert np.array_equal(rows, X)
    assert "'etanol' for 'ethanol'" in description


@pytest.mark.parametrize("total", [1, 100])
@pytest.mark.parametrize("square", [X[:4], X[:4].T])
def test_sums_settle_a_square_table(read, square, total):
    assert np.array_equal(read(table(square), total=total)[0], X[:4])


def test_square_table_whose_sums_say_nothing_needs_the_flag(read):
    square = np.array([np.roll(SHORT[0], k) for k in range(4)])
    with pytest.raises(InputError, match="--orientation"):
        read(table(square))
    assert np.array_equal(read(table(square), orientation="columns")[0], square.T)


def test_zero_and_one_above_two_coordinates(read):
    x = np.random.default_rng(2).dirichlet(np.ones(2), 30)
    assert np.array_equal(read(pd.DataFrame(x).to_csv(index=False), ["a", "b"])[0], x)
    rounded = pd.DataFrame(x.round(2)).to_csv(index=False)
    with pytest.raises(InputError, match="--no-header"):
        read(rounded, ["a", "b"])
    assert len(read(rounded, ["a", "b"], header=True)[0]) == 30
    assert len(read(rounded, ["a", "b"], header=False)[0]) == 31


@pytest.mark.parametrize("first", ["0,0,0,0", "0,0,1,0", "0.9,0.9,0.9,0.9"])
def test_infeasible_first_row_is_kept(read, first):
    assert len(read(with_line(1, first))[0]) == 40


@pytest.mark.parametrize("x", [100 * X, 100 * X.T])
def test_another_total_is_not_refused(read, x):
    assert np.array_equal(read(table(x))[0], 100 * X)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table(sep=":"), {"delimiter": ":"}),
        (table(sep="\t"), {"delimiter": "\\t", "decimal": "point"}),
        (table(sep=" "), {"delimiter": "space"}),
        ("40 4\n" + table(sep=" "), {"skip_rows": 1}),
        ("0.5,1.5,2.5,3.5\n" + table(), {"header": True}),
        ("Title\na,b,c,d\n" + table(), {"header": True}),
        (table(row="0.{0},{1}"), {"index": True}),
        (table(X[:, ::-1], row="{1},0.5"), {"columns": [4, 3, 2, 1]}),
        ("d,c,b,a\n" + table(X[:, ::-1]), {"columns": ["a", "b", "2", 1]}),
        (table(np.r_[X.T, X.T[:1]]), {"columns": [1, 2, 3, 4]}),
    ],
)
def test_options_settle_it(read, text, options):
    assert np.array_equal(read(text, **options)[0], X)


@pytest.mark.parametrize(
    "options",
    [
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"encoding": "hex"},
        {"orientation": "up"},
        {"skip_rows": -1},
        {"columns": [0, 1, 2, 3]},
        {"columns": [1, 2, 3]},
        {"columns": [1, 1, 2, 3]},
        {"columns": [1, 2, 3, 9]},
        {"columns": ["a", "b", "c", "d"]},
        {"sheet": "one"},
    ],
)
def test_bad_option_is_named(read, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(table(), **options)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table().encode())))
    with read_draws("-", NAMES, 1) as draws:
        assert (draws.name, draws.count) == ("standard input", 40)
        assert np.array_equal(draws.rows(5, 9), X[5:9])
