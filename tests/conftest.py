import zlib

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name, so that nobody chooses a seed."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))
