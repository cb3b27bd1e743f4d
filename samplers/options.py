"""A sampler's options as text."""

import ast
import re
from typing import Any

from ..regions import InputError


def read_value(text: str) -> Any:
    """Read a Python literal, true or false. Anything else is text."""
    try:
        return ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text


def parse_options(text: str) -> dict[str, Any]:
    """Read ``key=value,key=value``."""
    options = {}
    for item in re.split(r",\s*(?=\w+=)", text):
        key, equals, value = item.partition("=")
        if not equals or not key.isidentifier():
            raise InputError(f"the option {item!r} is not of the form key=value.")
        options[key] = read_value(value)
    return options


def option_text(value: Any) -> str | None:
    """Return the text that `parse_options` would read as this value, if there is one."""
    is_placeholder = isinstance(value, str) and re.fullmatch(r"\{[A-Za-z_]+\}", value)
    text = value if is_placeholder else repr(value)
    try:
        read = parse_options(f"key={text}")["key"]
    except InputError:
        return None
    return text if type(read) is type(value) and repr(read) == repr(value) else None
