"""Keysight PNA."""

from .scpi import ScpiVna, number


class KeysightPna(ScpiVna):
    name = "PNA"
    maker = "Keysight|Agilent"
    power = "SOUR1:POW1"
    stimulus = "CALC1:X?"
    single = "SENS1:SWE:MODE SING;*OPC?"
    idle = ("ABOR", "SENS1:SWE:MODE HOLD", "TRIG:SOUR IMM", "SENS1:SWE:TRIG:MODE CHAN")
    averages_points = True

    def setup(self) -> list[str]:
        commands = ["SYST:FPR" if self.reset else "CALC1:PAR:DEL:ALL", "DISP:WIND1:STAT ON"]
        for n, parameter in enumerate(self.parameters, 1):
            commands += [
                f"CALC1:PAR:DEF:EXT 'm{n}',{parameter}",
                f"DISP:WIND1:TRAC{n}:FEED 'm{n}'",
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

    def await_pulses(self) -> None:
        edges = ["TRIG:SOUR EXT", "TRIG:ROUTE:INP MAIN", "TRIG:TYPE EDGE", "TRIG:SLOP POS"]
        self.send([*edges, "TRIG:SCOP CURR", "SENS1:SWE:TRIG:MODE POIN", "SENS1:SWE:MODE SING"])
        ready = "TRIG:STAT:READ? MEAS"
        self.wait(lambda: self.visa.numbers(ready, 1)[0], 0, "it is not ready for a trigger")

    def swept(self) -> bool:
        return self.visa.query("SENS1:SWE:MODE?") == "HOLD"
