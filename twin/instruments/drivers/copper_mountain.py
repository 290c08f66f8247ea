"""Copper Mountain analysers, through the socket server of their software."""

from ...fields.basics import Real
from .scpi import ScpiVna, number


class CopperMountain(ScpiVna):
    name = "Copper Mountain VNA"
    protocol = "copper-mountain"
    maker = "CMT|Copper|Planar"
    stimulus = "SENS1:FREQ:DATA?"
    cw = "SENS1:FREQ:STAR?"
    single = "TRIG:SING;*OPC?"
    idle = ("ABOR", "TRIG:SOUR BUS", "TRIG:SEQ:POIN OFF", "INIT1:CONT ON")
    fewest_points = 2

    def setup(self) -> list[str]:
        return [
            *["SYST:PRES"] * self.reset,
            "DISP:SPL 1",
            "DISP:WIND1:ACT",
            f"CALC1:PAR:COUN {self.ports}",
            *(f"CALC1:PAR{n}:DEF {parameter}" for n, parameter in enumerate(self.parameters, 1)),
            *self.idle,
            "SENS1:AVER OFF",
            "OUTP 1",
            "FORM:DATA ASC",  # the socket server has no binary transfer
        ]

    def fixed(self, frequency: float, points: int) -> list[str]:
        span = [f"SENS1:FREQ:{end} {number(frequency)}" for end in ("STAR", "STOP")]
        return ["SENS1:SWE:TYPE LIN", *span, f"SENS1:SWE:POIN {points}"]

    def segments(self, frequencies: Real) -> list[str]:
        table = ",".join(f"{frequency},{frequency},1" for frequency in map(number, frequencies))
        return [f"SENS1:SEGM:DATA 5,0,0,0,0,0,{len(frequencies)},{table}", "SENS1:SWE:TYPE SEGM"]

    def trace(self, port: int) -> str:
        return f"CALC1:PAR{port + 1}:SEL;:CALC1:SEL:DATA:SDAT?"

    def await_pulses(self) -> None:
        self.send(["INIT1:CONT OFF", "ABOR", "TRIG:SOUR EXT", "TRIG:SEQ:POIN ON", "INIT1"])
        self.wait(
            lambda: self.visa.query("TRIG:STAT?") == "WAIT", 0, "it is not ready for a trigger"
        )

    def swept(self) -> bool:
        return self.visa.query("TRIG:STAT?") == "HOLD"
