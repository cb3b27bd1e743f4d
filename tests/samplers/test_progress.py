import re

import numpy as np

from simplexcheck.regions import Region
from simplexcheck.samplers.progress import progress_bar
from simplexcheck.validation import check_sample


def test_the_bar_moves_while_a_file_is_read_and_then_while_it_is_judged(tmp_path, rng, capsys):
    np.savetxt(tmp_path / "draws.csv", rng.dirichlet([1] * 4, 60_000), delimiter=",")
    check_sample(tmp_path / "draws.csv", draws=500, rng=rng, progress=True)
    shown = [(label, int(share)) for label, share in re.findall(r"(\w+) \[.*?\] +(\d+)%", capsys.readouterr().err)]
    assert any(label == "Reading" and 0 < share < 100 for label, share in shown)
    assert shown[-1] == ("Testing", 100)


def test_a_log_gets_no_bar(capsys):
    with progress_bar("Testing") as progress:
        progress(0.5)
    assert capsys.readouterr().err == ""


def test_the_bar_names_the_stages_of_a_regions_set_up(capsys):
    with progress_bar("Testing", anywhere=True):
        Region(3, lower=-np.inf, constraints="sum(abs(x)) <= 1.5")
    labels = re.findall(r"\r([^\r]+) \[", capsys.readouterr().err)
    assert (labels[0], labels[-1]) == ("Enclosing the region in a box", "Testing")
