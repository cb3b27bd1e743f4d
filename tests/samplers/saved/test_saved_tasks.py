"""Task sets, in the forms that their owners keep them in, become the vectors of their utilisations."""

import io
import json
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import yaml

from simplexcheck.regions.errors import InputError
from simplexcheck.samplers.saved import ReadOptions, vectors_from_output, vectors_from_results
from simplexcheck.validation.resolve.opening import open_saved

TOTAL = 0.7
_rng = np.random.default_rng(0)
T = _rng.integers(100, 3000, (30, 4))
EXACT = TOTAL * _rng.dirichlet(np.ones(4), 30)
C = np.floor(EXACT * T).astype(int)
SETS = [list(zip(wcets, periods, strict=True)) for wcets, periods in zip(C.tolist(), T.tolist(), strict=True)]
RECORDS = [[{"wcet": c, "period": t} for c, t in tasks] for tasks in SETS]
FRAME = pd.DataFrame({"set": np.repeat(range(30), 4), "task": np.tile(range(4), 30), "C": C.ravel(), "T": T.ravel()})
BY_POSITION = {"value": "c1/c2"}


def listing(row, before="", after="", sets=SETS):
    return "".join(
        before.format(s=s) + "".join(row.format(s=s, i=i, c=c, t=t, u=c / t) for i, (c, t) in enumerate(tasks)) + after
        for s, tasks in enumerate(sets, 1)
    )


def saved(save, *arrays, **options):
    stream = io.BytesIO()
    save(stream, *arrays, **options)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file, a dictionary of them as a folder, and anything else as it is."""

    def read(content, region=None, folder=False, **options):
        source = tmp_path / "sets"
        if folder:
            for name, text in content.items():
                (source / name).parent.mkdir(parents=True, exist_ok=True)
                (source / name).write_text(text)
        elif isinstance(content, str | bytes):
            source.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            source = content
        with open_saved(source, {"total": TOTAL} if region is None else region, ReadOptions(**options)) as opened:
            return opened.draws.vectors(0, opened.draws.count), opened

    return read


def assert_are_the_sets(vectors):
    assert vectors.rows == pytest.approx(C / T, rel=1e-14)
    assert vectors.ticks == pytest.approx(1 / T, rel=1e-14)


def test_ticks_may_be_a_part_of_the_unit(read):
    assert_are_the_sets(read(FRAME.assign(C=FRAME["C"] / 4, T=FRAME["T"] / 4).to_csv(index=False))[0])


def test_sets_that_are_split_by_core_are_joined_by_their_size(read):
    systems = [{"cores": [{"tasks": tasks[:1]}, {"tasks": tasks[1:]}]} for tasks in RECORDS]
    assert_are_the_sets(read(json.dumps(systems), {"n": 4, "total": TOTAL})[0])


def test_a_unit_may_stand_beside_its_value(read):
    sets = [
        [{"wcet": {"value": c, "unit": "us"}, "period": {"value": t / 1000, "unit": "ms"}} for c, t in tasks]
        for tasks in SETS
    ]
    assert read(json.dumps(sets))[0].rows == pytest.approx(C / T)
    xml = listing('<task><wcet unit="ms">{c}</wcet><period unit="us">{t}000</period></task>', "<set>", "</set>")
    assert read(f"<sets>{xml}</sets>")[0].rows == pytest.approx(C / T)


def test_an_unknown_unit_beside_a_value_does_not_hide_its_field(read):
    sets = [
        [{name: {"value": value, "unit": "jiffies"} for name, value in task.items()} for task in tasks]
        for tasks in RECORDS
    ]
    assert_are_the_sets(read(json.dumps(sets))[0])


NAMED = {
    "padded bars": listing("{i} | {c} | {t}\n", "Task set {s}\nid | WCET | Period\n", "Total U: 0.70\n"),
    "set column": FRAME.to_csv(index=False),
    "with an index": FRAME.to_csv(),
    "named sets": "Taskset Name,WCET,Period\n" + listing("run{s},{c},{t}\n"),
    "set numbers start again": FRAME.assign(set=FRAME["set"] % 10).to_csv(),
    "sorted by task": FRAME.sort_values("task", kind="stable").to_csv(index=False),
    "half of each set first": FRAME.iloc[np.argsort(FRAME["task"] // 2, kind="stable")].to_csv(index=False),
    "task ids start again": "Task,C,T\n" + listing("T{i},{c},{t}\n"),
    "blank lines": "C T D\n" + listing("{c} {t} {t}\n", after="\n"),
    "comments": "# C T\n" + listing("{c} {t}\n", "# set {s}\n"),
    "repeated header": listing("{c};{t}\n", "wcet;period\n"),
    "empty rows": "C,T\n" + listing("{c},{t}\n", after=",\n"),
    "a stray empty row": FRAME.to_csv(index=False).replace("\n3,2,", "\n,,,\n3,2,"),
    "double spaced": FRAME.to_csv().replace("\n", "\r\r\n"),
    "headings and summaries": listing("{i}\t{t}\t{c}\n", "\nTask Set #{s}\nTask\tT\tC\n", "Actual U: 0.69\n"),
    "units": "Set,Execution time (ms),Period (ms)\n" + listing("{s},{c},{t}\n"),
    "camel case": "taskSetId,executionTime,minInterArrivalTime\n" + listing("{s},{c},{t}\n"),
    "priority beside period": "set,P,C,T\n" + listing("{s},{i},{c},{t}\n"),
    "restated": "set,U,C,T\n" + listing("{s},{u:.2f},{c},{t}\n"),
    "restated in per cent": "set,U,C,T\n" + listing("{s},{u:.1%},{c},{t}\n").replace("%", ""),
    "the set's utilisation": "set,utilization,C,T\n" + listing("{s},0.7,{c},{t}\n"),
    "thousands": "set,C,T\n" + listing('{s},"{c:,}","{t:,}"\n'),
    "german thousands": "set;C;T\n" + listing("{s};{c:,};{t:,}\n").replace(",", "."),
    "title, utf-16": ("Sätze\n\n" + FRAME.to_csv(sep="\t").upper()).encode("utf-16"),
    "a set a row": "id,C1,T1,C2,T2,C3,T3,C4,T4\n" + listing(",{c},{t}", "{s}", "\n"),
    "labelled": listing("Task {i}: Execution Time = {c}, Period = {t}, U = {u:.2f}\n"),
    "labelled, with headings": listing("  C={c}ms T={t}ms\n", "Set {s}:\n"),
    "labelled, indented": listing("  Task {i}: C: {c}, T: {t}\n", "Set {s}:\n"),
    "a field a line": listing("Task {i}:\n  Period: {t}\n  WCET: {c}\n"),
    "a field a line, no names": listing("period = {t}\nwcet = {c}\n", "Task set: {s}\n"),
    "printed objects": listing("Task(wcet={c}, period={t}), ", "[", "]\n"),
    "printed dictionaries": "\n".join(str([task | {"hard": True} for task in tasks]) for tasks in RECORDS),
    "json": json.dumps(RECORDS),
    "json sets with totals": json.dumps({"sets": [{"utilization": TOTAL, "tasks": tasks} for tasks in RECORDS]}),
    "json keyed": json.dumps({f"s{s}": {f"t{i}": t for i, t in enumerate(one)} for s, one in enumerate(RECORDS)}),
    "json children": json.dumps([[{"timing": t, "jobs": [{"at": 0}]} for t in tasks] for tasks in RECORDS]),
    "json columns": json.dumps([{"wcets": c, "periods": t} for c, t in zip(C.tolist(), T.tolist(), strict=True)]),
    "json beside settings": json.dumps({"config": {"utilization": TOTAL, "n": 4}, "runs": RECORDS}),
    "json lines of tasks": FRAME.to_json(orient="records", lines=True),
    "json lines of sets": "".join(json.dumps({"tasks": tasks}) + "\n" for tasks in RECORDS),
    "yaml": yaml.safe_dump([{"tasks": tasks} for tasks in RECORDS]),
    "yaml documents": yaml.safe_dump_all(RECORDS, default_flow_style=None),
    "yaml with tags": listing("- !!python/object:os.system\n  wcet: {c}\n  period: {t}\n", "---\n"),
    "yaml merges": "base: &b {core: 1}\nsets:\n" + listing("  - {{<<: *b, C: {c}, T: {t}}}\n", "-\n"),
    "xml attributes": "<all>" + listing('<task WCET="{c}" period="{t}"/>', '<set u="0.7">', "</set>\n") + "</all>",
    "xml elements": '<?xml version="1.0" encoding="latin-1"?>\n<all>'
    + listing('<task><c unit="ms">{c}</c><field name="period">{t}</field></task>', "<set>", "</set>\n")
    + "</all>",
    "npy records": saved(np.save, FRAME.to_records()),
    "npy records by set": saved(np.save, np.rec.fromarrays([C, T], names="C,T")),
    "npz": saved(np.savez, wcet=C, period=T, seed=1),
    "frame": FRAME,
    "frame indexed by set": FRAME.set_index(["set", "task"]),
    "frames": [pd.DataFrame(tasks) for tasks in RECORDS],
    "records": RECORDS,
    "matrices": {"C": C, "T": T},
}


@pytest.mark.parametrize("region", [{"total": TOTAL}, {"total": TOTAL, "n": 4}], ids=["any n", "n"])
@pytest.mark.parametrize("form", NAMED)
def test_usual_names_need_no_flag(read, form, region):
    vectors, opened = read(NAMED[form], region)
    assert_are_the_sets(vectors)
    assert opened.scenario.region.n == 4
    assert "30 sets of 4 tasks" in opened.notes[0]


FLAGGED = {
    "blocks": (listing("{c} {t} {t}\n", after="\n"), BY_POSITION),
    "counts": (listing("{c} {t}\n", "4\n"), BY_POSITION),
    "counts of many sets": (listing("{c} {t} {t}\n", "4\n"), BY_POSITION),
    "headings as wide as a task": (listing("{c} {t} {t}\n", "Task set {s}\n"), BY_POSITION),
    "headings": (listing("{t} {c}\n", "Task Set : {s}\n"), {"value": "c2/c1"}),
    "numbered tasks": (listing("{i} {c} {t}\n"), {"value": "c2/c3"}),
    "set numbers": (listing("{s},{c},{t}\n"), {"value": "c2/c3", "group": "c1"}),
    "lists a line": ("\n".join(map(str, SETS)), BY_POSITION),
    "tuples a line": (listing("({c}, {t}); ", after="\n"), BY_POSITION),
    "nested lists": (json.dumps(SETS), BY_POSITION),
    "three axes": (saved(np.save, SETS), BY_POSITION),
    "tuples": (SETS, BY_POSITION),
    "french": ("lot;calcul;période\n" + listing("{s};{c};{t}\n"), {"value": "calcul / Période", "group": "lot"}),
    "keyed": (json.dumps([{f"{c}/{t}": {"x": c, "y": t} for c, t in tasks} for tasks in SETS]), {"value": "x/y"}),
    "xml": ("<a>" + listing('<j x="{c}" y="{t}"/>', "<s>", "</s>\n") + "</a>", {"value": "x/y"}),
}


@pytest.mark.parametrize("total", [TOTAL, "own"])
@pytest.mark.parametrize("form", FLAGGED)
def test_flags_name_the_value(read, form, total):
    content, options = FLAGGED[form]
    assert_are_the_sets(read(content, {"total": total}, **options)[0])


@pytest.mark.parametrize("region", [{}, {"total": "own"}, {"n": 2}, {"n": 3, "total": "own"}, {"n": 4}], ids=str)
@pytest.mark.parametrize("form", FLAGGED)
def test_tasks_are_never_read_as_vectors(read, form, region):
    with pytest.raises(InputError, match="--value"):
        read(FLAGGED[form][0], region)


@pytest.mark.parametrize("region", [{}, {"total": "own"}, {"n": 2}], ids=str)
def test_unrounded_tasks_without_any_marks_are_not_read_as_vectors(read, region):
    with pytest.raises(InputError, match="--value"):
        read(np.c_[(EXACT * T).ravel(), T.ravel() + 0.5], region)


def test_sorted_vectors_are_not_taken_for_tasks(read):
    assert np.array_equal(read(np.sort(C), {"total": "own"})[0].rows, np.sort(C))


@pytest.mark.parametrize("region", [{"total": TOTAL}, {"total": "own", "n": 4}], ids=str)
@pytest.mark.parametrize("text", [listing("{c} {t} ", after="\n"), listing(",{c},{t},{t}", "{s}", "\n")])
def test_a_set_a_row_without_names(read, text, region):
    assert_are_the_sets(read(text, region, **BY_POSITION)[0])


def test_unknown_fields_are_listed(read):
    with pytest.raises(InputError, match=r"'lot', 'calcul', 'periode'.*--value calcul/periode"):
        read("lot,calcul,periode\n" + listing("{s},{c},{t}\n"))


@pytest.mark.parametrize("names", ["ACGT", "uvwx"])
@pytest.mark.parametrize("region", [{}, {"n": 4}])
def test_coordinates_may_have_a_tasks_names(read, names, region):
    shares = EXACT / TOTAL
    assert np.array_equal(read(pd.DataFrame(shares, columns=list(names)).to_csv(), region)[0].rows, shares)


def test_n_rows_at_a_time_only_if_they_add_up(read):
    text = "C,T\n" + listing("{c},{t}\n")
    assert_are_the_sets(read(text, {"n": 4, "total": TOTAL})[0])
    with pytest.raises(InputError, match=r"one set of 120 tasks.*--group"):
        read(text, {"n": 6, "total": TOTAL})


def test_a_run_of_many_sets_is_not_one_set(read):
    runs = FRAME.assign(run=FRAME["set"] // 10).drop(columns="set")
    assert_are_the_sets(read(runs, {"total": "own"})[0])


def test_unrounded_utilisation_is_preferred(read):
    vectors, _ = read(FRAME.assign(U=EXACT.ravel()))
    assert np.array_equal(vectors.rows, EXACT)
    assert vectors.ticks is None


def test_units_in_the_header_are_converted(read):
    assert_are_the_sets(read("set,WCET (us),period_ms\n" + listing("{s},{c}000,{t}\n"))[0])


THREE_DIGITS = np.char.mod("%.3g", EXACT * T).astype(float)


@pytest.mark.parametrize(
    ("wcets", "steps"),
    [
        ((EXACT * T).round(2), 0.01),
        ((EXACT * T).round(6), 1e-6),
        ((EXACT * T / 5).round() * 5, 5),
        (THREE_DIGITS, 10 ** (np.floor(np.log10(THREE_DIGITS)) - 2)),
    ],
)
def test_ticks_follow_the_digits_of_the_wcet(read, wcets, steps):
    assert read({"C": wcets, "T": T})[0].ticks == pytest.approx(steps / T)


def test_no_ticks_for_unrounded_wcets_or_a_value_that_is_not_linear(read):
    assert read({"C": EXACT * T, "T": T})[0].ticks is None
    assert read(FRAME, {"total": "own"}, value="C^2 / T")[0].ticks is None


def test_bounds_from_fields_and_from_arrays(read):
    vectors, _ = read(FRAME.assign(hi=2 * FRAME["C"]), value="C/T", upper_value="hi/T", lower_value="0")
    assert vectors.upper == pytest.approx(2 * C / T)
    assert np.array_equal(vectors.lower, np.zeros(C.shape))
    vectors, opened = read(EXACT, upper_value=2 * EXACT)
    assert np.array_equal(vectors.upper, 2 * EXACT)
    assert opened.draws.digest != read(EXACT, upper_value=3 * EXACT)[1].draws.digest
    with pytest.raises(InputError, match=r"upper_value.*\(30, 4\)"):
        read(EXACT, upper_value=EXACT[1:])


UNEVEN = [tasks[: 2 + s % 3] for s, tasks in enumerate(SETS)]


def test_sets_of_differing_length(read):
    text = "C T\n" + listing("{c} {t}\n", after="\n", sets=UNEVEN)
    vectors, opened = read(text, {"total": "own"})
    present = np.arange(4) < 2 + np.arange(30)[:, None] % 3
    assert (opened.scenario.region.n, opened.draws.n) == (0, 4)
    assert np.array_equal(vectors.lengths, present.sum(axis=1))
    assert vectors.rows == pytest.approx(np.where(present, C / T, np.nan), nan_ok=True)
    with pytest.raises(InputError, match=r"set 1 has 2 values.*--total own"):
        read(text, {"total": "own", "n": 4})
    with pytest.raises(InputError, match="--total own"):
        read(text, {"total": TOTAL, "constraints": ["x1 <= 0.5"]})


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: rows,
        json.dumps,
        lambda rows: json.dumps({"seed": 1, "draws": rows}),
        lambda rows: "".join(f"{' '.join(map(str, row))}\n" for row in rows),
        lambda rows: "".join(f"[1] {' '.join(map(str, row))}\n" for row in rows),
        lambda rows: pd.DataFrame([dict(enumerate(row)) for row in rows]).add_prefix("x").to_csv(index=False),
        lambda rows: pd.DataFrame([dict(enumerate(row)) for row in rows]).to_csv(),
        lambda rows: "\n\n".join("\n".join(map(str, row)) for row in rows),
    ],
)
@pytest.mark.parametrize("total", [1, "own"])
def test_vectors_of_differing_length(read, rng, write, total):
    rows = [rng.dirichlet(np.ones(3 + k % 3)).tolist() for k in range(40)]
    vectors, opened = read(write(rows), {"total": total})
    assert [row[:length].tolist() for row, length in zip(vectors.rows, vectors.lengths, strict=True)] == rows
    assert opened.scenario.region.n == (5 if total == 1 else 0)


def test_a_short_row_is_damage_and_not_another_length(read):
    lines = [",".join(map(str, row)) for row in EXACT]
    lines[6] = "0.05,0.3"
    with pytest.raises(InputError, match="line 7"):
        read("\n".join(lines))


def a_file_each(write, suffix=".csv"):
    return {f"set-{s}{suffix}": write(s, tasks) for s, tasks in enumerate(SETS)}


FOLDERS = {
    "csv": a_file_each(lambda s, tasks: "C,T\n" + listing("{c},{t}\n", sets=[tasks])) | {"README.md": "", "a.log": ""},
    "columns move": a_file_each(lambda s, tasks: pd.DataFrame(RECORDS[s]).iloc[:, :: (-1) ** s].to_csv(index=False)),
    "subfolders": a_file_each(lambda s, tasks: json.dumps({"tasks": RECORDS[s]}), "/tasks.json"),
    "yaml": a_file_each(lambda s, tasks: yaml.safe_dump({f"t{i}": task for i, task in enumerate(RECORDS[s])}), ".yml"),
    "sets in each": {f"{k}.csv": FRAME[40 * k : 40 * k + 40].to_csv() for k in range(3)},
}


@pytest.mark.parametrize("form", FOLDERS)
def test_folder_in_natural_order(read, form):
    assert_are_the_sets(read(FOLDERS[form], folder=True)[0])


@pytest.mark.parametrize("separator", [",", "\n"])
def test_a_vector_a_file(read, separator):
    files = a_file_each(lambda s, tasks: separator.join(map(str, EXACT[s])))
    assert np.array_equal(read(files, folder=True)[0].rows, EXACT)


def test_several_files_of_vectors(read, tmp_path):
    paths = [tmp_path / "part10.npy", tmp_path / "part9.npy"]
    np.save(paths[0], EXACT[20:].T)
    np.save(paths[1], EXACT[:20])
    assert np.array_equal(read(paths)[0].rows, EXACT)
    with pytest.raises(InputError, match="2 times"):
        read([paths[0], paths[0]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [("C,T\n1,10\n2,oops\n3,30\n4,40\n", "line 3: 'oops'"), ("name,result\na,1\n", "no numbers for 'C'")],
)
def test_a_bad_file_is_named(read, content, cause):
    with pytest.raises(InputError, match=rf"set-7\.csv: .*{cause}"):
        read(FOLDERS["csv"] | {"set-7.csv": content}, folder=True)


def with_task(task):
    return json.dumps([*RECORDS[:5], [*RECORDS[5][:3], task], *RECORDS[6:]])


LAUGHS = "a0: &a0 [1, 1]\nb:\n" + "".join(f"  - &a{k + 1} [*a{k}, *a{k}, *a{k}, *a{k}]\n" for k in range(25))
REFUSED = {
    "one set": (FRAME[:4].to_csv(), {}, "one set of 4 tasks.*too few"),
    "no period": (with_task({"wcet": 3}), {}, "task 24 lacks the key 'period'"),
    "no task": (with_task(None), {}, "task 24"),
    "period of 0": (with_task({"wcet": 3, "period": 0}), {}, "task 4 of set 6 is inf"),
    "damaged task under a heading": (listing("{c} {t} {t}\n", "Set {s}\n") + "17 300\n", BY_POSITION, "line 151"),
    "a split set": (NAMED["blank lines"].replace(f" {T[2, 1]}\n", f" {T[2, 1]}\n\n"), {}, "set 3 sums to.*blank"),
    "wrong count": (listing("{c} {t}\n", "4\n") + "9\n1 10\n", BY_POSITION, "line 151"),
    "damaged labelled task": (NAMED["labelled"].replace(f"Period = {T[3, 1]},", "Period = ?,"), {}, "lacks.*'Period'"),
    "two levels": ("set,c_lo,c_hi,period\n" + listing("{s},{c},{c},{t}\n"), {}, "'c_lo', 'c_hi'.*--value"),
    "other units": (FRAME.assign(C=FRAME["C"] * 1000).to_csv(), {}, "sum to about 69.*--value"),
    "unknown field": (NAMED["set column"], {"value": "C/perod"}, "'perod'.*'set', 'task', 'C', 'T'"),
    "bad expression": (NAMED["set column"], {"value": "C/"}, "--value 'C/'"),
    "unknown group": (NAMED["set column"], {"group": "batch"}, "--group names 'batch'"),
    "xml entity": ('<!DOCTYPE a [<!ENTITY e "1">]>\n<a><task c="&e;" t="2"/></a>', {}, "never expanded"),
    "xml cut short": (NAMED["xml attributes"][:-9], {}, "not valid XML"),
    "xml nesting": ("<a>" * 5000, {}, "nested too deeply"),
    "yaml aliases": (LAUGHS, {}, "aliases expand"),
    "yaml alias to itself": ("a: &a\n  - *a\n", {}, "anchor"),
    "yaml nesting": ("a:\n  - " + "[" * 100, {}, "nested too deeply"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_cause(read, case):
    content, options, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_the_default_total_does_not_convict(read):
    with pytest.raises(InputError, match=r"between 0\.6\d+ and 0\.69.*--total own"):
        read(FRAME, {})


def test_sets_that_span_blocks_of_a_long_table(read):
    long = pd.concat([FRAME] * 500)
    vectors, _ = read(long.to_csv(index=False))
    assert vectors.rows == pytest.approx(np.tile(C / T, (500, 1)), rel=1e-14)


@dataclass(slots=True)
class Slotted:
    wcet: int
    period: int


class Linked:
    """A task as a simulator has it: private fields behind properties, and links to its set and its neighbours."""

    def __init__(self, c, t, owner):
        self._info, self.owner, self.neighbours = (c, t), owner, owner.tasks

    wcet = property(lambda self: self._info[0])
    period = property(lambda self: self._info[1])
    response_time = property(lambda self: pytest.fail("a property that is not wanted was run"))


class TaskSet:
    def __init__(self, tasks):
        self.utilization, self.tasks = TOTAL, []
        self.tasks += [Linked(c, t, self) for c, t in tasks]


Pair = namedtuple("Pair", "C T")
RESULTS = {
    "dictionaries": (lambda tasks: [{"wcet": np.int64(c), "period": t} for c, t in tasks], {}),
    "dataclasses": (lambda tasks: [Slotted(*task) for task in tasks], {}),
    "named tuples": (lambda tasks: (Pair(*task) for task in tasks), {}),
    "keyed": (lambda tasks: {k: Slotted(*task) for k, task in enumerate(tasks)}, {}),
    "frame": (lambda tasks: pd.DataFrame(tasks, columns=["C", "T"]), {}),
    "holder": (TaskSet, {}),
    "beside a sum": (lambda tasks: ([Pair(*task) for task in tasks], TOTAL), {}),
    "tuples": (list, BY_POSITION),
    "array": (np.array, BY_POSITION),
    "two lists": (lambda tasks: ([c for c, _ in tasks], [t for _, t in tasks]), BY_POSITION),
    "text": (lambda tasks: listing("{c} {t}\n", sets=[tasks]), BY_POSITION),
}


@pytest.mark.parametrize("names", [["x1", "x2", "x3", "x4"], []])
@pytest.mark.parametrize("form", RESULTS)
def test_what_functions_return(form, names):
    make, options = RESULTS[form]
    notes = []
    vectors = vectors_from_results([make(tasks) for tasks in SETS], names, ReadOptions(**options), notes)
    assert_are_the_sets(vectors)
    assert (vectors.lengths is None) == bool(names)
    assert "30 sets of 4 tasks" in notes[0]


def test_functions_may_return_batches():
    assert_are_the_sets(vectors_from_results([RECORDS[:10], RECORDS[10:]], "abcd"))


@pytest.mark.parametrize(
    ("results", "cause"),
    [([None], "'None' is neither"), (SETS, "--value c1/c2"), ([RECORDS[0], RECORDS[1][:3]], "set 2 has 3")],
)
def test_bad_results(results, cause):
    with pytest.raises(InputError, match=cause):
        vectors_from_results(results, "abcd")


def test_what_programs_print():
    assert_are_the_sets(vectors_from_output(NAMED["set column"].encode(), 4, 30))
    bare = listing("{c} {t}\n").encode()
    assert_are_the_sets(vectors_from_output(bare, 4, 30, ReadOptions(**BY_POSITION)))
    with pytest.raises(InputError, match="--value"):
        vectors_from_output(bare, 4, 30)
    with pytest.raises(InputError, match="30 sets, but 31"):
        vectors_from_output(NAMED["json"].encode(), 4, 31)
