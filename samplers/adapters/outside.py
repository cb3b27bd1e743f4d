"""What functions and programs have in common: they are told a region piece by piece, and may return records."""

from abc import abstractmethod
from collections.abc import Set
from typing import Any

from ...regions import Region
from ..base import Sampler
from ..limits import EVERY_FEATURE, FEATURE_NAMES, ONE_TOTAL, features, finite_lower
from ..saved import ReadOptions

# The features that a role carries, where that is not just the feature of its own name.
_CARRIED: dict[str, Set[str]] = {
    "region": EVERY_FEATURE,
    "scenario": EVERY_FEATURE,
    "bounds": {"lower", "upper"},
    "constraints": {"linear", "nonlinear"},
    "contains": {"upper", "linear", "nonlinear"},
    "A_ub": {"linear"},
    "A_eq": {"linear"},
    "total_range": {"range"},
}
_RANGE_PAIRS = ({"min_total", "max_total"}, {"total", "total_tolerance"})


def carried(roles: Set[str]) -> frozenset[str]:
    """Return the features of a region that code with these roles can be told. Any may choose its own totals."""
    found = {"own"}.union(*(_CARRIED.get(role, {role}) for role in roles))
    if any(pair <= roles for pair in _RANGE_PAIRS):
        found.add("range")
    return EVERY_FEATURE & found


class OutsideCode(Sampler):
    """A user's function or program."""

    slot: str  # Messages call its inputs by this word, such as "parameter".
    told: frozenset[str]  # It has an input for each of these roles.
    read = ReadOptions()  # These options turn its records into vectors.

    @abstractmethod
    def obstacle(self, region: Region) -> str:
        """Return why it cannot even be called on this region, or an empty string."""

    def gaps(self, region: Region) -> dict[str, str]:
        """Return each feature of the region that it cannot be told, with the reason."""
        missing = [feature for feature in features(region) if feature not in self.takes]
        if "range" in missing and "max_total" in self.told and region.total_range[0] <= finite_lower(region).sum():
            missing.remove("range")  # The least total cuts nothing off, so it need not be passed.
        doubts = {feature: self._doubt_about(feature, region) for feature in missing}
        absent = [FEATURE_NAMES[feature] for feature, doubt in doubts.items() if doubt is None]
        reason = f"it has no {self.slot} for {' or '.join(absent)}"
        return {feature: doubt or reason for feature, doubt in doubts.items() if doubt != ""}

    def _doubt_about(self, feature: str, region: Region) -> str | None:
        """Return why an option that may set this feature does not: empty if it does, and None if there is none."""
        return None

    def unsupported(self, region: Region) -> str:
        return self.obstacle(region) or next(iter(self.gaps(region).values()), "")

    def _declared(self) -> Set[str]:
        whole = self.told & {"region", "scenario"}
        return ONE_TOTAL | carried(self.told - whole) if whole else EVERY_FEATURE

    def _read_options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self.read).items() if value is not None}

    def _untold(self, region: Region) -> frozenset[str]:
        return frozenset() if self.obstacle(region) else frozenset(self.gaps(region))
