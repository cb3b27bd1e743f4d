"""XML. Attributes and child elements alike are fields. No entity is expanded, and nothing is fetched."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..nested.trees import tree_table
from ..table import Job, Table
from ..tags import is_label_field
from ..task_fields import is_unit_of_time, task_evidence
from ..text.cells import typed
from ..text.lines import Text

_START = re.compile(r"\s*+<(?:[?!]|(?!NA>)[^\W\d])")
_ENDS_AN_ELEMENT = re.compile(r"</|/>|<[?!]|><|=\s*+[\"']")
_DECLARATION = re.compile(r"<\?xml\s[^>]*+>")
_BETWEEN_NUMBERS = re.compile(r"[\s;]++|,\s++")


def is_xml(text: Text) -> bool:
    """Tell it from a header with names in angle brackets."""
    lines = [line[:10_000] for _, line in text.head]
    return bool(lines and _START.match(lines[0])) and any(map(_ENDS_AN_ELEMENT.search, lines))


@dataclass
class _Element:
    attributes: dict[str, str]
    children: list[tuple[str, Any]] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def content(self, is_label: bool, job: Job) -> Any:
        text = "".join(self.texts).strip()
        if text and not self.children:
            if is_label:
                return text
            words = [typed(word) for word in _BETWEEN_NUMBERS.split(text)]
            is_vector = len(words) > 1 and not any(isinstance(word, str) for word in words)
            if is_unit_of_time(self.attributes.get("unit")) and len(words) == 1:
                return {"value": typed(text), "unit": self.attributes["unit"]}
            return words if is_vector else typed(text)
        own: dict[str, Any] = {
            _local(name): typed(text.strip(), is_label_field(_local(name), job))
            for name, text in self.attributes.items()
        }
        return own | {tag: items[0] if len(items) == 1 else items for tag, items in self._runs().items()} or None

    def _runs(self) -> dict[str, list[Any]]:
        """Return the children by tag. Those that are like a repeated one join its run, in the order written."""
        counts, examples = Counter(tag for tag, _ in self.children), dict(self.children)
        repeated = [tag for tag, count in counts.items() if count > 1]
        are_fields = task_evidence(tuple(repeated), None) > 1
        run_of = {
            tag: next((other for other in repeated if _are_alike(example, examples[other], tag in repeated)), tag)
            for tag, example in examples.items()
            if not are_fields
        }
        runs: dict[str, list[Any]] = {}
        for tag, content in self.children:
            runs.setdefault(run_of.get(tag, tag), []).append(content)
        return runs


def _are_alike(content: Any, other: Any, are_both_repeated: bool) -> bool:
    if isinstance(content, dict) and isinstance(other, dict):
        return 2 * len(content.keys() & other.keys()) > max(len(content), len(other))
    return are_both_repeated and type(content) is type(other) is float


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def read_xml(text: Text, job: Job) -> Table:
    opened = [_Element({})]

    def start(_: str, attributes: dict[str, str]) -> None:
        if len(opened) > DEEPEST:
            raise too_deep()
        opened.append(_Element(attributes))

    def end(tag: str) -> None:
        element = opened.pop()
        is_label = any(is_label_field(_local(name), job) for name in (tag, element.attributes.get("name", tag)))
        content = element.content(is_label, job)
        # <property name="wcet" value="3"/> and <field name="wcet">3</field> are the field wcet.
        if element.attributes.keys() == {"name", "value"}:
            tag, content = element.attributes["name"], typed(element.attributes["value"], is_label)
        elif element.attributes.keys() == {"name"} and not isinstance(content, dict | list):
            tag = element.attributes["name"]
        opened[-1].children.append((_local(tag), content))

    def refuse_entity(name: str, *_: object) -> None:
        raise Refusal(f"it declares the entity {quoted(name)}, and entities are never expanded", "Save it without.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda data: opened[-1].texts.append(data)
    parser.EntityDeclHandler = refuse_entity
    try:
        # The text is decoded already, whatever encoding it declares.
        parser.Parse(_DECLARATION.sub("", text.whole(), count=1), True)
    except expat.ExpatError as error:
        raise Refusal(f"line {error.lineno}: not valid XML ({expat.ErrorString(error.code)})") from None
    [(_, root)] = opened[0].children
    return tree_table(root, job)
