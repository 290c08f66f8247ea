import numpy as np
import pytest

import twin
from twin import Poses, Scan, sources
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World


def fields(root, **probe):
    changes = {"aut": {"kind": "waveguide"}, "probe": {"kind": "photonic", **probe}, "scan.step": 5}
    changes |= {"instruments.vna.if_bandwidth": 100, "instruments.vna.power": 30}
    scan = measure(World.of(twin.load(root / "scenarios/horn-photonic.toml", changes))).scan
    return scan.reactions(0) / np.sqrt(scan.power), scan.times


def test_noise_and_drift_are_the_papers(root):
    steady = {"drift": 0, "drift_phase": 0, "creep": 0}
    clean, times = fields(root, sensitivity=0, **steady)
    assert np.std(fields(root, **steady)[0] - clean) == pytest.approx(0.5, rel=0.03)
    strong = np.abs(clean) > 1
    ratios = fields(root, sensitivity=0)[0][strong] / clean[strong]
    assert np.std(20 * np.log10(np.abs(ratios))) == pytest.approx(0.14, rel=0.35)
    assert np.polyfit(times[strong] / 3600, np.angle(ratios, deg=True), 1)[0] == pytest.approx(
        0.4, abs=0.1
    )


def test_lossless_standard_gives_a_huygens_source_its_gain(cli):
    poses = Poses.grid(
        "sphere", 2, np.radians(range(0, 181, 15)), np.radians(range(0, 360, 15)), [0, np.pi / 2]
    )
    for name, kind, share in (("aut", "huygens", 0.5), ("standard", "half-wave", 0.9)):
        antenna = sources.element(1e9, kind)
        values = antenna.reaction(sources.photonic_sensor(1e9), poses.frames)
        twin.write(
            Scan.of(1e9, poses, 3e-4j * values * np.sqrt(share / antenna.power)), f"{name}.csv"
        )
    cli(
        "transform",
        "aut.csv",
        "-o",
        "out.nc",
        "--standard",
        "standard.csv",
        "--lossless",
        "--standard-match",
        -10,
    )
    with quietly():
        assert twin.read_pattern("out.nc").gain(0, 0) == pytest.approx(3 * 0.5, rel=1e-3)
