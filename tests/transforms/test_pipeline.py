"""One pipeline: the choice of method needs no solve, and each step runs once."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin.transforms import pipeline
from twin.transforms.choice import Request, choose
from twin.transforms.classification import classify
from twin.transforms.methods import get_method
from twin.transforms.options import Options

LINE = np.linspace(-0.15, 0.15, 21)
ROLLS = [0, np.pi / 2]
PLANE = twin.Poses.grid("plane", LINE, LINE, 0.1, ROLLS)
CUT = twin.Poses.grid("sphere", 2.0, np.pi / 2, np.radians(np.arange(0, 360, 5)), ROLLS)


def shaken(size):
    moves = size * np.random.default_rng(0).uniform(-1, 1, PLANE.coordinates.shape) * [1, 1, 0, 0]
    return twin.Poses("plane", PLANE.coordinates + moves)


@pytest.mark.parametrize(
    ("poses", "method", "options", "reason"),
    [
        (PLANE, "auto", {}, "the scan is truncated"),
        (PLANE, "auto", {"extrapolate": False}, "fill a regular grid"),
        (PLANE, "auto", {"extrapolate": True}, "a fit was asked for"),
        (PLANE, "currents", {}, "a fit was asked for"),
        (PLANE, "far-field", {}, "it was asked for"),
        (PLANE, "auto", {"window": 0.2}, "a window"),
        (PLANE[np.arange(len(PLANE)) != 300], "auto", {}, "are missing"),
        (shaken(0.001), "auto", {}, "stray from their grid"),
        (shaken(0.001), "planar", {}, "fill a regular grid"),
        (shaken(0.01), "auto", {}, "not a regular grid"),
        (CUT, "auto", {}, "one or two cuts"),
    ],
)
def test_route_follows_from_the_poses_and_the_options(poses, method, options, reason):
    scan = twin.Scan.of(1e10, poses, np.ones(len(poses)), envelope=twin.Envelope("sphere", (0.03,)))
    request = Request(classify(scan), get_method(method), Options(**options))
    assert reason in choose(request).reason


def test_report_corrects_classifies_and_transforms_once(scenario, tmp_path, monkeypatch):
    scan, calls = twin.run(scenario).scan, Counter()

    def counted(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: calls.update([name]) or function(*a))

    for name in ("subtract", "classify", "check", "filter_modes"):
        counted(pipeline, name)
    counted(twin.transforms.choice, "transform_grids")
    empty = replace(scan, values=0 * scan.values)
    summary = twin.studies.report(scan, tmp_path, background=empty, mars="brick-wall")
    assert list(calls.values()) == [1] * 5
    assert summary["method_reason"] in (tmp_path / "report.html").read_text("utf-8")


def test_python_takes_the_flags_of_the_command_line(scenario, cli):
    scan = twin.run(scenario | {"probe": {"kind": "waveguide"}}).scan
    twin.write(twin.Scan.of(1e10, scan.poses, scan.values), "scan.csv")
    flags = "--probe=WR90", "--envelope=aperture:0.1,0.1", "--s21", "--accuracy=-60"
    cli("transform", "scan.csv", "-o", "pattern.nc", *flags)
    table = twin.read_scan("scan.csv")
    pattern = twin.transform(
        table, probe="WR90", envelope="aperture:0.1,0.1", s21=True, accuracy=-60
    )
    stored = twin.read_pattern("pattern.nc")
    assert pattern.figures().gain_dbi == pytest.approx(stored.figures().gain_dbi, abs=1e-6)
    with pytest.raises(twin.InputError, match="no option 'envelop'"):
        twin.transform(table, envelop="sphere:1")
