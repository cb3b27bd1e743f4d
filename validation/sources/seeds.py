"""The keys that fix every random stream."""

import hashlib

from ...regions import Region


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def stream_key(seed: int, sampler: str, region: Region) -> int:
    return int(digest(seed, sampler, region.fingerprint)[:32], 16)
