"""Ponnapalli's correction for the currents that the probe induces on the antenna.

His equation (18) takes Z_aa⁻¹ Z_ab Z_bb⁻¹ V from the currents. Here it is applied to each sample,
since the probe is at one pose at a time, and Z_aa⁻¹ is that of a large metal sheet: J = 2 n × H.
"""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...fields import Scan, wavelength
from ...fields.expansions.currents import cover_envelope, find_flat_axis
from ..fitting.samples import Samples


def remove_interaction(scan: Scan, reflection: complex) -> Scan:
    """Remove the bounce between a flat antenna and a probe that has this `reflection`."""
    envelope = scan.envelope
    axis = None if envelope is None else find_flat_axis(envelope)
    if envelope is None or axis is None:
        raise InputError(
            "correcting the probe's interaction needs a flat envelope, the antenna's face"
        )
    sides = np.sign(scan.poses.frames.origins[:, axis] - envelope.centre[axis])
    trips = np.empty_like(scan.values)
    for index, frequency in enumerate(scan.frequencies):
        sheet = cover_envelope(envelope, wavelength(frequency) / 4, "magnetic")
        samples = Samples(scan, frequency)
        areas = np.sum(sheet.moments[:, 0] ** 2, axis=1)
        for rows, fields in samples.compute_responses(sheet.points):
            trips[index, rows] = 2 * np.cross(fields[..., :3], fields[..., 3:])[..., axis] @ areas
        ports = range(scan.probe.distinct_ports)
        fed = np.array([scan.probe.find_feed_power(frequency, port) for port in ports])
        trips[index] *= reflection * sides / (4 * fed[scan.port_models])
    return replace(scan, values=scan.values * (1 - trips))
