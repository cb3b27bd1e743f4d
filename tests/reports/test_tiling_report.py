import base64
import csv
import re
import subprocess
import sys
from fractions import Fraction

import pytest
from click.testing import CliRunner

from simplexcheck.cli import app
from simplexcheck.regions.errors import InputError
from simplexcheck.reports.tiling.page import tiling_view
from simplexcheck.reports.tiling.text import exact, percent, table_row
from simplexcheck.validation.tiling import tile


def run(*arguments):
    return CliRunner().invoke(app, ["tile", *arguments])


def words(result):
    return " ".join(result.output.split())


def test_command_prints_and_writes_the_paper_example(tmp_path):
    result = run("--out", str(tmp_path / "new"))
    assert result.exit_code == 0
    assert "8 0 to 5/27 0 to 1/9 17.36 15.97 +1.40 16.46" in words(result)
    assert "2034069/2097152" in result.output
    assert "NON-UNIFORM. Region 8" in result.output

    with (tmp_path / "new" / "tiling.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 9
    assert sum(Fraction(row["realised_exact"]) for row in rows) == Fraction(2034069, 2097152)
    assert float(rows[0]["difference"]) < 0

    page = (tmp_path / "new" / "tiling.html").read_text(encoding="utf-8")
    images = set(re.findall(r'src="data:image/png;base64,([^"]+)"', page))
    assert len(images) == page.count("src=") == 4
    assert all(base64.b64decode(image).startswith(b"\x89PNG") for image in images)
    assert "17.36" in page


@pytest.mark.parametrize(
    ("upper", "steps", "expected"),
    [
        ("0.6,0.7,0.8", "20", " UNIFORM. No two bounds"),
        ("1/3,1/4,2", "3", " UNDECIDED. The landed mass is uneven"),
        ("0.45,0.47,0.49", "7", "the density varies within a region"),
    ],
)
def test_command_exits_0_whatever_it_finds(upper, steps, expected):
    result = run("--upper", upper, "--steps", steps)
    assert result.exit_code == 0
    assert expected in words(result)
    assert len(result.output.splitlines()) < 40


def test_command_leaves_bad_input_to_the_app():
    assert isinstance(run("--upper", "0.1,0.1,0.1").exception, InputError)


def test_importing_the_command_loads_nothing_heavy():
    code = "import sys, simplexcheck.cli.tile; print(*{'numpy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("upper", "steps"), [("1,1,1", 0), ("0.2,0.3,0.500000000000000000001", 3)])
def test_extreme_regions_can_be_drawn(upper, steps):
    assert len({picture.source for picture in tiling_view(tile(upper, steps)).pictures}) == 4


def test_a_thin_range_gets_more_digits():
    tiling = tile("0.21,0.31,0.480001", 0)
    assert table_row(tiling, tiling.regions[0])["x1"] == "0.209999 to 0.21"


def test_small_masses_are_not_written_as_zero():
    masses = [0, Fraction(1, 3), Fraction(1, 30_000), Fraction(1, 3 * 10**400)]
    assert [percent(Fraction(mass)) for mass in masses] == ["0.00", "33.33", "0.0033", "3.3e-399"]


def test_long_fractions_are_written_in_full():
    assert exact(Fraction(1, 10**5000)) == "1/1" + "0" * 5000
