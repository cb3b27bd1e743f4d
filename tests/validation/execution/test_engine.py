import importlib
import itertools
import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
import traceback
import tracemalloc
from dataclasses import replace
from functools import partial

import cloudpickle
import numpy as np
import psutil
import pytest

from simplexcheck.regions import InputError, Region, get_scenario
from simplexcheck.reports import load_results
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import Interrupted, certify, check_sample, compare
from simplexcheck.validation.execution import clock
from simplexcheck.validation.execution.workers import start_workers
from simplexcheck.validation.judge.runner import run_cell
from simplexcheck.validation.options import Options
from simplexcheck.validation.plan.samplers import plan_cells
from simplexcheck.validation.resolve.scenarios import Effort

pytestmark = pytest.mark.slow

# By this clock a block is slow enough to be worth spreading, and a save is due as soon as a cell has finished.
HURRIED = """
import itertools, pathlib, sys
from simplexcheck.cli import main
from simplexcheck.validation.execution import clock
ticks, out = itertools.count(), pathlib.Path(sys.argv[sys.argv.index("--out") + 1])
with clock.reading(lambda: next(ticks) + 3600 * len(list(out.glob(".unfinished/*.json")))):
    main()
"""
COMMAND = [sys.executable, "-m", "simplexcheck.cli"]
PAUSING = """
import os, threading
def flat(n, size, rng):
    if size >= 4096 and "NEVER_END" in os.environ:
        threading.Event().wait()
    return rng.dirichlet([1] * n, size)
def outside(n):
    return [0.4321] * n
"""
LONG = {"draws": 32_768, "rng": 1}


def findings(results):
    """Everything but the timings."""
    return [replace(each, cost=None) for each in results.cells]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def interrupting():
    """Return a progress callback that lets a save come due beyond a share of the run, and stops the run after it."""
    hours = [0]

    def interrupt_once_saved(folder, least_share, share):
        if share > least_share:
            if (folder / ".unfinished/cell-0.npz").exists():
                raise KeyboardInterrupt
            hours[0] += 1

    with clock.reading(lambda: 3600.0 * hours[0]):
        yield interrupt_once_saved


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as started:
        yield started


@pytest.fixture(scope="module")
def samplers(tmp_path_factory):
    file = tmp_path_factory.mktemp("samplers") / "pausing.py"
    file.write_text(PAUSING)
    return [f"{file}:outside", f"{file}:flat"]


@pytest.fixture(scope="module")
def unbroken(samplers):
    return findings(compare(samplers, "simplex-4d", **LONG))


@pytest.mark.parametrize("regions", [["paper-3d"], ["paper-3d", "paper-4d", "linear-4d", "simplex-3d"]])
def test_results_do_not_depend_on_the_workers(regions, cluster):
    """Two cells spread their blocks over the cluster; eight go whole to either kind of worker."""
    other = "drs" if len(regions) == 1 else "drs-fast"  # each cell of outside code starts a process
    alone, two, dask = (
        findings(compare([other, "drsc"], regions, draws=2500, rng=5, **how))
        for how in ({}, {"jobs": 2}, {"scheduler": cluster.scheduler_address})
    )
    assert alone == two == dask
    assert alone[0].checks[3].statistic > 0


def test_saved_draws_give_the_same_results_on_any_workers(cluster, rng):
    x = rng.dirichlet([1, 1, 1], 20_000).round(3)
    runs = [
        check_sample(x, Region(3), rng=1, **how) for how in ({}, {"jobs": 2}, {"scheduler": cluster.scheduler_address})
    ]
    assert findings(runs[0]) == findings(runs[1]) == findings(runs[2])


OTHER_LAWS = {
    "lattice": (Region(4, total=30, upper=12, step=1), {}),
    "range": (Region(3, total=(0.5, 1)), {}),
    "changing bounds": ("changing-bounds-5d", {}),
    "reference": (Region(3), {"reference": "uunifast"}),
}


@pytest.mark.parametrize("law", OTHER_LAWS)
def test_other_laws_give_the_same_results_on_a_cluster_and_after_a_stop(law, cluster, interrupting, tmp_path):
    region, options = OTHER_LAWS[law]
    run = partial(certify, "exact", region, draws=20_000, rng=1, **options)
    alone = run()
    assert alone.verdict == "pass"
    assert findings(run(scheduler=cluster.scheduler_address)) == findings(alone)
    with pytest.raises(Interrupted):
        run(checkpoint=tmp_path, progress=partial(interrupting, tmp_path, 0.0))
    assert findings(run(checkpoint=tmp_path, resume=True)) == findings(alone)


def test_killing_a_dask_worker_loses_nothing(cluster):
    victims = [psutil.Process(next(iter(cluster.workers.values())).pid)]

    def kill_once(share):
        if share > 0.3 and victims:
            victims.pop().kill()

    run = partial(certify, "exact", "paper-4d", draws=500_000, rng=1)
    results = run(scheduler=cluster.scheduler_address, progress=kill_once)
    assert not victims
    assert findings(results) == findings(run())


def test_a_worker_that_dies_while_it_answers_is_replaced(tmp_path):
    def answer():
        if not (mark := tmp_path / "died").exists():
            mark.touch()
            threading.Thread(target=die_on_sending, args=(threading.get_ident(),), daemon=True).start()
        return bytes(20_000_000)

    def die_on_sending(thread):
        while not any(
            frame.f_code.co_name == "_send" for frame, _ in traceback.walk_stack(sys._current_frames()[thread])
        ):
            time.sleep(0.0005)
        os._exit(1)

    script = "import pickle, sys; from simplexcheck.validation.execution.workers import Workers; "
    script += "print(*map(len, Workers(2).in_order([pickle.load(sys.stdin.buffer)])))"
    done = subprocess.run(
        [sys.executable, "-c", script], input=cloudpickle.dumps(answer), capture_output=True, timeout=60
    )
    assert done.stdout.split() == [b"20000000"]


class Unloadable:
    """A task that no worker can unpickle, as when it lacks a package."""

    def __reduce__(self):
        return importlib.import_module, ("a_package_that_the_workers_lack",)

    def __call__(self):
        return os.getpid()


def test_a_task_that_dask_fails_is_done_here(cluster, caplog):
    with start_workers(1, cluster.scheduler_address) as workers:
        assert os.getpid() not in workers.in_order([lambda: os.getpid()] * 3)
        assert list(workers.in_order([Unloadable()] * 3)) == [os.getpid()] * 3
    assert "a_package_that_the_workers_lack" in caplog.text


def test_a_limit_broken_on_a_worker_is_still_only_unsupported(cluster):
    def capless(n, size, rng):
        return rng.dirichlet(np.ones(n), size) if size < 2048 else rng.dirichlet([1e7, 1, 1], size)

    [cell] = certify(capless, Region(3, upper=0.9999), draws=8192, rng=1, scheduler=cluster.scheduler_address).cells
    assert (cell.verdict, "Draw 2,049" in cell.notes[0]) == ("unsupported", True)


def test_killing_a_local_worker_loses_nothing(samplers, unbroken):
    killed = []

    def kill_once(share):
        if share > 0.75 and not killed:
            killed.append(next(p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline())))
            killed[0].kill()

    with clock.reading(itertools.count(0, 10).__next__):
        results = compare(samplers, "simplex-4d", **LONG, jobs=2, progress=kill_once)
    assert killed
    assert findings(results) == unbroken


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_results(stop, samplers, unbroken, tmp_path):
    command = [
        *(sys.executable, "-c", HURRIED),
        "compare",
        *samplers,
        *shlex.split("--scenario simplex-4d --draws 32768 --seed 1 --out"),
        tmp_path,
    ]
    endless = os.environ | {"NEVER_END": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*command, "--jobs", "2"], start_new_session=True, env=endless, **pipes) as run:
        wait_for((tmp_path / ".unfinished/cell-1.npz").exists)
        (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)  # Ctrl-C reaches the workers too
        said = run.communicate(timeout=60)[0]  # a worker that lived on would hold the pipe open
    if stop == signal.SIGINT:
        assert (run.returncode, "PARTIAL" in said, "Traceback" in said) == (130, True, False)
        assert findings(load_results(tmp_path)) == unbroken[:1]
        assert "PARTIAL" in (tmp_path / "report.html").read_text()
    other = subprocess.run([*command, "--resume", "--alpha", "0.01"], capture_output=True, text=True)
    assert (other.returncode, "other alpha: 0.001 there, 0.01 here" in other.stderr) == (2, True)
    assert subprocess.run([*command, "--resume", "--jobs", "1"], capture_output=True).returncode == 1
    assert findings(load_results(tmp_path)) == unbroken
    assert len(list(tmp_path.iterdir())) == 5


@pytest.mark.parametrize(("draws_done", "damage"), [(8000, False), (16_000, False), (8000, True)])
def test_resuming_goes_on_from_the_saved_draws(draws_done, damage, interrupting, tmp_path):
    saved = tmp_path / ".unfinished/cell-0.npz"
    interrupt = partial(interrupting, tmp_path, draws_done / 50_000)
    with pytest.raises(Interrupted) as stopped:
        certify("drsc", "linear-4d", draws=50_000, checkpoint=tmp_path, progress=interrupt, rng=4)
    assert (stopped.value.results.unfinished, stopped.value.results.verdict) == (1, "inconclusive")
    if damage:
        saved.write_bytes(b"PK torn")
    shares = []
    resumed = certify("drsc", "linear-4d", draws=50_000, checkpoint=tmp_path, resume=True, progress=shares.append)
    assert (shares[0] * 50_000 > draws_done) != damage
    assert findings(resumed) == findings(certify("drsc", "linear-4d", draws=50_000, rng=4))


def test_a_run_on_a_large_matrix_resumes_on_that_matrix_alone(interrupting, tmp_path, rng):
    A = rng.random((60, 8))
    region, other = (Region(A_ub=A, b_ub=A.mean(axis=1) + room) for room in (0.15, 0.16))
    run = partial(certify, "rejection", draws=6000, rng=4)
    with pytest.raises(Interrupted):
        run(region, checkpoint=tmp_path, progress=partial(interrupting, tmp_path, 0.3))
    assert (tmp_path / ".unfinished/run.json").stat().st_size < 3000
    with pytest.raises(InputError, match="other regions"):
        run(other, checkpoint=tmp_path, resume=True)
    assert findings(run(region, checkpoint=tmp_path, resume=True)) == findings(run(region))


def test_a_cell_cut_short_by_its_budget_replays_exactly():
    [cell] = plan_cells([get_sampler("drs")], [Effort(get_scenario("paper-3d"), 100_000, 1e-6)], Options(seed=2))
    cut = run_cell(cell).record
    assert cut.replay == "simplexcheck certify drs --scenario paper-3d --draws 256 --seed 2"
    assert "time budget" in cut.notes[0]
    assert certify("drs", "paper-3d", draws=256, rng=2).cells[0].checks == cut.checks


def test_a_replay_command_repeats_its_cell(tmp_path):
    region = Region(lower=[-0.1, 0, 0], upper=[0.4, 0.25, np.inf], names=["a b", "$c", "d"])
    failed = compare(["exact", "drs-simplified"], region, rng=3).cells[1]
    assert (
        subprocess.run([*COMMAND, *shlex.split(failed.replay)[1:], "--out", tmp_path], capture_output=True).returncode
        == 1
    )
    [again] = json.loads((tmp_path / "results.json").read_text())["cells"]
    assert [check["pvalue"] for check in again["checks"]] == [check.pvalue for check in failed.checks]


def test_the_cells_of_a_region_run_together_and_are_reported_by_sampler():
    sizes = []

    def flat(n, size, rng):
        sizes.append(n)
        return rng.dirichlet(np.ones(n), size)

    results = compare([flat, flat], ["simplex-3d", "simplex-2d"], draws=128, rng=1, isolate=False)
    assert sizes == sorted(sizes, reverse=True)
    assert [each.scenario for each in results.cells] == ["simplex-3d", "simplex-2d"] * 2


def test_one_alpha_covers_all_cells():
    def adjusted(samplers):
        return compare(samplers, "paper-3d", draws=10_000, rng=1).cells[0].strongest.adjusted_pvalue

    assert adjusted(["drs-simplified", "exact", "drsc", "randfixedsum"]) == pytest.approx(
        3 * adjusted(["drs-simplified"]), rel=0.01, abs=0
    )


def test_cells_that_cannot_be_sampled_are_unsupported():
    results = compare(["rejection", "drs"], ["near-point-4d", "equality-5d"], draws=300, rng=1)
    assert [each.verdict for each in results.cells] == ["unsupported", "unsupported", "pass", "unsupported"]
    assert "acceptance rate" in results.cells[0].finding
    assert (results.exit_code, certify("drs", "linear-4d").exit_code) == (0, 3)


def test_a_large_file_is_not_read_far_ahead(tmp_path, rng):
    path = tmp_path / "draws.npy"
    np.save(path, rng.dirichlet([1, 1, 1], 2**23))
    check_sample(rng.dirichlet([1, 1, 1], 5000), Region(3), rng=1, jobs=2)  # so that imports are not counted
    tracemalloc.start()
    try:
        assert check_sample(path, Region(3), rng=1, jobs=2).verdict == "pass"
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.4 * path.stat().st_size


@pytest.mark.parametrize(
    "options",
    [{"alpha": 0}, {"alpha": float("nan")}, {"draws": 0}, {"rng": -1}, {"jobs": 0}, {"suite": "x"}, {"resume": True}],
    ids=str,
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}|seed"):
        certify("exact", "paper-3d", **options)
