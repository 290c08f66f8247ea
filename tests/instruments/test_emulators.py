"""The served range, as other people's clients meet it."""

import socket

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from twin import Poses, load
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

BAND = {"frequency": ["9 GHz", "9.5 GHz", "10 GHz"]}


@pytest.fixture
def client():
    sockets = []

    def connect(port):
        sockets.append(link := socket.create_connection(("127.0.0.1", port), 10))

        def talk(message, until=b"\n"):
            link.sendall(message if isinstance(message, bytes) else message.encode())
            reply = b""
            while until and not reply.endswith(until):
                byte = link.recv(1)
                assert byte
                reply += byte
            return reply.decode("latin-1").strip()

        return talk

    yield connect
    for link in sockets:
        link.close()


@pytest.fixture
def grbl(served, client):
    def connect(changes=None, **options):
        server = served(changes, **options)
        talk = client(server.ports[1])
        assert talk("", b"]\r\n") == "Grbl 1.1h ['$' for help]"
        return server, talk

    return connect


def s21_at(x):
    world = World.of(load(SCENARIO, BAND))
    frames = Poses("plane", np.array([[x, 0, 0.06, 0]])).frames
    pairs = [(antenna, world.design.probe.port(antenna.frequency)) for antenna in world.antenna]
    return np.array([a.reaction(p, frames)[0] / (4 * np.sqrt(a.power * p.power)) for a, p in pairs])


def test_scikit_rf_reads_s21_where_the_controller_has_gone(grbl):
    from skrf.vi.vna.keysight import PNA

    server, talk = grbl(BAND)
    assert [talk("G21 G90 G1 X20 F6000\n"), talk("G4 P0.01\n")] == ["ok", "ok"]
    pna = PNA(server.instruments["instruments.vna.address"])
    network = pna.ch1.get_active_trace()
    assert network.f == pytest.approx([9e9, 9.5e9, 10e9])
    assert network.s.ravel() == pytest.approx(s21_at(0.02), rel=1e-9)
    assert pna.ch1.get_sdata(2, 1).s.ravel() == pytest.approx(s21_at(0.02), rel=1e-9)
    assert pna.ch1.get_snp_network().s[:, 1, 0] == pytest.approx(s21_at(0.02), rel=1e-9)
    assert pna.query("SYST:ERR?") == '+0,"No error"'


def test_qcodes_reads_s21(served):
    from qcodes.instrument_drivers.Keysight import KeysightN5222B

    address = served().instruments["instruments.vna.address"]
    pna = KeysightN5222B("pna", address, visalib="@py")
    try:
        pna.start(9e9), pna.stop(10e9), pna.points(3), pna.trace("S21")
        assert pna.magnitude() == pytest.approx(20 * np.log10(np.abs(s21_at(0))), abs=1e-4)
        assert pna.polar() == pytest.approx(s21_at(0), rel=1e-6)
        assert pna.ask("SYST:ERR?") == '+0,"No error"'
    finally:
        pna.close()


def test_pna_answers_as_its_manual_says(served, client):
    talk = client(served().ports[0])
    assert (
        talk("*RST;:sense:frequency:start 2 GHz;STOP 3e9;:SENS1:FREQ:CENT?\n")
        == "+2.50000000000E+09"
    )
    assert talk("CALC:PAR:CAT:EXT?;:FORM?;:SENS:SWE:POIN?\n") == '"CH1_S11_1,S11";ASC,+0;+201'
    assert talk("SENS:BWID 1100;BWID?\n") == "+1.50000000000E+03"
    for message, code in {
        "SENS:FREK 1": -113,
        "SENS2:FREQ:STAR 1e9": -114,
        "SENS:SWE:POIN 0": -222,
        "SENS:SWE:POIN many": -104,
        "SENS:SWE:POIN": -109,
        "*CLS 1": -108,
        "CALC:PAR:SEL 'open": -151,
        "INIT:IMM": -213,
        "\xff\x00": -101,
        "A" * 3_000_000: -363,
    }.items():
        assert talk(f"{message}\nSYST:ERR?\n").startswith(f"{code},")
    assert talk("X\n" * 150 + "SYST:ERR:COUN?\n") == "+100"
    assert [talk("SYST:ERR?\n")[:4] for _ in range(101)][-3:] == ["-113", "-350", '+0,"']


def test_grbl_answers_as_its_manual_says(grbl):
    _, talk = grbl({"instruments.positioner.x.travel": ["-0.1 m", "0.1 m"]}, speed=10)
    for line, code in {
        "G1 X1": 22,
        "G1 X": 2,
        "G7": 20,
        "G0X" + "0" * 80: 11,
        "A" * 10**6: 11,
    }.items():
        assert talk(f"{line}\n") == f"error:{code}"
    assert talk("G1 X50 F600\n") == "ok"  # queued, not arrived
    assert talk("?").startswith("<Run|")
    assert talk("$$\n") == "error:8"
    talk("!", None)
    while not (report := talk("?")).startswith("<Hold:0"):
        assert report.startswith("<Hold:1")
    assert talk("~G4 P0.01\n") == "ok"
    assert talk("?").startswith("<Idle|MPos:50.000,0.000,0.000|")
    assert talk("G92 X0\n") == "ok" and "WCO:50.000,0.000,0.000" in talk("?")
    assert talk("G0 X500\n", b"]\r\n").split() == ["ok", "ALARM:1", "[MSG:Reset", "to", "continue]"]
    assert talk("\x18", b"unlock]\r\n").startswith("Grbl")
    assert talk("G0 X0\n") == "error:9"
    assert talk("?").startswith("<Alarm|MPos:100.100,")
    assert talk("$X\n", b"ok\r\n").startswith("[MSG:Caution")
    assert [talk("$20=1\n"), talk("$J=X5 F100\n"), talk("G0 X5\n")] == ["ok", "error:15", "ALARM:2"]


def test_galil_answers_as_its_manual_says(served, client):
    talk = client(served(positioner="galil").ports[1])
    for command, code in {"bg": 1, "SPA=99999999": 6, "OCA=70000,10": 6, "P" * 200: 5}.items():
        assert talk(f"{command}\r", b"?") == "?"
        assert talk("TC1\r", b":").startswith(f"{code} ")
    assert talk("PR ,2000;BGB;AMB;TPB\r", b"\n:") == "::: 2000\r\n:"
    assert talk("MOA;BGA;TC1\r", b"\n:") == ":?20 Begin not valid with motor off\r\n:"
    assert talk("FLB=2500;BGB;AMB;MG _SCB;", b"\n:") == "::: 2.0000\r\n:"
    assert talk("BGB;TC\r", b"\n:") == "?22\r\n:"


WORDS = [
    *(
        b"SENS:SWE:POIN ",
        b"SENS:SEGM1:ADD",
        b"SENS:SWE:TYPE SEGM",
        b"CALC:DATA? SDATA",
        b"SYST:FPR",
    ),
    *(
        b"CALC:FORM?",
        b"SENS:FREQ:SPAN ",
        b"G1",
        b"G0",
        b"G10L20P",
        b"G93",
        b"X",
        b"F",
        b"$",
        b"$J=",
        b"$100=",
    ),
    *(
        b"PAA=",
        b"SPA=",
        b"BG",
        b"ST",
        b"OCA=",
        b"MG ",
        b"_TPA",
        b"(twin x=1)",
        b"0",
        b"1",
        b"-5",
        b"1e999",
    ),
    *(b"9" * 30, b",", b";", b":", b"'", b'"', b"=", b"?", b"!", b"~", b"\n", b"\r", b"\n", b"\r"),
]


@pytest.mark.parametrize(("vna", "positioner"), [("keysight-pna", "grbl"), ("librevna", "galil")])
def test_no_message_breaks_a_server(served, client, caplog, vna, positioner):
    server = served(vna=vna, positioner=positioner, speed=1e5)
    first, second = map(client, server.ports)

    @settings(max_examples=150, suppress_health_check=list(HealthCheck))
    @given(st.lists(st.sampled_from(WORDS) | st.binary(max_size=3), max_size=12))
    def fuzz(pieces):
        message = b"".join(pieces)
        assert "twin" in first(message + b"\n*IDN?\n", b".2\n" if vna == "librevna" else b".09\n")
        if positioner == "grbl":
            second(message + b"\n", None)
            second(b"?", b">\r\n")
            second(b"\x18$X\n$I\n", b"15,128]\r\nok\r\n")
        else:
            second(message + b'\rAB\rMG "alive"\r', b"alive\r\n:")

    fuzz()
    assert not [record for record in caplog.records if record.name == "asyncio"]
