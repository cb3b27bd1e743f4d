"""The wording that refusals and descriptions share."""

import errno
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...regions.errors import InputError

DEEPEST = 32  # levels of nesting, in any format


class Refusal(InputError):
    """Why input cannot be read. The remedy is kept apart, since few flags apply to a program's output."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}. {remedy}".rstrip())
        self.cause = cause
        self.remedy = remedy

    def within(self, place: str) -> "Refusal":
        return Refusal(f"{place}: {self.cause}", self.remedy)

    def for_code(self) -> str:
        """Return the message with only the advice that applies to a program or a function."""
        sentences = re.split(r"(?<=\.) (?=[A-Z])", self.remedy)
        kept = [sentence for sentence in sentences if re.search(r"--value|--group|^The fields", sentence)]
        return " ".join([f"{self.cause}.", *kept])


class NoDraws(Refusal):
    def __init__(self) -> None:
        super().__init__("there are no draws in it")


def quoted(text: str, limit: int = 60) -> str:
    text = text.strip()
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listed(texts: Sequence[str], limit: int = 6) -> str:
    shown = ", ".join(quoted(text, 40) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def too_deep() -> Refusal:
    return Refusal(f"it is nested too deeply to be draws; the limit is {DEEPEST} levels")


def truncated(place: str, text: str) -> Refusal:
    return Refusal(
        f"{place}: {quoted(text)} marks a truncated display, so some of the numbers are missing",
        "Save the draws to a file instead of printing them.",
    )


@contextmanager
def refusing() -> Iterator[None]:
    """Turn the ways in which reading can fail into refusals."""
    try:
        with np.errstate(all="ignore"):
            yield
    except OSError as error:
        remedy = "Free space for temporary files, or set TMPDIR." if error.errno == errno.ENOSPC else ""
        raise Refusal(f"cannot read it ({error.strerror or error})", remedy) from None
    except RecursionError:
        raise too_deep() from None
    except MemoryError:
        raise Refusal("it is too large to read in this form", "Save one vector a line, or use .npy.") from None
