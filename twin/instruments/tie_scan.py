"""Tie-scan correction: join a resumed scan to its first part by measuring some points again."""

from dataclasses import replace

import numpy as np

from ..diagnostics import warn
from ..errors import InstrumentError
from ..fields import Poses
from ..fields.basics import decibels
from ..sampling.logbook import Leg
from .executor import ScanExecutor

_POINTS = 6
_MISFIT = 0.15  # of the signal: more than drift and a positioner's usual errors can explain
_DOUBTFUL = 0.02
_LOOSE = 0.01  # an uncertainty of the gain that would show in a pattern


def tie_scan(legs: list[Leg], executor: ScanExecutor) -> Leg:
    """Measure the leg that finds the receiver's gain, against that of some earlier ones.

    One point would give that. The others are weaker, and so on slopes of the field, where they
    show whether the axes still mean what they did.
    """
    poses = Poses.joined([leg.poses for leg in legs])
    values = np.concatenate([leg.tied for leg in legs])
    strengths, rolls = np.linalg.norm(values, axis=(1, 2)), poses.column("chi")
    # Keeping to one roll, the last if it will do, spares an operator who turns the probe by hand.
    alike = np.abs(rolls - rolls[-1]) < 0.01
    if strengths[alike].max() < 0.3 * strengths.max():
        alike = np.abs(rolls - rolls[np.argmax(strengths)]) < 0.01
    ranked = np.argsort(-strengths * alike)[: np.sum(strengths * alike >= 0.1 * strengths.max())]
    rows = np.unique(ranked[np.linspace(0, len(ranked) - 1, _POINTS).astype(int)]).repeat(2)
    travel = np.array([axis.travel for axis in executor.instruments.positioner.axes])
    leg = executor.step(executor.instruments.mount.positions(poses[rows]).clip(*travel.T), "tie")

    old, new = values[rows], leg.values
    energy = np.sum(np.abs(old) ** 2, axis=(0, 1)) + 1e-300
    gain = np.sum(old.conj() * new, axis=(0, 1)) / energy
    noise = np.sqrt(np.mean(np.abs(new[::2] - new[1::2]) ** 2) / 2)
    misfit, signal = (np.sqrt(np.mean(np.abs(each) ** 2)) for each in (new - gain * old, new))
    doubt = max(noise, misfit) * np.sqrt(2 / energy)
    changed = np.abs(gain - 1) > 3 * doubt
    lost = changed & (np.abs(np.abs(gain) - 1) > 0.5 + 3 * doubt)
    if misfit > _MISFIT * signal + 3 * noise or lost.any():
        raise InstrumentError(
            "the range does not read as it did before: points that were measured again are "
            f"{float(decibels(np.abs(new - old).max() / np.abs(old).max())):.0f} dB off, in a way "
            "that drift cannot explain. Home the axes, and check the antenna, the probe's roll and "
            "the cables"
        )
    if misfit > _DOUBTFUL * signal + 3 * noise:
        warn(
            "tie-misfit",
            f"points that were measured again differ by {misfit / signal:.0%}, beyond a change of "
            "gain. If an axis was homed again or the antenna was touched, the two parts may not "
            "match",
        )
    gain, loose = np.where(changed, gain, 1), (doubt[changed] > _LOOSE).any()
    if loose:
        warn(
            "tie-loose",
            "the scan's first part is weak or noisy, so its phase is tied to the rest only within "
            f"{np.degrees(doubt[changed].max()):.1f}°",
        )
    return replace(leg, kind="loose tie" if loose else "tie", gain=gain)
