"""Each element's excitation against its nominal one.

A scan cannot see the finest patterns of excitation, which do not radiate, so plain least squares
fails. Instead most elements are taken to be near their nominal value, and each is given a
variance of its own only as far as the samples call for it.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..diagnostics import warn
from ..errors import InputError, blaming, require_memory
from ..fields import Dipoles, Scan
from ..fields.basics import IMPEDANCE, Complex, Index, Real, decibels
from ..fields.probe import find_frequency
from ..progress import track
from ..transforms.fitting.samples import Samples

TOLERANCE = 0.4
_SURE = 4.0  # standard deviations
_DEAD = 0.25  # of its nominal excitation
_CHANCE = 3.0  # variances: so much coupling may be only the scatter of the elements
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Excitations:
    """An array's element excitations against their nominal values, as `excitations` finds them.

    Attributes
    ----------
    elements
        The nominal elements. Every array has one row for each.
    ratios
        Each complex excitation over its nominal one, with `gain` divided out. A healthy one is 1.
    spread
        The standard uncertainty of each ratio. It is infinite for an element that is meant to be
        off.
    gain
        The complex factor that all the elements have in common.
    residual_db
        The rms part of the samples that the elements do not explain, over the rms of the samples.
    tolerance
        The largest `|ratio - 1|` that is not a fault.
    """

    elements: Dipoles
    ratios: Complex
    spread: Real
    gain: complex
    residual_db: float
    tolerance: float

    @property
    def faulty(self) -> Index:
        """The rows that are beyond the tolerance, and surely not nominal."""
        return np.flatnonzero(
            np.abs(self.ratios - 1) > np.maximum(self.tolerance, _SURE * self.spread)
        )

    @property
    def unseen(self) -> Index:
        """The rows that cannot be judged.

        Such an element could be dead without showing it, or seems faulty but not surely so.
        """
        doubtful = (_SURE * self.spread > 1) | (np.abs(self.ratios - 1) > self.tolerance)
        return np.setdiff1d(np.flatnonzero(doubtful & np.isfinite(self.spread)), self.faulty)

    @property
    def judged(self) -> Index:
        """The rows that are known to be healthy or faulty. Other ratios are the fit's guess."""
        return np.setdiff1d(np.flatnonzero(np.isfinite(self.spread)), self.unseen)

    @property
    def corrections(self) -> Complex:
        """The factor on each element's weight that would make it nominal; 1 if none could."""
        sizes = np.abs(self.ratios)
        usual = np.median(sizes[np.isfinite(self.spread)])
        can_mend = (self.spread < sizes) & (sizes >= _DEAD * usual)
        return np.divide(usual, self.ratios, np.ones_like(self.ratios), where=can_mend)

    def fault(self, row: int) -> str:
        """Name what is wrong with the element in this row, or return "" if it is healthy.

        A fault is "dead", "reversed", "phase", "weak" or "strong". An element is "unseen" if the
        scan cannot tell, and "off" if it is meant to be.
        """
        ratio = self.ratios[row]
        if row not in self.faulty:
            return "unseen" if row in self.unseen else "off" if self.spread[row] == math.inf else ""
        if abs(ratio) < _DEAD:
            return "dead"
        if abs(np.angle(ratio)) > math.radians(150):
            return "reversed"
        level = math.log(abs(ratio))
        return "phase" if abs(np.angle(ratio)) > abs(level) else "weak" if level < 0 else "strong"


def excitations(
    scan: Scan, elements: Dipoles, tolerance: float = TOLERANCE, golden: Scan | None = None
) -> Excitations:
    """Find each element's excitation from a scan of an array, and so the faulty elements.

    Parameters
    ----------
    scan
        On any surface. It must have the frequency of the elements.
    elements
        One dipole for each element, with its nominal moments, including any taper and steering.
    tolerance
        How far the complex ratio of an excitation to its nominal one may be from 1 without being a
        fault. The default of 0.4 is about -4.4 dB, +2.9 dB or 23°.
    golden
        The scan of a good unit. It shows how the elements couple, so the ratios are then those of
        what drives each, against the good unit's.

    Raises
    ------
    InputError
        If the tolerance is not positive, fewer than three elements are live, the scan is zero or
        lacks the frequency, or an element is where the probe is.

    Examples
    --------
    >>> import numpy as np
    >>> import twin
    >>> from twin.imaging import excitations
    >>> from twin.sources import ArrayLayout, array, element
    >>> one, layout = element(10e9), ArrayLayout.rectangular((4, 4), (0.015, 0.015))
    >>> side = np.linspace(-0.1, 0.1, 15)
    >>> poses = twin.Poses.grid("plane", side, side, 0.06, 0)
    >>> values = array(one, layout, failed=[5], reverse=[10]).reaction(one, poses.frames)
    >>> found = excitations(twin.Scan.of(10e9, poses, values), array(one, layout))
    >>> {row: found.fault(row) for row in found.faulty.tolist()}
    {5: 'dead', 10: 'reversed'}
    """
    if not tolerance > 0:
        raise InputError("the tolerance must be more than 0")
    values = scan.reactions(find_frequency(scan.frequencies, elements.frequency, "the scan"))
    on = np.flatnonzero(elements.electric.any(axis=1) | elements.magnetic.any(axis=1))
    if len(on) < 3 or not values.any():
        raise InputError(
            "the table needs three or more elements that are fed, and the scan a sample "
            "that is not zero"
        )
    if scan.envelope and not scan.envelope.contains(elements.positions).all():
        warn(
            "outside-envelope",
            f"some elements are outside the scan's envelope {scan.envelope}. Check their units",
        )
    require_memory(100 * len(on) ** 2, f"solving for {len(on):,} elements", "Use fewer")
    found, spread, missed = _fit(scan, elements[on])
    if golden:
        with blaming("the golden scan"):
            good, doubt, _ = _fit(golden, elements[on])
        decoupling = _find_decoupling(elements[on], good)
        drives = decoupling @ good
        found, spread = (
            decoupling @ found / drives,
            np.hypot(spread, doubt * np.median(np.abs(found / good))) / np.abs(drives),
        )
        found, spread = (each * np.median(np.abs(drives)) for each in (found, spread))

    gain = _find_typical(found[np.abs(found) > 0.1 * np.quantile(np.abs(found), 0.9)])
    ratios, spreads = np.ones(len(elements), complex), np.full(len(elements), math.inf)
    ratios[on], spreads[on] = found / gain, spread / abs(gain)
    result = Excitations(elements, ratios, spreads, gain, float(decibels(missed)) / 2, tolerance)
    # The weakest tenth of the samples could not be so weak in more noise than this.
    noise = np.quantile(np.abs(values), 0.1) ** 2 / 0.105 / np.mean(np.abs(values) ** 2)
    if result.residual_db > -15 or missed > max(10 * noise, 0.005):
        warn(
            "image-misfit",
            f"the elements explain the scan only to {round(result.residual_db)} dB. Unless it is "
            "that noisy, check their positions and polarisation, the probe and the time convention",
            level_db=result.residual_db,
        )
    if len(result.faulty) > len(on) / 3:
        warn(
            "wrong-design",
            "over a third of the elements differ, so the table may not be of this taper or beam",
        )
    if len(result.unseen):
        warn(
            "hidden-elements",
            f"{len(result.unseen)} elements are too weak or too hidden for a fault to show. Lower "
            "the noise, or scan a wider area",
        )
    return result


def _fit(scan: Scan, elements: Dipoles) -> tuple[Complex, Real, float]:
    values = scan.reactions(find_frequency(scan.frequencies, elements.frequency, "the scan"))
    gram, target = _form_normal_equations(scan, elements, values)
    return _solve(gram, target, float(np.vdot(values, values).real), len(values))


def _find_decoupling(elements: Dipoles, currents: Complex) -> Complex:
    """Find the matrix that takes the elements' currents to what drives them.

    Each also carries a current in proportion to its neighbours' field. That one ratio is fitted to
    the `currents` of a unit whose drives are nominal.
    """
    moments = np.hstack([elements.electric, elements.magnetic / IMPEDANCE])
    sizes, induced = np.linalg.norm(moments, axis=1), np.zeros((len(elements),) * 2, complex)
    for number in range(len(elements)):
        others = np.linalg.norm(elements.positions - elements.positions[number], axis=1) > 0
        e, h = elements[np.array([number])].fields(elements.positions[others])
        induced[others, number] = np.sum(np.hstack([e, IMPEDANCE * h]) * moments[others].conj(), 1)
    induced /= sizes[:, None] ** 2 * (np.abs(induced / sizes[:, None] / sizes).max() or 1)
    design = np.column_stack([np.ones(len(sizes)), induced @ currents]) * sizes[:, None]
    solver = np.linalg.pinv(design)
    amounts = solver @ (currents * sizes)
    scatter = np.sum(np.abs(design @ amounts - currents * sizes) ** 2) / (len(sizes) - 2)
    doubt = _CHANCE * scatter * np.sum(np.abs(solver[1]) ** 2)
    ratio = amounts[1] * max(1 - doubt / (abs(amounts[1]) ** 2 + 1e-30), 0)
    return np.eye(len(sizes)) - ratio * induced


def _form_normal_equations(
    scan: Scan, elements: Dipoles, values: Complex
) -> tuple[Complex, Complex]:
    moments = np.hstack([elements.electric, elements.magnetic])
    gram, target = np.zeros((len(elements),) * 2, complex), np.zeros(len(elements), complex)
    for rows, fields in Samples(scan, elements.frequency).compute_responses(elements.positions):
        responses = np.einsum("sni,ni->sn", fields, moments)
        gram += responses.conj().T @ responses
        target += values[rows] @ responses.conj()
    if not np.isfinite(gram).all():
        raise InputError("an element is where the probe is. Check the table's units")
    return gram, target


def _find_typical(values: Complex) -> complex:
    """Return the middle of the densest half."""
    gaps = np.abs(values[:: len(values) // 500 + 1, None] - values)
    reach = np.median(gaps, axis=1)
    return complex(values[gaps[np.argmin(reach)] <= reach.min()].mean())


def _solve(
    gram: Complex, target: Complex, energy: float, count: int
) -> tuple[Complex, Real, float]:
    """Return the excitations, their uncertainties, and the share of the energy that they leave.

    The unknowns are a common factor and each element's departure from it. Their variances and the
    noise's are those that make the samples most probable, by MacKay's updates.
    """
    size, common = len(target), gram.sum(axis=1)
    whole = np.block([[gram, common[:, None]], [common.conj(), common.sum()]])
    seen, scale = np.append(target, target.sum()), energy / np.trace(gram).real
    variances, noise = np.full(size, scale), 1e-3 * energy / count
    for _ in track("Solving", range(_ROUNDS)):
        priors = np.append(variances, 1e4 * scale)
        covariance = noise * scipy.linalg.inv(whole + np.diag(noise / priors))
        found, doubt = covariance @ seen / noise, covariance.diagonal().real
        known = np.clip(1 - doubt / priors, 1e-9, 1)
        missed = max(energy + np.vdot(found, whole @ found - 2 * seen).real, 1e-10 * energy)
        noise = missed / max(count - known.sum(), count / 10)
        own = np.abs(found[:-1]) ** 2 / known[:-1]
        # The median of an exponential variable is ln 2 of its mean.
        healthy = max(
            np.median(np.abs(found[:-1]) ** 2) / math.log(2) / np.median(known), 1e-8 * scale
        )
        before, variances = variances, np.where(own > 6 * healthy, own, healthy)
        if np.abs(np.log(variances / before)).max() < 0.05:
            break
    # How well an element would be known if it alone were given all freedom.
    alone = doubt[:-1] / known[:-1]
    return found[:-1] + found[-1], np.sqrt(alone), missed / energy
