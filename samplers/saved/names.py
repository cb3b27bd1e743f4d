"""Matching the names in a file to the scenario's coordinates."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

_WORD = re.compile(r"[^\W_]+")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")


def words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text).casefold())


def default_names(n: int) -> list[str]:
    return [f"x{k}" for k in range(1, n + 1)]


def _joined(text: str) -> str:
    return "".join(words(text))


def _runs_of_words(text: str) -> set[str]:
    """Return what a decorated name such as "Citric acid (g)" might be without its decoration."""
    parts = words(text)[:8]
    return {"".join(parts[i:j]) for i in range(len(parts)) for j in range(i + 1, len(parts) + 1)}


def _lookup(header: Sequence[str], keys: Callable[[str], Iterable[str]]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, cell in enumerate(header):
        for key in keys(cell):
            places[key].append(place)
    places.pop("", None)
    return places


def locate(names: Sequence[str], header: Sequence[str]) -> list[list[int]]:
    """Return where each name stands in the header: exactly, else in other spelling, else decorated."""
    exact = _lookup(header, lambda cell: [cell.strip()])
    found = [exact.get(name, []) for name in names]
    for keys in (lambda cell: [_joined(cell)], _runs_of_words):
        if all(found):
            break
        taken = {place for places in found for place in places}
        loose = _lookup(header, keys)
        found = [
            places or [place for place in loose.get(_joined(name), []) if place not in taken]
            for name, places in zip(names, found, strict=True)
        ]
    return found


def locate_coordinates(names: Sequence[str], header: Sequence[str]) -> list[list[int]]:
    """Locate the coordinates by their names or as x1 to xn, whichever finds more of them."""
    found = locate(names, header)
    if all(found):
        return found
    return max(found, locate(default_names(len(names)), header), key=_found_count)


def _found_count(found: list[list[int]]) -> int:
    return sum(map(bool, found))


def named_count(names: Sequence[str], header: Sequence[str]) -> int:
    return _found_count(locate_coordinates(names, header))


def numbering(header: Sequence[str]) -> list[int] | None:
    """Return the numbers in a header such as V1, V2, V3, if they count from 0 or 1 in some order."""
    matches = [match for cell in header if (match := _NUMBERED.fullmatch(cell.strip()))]
    if not header or len(matches) < len(header) or len({match.group(1, 3) for match in matches}) != 1:
        return None
    numbers = [int(match[2]) for match in matches]
    first = min(numbers)
    return numbers if first <= 1 and sorted(numbers) == list(range(first, first + len(numbers))) else None
