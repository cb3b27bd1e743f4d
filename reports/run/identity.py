"""What identifies a run, so that a reader can tell that they have the same code or data."""

from ...validation.results import Results


def checksums(results: Results) -> dict[str, str]:
    """Return each checksum under a label. A run of an earlier release has only those that guarded its resuming."""
    found = {f"SHA-256 of {name}": checksum for name, checksum in results.checksums.items()}
    return found or {key: value for key, value in results.settings.items() if key.endswith("(by checksum)")}


def versions(results: Results) -> str:
    return ", ".join(f"{name} {version}" for name, version in results.versions.items())
