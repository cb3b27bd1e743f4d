"""The sampler interface."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..regions import InputError, Region
from ..regions.arguments import whole_number
from ..regions.arrays import Array, Seed
from ..regions.uniform.row_boxes import RowBoxes
from .draws import Draws, ReadDraws, as_vectors, costs
from .limits import (
    FEATURE_NAMES,
    ONE_TOTAL,
    features,
    plainly_break,
)
from .vectors import Vectors

# All that an algorithm needs is imported from here.


class Sampler(ABC):
    """The base of all samplers. Subclass it to say which regions you take, or to report what a draw costs.

    A plain function needs no subclass: `get_sampler` and `certify` take it as it is.

    Attributes
    ----------
    name : str
        What reports call it. The default is the name of the class.
    takes : set of str
        The features of a region that it honours, by default all: ``total`` (other than 1), ``range`` (of totals),
        ``own`` (it chooses the totals), ``lower``, ``upper``, ``step``, ``linear`` and ``nonlinear``.
        Suites bring steps and ranges only to a sampler that sets it.
    batch : int or None
        The most draws to ask for in one call.

    Examples
    --------
    >>> import numpy as np
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.samplers import Draws, Sampler
    >>> class Flat(Sampler):
    ...     takes = {"total"}
    ...
    ...     def draw(self, region, count, rng):
    ...         return Draws(region.total * rng.dirichlet(np.ones(region.n), count))
    >>> Flat().sample(Region(3, total=2), 100, rng=1).shape
    (100, 3)
    >>> Flat().unsupported(Region(3, upper=0.5))
    'it does not take upper bounds'
    """

    name: str = ""
    takes: Set[str] = frozenset(FEATURE_NAMES)
    batch: int | None = None

    # `SamplerFacts` says what these mean.
    _trusted = False
    _shares_reference = False
    _starts_anew = False
    _source = ""
    _stream_name = ""
    _notes: tuple[str, ...] = ()
    _packages: tuple[str, ...] = ()

    @abstractmethod
    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        """Return `count` draws, untouched by any clipping or retrying that could hide a fault."""

    def draw_each(self, region: Region, boxes: RowBoxes, rng: np.random.Generator) -> Draws:
        """Return one draw for each row of `boxes`, in a region whose bounds change from draw to draw.

        Draw k lies between ``boxes.lower_given[k]`` and ``boxes.upper_given[k]``, and sums to ``boxes.totals[k]``.
        This calls `draw` once for each; override it if you can do many at once.
        """
        parts, notes = [], ()
        spent: Any = Counter()
        for lower, upper, total in zip(boxes.lower_given, boxes.upper_given, boxes.totals, strict=True):
            draws = self.draw(Region(total=float(total), lower=lower, upper=upper, names=region.names), 1, rng)
            vectors = as_vectors(draws, 1, region.n)
            parts.append(replace(vectors, rows=vectors.rows.copy()))  # the sampler may reuse its buffer
            spent.update(costs(draws))
            notes = getattr(draws, "notes", ())
        joined = Vectors.joined(parts)
        return replace(ReadDraws(joined.rows, vectors=joined, notes=notes), **spent)

    def unsupported(self, region: Region) -> str:
        """Return why it cannot sample this kind of region, or an empty string if it can."""
        missing = [FEATURE_NAMES[feature] for feature in features(region) if feature not in self.takes]
        return f"it does not take {' or '.join(missing)}" if missing else ""

    def sample(self, region: Region, count: int, *, rng: Seed = None) -> Array:
        """Draw from a region, in this process, without judging the draws.

        Parameters
        ----------
        region : Region
            Where to draw. If its bounds change from draw to draw, new ones are made for each and not returned.
        count : int
            How many vectors to draw.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ndarray
            Floats of shape ``(count, region.n)``. If the lengths differ, shorter vectors are padded with NaN.

        Raises
        ------
        InputError
            If the sampler cannot sample this region.

        Examples
        --------
        >>> from simplexcheck.regions import Region
        >>> from simplexcheck.samplers import get_sampler
        >>> region = Region(upper=[0.5, 0.25, 1])
        >>> bool(region.contains(get_sampler("exact").sample(region, 100, rng=1)).all())
        True
        """
        count = whole_number(count, "count", 0)
        if not isinstance(region, Region):
            raise InputError(f"region must be a Region, not {type(region).__name__}.")
        reason, untold = self.unsupported(region), self._untold(region)
        refusal = InputError(f"{self.name} cannot sample this region: {reason}.")
        if reason and not untold:
            raise refusal
        if not count:
            return np.empty((0, region.n))
        generator = np.random.default_rng(rng)
        if region.upper_sum is None:
            vectors = as_vectors(self.draw(region, count, generator), count, region.n)
        else:
            boxes = region.boxes(count, generator)
            draws = self.draw_each(region, boxes, generator)
            vectors = replace(as_vectors(draws, count, region.n), upper=boxes.upper_given)
        if untold and plainly_break(untold, region, vectors):
            raise refusal
        return vectors.rows

    def _untold(self, region: Region) -> frozenset[str]:
        return frozenset()

    def _arguments(self, region: Region) -> str:
        return ""

    def _declared(self) -> Set[str]:
        return ONE_TOTAL if self.takes is Sampler.takes else self.takes

    def _read_options(self) -> dict[str, Any]:
        return {}

    def _code(self) -> list[Any]:
        return [self]

    def __repr__(self) -> str:
        return f"<sampler {self.name or type(self).__name__}>"


@dataclass(frozen=True)
class SamplerFacts:
    """What the engine needs to know about a sampler, beyond its draws."""

    trusted: bool  # it cannot crash or hang, and draws only from `rng`, so it needs no isolation
    shares_reference: bool  # it draws with the code that would otherwise supply the truth
    starts_anew: bool  # each call starts a program, which takes a time of its own
    words: str  # that name it on a command line, if any do
    stream_name: str  # what its random streams derive from
    notes: tuple[str, ...]  # what was assumed about it, for the report
    packages: tuple[str, ...]  # whose versions its draws depend on
    read: dict[str, Any]  # the options that turn its records into vectors
    code: list[Any]  # the user's objects and the paths of the files that make its draws


def facts_about(sampler: Sampler) -> SamplerFacts:
    return SamplerFacts(
        trusted=sampler._trusted,
        shares_reference=sampler._shares_reference,
        starts_anew=sampler._starts_anew,
        words=sampler._source,
        stream_name=sampler._stream_name or sampler.name,
        notes=sampler._notes,
        packages=sampler._packages,
        read=sampler._read_options(),
        code=sampler._code(),
    )


def untold_limits(sampler: Sampler, region: Region) -> frozenset[str]:
    """Return the features that a sampler cannot be told, if it can be tried without them.

    A function or a program may have them built in. A `Sampler` is given the whole region, so its word is final.
    """
    return sampler._untold(region)


def argument_notes(sampler: Sampler, region: Region) -> list[str]:
    """Say which value went to which parameter, since a name that was misread looks like a fault of the sampler."""
    if not (arguments := sampler._arguments(region)):
        return []
    return [f"It was called with {arguments}. If a name was misread, say what it means, as in --option NAME={{total}}."]


def undeclared(sampler: Sampler, region: Region) -> str:
    """Return why a suite should spare a sampler this region, though it would be given all of it.

    Much code that takes a whole region was written for one total and no step, and never looks at the rest.
    """
    missing = [FEATURE_NAMES[feature] for feature in features(region) if feature not in sampler._declared()]
    if not missing:
        return ""
    return f"nothing shows that it takes {' or '.join(missing)}. Name this scenario to try it"


def label(sampler: Sampler, **attributes: str) -> None:
    """Set how a sampler is named, even if it is a frozen dataclass."""
    for attribute, value in attributes.items():
        with suppress(AttributeError):  # a property of its own stays as it is
            object.__setattr__(sampler, attribute, value)
