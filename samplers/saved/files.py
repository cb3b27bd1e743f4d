"""Finding and opening files: pipes, folders and patterns."""

import glob
import os
import re
import shutil
import stat
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ..progress import open_watched
from .messages import Refusal, counted, listed, quoted
from .table import Job

MOST_FILES = 200_000
_NOT_DATA = re.compile(
    r"(?i)readme|licen[cs]e|makefile|thumbs\.db|desktop\.ini|_(?:success|(?:common_)?metadata|committed|started)"
    r"|.*\.(?:md|py|sh|png|pdf|svg|html|tex|bib)$"
)
_DIGITS = re.compile(r"(\d+)")
_REPORT_FILES = {"results.json", "summary.csv", "checks.csv", "junit.xml", "report.html"}
_RESULTS_START = re.compile(rb'\s*\{\s*"schema":\s*\d+,\s*"verdict"')


def open_file(source: str, job: Job) -> IO[bytes]:
    """Return a stream that can be read twice. "-" is standard input."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise Refusal("nothing is piped in", "Pipe the draws in, or give a file name.")
        return _copied(sys.stdin.buffer, job)
    path = Path(source)
    if "\0" in source or not path.exists():
        raise Refusal("there is no such file")
    if path.is_dir():
        raise Refusal("it is a folder", "Name a file in it.")
    stream = job.files.enter_context(open_watched(path))
    return stream if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) else _copied(stream, job)


def _copied(pipe: IO[bytes], job: Job) -> IO[bytes]:
    start = pipe.read(1 << 16)
    copy = job.scratch_file()
    copy.write(start)
    # Endless zeros, as from a device, would fill the disk before they were refused.
    if start.strip(b"\0"):
        shutil.copyfileobj(pipe, copy)
    return copy


def _natural(path: str) -> list[str | int]:
    """Return a key that puts set-2 before set-10."""
    return [int(part) if k % 2 else part.casefold() for k, part in enumerate(_DIGITS.split(path))]


def is_pattern(source: str) -> bool:
    return "*" in source and not os.path.lexists(source)


def list_files(sources: Sequence[str], job: Job) -> list[str]:
    """Return the files that are named or matched, and those in the folders that are, in natural order."""
    paths = []
    for source in sources:
        matches = [source]
        if is_pattern(source):
            matches = glob.glob(glob.escape(source).replace("[*]", "*"), recursive=True)  # noqa: PTH207
            matches = [match for match in matches if not _is_report(Path(match))]
            if not matches:
                raise Refusal(f"no file matches {quoted(source, 200)}")
        for match in matches:
            paths += _in_folder(match, job) if Path(match).is_dir() else [match]
            _check_count(paths)
    _refuse_repeats(paths)
    return sorted(sorted(paths), key=_natural)


def _refuse_repeats(paths: Sequence[str]) -> None:
    """Refuse a file that is named twice or reached through a link, since its draws would seem to be repeated."""
    [(commonest, times)] = Counter(map(os.path.normpath, paths)).most_common(1)
    if times > 1:
        raise Refusal(f"{quoted(commonest)} is given {times} times", "Name each file once.")
    seen: dict[object, str] = {}
    for path in sorted(filter(os.path.isfile, paths)):
        status = Path(path).stat()
        # Some file systems number no files, and give 0 for all.
        identity = (status.st_dev, status.st_ino) if status.st_ino else Path(path).resolve()
        if (first := seen.setdefault(identity, path)) != path:
            raise Refusal(
                f"{quoted(first, 200)} and {quoted(path, 200)} are the same file",
                "Remove the link, or name the files to read. A * stands for any part of a name.",
            )


def _check_count(paths: Sequence[object]) -> None:
    if len(paths) > MOST_FILES:
        raise Refusal(f"there are over {MOST_FILES:,} files", "Name fewer, or join them into one table.")


def _is_report(path: Path) -> bool:
    """Tell whether simplexcheck wrote a file or a folder, which may be among the draws that it is about."""
    if path.is_dir():
        files = [each for each in path.iterdir() if not each.name.startswith(".")]
        return bool(files) and all(each.name in _REPORT_FILES and _is_report(each) for each in files)
    if path.name not in _REPORT_FILES or not (results := path.with_name("results.json")).is_file():
        return False
    with results.open("rb") as stream:
        return bool(_RESULTS_START.match(stream.read(200)))


def _in_folder(folder: str, job: Job) -> list[str]:
    """Return the files with the commonest suffix, from subfolders too. Links to folders are only noted."""

    def refuse(error: OSError) -> None:
        raise Refusal(f"cannot read {quoted(str(error.filename))} ({error.strerror})")

    paths: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        paths += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
        names = [name for name in names if name not in _REPORT_FILES or not _is_report(Path(parent, name))]
        paths += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
        _check_count(paths)
    data = [path for path in paths if not _NOT_DATA.match(path.name) and path.is_file()]
    suffixes = Counter(map(_suffix, data)).most_common(2)
    if not suffixes:
        raise Refusal("the folder has no files of draws in it")
    if len(suffixes) > 1 and suffixes[0][1] == suffixes[1][1]:
        raise Refusal(
            f"the folder has as many {quoted(suffixes[0][0])} files as {quoted(suffixes[1][0])} files",
            "Name the files to read. A * stands for any part of a name.",
        )
    kept = {path for path in data if _suffix(path) == suffixes[0][0]}
    if others := sorted(path.name for path in paths if path not in kept):
        job.notes.append(f"{counted(len(others), 'other file')} passed over ({listed(others, 3)})")
    return list(map(str, kept))


def _suffix(path: Path) -> str:
    # The end of set-u0.75 is no suffix.
    return path.suffix.lower() if path.suffix[1:2].isalpha() else ""


def places_of(paths: Sequence[str]) -> list[dict[str, str]]:
    """Return the "file" and the "folders" of each path, from where the paths part, and the "folder" of its level."""
    parents = levels = [os.path.dirname(os.path.abspath(path)) for path in paths]  # noqa: PTH100, PTH120
    above = {parent: os.path.dirname(parent) for parent in set(parents)}  # noqa: PTH120
    if len(above) == len(paths) > len(set(above.values())) > 1:  # each file has a folder, within that of its level
        levels = [above[parent] for parent in parents]
    names = _without_suffixes([os.path.basename(path) for path in paths])  # noqa: PTH119
    places = zip(names, _from_where_they_part(parents), _from_where_they_part(levels), strict=True)
    return [{"file": name, "folders": folders, "folder": level} for name, folders, level in places]


def _without_suffixes(names: list[str]) -> list[str]:
    """Drop as many suffixes as leave different names different, so that run.a.csv and run.b.csv stay apart."""
    for times in ("+", "{2}", ""):
        stems = [re.sub(rf"(?<=.)(\.[A-Za-z]\w{{0,7}}){times}$", "", name) for name in names]
        if len(set(stems)) == len(set(names)):
            return stems
    return names


def _from_where_they_part(folders: Sequence[str]) -> list[str]:
    parts = {folder: Path(folder).parts for folder in set(folders)}
    shared = min(len(Path(os.path.commonpath(list(parts))).parts), min(map(len, parts.values())) - 1)
    return ["/".join(parts[folder][shared:]) for folder in folders]


def usual_pattern(paths: Sequence[str]) -> str | None:
    """Return a pattern for the files whose names differ only in their numbers, if those are most but not all."""
    shapes = Counter(re.sub(r"\d+(?:\.\d+)?", "*", Path(path).name) for path in paths)
    [(shape, count)] = shapes.most_common(1)
    if count == len(paths) or 2 * count < len(paths):
        return None
    parents = {Path(path).parent for path in paths}
    return Path(os.path.commonpath(list(parents)), "**" * (len(parents) > 1), shape).as_posix()
