"""A probe: the dipoles of each of its ports, at each frequency."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from .basics import Real, format_frequency
from .dipoles import Dipoles

SAME_FREQUENCY = 1e-6  # relative difference below which two frequencies are the same


def find_frequency(frequencies: Real, frequency: float | None, holder: str) -> int:
    """Return the index of `frequency`, which may be left out where there is only one."""
    if frequency is None and len(frequencies) == 1:
        return 0
    if frequency is not None:
        index = int(np.abs(frequencies - frequency).argmin())
        if math.isclose(frequencies[index], frequency, rel_tol=SAME_FREQUENCY):
            return index
    held = ", ".join(map(format_frequency, frequencies))
    if len(frequencies) > 6:
        held = (
            f"{len(frequencies)} frequencies, {format_frequency(frequencies[0])} to "
            f"{format_frequency(frequencies[-1])}"
        )
    wanted = (
        "say which one" if frequency is None else f"it has nothing at {format_frequency(frequency)}"
    )
    raise InputError(f"{holder} holds {held}; {wanted}")


@dataclass(frozen=True, eq=False)
class Probe:
    """The model of a probe, for probe correction: the dipoles of each port at each frequency.

    `twin.load_probe` makes one from a name or a file, and `twin.sources.probe` from any radiator.

    Parameters
    ----------
    name
        What reports and messages call it.
    models
        `models[i][port]` is a port's dipoles at the i-th frequency, with boresight +z′ and
        polarisation +x′. A second port is described in a frame rolled by 90°, and its samples carry
        that roll. Where there are more ports than models, they take the models in turn.
    efficiency
        Its gain over its directivity, as a power ratio: one, or one for each of the `models`,
        (frequencies, ports).
    assumed
        Whether it only stands in for a measured scan's real probe, which was not given.

    Examples
    --------
    >>> import twin
    >>> probe = twin.Probe.of("wire", lambda f: twin.sources.element(f, "half-wave"), [1e9, 2e9])
    >>> round(twin.Pattern.exact(probe.port(2e9)).figures().directivity_dbi, 2)
    2.15
    """

    name: str
    models: tuple[tuple[Dipoles, ...], ...]
    efficiency: float | Real = 1.0
    assumed: bool = False

    @classmethod
    def of(
        cls, name: str, model: Callable[[float], Dipoles], frequencies: Iterable[float]
    ) -> "Probe":
        """Make a probe whose dipoles are `model(frequency)` at each of `frequencies`, in hertz."""
        return cls(name, tuple((model(frequency),) for frequency in frequencies))

    @classmethod
    def ideal(cls, frequencies: Iterable[float]) -> "Probe":
        """Make the ideal probe, a Hertzian dipole that reads E·x′ in V/m, at these hertz."""
        return cls.of("ideal", lambda f: Dipoles(f, [0, 0, 0], [1, 0, 0]), frequencies)

    @classmethod
    def unknown(cls, frequencies: Iterable[float]) -> "Probe":
        """Return the ideal probe as a stand-in, of which a transform gives notice."""
        return replace(cls.ideal(frequencies), assumed=True)

    @property
    def frequencies(self) -> Real:
        """The frequencies at which the probe has a model, in hertz."""
        return self._frequencies.copy()

    @cached_property
    def _frequencies(self) -> Real:
        return np.array([ports[0].frequency for ports in self.models])

    @property
    def distinct_ports(self) -> int:
        """The number of ports that have a model of their own."""
        return len(self.models[0])

    def port(self, frequency: float, port: int = 0) -> Dipoles:
        """Return the dipoles of a port, counted from 0, at a frequency in hertz.

        It raises `InputError` if the probe has no model at that frequency.
        """
        ports = self.models[find_frequency(self._frequencies, frequency, f"the probe {self.name}")]
        return ports[port % len(ports)]

    def find_feed_power(self, frequency: float, port: int = 0) -> float:
        """Find the watts that a port must be fed with to radiate as its dipoles do."""
        index = find_frequency(self._frequencies, frequency, f"the probe {self.name}")
        efficiencies = np.broadcast_to(self.efficiency, (len(self.models), self.distinct_ports))
        return self.port(frequency, port).power / efficiencies[index, port % self.distinct_ports]

    def reaction_per_s21(self, frequency: float, port: int, antenna_power: float) -> float:
        """Give the reaction at S21 = 1, for an antenna that is fed with `antenna_power` watts."""
        return 4 * math.sqrt(antenna_power * self.find_feed_power(frequency, port))
