"""XML. Attributes and child elements alike are fields. No entity is expanded, and nothing is fetched."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..nested.trees import tree_table
from ..options import forbid
from ..table import Job, Table
from ..task_fields import is_unit_of_time
from ..text.cells import typed
from ..text.lines import Text

_START = re.compile(r"\s*+<(?:[?!]|(?!NA>)[^\W\d])")
_DECLARATION = re.compile(r"<\?xml\s[^>]*+>")
_BETWEEN_NUMBERS = re.compile(r"[\s;]++|,\s++")


def is_xml(text: Text) -> bool:
    return bool(text.head) and bool(_START.match(text.head[0][1])) and text.head[-1][1].count("<") + len(text.head) > 2


@dataclass
class _Element:
    attributes: dict[str, str]
    children: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    texts: list[str] = field(default_factory=list)

    def content(self) -> Any:
        text = "".join(self.texts).strip()
        if text and not self.children:
            words = [typed(word) for word in _BETWEEN_NUMBERS.split(text)]
            is_vector = len(words) > 1 and not any(isinstance(word, str) for word in words)
            if is_unit_of_time(self.attributes.get("unit")) and len(words) == 1:
                return {"value": typed(text), "unit": self.attributes["unit"]}
            return words if is_vector else typed(text)
        own: dict[str, Any] = {_local(name): typed(text.strip()) for name, text in self.attributes.items()}
        return own | {tag: items[0] if len(items) == 1 else items for tag, items in self.children.items()} or None


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def read_xml(text: Text, job: Job) -> Table:
    forbid(job.options, "XML", "delimiter")
    job.notes.insert(0, "XML")
    opened = [_Element({})]

    def start(_: str, attributes: dict[str, str]) -> None:
        if len(opened) > DEEPEST:
            raise too_deep()
        opened.append(_Element(attributes))

    def end(tag: str) -> None:
        element = opened.pop()
        content = element.content()
        # <property name="wcet" value="3"/> and <field name="wcet">3</field> are the field wcet.
        if element.attributes.keys() == {"name", "value"}:
            tag, content = element.attributes["name"], typed(element.attributes["value"])
        elif element.attributes.keys() == {"name"} and not isinstance(content, dict | list):
            tag = element.attributes["name"]
        opened[-1].children[_local(tag)].append(content)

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
    [[root]] = opened[0].children.values()
    return tree_table(root, job)
