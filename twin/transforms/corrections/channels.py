"""The gain and phase of each channel of a multi-probe range, from a reference antenna."""

from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import warn
from ...errors import InputError
from ...fields import Expansion, Pattern, Scan
from ...fields.basics import Complex, Real, decibels
from ...fields.probe import find_frequency
from ..propagation import predict_values

_WEAKEST = 0.05  # of the strongest channel's signal
_CALIBRATED = "channels"  # the setting that marks a scan
_DOUBTFUL = 0.1  # of the signal: a misfit that no calibration should have


@dataclass(frozen=True, eq=False)
class ChannelGains:
    """The gains are what each port of a range does to its readings, as `channel_gains` finds.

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
        """Return the scan with these gains divided out.

        It raises `InputError` if the scan has other ports or frequencies, or is calibrated already.
        """
        count = 1 if scan.ports is None else scan.ports.max() + 1
        if scan.ports is None or count != self.values.shape[1]:
            raise InputError(
                f"the calibration has {self.values.shape[1]} ports, and the scan {count}"
            )
        if _CALIBRATED in scan.settings:
            raise InputError("the gains of this scan's channels have been divided out already")
        rows = [find_frequency(self.frequencies, f, "the calibration") for f in scan.frequencies]
        gains = self.values[rows][:, scan.ports]
        values = scan.values / (gains if scan.has_phase else np.abs(gains))
        return replace(scan, values=values, settings=scan.settings | {_CALIBRATED: "calibrated"})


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
    gains, worst = [], 0.0
    for index, frequency in enumerate(scan.frequencies):
        model, found, energies = match_gains(scan, index, reference.expansion(frequency))
        if energies.min() <= _WEAKEST**2 * energies.max():
            raise InputError(
                f"port {np.argmin(energies) + 1} hardly sees the reference antenna, so its gain "
                "cannot be found. Slant the antenna by 45°"
            )
        read = scan.reactions(index)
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


def match_gains(scan: Scan, index: int, antenna: Expansion) -> tuple[Complex, Complex, Real]:
    """Predict an antenna's samples, and find each port's energy and the gain that matches them."""
    model, ports = np.empty(len(scan.poses), complex), np.asarray(scan.ports)
    for port in np.unique(scan.port_models):
        rows, probe = scan.port_models == port, scan.probe.port(antenna.frequency, port)
        model[rows] = predict_values(antenna, probe, scan.poses.frames[rows])
    products, energies = scan.reactions(index) * model.conj(), np.bincount(ports, abs(model) ** 2)
    sums = np.bincount(ports, products.real) + 1j * np.bincount(ports, products.imag)
    return model, sums / np.where(energies, energies, 1), energies
