"""The wording that refusals and descriptions share."""

from collections.abc import Sequence

from ...regions.errors import InputError


class Refusal(InputError):
    """Why input cannot be read. The remedy is kept apart, since no flag applies to a program's output."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}. {remedy}".rstrip())
        self.cause = cause
        self.remedy = remedy


def quoted(text: str, limit: int = 60) -> str:
    text = text.strip()
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listed(texts: Sequence[str], limit: int = 6) -> str:
    shown = ", ".join(quoted(text, 40) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def truncated(place: str, text: str) -> Refusal:
    return Refusal(
        f"{place}: {quoted(text)} marks a truncated display, so some of the numbers are missing",
        "Save the draws to a file instead of printing them.",
    )
