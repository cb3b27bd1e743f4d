"""Right draws, saved in a random layout by a real writer, are never convicted: nor are they after any advice."""

import json
import re
import shlex
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
import rdata
import yaml
from scipy.io import savemat

from simplexcheck.regions import InputError
from simplexcheck.samplers.saved import ReadOptions
from simplexcheck.validation import check_sample
from simplexcheck.validation.resolve.opening import open_saved

pytestmark = pytest.mark.slow


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def write_csv(frame, path, rng):
    separator, decimal = pick(rng, ",.", ",.", ";.", ";,", "\t.", "\t,", " .", "|.")
    text = frame.to_csv(
        sep=separator,
        decimal=decimal,
        header=pick(rng, True, True, False),
        index=pick(rng, True, False),
        quoting=pick(rng, 0, 0, 1, 2),
    )
    title = pick(rng, "", "", "Essai n° 3\n", "# seed 3\n\n")
    path.write_bytes((title + text).encode(pick(rng, "utf-8", "utf-8-sig", "utf-16", "cp1252")))


def through_stream(write):
    def written(frame, path, rng):
        with path.open("wb") as stream:
            write(frame, stream, rng)

    return written


def numbers(frame):
    return frame.select_dtypes("number")


def by_column(frame):
    return {re.sub(r"\W|^(?=\d)", "v", name): column.to_numpy() for name, column in numbers(frame).items()}


def as_tree(frame, rng):
    return frame.to_dict(pick(rng, "records", "list", "split", "index"))


TABLE_WRITERS = [
    write_csv,
    write_csv,
    write_csv,
    lambda frame, path, rng: path.write_text(frame.to_string(index=pick(rng, True, False), float_format=str)),
    lambda frame, path, rng: frame.to_json(
        path, orient=pick(rng, "records", "split", "columns", "index", "table", "values"), double_precision=15
    ),
    lambda frame, path, rng: frame.to_json(path, orient="records", lines=True, double_precision=15),
    lambda frame, path, rng: frame.to_parquet(path, index=pick(rng, None, True)),
    lambda frame, path, rng: frame.to_feather(path),
    lambda frame, path, rng: pd.DataFrame(by_column(frame)).to_xml(path, parser="etree", index=pick(rng, True, False)),
    lambda frame, path, rng: path.write_text(yaml.safe_dump(as_tree(frame, rng), sort_keys=False)),
    lambda frame, path, rng: path.write_text(repr(numbers(frame).to_numpy().tolist())),
    lambda frame, path, rng: np.savetxt(path, numbers(frame), header=pick(rng, "", " ".join(numbers(frame)))),
    lambda frame, path, rng: rdata.write_rds(path, pd.DataFrame(by_column(frame))),
    through_stream(lambda frame, stream, rng: frame.to_excel(stream, index=pick(rng, True, False), engine="openpyxl")),
    through_stream(lambda frame, stream, rng: np.save(stream, numbers(frame).to_numpy(float))),
    through_stream(lambda frame, stream, rng: np.savez(stream, draws=numbers(frame).to_numpy(float), seed=3)),
    through_stream(lambda frame, stream, rng: savemat(stream, {"X": numbers(frame).to_numpy(float), "seed": 3})),
    through_stream(lambda frame, stream, rng: savemat(stream, by_column(frame))),
]


def shuffled(frame, rng):
    return frame[rng.permutation(frame.columns).tolist()] if rng.random() < 0.3 else frame


def vector_table(x, rng):
    count, n = x.shape
    names = pick(rng, "x{}", "u_{}", "theta.{}", "V{}", None)
    frame = pd.DataFrame(x, columns=[names.format(k + 1) for k in range(n)] if names else list("abdfghjklmno"[:n]))
    extras = {
        "draw": np.arange(count) + pick(rng, 0, 1),
        "seed": rng.integers(10**6, size=count),
        "seconds": rng.exponential(pick(rng, 0.001, 0.1, 5), count),
        "log_p": np.log(x + 1e-9).sum(axis=1),
        "total": x.sum(axis=1).round(9),
        "size": n,
        "method": "uunifast",
    }
    for name in rng.permutation(list(extras))[: pick(rng, 0, 0, 1, 1, 2, 3)].tolist():
        frame.insert(pick(rng, 0, frame.shape[1]), name, extras[name])
    return frame


def task_table(x, rng):
    count, n = x.shape
    periods = pick(rng, rng.integers(10, 1000, x.size), rng.choice([10, 20, 50], x.size), 1 + 99 * rng.random(x.size))
    set_id, task_id, share, wcet, period = pick(
        rng,
        ("set", "task", "u", "wcet", "period"),
        ("TaskSet", "ID", "Utilization", "C", "T"),
        ("lot", "nummer", "last", "dauer", "takt"),
    )
    fields = {set_id: np.repeat(np.arange(count), n) + pick(rng, 0, 1)}
    if rng.random() < 0.5:
        fields[task_id] = np.tile(np.arange(n), count)
    both = [{share: x.ravel()}, {wcet: x.ravel() * periods, period: periods}]
    fields |= pick(rng, both[0], both[1], both[1], both[0] | both[1], both[0] | {period: periods})
    extras = {"deadline": periods * rng.uniform(0.9, 1, x.size), "core": rng.integers(4, size=x.size), "offset": 0}
    fields |= {name: values for name, values in extras.items() if rng.random() < 0.25}
    return shuffled(pd.DataFrame(fields), rng), set_id


def save_vectors(x, path, rng):
    pick(rng, *TABLE_WRITERS)(vector_table(x, rng), path, rng)


def save_columns(x, path, rng):
    frame = pd.DataFrame(x.T, columns=[f"draw{k}" for k in range(len(x))])
    pick(rng, *TABLE_WRITERS)(frame, path, rng)


def save_tasks(x, path, rng):
    frame, set_id = task_table(x, rng)
    pick(rng, *TABLE_WRITERS)(frame.drop(columns=pick(rng, [], [], [set_id])), path, rng)


def save_nested(x, path, rng):
    frame, set_id = task_table(x, rng)
    form, is_wrapped = pick(rng, "records", "list", "index"), rng.random() < 0.5
    sets = [tasks.drop(columns=set_id).to_dict(form) for _, tasks in frame.groupby(set_id)]
    if is_wrapped:
        sets = [{"seed": k, "utilization": float(x[0].sum()), "tasks": tasks} for k, tasks in enumerate(sets)]
    lines = "\n".join(map(json.dumps, sets))
    path.write_text(pick(rng, json.dumps, lambda _: lines, yaml.safe_dump, yaml.safe_dump_all, repr)(sets))


def save_folder(x, path, rng):
    """Each file holds one set of tasks, or a part of a table of either kind."""
    frame, set_id = task_table(x, rng)
    whole = vector_table(x, rng)
    parts = pick(
        rng,
        [tasks.drop(columns=set_id) for _, tasks in frame.groupby(set_id)],
        [part for _, part in frame.groupby(frame[set_id] // 20)],
        [part for _, part in whole.groupby(whole.index // 20)],
    )
    write, seed = pick(rng, *TABLE_WRITERS[:6]), rng.integers(1000)
    path.mkdir()
    for k, part in enumerate(parts):
        write(part, path / f"set{k}.dat", np.random.default_rng(seed))


@dataclass
class Attempt:
    region: dict
    read: dict = field(default_factory=dict)

    def following(self, refusal):
        """Return the attempt with the flags that a refusal spells out, if it does."""
        offer = re.search(r"(?:[Pp]ass|such as) (--(?:value|columns|n|total-value|total own|by)\b.*)", refusal)
        words = shlex.split(offer[1].removesuffix(".")) if offer else []
        region, read = dict(self.region), dict(self.read)
        while len(words) > 1 and words[0].startswith("--"):
            key, value, words = words[0][2:].replace("-", "_"), words[1], words[2:]
            if key in ("n", "total"):
                region[key] = int(value) if key == "n" else value
            else:
                read[key] = value
        return None if (region, read) == (self.region, self.read) else Attempt(region, read)


def outcome_of(seed, folder):
    """Return how the draws were read in the end: "exactly", "otherwise" but with no fault, or "refused"."""
    rng = np.random.default_rng(seed)
    n, total = pick(rng, 2, 3, 4, 5, 8, 12), pick(rng, 1.0, 1.0, 0.7, 2.5, 100.0)
    x = total * rng.dirichlet(np.ones(n), pick(rng, 60, 64, 101))
    region = pick(rng, {"total": total}, {"total": total}, {"total": "own"}, {} if total == 1 else {"total": total})
    if region.get("total") == "own" and rng.random() < 0.5:
        x *= np.sort(rng.choice([0.25, 0.5, 0.75, 1], len(x)))[:, None]  # a sweep
    x = x.round(pick(rng, 17, 17, 6, 3) - 2 * (total == 100))
    path = folder / f"draws{seed}"
    pick(rng, save_vectors, save_vectors, save_columns, save_tasks, save_tasks, save_nested, save_folder)(x, path, rng)
    attempt = Attempt(region | pick(rng, {}, {"n": n}))
    while attempt:
        options = ReadOptions(**attempt.read)
        try:
            with open_saved(path, attempt.region, options) as opened:
                rows = opened.draws.rows(0, opened.draws.count)
            # Some writers sort the keys, and the law is the same in any order.
            if rows.shape == x.shape and np.allclose(np.sort(rows), np.sort(x), rtol=1e-9, atol=1e-12):
                return "exactly"
            results = check_sample(path, attempt.region, read=options, rng=seed)
        except InputError as refusal:
            attempt = attempt.following(str(refusal))
            continue
        assert results.verdict in ("pass", "inconclusive"), (seed, attempt, opened.notes, str(results))
        return "otherwise"
    return "refused"


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_right_draws_never_get_a_fault(first, tmp_path):
    outcomes = [outcome_of(seed, tmp_path) for seed in range(first, first + 20)]
    assert outcomes.count("exactly") > 12  # refusing everything would be no merit
