import shlex
import signal
import sys

import pytest

from simplexcheck.cli import main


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
