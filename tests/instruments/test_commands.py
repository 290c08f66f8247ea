"""The exact messages that each driver sends, as its maker's manual spells them."""

import re

import pytest

from twin import InputError, InstrumentError, load
from twin.diagnostics import quietly
from twin.measurement.measuring import record_scan
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO


@pytest.fixture
def sent(served, messages):
    def scan(vna, positioner, changes):
        changes = {"scan.size": "12 mm", "scan.chi": [0]} | changes
        with quietly():
            server = served(changes, vna=vna, positioner=positioner)
            world = World.of(load(SCENARIO, changes | server.instruments))
            with world.design.rig.connected(home=True):
                record_scan(world, world.design.rig.instruments(world.s21))
        return messages

    return scan


FLOWN, LISTED = {"scan.motion": "on-the-fly"}, {"frequency": ["8 GHz", "9 GHz", "11 GHz"]}
EXPECTED = {
    "pna": (
        ("keysight-pna", "grbl", {"instruments.vna.averages": 4}),
        """*IDN? | SYST:FPR | DISP:WIND1:STAT ON | CALC1:PAR:DEF:EXT 'm1',S21
        | DISP:WIND1:TRAC1:FEED 'm1' | CALC1:PAR:SEL 'm1' | SENS1:SWE:MODE HOLD | TRIG:SOUR IMM
        | SENS1:AVER:MODE POIN | SENS1:AVER:COUN 4 | SENS1:AVER ON | OUTP 1 | FORM REAL,64
        | FORM:BORD SWAP | SYST:ERR? | SENS1:BWID 1000 | SOUR1:POW1 0 | SENS1:SWE:TYPE CW
        | SENS1:FREQ:CW 10000000000 | SENS1:SWE:POIN 1 | SENS1:FREQ:CW? | SENS1:BWID?
        | SENS1:SWE:MODE SING;*OPC? | CALC1:PAR:SEL 'm1';:CALC1:DATA? SDATA | SYST:ERR?""",
    ),
    "pna segments": (
        ("keysight-pna", "grbl", LISTED),
        """SENS1:SEGM:DEL:ALL | SENS1:SEGM1:ADD | SENS1:SEGM3:ADD
        | SENS1:SEGM3:FREQ:STAR 11000000000
        | SENS1:SEGM3:FREQ:STOP 11000000000 | SENS1:SEGM3:SWE:POIN 1 | SENS1:SEGM3:STAT ON
        | SENS1:SWE:TYPE SEGM | SENS1:SEGM3:FREQ:STAR?""",
    ),
    "pna triggers": (
        ("keysight-pna", "galil", FLOWN),
        """TRIG:SOUR EXT | TRIG:ROUTE:INP MAIN | TRIG:TYPE EDGE | TRIG:SLOP POS | TRIG:SCOP CURR
        | SENS1:SWE:TRIG:MODE POIN | SENS1:SWE:MODE SING | TRIG:STAT:READ? MEAS
        | SENS1:SWE:MODE?""",
    ),
    "znb": (
        ("rohde-schwarz", "grbl", {"frequency": ["9 GHz", "10 GHz"]}),
        """INIT1:CONT 0 | CALC1:PAR:SDEF 'm1','S21' | DISP:TRAC:EFE 'm1' | SENS1:BAND 1000
        | SOUR1:POW 0 | SENS1:SWE:TYPE LIN | SENS1:FREQ:STAR 9000000000
        | SENS1:FREQ:STOP 10000000000 | SENS1:SWE:POIN 2 | INIT1:IMM;*OPC?""",
    ),
    "znb triggers": (("rohde-schwarz", "galil", FLOWN), "TRIG:SOUR EXT | TRIG:SEQ:LINK 'POIN'"),
    "copper mountain": (
        ("copper-mountain", "grbl", LISTED),
        """DISP:SPL 1 | DISP:WIND1:ACT | CALC1:PAR1:DEF S21 | TRIG:SOUR BUS | FORM:DATA ASC
        | SENS1:SEGM:DATA 5,0,0,0,0,0,3,8000000000,8000000000,1,9000000000,9000000000,1,11000000000,11000000000,1
        | SENS1:FREQ:DATA? | TRIG:SING;*OPC? | CALC1:PAR1:SEL;:CALC1:SEL:DATA:SDAT?""",  # noqa: E501
    ),
    "copper mountain triggers": (
        ("copper-mountain", "galil", FLOWN),
        "TRIG:SOUR EXT | TRIG:SEQ:POIN ON",
    ),
    "librevna": (
        ("librevna", "grbl", {}),
        """:DEV:CONN? | :DEV:MODE VNA | :VNA:SWEEPTYPE LIN | :VNA:SWEEP FREQUENCY | :VNA:ACQ:AVG 1
        | *ESR? | :VNA:ACQ:IFBW 1000 | :VNA:STIM:LVL 0
        | :VNA:FREQ:START 10000000000 | :VNA:FREQ:STOP 10000000000 | :VNA:ACQ:POINTS 2
        | :VNA:ACQ:STOP;:VNA:ACQ:SINGLE TRUE;:VNA:ACQ:FIN? | :VNA:TRAC:DATA? S21""",
    ),
    "grbl": (
        (
            "keysight-pna",
            "grbl",
            {"instruments.positioner.y": {"channel": "Z", "scale": -2, "zero": 5}},
        ),
        "$I | $$ | $H | G94 | G4 P0.01 | G21 G90 G1 X6.0000 Z17.0000 F15000.000 | G4 P0.01",
    ),
    "galil": (
        # It cruises at 250,000 counts/s, so half a reading of 1.05 ms is 131 counts.
        ("keysight-pna", "galil", FLOWN),
        """SHA | SPA=250000 | ACA=499712 | DCA=499712 | HMA | BGA | PAB=-6000 | BGAB | MG _BGA | TPA
        | OCA=-6131,12000 | BGA | OCA=0""",
    ),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_driver_sends_the_manuals_commands_in_order(sent, name):
    arguments, expected = EXPECTED[name]
    messages = iter(sent(*arguments))
    assert [word for word in re.split(r"\s+\| ", expected) if word not in messages] == []


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("vna.parameters", ["S21;*RST"]),
        ("vna.parameters", ["S21\n"]),
        ("vna.address", "TCPIP::127.0.0.1::5025::SOCKET\n*RST"),
        ("positioner.x.channel", "X1\n$X"),
        ("positioner.x.channel", "?"),
        ("positioner.x.zero", "0 $X"),
        ("positioner.address", "spy://COM1?file=scan.nc"),
    ],
)
def test_scenario_text_cannot_become_a_command(key, text):
    real = {
        "vna": {"driver": "keysight-pna", "address": "TCPIP::127.0.0.1::5025::SOCKET"},
        "positioner": {"driver": "grbl", "address": "COM3"},
    }
    with pytest.raises(InputError, match=key):
        load(SCENARIO | {"instruments": real}, {f"instruments.{key}": text})


def test_no_free_text_reaches_an_instrument(sent):
    assert not [m for m in sent("keysight-pna", "grbl", {"title": "marker"}) if "marker" in m]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instruments.vna.power": "50 dBm"}, "-222.*SOUR1:POW1 50"),
        ({"instruments.vna.driver": "rohde-schwarz"}, "says that it is 'Keysight"),
        ({"frequency": "40 GHz", "aut.size": "5 mm"}, "-222"),
    ],
)
def test_refused_setting_is_an_error(served, changes, message):
    world = World.of(load(SCENARIO, served().instruments | changes))
    with pytest.raises(InstrumentError, match=message), world.design.rig.connected():
        pass


def test_rounded_bandwidth_is_read_back(served):
    world = World.of(
        load(SCENARIO, served().instruments | {"instruments.vna.if_bandwidth": "400 Hz"})
    )
    with quietly() as warnings, world.design.rig.connected():
        assert world.design.rig.vna.point_time == pytest.approx(1 / 500 + 50e-6)
    assert "500 Hz" in warnings[0]
