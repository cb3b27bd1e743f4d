import importlib
import sys
from pathlib import Path

import pytest

from simplexcheck.samplers import fingerprint


@pytest.mark.parametrize("package", ["lib", "Lib"])
def test_a_package_named_like_a_folder_of_python_brings_in_no_installed_file(package, tmp_path, monkeypatch):
    (tmp_path / package).mkdir()
    (tmp_path / package / "__init__.py").write_text("from numpy import load\ndef draw(n): return load(n)")
    monkeypatch.syspath_prepend(tmp_path)
    function = importlib.import_module(package).draw
    monkeypatch.setitem(sys.modules, package, sys.modules.pop(package))  # so that it is forgotten afterwards
    read = []
    monkeypatch.setattr(fingerprint, "named_in", lambda path: read.append(path) or [Path(pytest.__file__)])
    assert fingerprint.code_checksum([function])
    assert read == [(tmp_path / package / "__init__.py").resolve()]
