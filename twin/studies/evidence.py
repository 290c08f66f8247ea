"""Bring a certificate, a gain standard and extra scans to bear on a pattern and its budget."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, blaming
from ..fields import Pattern, Scan
from ..fields.basics import IMPEDANCE, Real
from ..fields.figures.beam import Beam
from ..fields.figures.budget import list_budget
from ..fields.figures.estimate import Term
from ..fields.figures.intervals import REACH
from ..formats import ReadOptions
from ..formats.tables.gain_tables import read_certificate
from ..transforms.methods import plain_method
from ..transforms.pipeline import Processed, process
from ..transforms.processing import Processing
from ..transforms.uncertainty import comparisons
from ..transforms.uncertainty.estimation import revise_terms
from ..transforms.uncertainty.maps import Subject
from .inputs import Inputs, read_other

_TYPICAL_STANDARD = 0.3  # dB at 95 %: a maker's curve for a standard horn
_TYPICAL_MISMATCH = 0.08  # dB: the loss of a standard horn whose VSWR is 1.3
_CANCELLED = 3, 5  # the terms of the standard's own scan that a comparison is free of

Compare = Callable[[Subject, Pattern, Pattern], list[Term]]
_MOVED = comparisons.compare_rolled, comparisons.compare_distances


def apply_probe_certificate(pattern: Pattern, scan: Scan, path: Path) -> Pattern:
    """Take the probe's gain on its axis from a certificate, in place of its model's."""
    if pattern.power is None:
        raise InputError("--probe-certificate needs a scan of S21, and the probe's name or model")
    gains, widths = read_certificate(Path(path)).interpolate(pattern.frequencies)
    modelled = [
        2
        * math.pi
        * np.sum(np.abs(scan.probe.port(f).far_vector(np.eye(3)[2])) ** 2)
        / (IMPEDANCE * scan.probe.find_feed_power(f))
        for f in pattern.frequencies.tolist()
    ]

    def certify(beam: Pattern) -> Pattern:
        beam = replace(beam, power=np.asarray(beam.power) * 10 ** (gains / 10) / modelled)
        return revise_terms(beam, lambda _, n: [Term(3, "certificate", scale_db=widths[n] / REACH)])

    return pattern.for_each_beam(certify).with_warnings(pattern.warnings)


def apply_standard(
    pattern: Pattern, inputs: Inputs, reading: ReadOptions, source: Processed | None = None
) -> Pattern:
    """Find a pattern's gain by comparison with the standard, if one is given."""
    if (scan := read_other(inputs.standard, reading)) is None:
        return pattern
    gains: Real | None = np.array(inputs.standard_gain) if np.size(inputs.standard_gain) else None
    widths = np.full(len(pattern.frequencies), _TYPICAL_STANDARD)
    match = 0 if inputs.standard_match is None else 10 ** (min(inputs.standard_match, 1) / 20)
    if certificate := inputs.standard_certificate:
        gains, widths = _read_realised_gains(Path(certificate), pattern.frequencies, match)
        match = 0
        if source and isinstance(scan, Scan) and np.array_equal(scan.values, source.scan.values):
            raise InputError("the standard's scan has the very same samples as the antenna's")
    given = source.processing if source else Processing()
    with blaming("the standard" if scan is inputs.standard else inputs.standard):
        corrects, method = given.probe_correction, plain_method(pattern.method)
        processing = Processing(method, probe_correction=corrects, tolerances=given.tolerances)
        known = process(inputs.complete(scan), processing)
        if source and known.scan.probe.name != source.scan.probe.name:
            probes = f"{known.scan.probe.name}, and the antenna's is {source.scan.probe.name}"
            raise InputError(f"its probe is {probes}. Name the one that both used with --probe")
        calibrated = pattern.calibrated(known.pattern, gains, match)

    def find_terms(_: Subject, index: int) -> list[Term]:
        lines = list_budget(Beam(known.pattern, pattern.frequencies[index]))
        own = math.hypot(*(line.gain_db for line in lines if line.number not in _CANCELLED))
        stated = Term(
            3, "certificate" if certificate else "typical", scale_db=widths[index] / REACH
        )
        return [stated, Term(5, "samples", scale_db=own / REACH)]

    calibrated = calibrated.for_each_beam(lambda beam: revise_terms(beam, find_terms))
    return calibrated.with_warnings(dict.fromkeys([*pattern.warnings, *known.pattern.warnings]))


def _read_realised_gains(path: Path, frequencies: Real, match: float) -> tuple[Real, Real]:
    """Read a standard's gains and their half-widths, with the loss of its reflection in them."""
    certificate = read_certificate(path)
    gains, widths = certificate.interpolate(frequencies)
    if certificate.is_realised and match:
        raise InputError(f"{path}: a realised gain has the mismatch in it. Omit --standard-match")
    if match >= 1:
        raise InputError("--standard-match must be below 0 dB")
    if certificate.is_realised or match:
        return gains + 10 * math.log10(1 - match**2), widths
    return gains, np.hypot(widths, _TYPICAL_MISMATCH)


def apply_extra_scans(
    processed: Processed, inputs: Inputs, reading: ReadOptions, first: Scan, second: Scan | None
) -> Pattern:
    """Measure terms by each scan that was made with something changed.

    The `first` and any `second` are the scans at each distance, which have been completed.
    """
    alike = replace(processed.processing.without_checks(), background=None)
    background, pattern = processed.processing.background, processed.pattern
    is_fitted = bool(pattern.beam(pattern.beam_numbers[0]).fits)
    others: list[tuple[Compare, Scan | None, str]] = [
        (comparisons.compare_repeat, read_other(inputs.repeat, reading), "the repeat"),
        (comparisons.compare_rolled, read_other(inputs.rolled, reading), "the rolled scan"),
    ]
    others = [(compare, scan and inputs.complete(scan), name) for compare, scan, name in others]
    others.append((comparisons.compare_distances, second, "the second scan"))
    if background and background.values.shape == first.values.shape and background.values.all():
        leak = replace(first, values=background.values)
        others.append((comparisons.compare_terminated, leak, "the background"))
    if not (any(scan for _, scan, _ in others) and pattern.estimates):
        return pattern
    ours, theirs = dict[bool, Pattern](), []
    for compare, scan, name in others:
        if scan is None:
            continue
        with blaming(name):
            _check_alike(scan, first)
            envelope = first.envelope
            if envelope and compare is comparisons.compare_rolled:
                envelope = replace(
                    envelope, centre=tuple(np.multiply(envelope.centre, [-1, -1, 1]))
                )
            scan = replace(scan, probe=first.probe, envelope=envelope, power=first.power)
            # A scan from another place is truncated otherwise, so it is fitted if the first is.
            fits = is_fitted and compare in _MOVED
            processing = alike if fits else alike.without_search()
            ours[fits] = ours.get(fits) or process(first, processing).pattern
            theirs.append((compare, (ours[fits], process(scan, processing).pattern)))

    def revise(number: int) -> Pattern:
        def find_terms(subject: Subject, index: int) -> list[Term]:
            return [
                term
                for compare, pair in theirs
                for term in compare(subject, *(each.beam(number).at(index) for each in pair))
            ]

        return revise_terms(pattern.beam(number), find_terms)

    beams = {number: revise(number) for number in pattern.beam_numbers}
    return Pattern.of_beams(beams).with_warnings(pattern.warnings)


def _check_alike(scan: Scan, first: Scan) -> None:
    if (
        not np.array_equal(scan.frequencies, first.frequencies)
        or scan.beam_numbers != first.beam_numbers
    ):
        raise InputError("it must have the same frequencies and beams as the first")
    if np.array_equal(scan.values, first.values) and not first.is_from_solver:
        raise InputError("it has the very same samples as the first, so it measures nothing")
