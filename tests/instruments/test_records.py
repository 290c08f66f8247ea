"""A record of the exchange with the instruments replays without them."""

from pathlib import Path

import numpy as np
import pytest
from ranges import SMALL

from twin import InputError, InstrumentError, load, studies
from twin.formats import read_scan
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")


def cut_off(monkeypatch):
    for name in ("socket.create_connection", "socket.socket.connect_ex", "serial.Serial.open"):
        monkeypatch.setattr(name, lambda *_: pytest.fail("an instrument was contacted"))


@pytest.mark.parametrize(
    ("vna", "positioner"),
    [
        ("keysight-pna", "grbl"),
        ("nanovna", "marlin"),
        ("scikit-rf", "rotctld"),
        ("librevna", "galil"),
    ],
)
def test_run_is_replayed(served, cli, tmp_path, monkeypatch, vna, positioner):
    noisy = SMALL | {"instruments.vna.noise_floor": "-70 dBm", "scan.chi": [0, 90]}
    server, path = served(noisy, vna=vna, positioner=positioner), tmp_path / "s.toml"
    path.write_text(load(SCENARIO, noisy | server.instruments).text)
    cli("run", path, "-o", tmp_path / "run", "--no-picture", "--record", tmp_path / "run.jsonl")
    cut_off(monkeypatch)
    with studies.replay(tmp_path / "run.jsonl") as scenario:
        again = measure(World.of(scenario)).scan
    assert np.array_equal(again.values, read_scan(tmp_path / "run/scan.nc").values)


@pytest.mark.parametrize("fault", ["drop@3", "silence@4", "garble@2", "silence@14", "drop@30"])
def test_fault_is_replayed(served, tmp_path, monkeypatch, fault):
    waits = {f"instruments.{name}.timeout": 0.3 for name in ("vna", "positioner")}
    scenario = load(SCENARIO, served(faults=[fault], positioner="galil").instruments | waits)
    with pytest.raises(InstrumentError) as then, studies.record(scenario, tmp_path / "r"):
        studies.check(scenario)
    cut_off(monkeypatch)
    with pytest.raises(InstrumentError) as now, studies.replay(tmp_path / "r") as scenario:
        studies.check(scenario)
    assert str(now.value) == str(then.value)


def test_stored_record_is_replayed_and_a_departure_from_it_is_named(tmp_path, monkeypatch):
    stored = Path(__file__).with_name("record-1.jsonl")
    cut_off(monkeypatch)
    with studies.replay(stored) as scenario:
        assert studies.check(scenario)["positioner"] == "Hamlib Dummy rotator"
    (path := tmp_path / "r").write_text(stored.read_text().replace("+p", "+q"))
    with (
        pytest.raises(InstrumentError, match="where the record has"),
        studies.replay(path) as scenario,
    ):
        studies.check(scenario)


@pytest.mark.parametrize(
    "text", ["", "{}\n", "[1]\n", '{"twin_record": 1, "scenario": {}}\n{"time": 1}\n']
)
def test_other_file_is_refused_and_never_replaced(tmp_path, text):
    (path := tmp_path / "r").write_text(text)
    with pytest.raises(InputError), studies.replay(path):
        pass
    named = {"instruments.positioner": {"driver": "grbl", "address": "COM3"}}
    with pytest.raises(InputError, match="exists"), studies.record(load(SCENARIO, named), path):
        pass
    assert path.read_text() == text
