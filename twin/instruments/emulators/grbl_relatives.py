"""Emulated grblHAL and FluidNC, as they differ from GRBL."""

from .gcode import Refusal
from .grbl import Grbl


class GrblHal(Grbl):
    """With six axes. Its $10 starts as one that leaves the work offset out of its reports."""

    axes, banner = "XYZABC", "\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"
    version, offset_mask = "1.1f.20240402", 32


class FluidNc(Grbl):
    """With six axes, and settings by name. Like its early versions, it lists no others for $$."""

    axes, banner = "XYZABC", "\r\nGrbl 3.6 [FluidNC v3.6.8 (noradio) '$' for help]\r\n"
    version, options = "3.6 FluidNC v3.6.8", "Z"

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
