"""What a probe would read of a solved field, on any other surface."""

import numpy as np

from ..diagnostics import warn
from ..errors import InputError
from ..fields import (
    Dipoles,
    Expansion,
    Frames,
    Pattern,
    Poses,
    Probe,
    Scan,
    SphericalWaves,
    wavenumber,
)
from ..fields.basics import Complex
from ..fields.beams import require_one_beam
from ..fields.expansions.combined import Mean, Placed
from ..fields.kernels.mode_coupling import outgoing_reactions
from ..progress import track


def propagate(pattern: Pattern, poses: Poses, probe: Probe | None = None) -> Scan:
    """Predict what a probe would read at other poses: a near-field to near-field transform.

    Parameters
    ----------
    pattern
        One that holds spherical waves or equivalent currents, or an exact one. Transform a planar
        or cylindrical scan with ``method="currents"`` to get that.
    poses
        Any poses outside the antenna's envelope, and for spherical waves outside its minimum
        sphere.
    probe
        By default the ideal one, which reads E·x′ in V/m.

    Returns
    -------
    Scan
        Reactions, and not S21, at each of the pattern's frequencies.

    Raises
    ------
    InputError
        If the pattern holds a far field only, or the probe lacks one of its frequencies.

    Examples
    --------
    Far from a dipole of 1 A·m, at a wavelength of 1 m, the field is 188.4 V over the distance.

    >>> import twin
    >>> from twin.transforms import propagate
    >>> pattern = twin.Pattern.exact(twin.Dipoles(299_792_458, [0, 0, 0], [1, 0, 0]))
    >>> poses = twin.Poses.grid("plane", 0, 0, [10, 100], 0)
    >>> abs(propagate(pattern, poses).values).round(2).tolist()
    [[18.83, 1.88]]
    """
    pattern.require_phase("propagation")
    require_one_beam(pattern.beam_numbers, "pattern")
    probe = probe or Probe.ideal(pattern.frequencies)
    values = [
        predict_values(each, probe.port(each.frequency), poses.frames)
        for each in pattern.expansions
    ]
    return Scan(pattern.frequencies, poses, np.array(values), probe)


def predict_values(expansion: Expansion, probe: Dipoles, frames: Frames) -> Complex:
    match expansion:
        case Dipoles():
            return expansion.reaction(probe, frames)
        case Placed():
            return predict_values(
                expansion.inner, probe, Frames(expansion.origin, expansion.axes).inverse() @ frames
            )
        case Mean():
            return np.mean(
                [predict_values(part, probe, frames) for part in expansion.parts], axis=0
            )
        case SphericalWaves(modes=modes, degree=degree):
            if wavenumber(probe.frequency) * np.linalg.norm(frames.origins, axis=1).min() < degree:
                warn(
                    "poses-too-close",
                    "some poses are so close to the antenna that the highest modes magnify "
                    "their errors",
                )
            placed = (probe.placed(frames[row]) for row in track("Propagating", range(len(frames))))
            return np.array(
                [np.sum(modes * outgoing_reactions(each, degree, degree)) for each in placed]
            )
    raise InputError(
        "this pattern holds a far field only. Transform its scan with --method currents"
    )
