"""Emulated grblHAL and FluidNC, as they differ from GRBL."""

from ...fields.basics import Real
from .grbl import Grbl, Refusal

_HOMING_REQUIRED = 11
_ALARM_NUMBERS = 1 << 10  # the bit of $10 that adds an alarm's number to the state


class GrblHal(Grbl):
    """This grblHAL has six axes.

    Its $10 starts as one that leaves the work offset out of its reports.
    """

    axes, banner = "XYZABC", "\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"
    version, offset_mask = "1.1f.20240402", 32
    rotary, _code = "ABC", 0

    def demand_homing(self) -> None:
        """Lock it until it is homed, as it is when it has just been switched on."""
        self._alarm, self._code = True, _HOMING_REQUIRED

    async def _system(self, text: str) -> str:
        reply = await super()._system(text)
        return f"{reply}[FIRMWARE:grblHAL]\r\n" if text == "I" else reply

    def _envelope(self) -> tuple[float, Real]:
        """Return soft limits that stay clear of the switches, if those raise an alarm."""
        pull_off = self._settings[27] if int(self._settings[21]) & 1 else 0.0
        return 0.0 if "Z" in self.options else pull_off, self._each(130) - pull_off

    def _raise_alarm(self, code: int) -> None:
        self._code = code
        super()._raise_alarm(code)

    def _reset(self) -> None:
        super()._reset()
        if self._alarm and self._code == _HOMING_REQUIRED:
            self._announce(f"ALARM:{self._code}\r\n[MSG:Homing cycle required]\r\n")

    def _report(self) -> str:
        report = super()._report().replace("<Hold:1|", "<Run:1|")  # a hold is pending
        if int(self._settings[10]) & _ALARM_NUMBERS:
            report = report.replace("<Alarm|", f"<Alarm:{self._code}|")
        return report


class FluidNc(Grbl):
    """This FluidNC has six axes, and settings by name.

    Like its early versions, it lists no others for $$.
    """

    axes, banner = "XYZABC", "\r\nGrbl 3.6 [FluidNC v3.6.8 (noradio) '$' for help]\r\n"
    version, options = "3.6 FluidNC v3.6.8", "Z"
    rotary = "ABC"

    async def _system(self, text: str) -> str:
        if text == "$":
            return f"$10={self._settings[10]}\r\n"
        for path, value in self._tree().items():
            if text == path.upper().replace("/", ""):  # the reader drops every slash
                shown = str(value).lower() if isinstance(value, bool) else f"{value:.3f}"
                return f"$/{path}={shown}\r\n"
        if text.startswith("AXES"):
            raise Refusal(3)
        return await super()._system(text)

    def _tree(self) -> dict[str, float | bool]:
        settings = self._settings
        tree = {"report_inches": bool(settings[13]), "stepping/idle_ms": settings[1]}
        for n, letter in enumerate(self.axes.lower()):
            own = {
                "steps_per_mm": settings[100 + n],
                "max_rate_mm_per_min": settings[110 + n],
                "acceleration_mm_per_sec2": settings[120 + n],
                "max_travel_mm": settings[130 + n],
                "soft_limits": bool(settings[20]),
            }
            homing = {
                "homing/cycle": 1,
                "homing/mpos_mm": 0,
                "homing/positive_direction": not int(settings[23]) >> n & 1,
            }
            own |= homing if settings[22] else {}
            tree |= {f"axes/{letter}/{key}": value for key, value in own.items()}
        return tree
