"""What identifies a run, so that a reader can tell that they have the same code or data."""

from ...validation.execution.identity import USED_CODE
from ...validation.results import Results

_OLD_KEY = "code or data (by checksum)"  # all that releases before 0.3 kept


def checksums(results: Results) -> dict[str, str]:
    """Return each checksum under a label."""
    found = {f"SHA-256 of {name}": checksum for name, checksum in results.checksums.items()}
    if used := results.settings.get(USED_CODE):
        found["checksum of the code with all that it uses"] = used
    if results.versions.get("simplexcheck", "").startswith(("0.1.", "0.2.")) and _OLD_KEY in results.settings:
        found["checksum of the code or the data"] = results.settings[_OLD_KEY]
    return found


def versions(results: Results) -> str:
    return ", ".join(f"{name} {version}" for name, version in results.versions.items())
