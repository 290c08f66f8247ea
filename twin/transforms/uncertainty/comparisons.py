"""Self-comparison: measure a term from the difference that a changed scan makes to the pattern.

One difference is a single draw of the error, so all of it is charged to the scan that is reported.
"""

import math

import numpy as np

from ...fields import Pattern, rotation
from ...fields.basics import Complex, Mask
from ...fields.expansions.combined import Placed
from ...fields.figures.estimate import Term
from .maps import Subject, find_intensity, smooth

_BEAM = 0.25  # of the peak's power: above this, a difference is taken as a share of the field
_LEFT = 0.003  # of a leak's power: what a drift of 3° leaves of it after a subtraction
_NUDGE = 1e-4  # radians


def compare_repeat(subject: Subject, first: Pattern, repeat: Pattern) -> list[Term]:
    """Measure the random errors, by a scan that was repeated with nothing changed."""
    ours, theirs, valid = _sample(subject, first, repeat)
    return [_split(18, "repeatability", ours, _turn_phase(theirs, ours) - ours, subject, valid)]


def compare_distances(subject: Subject, near: Pattern, far: Pattern) -> list[Term]:
    """Measure the probe's bounce, which changes its sign over a quarter wavelength."""
    ours, theirs, valid = _sample(subject, near, far)
    return [_split(12, "bounces", ours, (_turn_phase(theirs, ours) - ours) / 2, subject, valid)]


def compare_rolled(subject: Subject, first: Pattern, rolled: Pattern) -> list[Term]:
    """Measure the alignment and the room, by a scan of the antenna half a turn round z.

    The antenna's own pointing turns with it. What is left is twice the range's.
    """
    half_turn, (theta, phi) = np.diag([-1.0, -1.0, 1.0]), subject.grid.angles
    valid = subject.valid & first.valid(theta, phi) & rolled.valid(theta, phi + math.pi)
    antenna, other = first.expansion(), Placed(rolled.expansion(), np.zeros(3), half_turn)
    ours, theirs = (each.far_field(theta, phi)[:, valid] for each in (antenna, other))
    turns = (Placed(antenna, np.zeros(3), rotation(axis, _NUDGE)) for axis in np.eye(3))
    changes = [(each.far_field(theta, phi)[:, valid] - ours) / _NUDGE for each in turns]
    changes += [1j * ours * axis for axis in (1, *subject.grid.directions[valid].T)]
    rows, amounts = np.reshape([*changes, ours], (8, -1)), np.zeros(8)
    for _ in range(3):  # a remounting also changes the level and the phase, and shifts the antenna
        theirs = _turn_phase(theirs, ours)
        amounts = np.linalg.lstsq(rows.view(float).T, (theirs - ours).ravel().view(float))[0]
        theirs = theirs * np.exp(-1j * subject.grid.directions[valid] @ amounts[4:7])
    left = theirs - ours - (np.r_[amounts[:4], 0, 0, 0, amounts[7]] @ rows).reshape(ours.shape)
    tilt = Term(7, "self-comparison", turn=math.hypot(*amounts[:2]) / 2)
    room = _split(16, "room", ours, left / math.sqrt(2), subject, valid)
    return [tilt, Term(10, "self-comparison"), room]


def compare_terminated(subject: Subject, first: Pattern, terminated: Pattern) -> list[Term]:
    """Measure the leakage, from the pattern of a scan with a load in the antenna's place."""
    ours, leak = (find_intensity(each.field(*subject.grid.angles)) for each in (first, terminated))
    left = _LEFT * smooth(leak, 3) * subject.peak**2 / ours[subject.valid].max()
    return [Term(17, "self-comparison", "leakage", (left.astype(np.float32), 0.0, 0.0))]


def _sample(subject: Subject, first: Pattern, second: Pattern) -> tuple[Complex, Complex, Mask]:
    angles = subject.grid.angles
    valid = subject.valid & subject.grid.mark(first.regions[0])
    return first.field(*angles)[:, valid], second.field(*angles)[:, valid], valid


def _turn_phase(field: Complex, reference: Complex) -> Complex:
    return field * np.exp(1j * np.angle(np.vdot(field, reference)))


def _split(
    number: int, cause: str, field: Complex, gap: Complex, subject: Subject, valid: Mask
) -> Term:
    """Split a difference into a floor, and a share of the field that the beam shows."""
    areas = np.broadcast_to(np.sin(subject.grid.angles[0]) + 1e-9, valid.shape)[valid]
    levels, gaps = (find_intensity(each) / find_intensity(field).max() for each in (field, gap))
    weak, beam = levels <= np.median(levels), levels >= _BEAM
    floor = np.average(gaps[weak], weights=areas[weak])
    share = max(np.average(gaps[beam] - floor, weights=areas[beam]), 0)
    share /= np.average(levels[beam], weights=areas[beam])
    return Term(number, "self-comparison", cause, (floor * subject.peak**2, share, 0.0))
