"""The sources against textbook formulas."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.special import fresnel, j1, jv, sici

from ... import sources
from ...chamber import Chamber
from ...fields import Dipoles, Frames, Pattern, Poses, Probe, rotation
from ...fields.basics import IMPEDANCE, TURN, Complex, decibels, even_directions, spherical_angles
from ...fields.frames import Placement
from .check import Check, below, near
from .subjects import FREQUENCY, lopsided_probe, random_antenna

_DIRECTIONS = even_directions(500)
_U, _V, _W = _DIRECTIONS.T
_PHI = spherical_angles(_DIRECTIONS)[1]


def _miss(antenna: Dipoles, co_polar: Complex) -> float:
    """Find the error level against a pattern that is all co-polar, in Ludwig's third definition."""
    found = Pattern.exact(antenna).field(np.arccos(_W), _PHI, basis="ludwig3")
    return decibels(np.hypot(abs(found[0] - co_polar), abs(found[1])).max() / abs(co_polar).max())


def _directivity(antenna: Dipoles) -> float:
    return Pattern.exact(antenna).figures().directivity_dbi or math.nan


def dipoles() -> Iterator[Check]:
    hertzian, half_wave = (sources.element(FREQUENCY, kind) for kind in ("electric", "half-wave"))
    yield near("hertzian directivity", _directivity(hertzian), 10 * math.log10(1.5), 1e-6, "dBi")
    yield near("hertzian power", hertzian.power, IMPEDANCE * math.pi / 3, 1e-6, "W")
    cin = np.euler_gamma + math.log(TURN) - sici(TURN)[1]
    yield near(
        "half-wave directivity", _directivity(half_wave), 10 * math.log10(4 / cin), 1e-6, "dBi"
    )
    yield near(
        "half-wave resistance", 2 * half_wave.power, IMPEDANCE * cin / (4 * math.pi), 1e-6, "ohm"
    )


def arrays() -> Iterator[Check]:
    huygens = sources.element(FREQUENCY, "huygens")
    element = -0.5j * IMPEDANCE * (1 + _W)
    steered = sources.array(
        huygens, sources.ArrayLayout.rectangular((9, 4), (0.5, 0.7)), steer=(0.4, 0)
    )
    x, y = math.pi * 0.5 * (_U - math.sin(0.4)), math.pi * 0.7 * _V
    factor = np.sin(9 * x) / np.sin(x) * np.sin(4 * y) / np.sin(y)
    yield below("steered rectangular array factor", _miss(steered, element * factor), -250)
    ring = sources.array(huygens, sources.ArrayLayout.ring(64, 2.0))
    yield below(
        "ring array factor", _miss(ring, element * 64 * jv(0, 2 * TURN * np.hypot(_U, _V))), -250
    )

    tapers = sources.Taper("chebyshev", -30), sources.Taper()
    line = sources.array(
        sources.element(FREQUENCY, polarisation="y"),
        sources.ArrayLayout.rectangular((16, 1), (0.5, 0.5), tapers),
    )
    yield near(
        "chebyshev sidelobes", Pattern.exact(line).figures().sidelobe_db or 0, -30, 0.01, "dB"
    )


def apertures() -> Iterator[Check]:
    obliquity = 0.5j * (1 + _W)
    rectangle = sources.rectangular_aperture(FREQUENCY, (6, 4))
    yield below(
        "uniform rectangle",
        _miss(rectangle, obliquity * 24 * np.sinc(6 * _U) * np.sinc(4 * _V)),
        -100,
    )
    x = TURN * 4 * np.hypot(_U, _V)
    circle = sources.circular_aperture(FREQUENCY, 8)
    yield below("uniform circle", _miss(circle, obliquity * math.pi * 16 * 2 * j1(x) / x), -100)
    parabolic = sources.circular_aperture(FREQUENCY, 8, sources.Taper("parabolic"))
    yield below(
        "parabolic circle", _miss(parabolic, obliquity * math.pi * 16 * 4 * jv(2, x) / x**2), -100
    )

    # Both of the horn's flares are 6 wavelengths from their apexes.
    a, b, apex = 5.5, 2.75, 6.0
    horn = sources.horn(FREQUENCY, a, b, apex * 0.88, sources.Waveguide("", a * 0.12, b * 0.12))
    u, v = ((math.sqrt(apex) / a + sign * a / math.sqrt(apex)) / math.sqrt(2) for sign in (1, -1))
    sine_e, cosine_e = fresnel(b / math.sqrt(2 * apex))
    h_plane = np.subtract(fresnel(u), fresnel(v))
    exact = 8 * math.pi * apex**2 / (a * b) * (sine_e**2 + cosine_e**2) * (h_plane @ h_plane)
    on_axis = np.linalg.norm(horn.far_field(np.zeros(1), np.zeros(1)))
    gain = 4 * math.pi * on_axis**2 / (a * b / 2)
    yield near(
        "pyramidal horn aperture gain", 10 * math.log10(gain), 10 * math.log10(exact), 1e-4, "dBi"
    )

    # Silver's integral gives a paraboloid's aperture efficiency from its feed's pattern.
    dish, rim = sources.reflector(FREQUENCY, 30, 12), 2 * math.atan(30 / 48)
    at_focus = dish.positions[:, 2] > 1
    feed = Dipoles(
        FREQUENCY, dish.positions[at_focus], dish.electric[at_focus], dish.magnetic[at_focus]
    )
    pattern = Pattern.exact(feed)
    lit, _ = quad(
        lambda t: math.sqrt(pattern.directivity(math.pi - t, 0)) * math.tan(t / 2), 0, rim
    )
    expected = 20 * math.log10(math.pi * 30 * lit / math.tan(rim / 2))
    yield near("paraboloid directivity", _directivity(dish), expected, 0.05, "dBi")


def coupling() -> Iterator[Check]:
    wire, distance = sources.element(FREQUENCY, "half-wave"), 1e4
    chamber = Chamber([wire], Probe("half-wave", ((wire,),)))
    far = Placement(Frames.identity(), Poses.grid("plane", 0, 0, distance, 0).frames)
    friis = 20 * math.log10(1.640922 / (4 * math.pi * distance))
    yield near("friis", decibels(chamber.s21(far, 0, 0)[0]), friis, 1e-3, "dB")

    a, b = random_antenna(0.8), lopsided_probe()
    frames = Frames(np.array([[1.0, -0.7, 1.4]]), rotation([0.6, 0, 0.8], [2.0]))
    there, back = a.reaction(b, frames)[0], b.reaction(a, frames.inverse())[0]
    yield below("reciprocity", decibels(back / there - 1), -250)
