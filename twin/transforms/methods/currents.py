"""The equivalent-current method (Ponnapalli), with four ways to apply its operator.

On a large planar grid the operator is FFTs. Its currents then spill up to 1.5 λ past the envelope,
so they extrapolate less well than Gerchberg-Papoulis. If the step is over 0.3 λ they alias at
grazing angles, and the valid region ends at θ = 75°. If there are too few samples to fix all that a
solid envelope can radiate, the currents fill its volume.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Dipoles, Envelope, Scan, wavelength
from ...fields.basics import Complex, Real
from ...fields.expansions.currents import SPACING, EquivalentCurrents, cover_envelope, filling
from ...fields.figures.merit import check_size
from ...fields.kernels.multilevel import Multilevel
from ...memo import recall_or_compute
from ..fitting.model import NEEDS_ENVELOPE, Model, is_small
from ..fitting.samples import Samples
from ..method import Method
from ..operators import convolution
from ..options import Capability, Options

_FINE_SPACING = 0.125  # for a sparse solution, whose few dipoles have to be where the sources are
_GRAZING = math.radians(75)  # beyond which currents half a wavelength apart alias
_ROUGH = -100.0  # dB of accuracy, above which single precision and a reduced probe will do
_MOST_PAIRS = 3e7  # beyond which FFTs or the multilevel method beat the direct sum
_NO_ENVELOPE = Diagnostic(
    "no envelope was given, so the currents fill the plane z = 0 below the scan. A tight envelope "
    "would give a better pattern",
    "no-envelope",
)


class Coupler(Protocol):
    def fields(self, p: Complex, m: Complex, reverse: bool, magnetic: bool) -> Complex: ...


class Direct:
    """This coupler is the plain sum, with the interface of `Multilevel`."""

    def __init__(self, frequency: float, first: Real, second: Real) -> None:
        self._frequency, self._points = frequency, (first, second)

    def fields(self, p: Complex, m: Complex, reverse: bool, magnetic: bool) -> Complex:
        source = Dipoles(self._frequency, self._points[reverse], p, m)
        points = self._points[not reverse]
        return np.array(
            source.fields(points) if magnetic else [source.electric_field(points), 0 * points]
        )


class CurrentOperator(LinearOperator):
    """This operator takes currents x to samples V = Σ p·E - m·H.

    By reciprocity, the adjoint is the conjugate of the currents' reactions with the probes, fed
    with the conjugate samples.
    """

    def __init__(
        self, sheet: EquivalentCurrents, samples: Samples, accuracy_db: float | None = None
    ) -> None:
        super().__init__(complex, (len(samples), sheet.unknowns))
        self._sheet, self._probes, self._rows = sheet, samples.dipoles, samples.rows
        places, self._place = np.unique(
            self._probes.positions.round(12), axis=0, return_inverse=True
        )
        self._places, ends = len(places), (samples.frequency, sheet.points, places)
        self.is_multilevel = accuracy_db is not None
        self._coupler: Coupler = (
            Direct(*ends) if accuracy_db is None else Multilevel(*ends, accuracy_db)
        )

    def _matvec(self, unknowns: Complex) -> Complex:
        probes, out = self._probes, np.zeros(self.shape[0], complex)
        source = self._sheet.dipoles(probes.frequency, unknowns)
        e, h = self._coupler.fields(
            source.electric, source.magnetic, False, bool(probes.magnetic.any())
        )[:, self._place]
        np.add.at(out, self._rows, np.sum(probes.electric * e - probes.magnetic * h, axis=1))
        return out

    def _rmatvec(self, values: Complex) -> Complex:
        feeds = values.ravel().conj()[self._rows, None]
        moments = np.zeros((2, self._places, 3), complex)
        np.add.at(moments[0], self._place, self._probes.electric * feeds)
        np.add.at(moments[1], self._place, self._probes.magnetic * feeds)
        e, h = self._coupler.fields(
            moments[0], moments[1], True, bool(self._sheet.moments[..., 3:].any())
        )
        return self._sheet.project(np.hstack([e, -h])).conj()


def matrix(sheet: EquivalentCurrents, samples: Samples, rough: bool = False) -> Complex:
    """Compute what each sample reads for each of the currents' unknowns, (samples, unknowns)."""

    def filled() -> Complex:
        out = np.empty((len(samples), sheet.unknowns), complex)
        for rows, fields in samples.compute_responses(sheet.points, rough):
            out[rows] = sheet.project(fields)
        return out

    return recall_or_compute(
        "matrix", (sheet, samples.frequency, list(samples.ports()), rough), filled
    )


@dataclass(frozen=True, eq=False)
class _Placement:
    """The currents of a `sheet` lie on an `envelope`, or else they `fill` its volume."""

    sheet: EquivalentCurrents
    envelope: Envelope
    fill: bool = False


def _model(samples: Samples, options: Options, multilevel: bool = False) -> Model:
    """Model the samples by currents, through the multilevel method if that is asked for."""
    placement = _place_currents(samples, options, multilevel)
    operator: Complex | LinearOperator
    if multilevel:
        operator = CurrentOperator(placement.sheet, samples, options.accuracy_db)
    else:
        operator = _choose_operator(placement, samples, options)
    sheet, reach, method = placement.sheet, math.pi, CURRENTS
    if isinstance(operator, convolution.Convolution):  # which has its currents on the scan's grid
        sheet, reach = operator.sheet, _GRAZING if operator.coarse else math.pi
    elif isinstance(operator, CurrentOperator) and operator.is_multilevel:
        method = MULTILEVEL
    return Model(
        method.name,
        operator,
        expansion=partial(sheet.dipoles, samples.frequency),
        group=sheet.moments.shape[1],
        half_space=options.currents != "both",
        places=sheet.points if placement.fill else None,
        reach=reach,
        diagnostics=() if samples.scan.envelope else (_NO_ENVELOPE,),
    )


def _place_currents(samples: Samples, options: Options, multilevel: bool) -> _Placement:
    """Choose where the currents lie: on the envelope, on its flattened form, or throughout it."""
    length, currents = wavelength(samples.frequency), options.currents
    envelope = samples.scan.envelope or _below(samples.scan)
    sheet = cover_envelope(envelope, SPACING * length, currents)
    if not is_small(len(samples), sheet.unknowns):  # for FFTs, and half the unknowns
        envelope = envelope.flattened(length)
        sheet = cover_envelope(envelope, SPACING * length, currents)
    if options.sparse:
        if is_small(len(samples), round(sheet.unknowns * (SPACING / _FINE_SPACING) ** 2)):
            sheet = cover_envelope(envelope, _FINE_SPACING * length, currents)
        return _Placement(sheet, envelope)
    # Where the samples cannot fix all that the envelope can radiate, it matters where the sources
    # are expected. They are then put through its volume, and the samples say where they gather.
    freedom = sheet.count_freedom(samples.frequency)
    count = max(len(samples), round(freedom / 2))
    solid = np.ptp(envelope.outline, axis=0).min() > length / 2
    if solid and len(samples) < freedom and not multilevel and is_small(len(samples), 6 * count):
        return _Placement(filling(envelope, count, currents), envelope, fill=True)
    return _Placement(sheet, envelope)


def _choose_operator(
    placement: _Placement, samples: Samples, options: Options
) -> Complex | LinearOperator:
    """Choose by size: a matrix, the direct sum, FFTs where they apply, or the multilevel method."""
    sheet, rough = placement.sheet, _rough(options)
    if is_small(len(samples), sheet.unknowns):
        return matrix(sheet, samples, rough)
    pairs = len(sheet.points) * samples.scan.count_positions() * samples.size
    if pairs <= _MOST_PAIRS:
        return CurrentOperator(sheet, samples)
    parallel = convolution.make_convolution(samples, placement.envelope, options.currents, rough)
    return parallel or CurrentOperator(sheet, samples, options.accuracy_db)


def _rough(options: Options) -> bool:
    return options.accuracy_db > _ROUGH


def make_volume_model(sheet: EquivalentCurrents, samples: Samples, options: Options) -> Model:
    """Model currents throughout a small envelope, for samples that are only just enough."""
    dipoles, group = partial(sheet.dipoles, samples.frequency), sheet.moments.shape[1]
    responses = matrix(sheet, samples, _rough(options))
    return Model(CURRENTS.name, responses, dipoles, group, places=sheet.points)


def _below(scan: Scan) -> Envelope:
    """Make an aperture as large as a scan that looks down on the plane z = 0."""
    frames = scan.poses.frames
    if frames.origins[:, 2].min() <= 0 or frames.axes[:, 2, 2].max() > -0.5:
        raise InputError(NEEDS_ENVELOPE)
    low, high = frames.origins[:, :2].min(axis=0), frames.origins[:, :2].max(axis=0)
    envelope = Envelope("aperture", tuple(high - low), (*(low + high) / 2, 0))
    check_size(envelope.own_radius, scan.frequencies.max())
    return envelope


CURRENTS = Method("currents", model=_model, supports={Capability.FIT, Capability.SPARSE})
MULTILEVEL = replace(CURRENTS, name="multilevel", model=partial(_model, multilevel=True))
