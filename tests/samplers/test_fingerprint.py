import hashlib
import importlib
import sys
from pathlib import Path

import numpy as np
import pytest

from simplexcheck import check_sample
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


def test_a_run_records_the_checksums_of_its_files(tmp_path, rng, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    names = ["parts/1.csv", "parts/2.csv", "old.csv"]
    for name in names:
        np.savetxt(name, rng.dirichlet([1] * 3, 150), delimiter=",")
    first, second, old = (hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names)
    assert check_sample("parts", reference="old.csv", rng=rng).checksums == {
        "the SHA-256s of 2 files in parts": hashlib.sha256(f"{first}\n{second}\n".encode()).hexdigest(),
        "old.csv": old,
    }
