"""The gain and phase of each channel of a multi-probe range, from a reference antenna."""

from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import warn
from ...errors import InputError
from ...fields import Pattern, Scan
from ...fields.basics import Complex, Real, decibels
from ...fields.probe import find_frequency
from ..propagation import predicted

_WEAKEST = 0.05  # of the strongest channel's signal
_DOUBTFUL = 0.1  # of the signal: a misfit that no calibration should have


@dataclass(frozen=True, eq=False)
class ChannelGains:
    """What each port of a range does to its readings, as `channel_gains` finds it.

    Attributes
    ----------
    frequencies
        In hertz, (frequencies,).
    values
        Complex factors, (frequencies, ports).
    """

    frequencies: Real
    values: Complex

    def removed_from(self, scan: Scan) -> Scan:
        """The scan with these divided out. Other ports or frequencies raise `InputError`."""
        if scan.ports is None or scan.ports.max() >= self.values.shape[1]:
            count = 1 if scan.ports is None else scan.ports.max() + 1
            raise InputError(
                f"the calibration has {self.values.shape[1]} ports, and the scan {count}"
            )
        rows = [find_frequency(self.frequencies, f, "the calibration") for f in scan.frequencies]
        gains = self.values[rows][:, scan.ports]
        return replace(scan, values=scan.values / (gains if scan.has_phase else np.abs(gains)))


def channel_gains(scan: Scan, reference: Pattern) -> ChannelGains:
    """Calibrate a multi-probe range: fit each port's readings to what a known antenna should give.

    Parameters
    ----------
    scan
        Of the reference antenna, with its `ports`. Each must have seen it well, so it should
        radiate both polarisations towards every probe, as a dipole that slants at 45° does.
    reference
        Its pattern as it was mounted: exact, or of spherical waves or currents. If both know their
        `power`, the gains are absolute. Otherwise their mean level is taken to be right.

    Raises
    ------
    InputError
        If the scan has no ports, or one of them hardly sees the reference.
    """
    if scan.ports is None:
        raise InputError("the scan has no ports, so it has no channels to calibrate")
    gains, worst, count = [], 0.0, scan.ports.max() + 1

    def summed(values: Complex) -> Complex:
        ports = np.asarray(scan.ports)
        return np.bincount(ports, values.real, count) + 1j * np.bincount(ports, values.imag, count)

    for index, frequency in enumerate(scan.frequencies):
        model, read = np.empty(len(scan.poses), complex), scan.reactions(index)
        for port in np.unique(scan.port_models):
            rows, probe = scan.port_models == port, scan.probe.port(frequency, port)
            model[rows] = predicted(reference.expansion(frequency), probe, scan.poses.frames[rows])
        energies = summed(np.abs(model) ** 2 + 0j).real
        if energies.min() <= _WEAKEST**2 * energies.max():
            raise InputError(
                f"port {np.argmin(energies) + 1} hardly sees the reference antenna, so its gain "
                "cannot be found. Slant the antenna by 45°"
            )
        found = summed(read * model.conj()) / energies
        worst = max(
            worst, float(np.linalg.norm(read - found[scan.ports] * model) / np.linalg.norm(read))
        )
        if scan.power is None or reference.power is None:
            gains.append(found / np.exp(np.log(np.abs(found)).mean()))
        else:
            gains.append(
                found * np.sqrt(reference.power[reference.index(frequency)] / scan.power[index])
            )
    if worst > _DOUBTFUL:
        message = (
            f"the scan differs from the reference's field by {decibels(worst):.0f} dB, whatever "
            "the gains"
        )
        warn(
            "calibration-misfit",
            f"{message}. Check the reference's place and its attitude",
            level_db=decibels(worst),
        )
    return ChannelGains(scan.frequencies, np.array(gains))
