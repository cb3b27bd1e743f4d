"""YAML. The tree is built from the parser's events, so no tag is ever acted on."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..nested.trees import tree_table
from ..table import Job, Table
from ..tags import is_label_field
from ..text.cells import typed
from ..text.lines import Text
from .json_text import unique_keys

_LINE = re.compile(r"""\s*+(?:---|- |-$|(?:[^\s:,;\[{][^:,;\t]{0,80}|"[^"]*+"):(?: |$))""")
_NESTING = re.compile(r"\s*+- (?![\d.]++\s++[-\d.])|\s++\S[^:]{0,80}:(?: |$)")
_SEVERAL_FIELDS = re.compile(r"[^#{\[\"']*?[=:] ?[\d.]++[^#{\[\"']*?[=:] ?[\d.].*")
_COLUMN = re.compile(r"[^:\[]++: \[[^,\]]++,")
_ALIASED_NODES = 1_000_000
_EXPANSION = 100


def is_yaml(text: Text) -> bool:
    """Tell it by items or indented keys: "draw 1: 0.2 0.8" alone is a labelled row."""
    lines = [line[:200] for _, line in text.head]
    keyed = [line for line in lines if _LINE.match(line)]
    columns = [line for line in keyed if _COLUMN.match(line)]
    runs_on = sum(line.startswith(" ") and not _LINE.match(line) for line in lines) if columns else 0
    if (
        not lines
        or lines[0].lstrip().startswith("Columns 1 ")
        or not _LINE.match(lines[0])
        or 2 * len(keyed) < len(lines) - runs_on
    ):
        return False
    # Printed tasks look alike, but have several fields on a line, or the same key again and again.
    tops = Counter(line for line in keyed if line.rstrip().endswith(":") and not line.startswith((" ", "-")))
    is_printed = any(_SEVERAL_FIELDS.fullmatch(line) for line in lines) or max(tops.values(), default=0) > 1
    if is_printed and not any(line.lstrip().startswith("-") for line in lines):
        return False
    opens = any(line.rstrip().endswith(":") or line.lstrip().startswith("- ") for line in keyed)
    is_flow = any(": {" in line or ": [{" in line or ": [[" in line for line in keyed)
    # Printed rows look like columns, but have the same label each time, or one such as "draw 7".
    keys = [line.partition(":")[0] for line in columns]
    has_columns = bool(keys) and len(set(keys)) == len(keys) and (runs_on > 0 or not re.search(r" \d+$|^\d+$", keys[0]))
    has_documents = any(line.startswith("---") for line in lines[1:]) and any(":" in line for line in keyed)
    return is_flow or has_columns or has_documents or (opens and any(map(_NESTING.match, keyed)))


def read_yaml(text: Text, job: Job) -> Table:
    import yaml

    try:
        events = yaml.parse(text.whole(), Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        documents = [document for document in _Builder(events, job).documents() if document != ""]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        raise Refusal(f"{place}not valid YAML ({quoted(getattr(error, 'problem', None) or str(error))})") from None
    return tree_table(documents[0] if len(documents) == 1 else documents, job)


class _Builder:
    def __init__(self, events: Iterator[Any], job: Job) -> None:
        self.job = job
        self.events = ((type(event).__name__.removesuffix("Event"), event) for event in events)
        self.anchors: dict[str, tuple[Any, int]] = {}  # each node, and how many it has once expanded
        self.written = 0
        self.aliased = 0

    def documents(self) -> Iterator[Any]:
        for kind, _ in self.events:
            if kind == "DocumentStart":
                yield from self._nodes(0)

    def _nodes(self, depth: int, in_mapping: bool = False, are_labels: bool = False) -> Iterator[Any]:
        """Yield the nodes up to the end of the present sequence, mapping or document."""
        if depth > DEEPEST:
            raise too_deep()
        node: Any = None
        for place, (kind, event) in enumerate(self.events):
            if kind.endswith("End"):
                return
            # A mapping's keys and values take turns, so the node before a value is its key.
            is_key, is_value = in_mapping and place % 2 == 0, in_mapping and place % 2 == 1
            is_label = are_labels or (is_value and isinstance(node, str) and is_label_field(node, self.job))
            if kind == "Alias":
                yield self._aliased(event)
                continue
            before = self.written + self.aliased
            self.written += 1
            if kind == "Scalar":
                node = typed(event.value, is_label or is_key)
            else:
                node = list(self._nodes(depth + 1, kind == "MappingStart", is_label))
                node = _mapping(node) if kind == "MappingStart" else node
            if event.anchor:
                self.anchors[event.anchor] = node, self.written + self.aliased - before
            yield node

    def _aliased(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise Refusal(f"line {event.start_mark.line + 1}: the alias {quoted(event.anchor)} has no finished anchor")
        node, size = self.anchors[event.anchor]
        self.aliased += size
        if self.aliased > max(_ALIASED_NODES, _EXPANSION * self.written):
            raise Refusal(
                f"its aliases expand to over {_ALIASED_NODES:,} values and {_EXPANSION} times its size",
                "Save it without aliases.",
            )
        return node


def _mapping(nodes: list[Any]) -> dict[str, Any]:
    keys = [str(key) if not isinstance(key, list | dict) else "?" for key in nodes[::2]]
    own = unique_keys(list(zip(keys, nodes[1::2], strict=True)))
    bases = own.pop("<<", [])
    for base in bases if isinstance(bases, list) else [bases]:
        if isinstance(base, dict):
            own |= {key: item for key, item in base.items() if key not in own}
    return own
