"""What the plugin tells an assertion about the running test, and what it hears back."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypedDict


class Record(TypedDict):
    """An assertion's outcome, in plain values that can travel from an xdist worker."""

    verdict: str
    tries: int  # the calls that it stands for under Hypothesis, of which it is the last; otherwise 0
    alpha: float  # summed over those
    results: str  # the text of results.json, if a report is wanted


@dataclass(frozen=True)
class Context:
    """The defaults are what holds outside pytest."""

    test: str = ""
    seed: int = 0
    effort: float = 1.0
    rerun: tuple[str, ...] = ()  # the words of the command that runs this test again
    skips_unsupported: bool = False
    in_suite: bool = False  # whether its scenario came with a suite, and was not named
    reporting: bool = False
    records: list[Record] | None = None

    @property
    def test_seed(self) -> int:
        # Calls are not counted: Hypothesis must get the same answer whenever it tries a region again.
        digest = hashlib.sha256(f"{self.seed} {self.test}".encode(errors="backslashreplace")).digest()
        return int.from_bytes(digest) % 10**9


_stack = [Context()]  # not a ContextVar, which a test's own threads would not see


def current() -> Context:
    return _stack[-1]


@contextmanager
def within(context: Context) -> Iterator[None]:
    _stack.append(context)
    try:
        yield
    finally:
        _stack.pop()
