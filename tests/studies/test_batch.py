"""Sweeps, and the machinery that every study runs on."""

import csv
import socket
import subprocess
import sys

import pytest

from twin import InputError, load
from twin.progress import listening
from twin.studies import run, sweep
from twin.studies.batch import Case, Study
from twin.studies.batch.pools import Cores
from twin.studies.sweeping import parse_variation

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

NOISE = {"instruments.vna.noise_floor": ["-90 dBm", "-70 dBm"]}


@pytest.fixture
def small(tmp_path):
    (tmp_path / "aut.csv").write_text(
        "x_m,y_m,z_m,re_px,im_px,re_py,im_py,re_pz,im_pz\n0,0,0,1,0,0,0,0,0\n"
        "0.01,0.01,0,1,0,0,1,0,0\n"
    )
    (path := tmp_path / "small.toml").write_text(
        'frequency = "10 GHz"\naut = { kind = "dipoles", file = "aut.csv" }\n'
        'scan = { surface = "plane", size = "0.12 m", distance = "45 mm" }\n'
        "transform.extrapolate = false\ngoal = { theta = [0, 20] }"
    )
    return path


def allow_rounding(rows):
    return [
        {key: pytest.approx(v, rel=1e-9) if isinstance(v, float) else v for key, v in row.items()}
        for row in rows
    ]


def sweep_in_a_new_process(scenario, seeds, monkeypatch):
    """Return the rows from one worker that loads its kernels, as other workers do.

    A process that has just compiled a kernel can differ from those in the last digit.
    """
    monkeypatch.setattr("twin.studies.batch.study.start_pool", lambda *_: Cores(1))
    return sweep(scenario, NOISE, seeds=seeds).rows


def test_sweep_gives_what_single_runs_give(small):
    rows = sweep(small, NOISE, seeds=2, workers=1).rows
    assert [(row["instruments.vna.noise_floor (dBm)"], row["seed"]) for row in rows] == [
        (-90, 0),
        (-90, 1),
        (-70, 0),
        (-70, 1),
    ]
    alone = run(load(small, {"instruments.vna.noise_floor": "-70 dBm", "seed": 1})).summary
    keys = "max_error_db", "range_time_s", "gain_dbi"
    assert [rows[3][key] for key in keys] == pytest.approx([alone[key] for key in keys], rel=1e-9)


@pytest.mark.slow
def test_nothing_is_computed_twice_on_any_number_of_cores(small, monkeypatch):
    monkeypatch.setattr("twin.transforms.fitting.widening._ROUNDS", 0)  # noise has one more tried
    fitted = load(small, {"transform.extrapolate": True})
    once = sweep(fitted, {}, workers=1).computed
    serial, parallel = (sweep(fitted, NOISE, seeds=3, workers=n) for n in (1, 2))
    assert parallel.rows == sweep_in_a_new_process(fitted, 3, monkeypatch)
    assert parallel.rows == allow_rounding(serial.rows)
    assert serial.computed == once | {"pattern": 6}
    assert [parallel.computed[key] for key in ("field", "antenna", "plan")] == [once["field"], 1, 1]


@pytest.mark.slow
def test_sweep_extrapolates_as_a_run_does(small):
    small.write_text(small.read_text().replace("transform.extrapolate = false", ""))
    (row,), alone = sweep(small, {"seed": [3]}, workers=1).rows, run(load(small, {"seed": 3}))
    assert row["method"] == alone.pattern.method == "sources"
    assert row["max_error_db"] == pytest.approx(alone.summary["max_error_db"], abs=0.1)


def test_changed_input_is_never_taken_from_memory(small):
    vary = {
        "aut.offset": [[0, 0, 0], [0.004, 0, 0]],
        "probe.kind": ["ideal", "waveguide"],
        "tolerances.probe_gain": [0, 1],
    }
    rows = sweep(small, vary, workers=1).rows
    assert len({row["max_error_db"] for row in rows}) == 8
    last = run(load(small, {key: values[-1] for key, values in vary.items()})).summary
    assert rows[-1]["max_error_db"] == pytest.approx(last["max_error_db"])


def test_interrupted_sweep_goes_on_where_it_stopped(small, tmp_path):
    def stop(task, fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    with listening(stop), pytest.raises(KeyboardInterrupt):
        sweep(small, NOISE, tmp_path / "out", seeds=2, workers=1)
    assert sweep(small, NOISE, tmp_path / "out", seeds=2, workers=1).computed["pattern"] == 2
    with pytest.raises(InputError, match="--overwrite"):
        sweep(small, NOISE, tmp_path / "out", seeds=3, workers=1)
    (table := tmp_path / "aut.csv").write_text(table.read_text().replace("0.01,0.01", "0.01,0"))
    assert sweep(small, NOISE, tmp_path / "out", 2, 1, overwrite=True).computed["pattern"] == 4


def test_failed_case_is_reported_and_text_stays_text(small, cli, tmp_path):
    vary = "--vary", "scan.distance=45 mm,1 um,-3 m", "--vary", "title==1+1,<b>$\\x$"
    assert (
        "4 of 6 cases failed"
        in cli(
            "sweep",
            small,
            "-o",
            "out",
            *vary,
            "--workers",
            1,
            "--set",
            "aut.envelope=sphere:0.02",
            status=1,
        ).output
    )
    rows = list(csv.DictReader((tmp_path / "out/sweep.csv").open(encoding="utf-8")))
    assert [bool(row["failure"]) for row in rows] == [False, False, True, True, True, True]
    assert "inside the antenna" in rows[2]["failure"] and rows[0]["title"] == "'=1+1"
    assert "<b>$" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert (
        "Did you mean 'step'"
        in cli("sweep", small, "-o", "b", "--vary", "scan.stp=1,2", status=2).output
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=10 mm..14 mm/3", ["10 mm", "12 mm", "14 mm"]),
        ("a=1..3/3", [1, 2, 3]),
        ("a=true, grid,-3 dB", [True, "grid", "-3 dB"]),
        ("a=[[1, 2], [3, 4]]", [[1, 2], [3, 4]]),
        ("a=../x/1.csv,b.csv", ["../x/1.csv", "b.csv"]),
    ],
)
def test_values_of_a_variation(text, values):
    assert parse_variation(text) == ("a", values)


def test_study_never_touches_a_real_instrument(small):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        real = {
            "vna": {"driver": "keysight-pna", "address": f"TCPIP::127.0.0.1::{port}::SOCKET"},
            "positioner": {"driver": "grbl", "address": f"socket://127.0.0.1:{port}"},
        }
        assert not sweep(load(small, {"instruments": real}), {}, workers=1).failed
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.slow
def test_case_that_kills_its_process_fails_alone(small, tmp_path, monkeypatch):
    (tmp_path / "fatal.py").write_text(
        "import os\ndef job(scenario):\n    return os._exit(1) if scenario.seed == 2 else "
        "{'seed': scenario.seed}"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with Study(load(small), workers=2) as study:
        outcomes = study.run(
            "", [Case("job", __import__("fatal").job, {"seed": n}) for n in range(5)]
        )
    assert [outcome.get("seed") for outcome in outcomes] == [0, 1, None, 3, 4]


@pytest.mark.slow
def test_cluster_gives_the_same_numbers_when_a_worker_is_killed(small, tmp_path, monkeypatch):
    from distributed import Client

    here = sweep(small, NOISE, seeds=5, workers=1).rows  # which leaves no kernel to be compiled
    (elsewhere := tmp_path / "cluster").mkdir()
    file = elsewhere / "scheduler.json"
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", file, *options]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(scheduler_file=str(file), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address

        def kill(task, fraction):
            if fraction > 0.4:
                processes[1].kill()

        with listening(kill):
            rows = sweep(small, NOISE, seeds=5, scheduler=address).rows
        assert processes[1].wait(10) != 0
    finally:
        for process in processes:
            process.kill(), process.wait()
    assert rows == sweep_in_a_new_process(small, 5, monkeypatch)
    assert rows == allow_rounding(here)
