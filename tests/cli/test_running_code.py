"""Only a scenario or a flag runs code, and twin names the code and the instruments first."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import twin
from twin.studies import replay

SMALL = """
frequency = "10 GHz"
aut = { kind = "array", count = [2, 2], spacing = "0.5 lambda", beams = [[0, 0], [15, 0]] }
scan = { surface = "plane", size = "0.1 m", distance = "2 lambda" }
"""
CODE = "[instruments]\nbeam.function = 'mark.py:f'\n"
MARKER = Path("marker.txt")


@pytest.fixture(autouse=True)
def files(cli):
    Path("mark.py").write_text("open('marker.txt', 'w').close()\ndef f(_): pass\n")
    Path("own.toml").write_text(SMALL + CODE)
    Path("hidden.toml").write_text(SMALL + "instruments.preset = 'preset.toml'")


def test_a_scenarios_code_is_named_once_and_its_run_is_read_without_it(cli):
    output = cli("run", "own.toml", "-o", "out", "--no-picture").output
    assert output.count(f"Running the code in {Path('mark.py').resolve()}") == 1
    MARKER.unlink()
    Path("mark.py").write_text(Path("mark.py").read_text() + "# so that it would run again\n")
    cli("calibrate", "out", "-o", "preset.toml")
    cli("info", "out/journal.sqlite")
    cli("transform", "out/scan.nc", "-o", "pattern.nc")
    cli("positions", "hidden.toml", "-o", "positions.csv")
    assert not MARKER.exists()


def test_a_flags_code_is_named(cli):
    output = cli("transform", "scan.nc", "-o", "p.nc", "--method", "mark.py:f", status=2).output
    assert "Running the code in" in output and MARKER.exists()


@pytest.mark.parametrize("code", ["beam.function = 'mark.py:f'", "switch.function = 'mark:f'"])
def test_a_preset_may_not_name_code(code, cli):
    Path("preset.toml").write_text(f"[instruments]\n{code}")
    assert "names code" in cli("positions", "hidden.toml", "-o", "p.csv", status=2).output
    assert not MARKER.exists()


def test_a_record_may_not_name_code():
    header = {"twin_record": 1, "scenario": {"transform": {"method": "mark.py:f"}}}
    header["scenario"] |= twin.load("hidden.toml", {"instruments": None}).data
    Path("record.jsonl").write_text(json.dumps(header) + "\n")
    with pytest.raises(twin.InputError, match="names code"), replay("record.jsonl"):
        pass
    assert not MARKER.exists()


@pytest.mark.parametrize(
    ("command", "status"), [("run --dry-run", 0), ("run -o out", 1), ("check", 1)]
)
def test_a_presets_drivers_are_named_before_they_connect(command, status, cli):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        port = unanswered.getsockname()[1]
        positioner, vna = f"socket://127.0.0.1:{port}", f"TCPIP0::127.0.0.1::{port}::SOCKET"
        Path("preset.toml").write_text(
            f"[instruments]\npositioner = {{ driver = 'grbl', address = '{positioner}' }}\n"
            f"vna = {{ driver = 'keysight-pna', address = '{vna}' }}"
        )
        output = cli(*command.split(), "hidden.toml", status=status).output
    assert f"driver grbl at {positioner}" in output and f"driver keysight-pna at {vna}" in output


def test_help_survives_a_legacy_code_page():
    command = [sys.executable, "-m", "twin", "convert", "--help"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert done.returncode == 0 and b"--dbi" in done.stdout
