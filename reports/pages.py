"""Filling the HTML templates."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .escaping import plain_lines


def _harmless(value: object) -> object:
    # Autoescaping deals with markup but lets control characters through. Markup, a subclass, is left alone.
    return "\n".join(plain_lines(value)) if type(value) is str and not value.isprintable() else value


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_harmless,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template_name: str, **values: Any) -> str:
    """Fill a file of ``templates/``. Values are escaped, and a missing one is an error."""
    return _environment().get_template(template_name).render(values)
