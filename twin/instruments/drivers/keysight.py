"""Keysight PNA."""

import numpy as np

from ...fields.basics import Real
from .scpi import ScpiVna, number
from .vna import is_linear


class KeysightPna(ScpiVna):
    name = "PNA"
    protocol = "keysight-pna"
    maker = "(Keysight|Agilent)(?![^,]*,N99)"  # the last is a FieldFox
    power = "SOUR1:POW1"
    single = "SENS1:SWE:MODE SING;*OPC?"
    idle = ("ABOR", "SENS1:SWE:MODE HOLD", "TRIG:SOUR IMM", "SENS1:SWE:TRIG:MODE CHAN")
    averages_points = True

    def setup(self) -> list[str]:
        """List the commands that set up, which without a reset spare the user's measurements."""
        commands = ["SYST:FPR", "DISP:WIND1:STAT ON"] * self.reset
        held = [] if self.reset else self.visa.query("CALC1:PAR:CAT:EXT?").strip('"').split(",")
        for n, parameter in enumerate(self.parameters, 1):
            commands += [
                *[f"CALC1:PAR:DEL 'm{n}'"] * (f"m{n}" in held[::2]),
                f"CALC1:PAR:DEF:EXT 'm{n}',{parameter}",
                *[f"DISP:WIND1:TRAC{n}:FEED 'm{n}'"] * self.reset,
                f"CALC1:PAR:SEL 'm{n}'",
            ]
        averages = self.analyser.averages
        return [
            *commands,
            *self.idle,
            "SENS1:AVER:MODE POIN",
            f"SENS1:AVER:COUN {averages}",
            f"SENS1:AVER {'ON' if averages > 1 else 'OFF'}",
            "OUTP 1",
            "FORM REAL,64",
            "FORM:BORD SWAP",
        ]

    def fixed(self, frequency: float, points: int) -> list[str]:
        return [
            "SENS1:SWE:TYPE CW",
            f"SENS1:FREQ:CW {number(frequency)}",
            f"SENS1:SWE:POIN {points}",
        ]

    def tuned_to(self, wanted: Real) -> Real:
        """Work out the frequencies from the settings, since only recent models can list them."""
        linear = ["FREQ:STAR", "FREQ:STOP", "SWE:POIN"]
        segments = [f"SEGM{n + 1}:FREQ:STAR" for n in range(len(wanted))]
        found = [
            self.visa.numbers(f"SENS1:{each}?", 1)[0]
            for each in (linear if is_linear(wanted) else segments)
        ]
        if not is_linear(wanted):
            return np.array(found)
        if found[2] != len(wanted):
            self.fail(f"it sweeps {found[2]:g} points, and not {len(wanted)}")
        return np.linspace(found[0], found[1], len(wanted))

    def await_pulses(self) -> None:
        edges = ["TRIG:SOUR EXT", "TRIG:ROUTE:INP MAIN", "TRIG:TYPE EDGE", "TRIG:SLOP POS"]
        self.send([*edges, "TRIG:SCOP CURR", "SENS1:SWE:TRIG:MODE POIN", "SENS1:SWE:MODE SING"])
        ready = "TRIG:STAT:READ? MEAS"
        self.wait(lambda: self.visa.numbers(ready, 1)[0], 0, "it is not ready for a trigger")

    def swept(self) -> bool:
        return self.visa.query("SENS1:SWE:MODE?") == "HOLD"
