"""One timed call of a sampler, with whatever goes wrong put into words."""

import re
import sysconfig
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import TracebackType

from ..regions import Region, TinyRegionError
from ..regions.uniform.row_boxes import RowBoxes
from .base import Sampler
from .draws import ReadDraws, SamplerError, as_vectors
from .seeding import Stream

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_OUR_FOLDERS = (Path(__file__).parent, Path(__file__).parent.with_name("regions"))
_PYTHON_2 = re.compile(
    r"^(SyntaxError: (Missing parentheses in call to|multiple exception types must|leading zeros in decimal)|TabError"
    r"|NameError: name '(xrange|unicode|basestring|long|raw_input|reduce|cmp|execfile)' is not"
    r"|AttributeError: .* no attribute '(iteritems|itervalues|iterkeys|has_key|maxint)'"
    r"|ModuleNotFoundError: No module named '(cPickle|ConfigParser|c?StringIO|Queue|__builtin__|Tkinter)')"
)
_PYTHON_2_ADVICE = (
    "It looks like Python 2. Have a script print its draws, and test that: "
    '--command "python2 script.py {count} {seed} {n}"'
)
_kept: ContextVar[list[BaseException] | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_exceptions() -> Iterator[list[BaseException]]:
    """Yield a list of what samplers raise in this process, for a caller that can show their tracebacks."""
    raised: list[BaseException] = []
    token = _kept.set(raised)
    try:
        yield raised
    finally:
        _kept.reset(token)


def _is_ours(file: str) -> bool:
    return any(Path(file).is_relative_to(folder) for folder in _OUR_FOLDERS)


def describe_exception(error: BaseException) -> str:
    """Return the exception, and the innermost line of it that is not ours."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not _is_ours(frame.filename) and not frame.filename.startswith("<frozen")
    ]
    # The user's own line tells more than the library's that it called.
    frames = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    message = f"{type(error).__name__}: {str(error)[:400]}".removesuffix(": ") + place
    notes = [str(note)[:200] for note in getattr(error, "__notes__", [])[-2:]]
    return ". ".join([message, *notes, *([_PYTHON_2_ADVICE] if _PYTHON_2.search(message) else [])])


def _from_outside_code(entry: TracebackType | None) -> TracebackType | None:
    while entry and entry.tb_next and _is_ours(entry.tb_frame.f_code.co_filename):
        entry = entry.tb_next
    return entry


def call_sampler(
    sampler: Sampler, region: Region, count: int, key: int, first: int, boxes: RowBoxes | None = None
) -> tuple[ReadDraws, float]:
    """Return the draws from number `first` on, and the seconds that they took. `boxes` are their own regions."""
    rng = Stream(key, first)
    start = time.perf_counter()
    try:
        draws = sampler.draw(region, count, rng) if boxes is None else sampler.draw_each(region, boxes, rng)
    except (SamplerError, TinyRegionError):
        raise
    except (Exception, SystemExit) as error:
        if (raised := _kept.get()) is not None:
            raised.append(error.with_traceback(_from_outside_code(error.__traceback__)))
        raise SamplerError(f"it raised {describe_exception(error)}.") from error
    seconds = time.perf_counter() - start
    vectors = as_vectors(draws, count, region.n)
    if not isinstance(draws, ReadDraws):
        draws = ReadDraws(vectors.rows, draws.candidates, draws.rescales, draws.restarts, vectors=vectors)
    return draws, seconds
