"""Rohde & Schwarz ZNA and ZNB."""

from .scpi import ScpiVna, number


class RohdeSchwarz(ScpiVna):
    name = "ZNA or ZNB"
    protocol = "rohde-schwarz"
    maker = "Rohde"
    bandwidth = "SENS1:BAND"
    stimulus = "CALC1:DATA:STIM?"
    single = "INIT1:IMM;*OPC?"
    idle = ("TRIG:SOUR IMM", "TRIG:SEQ:LINK 'SWE'")

    def setup(self) -> list[str]:
        commands = ["*RST"] * self.reset + ["INIT1:CONT 0"]
        for n, parameter in enumerate(self.parameters, 1):
            commands += [f"CALC1:PAR:SDEF 'm{n}','{parameter}'", f"DISP:TRAC:EFE 'm{n}'"]
        return [*commands, *self.idle, "SENS1:AVER OFF", "OUTP 1", "FORM REAL,64", "FORM:BORD SWAP"]

    def fixed(self, frequency: float, points: int) -> list[str]:
        # Its "CW" is a sweep of time, and "POIN" is its CW mode.
        return [
            "SENS1:SWE:TYPE POIN",
            f"SENS1:FREQ:CW {number(frequency)}",
            f"SENS1:SWE:POIN {points}",
        ]

    def await_pulses(self) -> None:
        self.send(["TRIG:SOUR EXT", "TRIG:SEQ:LINK 'POIN'", "*CLS", "INIT1:IMM;*OPC"])

    def swept(self) -> bool:
        return bool(self.visa.numbers("*ESR?", 1)[0] % 2)
