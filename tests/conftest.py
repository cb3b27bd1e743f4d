import shlex
import signal
import sys
import zlib

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from simplexcheck.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name, so that nobody chooses a seed."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder; return its exit code and what it printed."""
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["simplexcheck", *(shlex.split(line) if isinstance(line, str) else line)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(capsys.readouterr())

    yield command
    signal.signal(signal.SIGTERM, handler)
