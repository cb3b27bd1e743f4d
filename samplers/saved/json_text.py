"""JSON with objects or strings in it, and JSON Lines. Arrays of bare numbers are read as brackets."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

from .brackets import without_scalar_types
from .delimited import read_records
from .lines import Line
from .messages import Refusal, listed, quoted
from .names import named_count
from .options import forbid
from .table import Job, Table, offer

_START = re.compile(r"""\s*+(?:[\[{(][\s\[{(]*+(["'])|\[[^"']*?\{\s*+(["']))""")
_SPACE = re.compile(r"\s*+")
_UNSAFE = str.maketrans('\t\n\r"', "   '")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise Refusal(f"an object has the key {quoted(repeated)} twice, so one value would be lost")
    return merged


# Numbers stay text, to be read by the same rules as any other cell.
_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=str, parse_int=str, parse_constant=str)


def json_quote(head: Sequence[Line]) -> str | None:
    """Return the mark that quotes strings, if the text is JSON or a printed Python dictionary."""
    match = _START.match("\n".join(text[:500] for _, text in head[:20]))
    return match and (match[1] or match[2])


def read_json(head: Sequence[Line], rest: Iterator[Line], quote: str, job: Job) -> Table:
    forbid(job.options, "JSON", "delimiter")
    lines: Iterator[Line] = chain(head, rest)
    if quote == "'":
        lines = ((number, without_scalar_types(text).replace("'", '"')) for number, text in lines)
    first = head[0][1].strip()
    if len(head) > 1 and first[-1] in "}]" and sum(map(first.count, "[{")) == sum(map(first.count, "]}")):
        job.notes.insert(0, "JSON Lines")
        return _from_records(
            ((line[0], value) for line in lines for value in _values([line])), job, "line", job.options.sheet
        )
    job.notes.insert(0, "JSON")
    values = _values(list(lines))
    return _from_value(values[0] if len(values) == 1 else values, job, job.options.sheet)


def _values(lines: Sequence[Line]) -> list[Any]:
    text = "\n".join(text for _, text in lines).strip()
    values, position = [], 0
    try:
        while position < len(text):
            value, position = _DECODER.raw_decode(text, position)
            values.append(value)
            position = space.end() if (space := _SPACE.match(text, position)) else position
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 30]
        raise Refusal(f"line {lines[error.lineno - 1][0]}: not valid JSON near {quoted(near)} ({error.msg})") from None
    return values


def _size(value: Any) -> int:
    """Return how many numbers a value holds."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return sum(map(_size, value))
    return isinstance(value, str) and value.lstrip("+-.")[:1].isdigit()


def _is_flat(value: Any) -> bool:
    if not isinstance(value, list | dict):
        return False
    items = value.values() if isinstance(value, dict) else value
    return not any(isinstance(item, list | dict) for item in items)


def _from_value(value: Any, job: Job, key: str | None) -> Table:
    if isinstance(value, list):
        return _from_records(enumerate([value] if _is_flat(value) else value, 1), job, "record", key)
    if not isinstance(value, dict):
        raise Refusal(f"{quoted(_cell(value))} is not a table of draws")
    if key in (None, "data") and isinstance(value.get("data"), list):
        if _is_flat(value.get("columns")):
            rows = ((number, _line(row, number, "record")) for number, row in enumerate(value["data"], 1))
            table = read_records(rows, job, "\t", [_cell(name) for name in value["columns"]], "record")
            index = value.get("index")
            if isinstance(index, list) and len(index) == table.grid.height:
                table.labels = [_cell(label) for label in index] if len(index) == job.n else ()
            return table
        if "schema" in value:
            return _from_value(value["data"], job, None)
    if key is None:
        if _is_flat(value):
            return _from_records([(1, value)], job, "record", None)
        if series := _series(value, job):
            return _from_series(series, job)
    sizes = {name: _size(item) if isinstance(item, list | dict) else 0 for name, item in value.items()}
    if key is not None and key not in value:
        raise Refusal(f"there is no key {quoted(key)}", offer(key, list(value)))
    chosen = job.choose(sizes, "key", key)
    table = _from_value(value[chosen], job, None)
    for name, item in value.items():
        if not table.header and not table.labels and isinstance(item, list) and len(item) == job.n:
            _adopt_names(table, name, [_cell(entry) for entry in item], job)
    return table


def _adopt_names(table: Table, key: str, names: list[str], job: Job) -> None:
    """Use a list that stands beside the draws, if it names their coordinates."""
    if named_count(job.names, names) and job.n in (table.grid.width, table.grid.height):
        table.header, table.labels = (names, ()) if table.grid.width == job.n else ((), names)
        job.notes.append(f"names {listed(names)} from the key {quoted(key)}")


def _series(value: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return the members that are the rows or the columns of one table, if they are."""
    members = {name: item for name, item in value.items() if isinstance(item, list | dict)}
    if all(name in members and _is_flat(members[name]) for name in job.names):
        length = len(members[job.names[0]])
        return {name: item for name, item in members.items() if name in job.names or len(item) == length}
    same_kind = len({type(item) for item in members.values()}) == 1
    return members if len(members) > 1 and same_kind and all(map(_is_flat, members.values())) else {}


def _from_series(series: dict[str, Any], job: Job) -> Table:
    """Read an object of lists or of objects, as the "columns" and "index" forms of pandas are."""
    keys = list(series)
    first = series[keys[0]]
    inner = list(first) if isinstance(first, dict) else []
    for key, item in series.items():
        if type(item) is not type(first) or len(item) != len(first) or (inner and item.keys() != first.keys()):
            raise Refusal(f"the entries of {quoted(key)} do not pair up with those of {quoted(keys[0])}")
    rows = [[item[key] for key in inner] if inner else item for item in series.values()]
    keys_named = named_count(job.names, keys[: job.n + 1000]) == job.n
    if keys_named or (len(keys) <= len(first) and named_count(job.names, inner[: job.n + 1000]) < job.n):
        rows, header, labels = [list(row) for row in zip(*rows, strict=True)], keys, inner
    else:
        header, labels = inner or [str(k) for k in range(len(first))], keys
    lines = ((number, _line(row, number, "record")) for number, row in enumerate(rows, 1))
    table = read_records(lines, job, "\t", header, "record")
    table.labels = labels if len(labels) == job.n else ()
    return table


def _from_records(records: Iterable[tuple[int, Any]], job: Job, unit: str, key: str | None) -> Table:
    records = iter(records)
    first = next(records)
    records = chain([first], records)
    if not isinstance(first[1], dict):
        if key is not None:
            raise Refusal(f"there is no key {quoted(key)}, as the {unit}s are not objects")
        return read_records(((n, _line(row, n, unit)) for n, row in records), job, "\t", unit=unit)
    sample = first[1]
    nested = {name: _size(item) for name, item in sample.items() if _is_flat(item) and len(item) == job.n}
    if key is not None or (nested and named_count(job.names, list(sample)) < job.n):
        chosen = job.choose(dict.fromkeys(sample, 0) | nested, "key", key)
        members = ((number, _member(record, chosen, number, unit)) for number, record in records)
        return _from_records(members, job, unit, None)
    keys = list(sample)

    def line(number: int, record: Any) -> Line:
        cells = [_member(record, name, number, unit) for name in keys]
        if len(record) > len(keys):
            extra = next(name for name in record if name not in sample)
            raise Refusal(f"{unit} {number} has the key {quoted(extra)}, which the first lacks")
        return number, _line(cells, number, unit)

    if not keys:
        raise Refusal(f"{unit} {first[0]} is an empty object")
    return read_records((line(*record) for record in records), job, "\t", keys, unit)


def _member(record: Any, key: str, number: int, unit: str) -> Any:
    if not isinstance(record, dict) or key not in record:
        raise Refusal(
            f"{unit} {number} lacks the key {quoted(key)}, which the first has",
            "Every record must be one draw; pass over leading lines with --skip-rows.",
        )
    return record[key]


def _cell(value: Any) -> str:
    return (value if isinstance(value, str) else json.dumps(value)[:80]).translate(_UNSAFE)


def _line(row: Any, number: int, unit: str) -> str:
    if not isinstance(row, list):
        raise Refusal(f"{unit} {number}: {quoted(_cell(row))} is not a list of numbers")
    return "\t".join(map(_cell, row))
