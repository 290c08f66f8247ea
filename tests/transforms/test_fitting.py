"""Fits to samples that lie on no grid, and the remedies for truncation."""

import gc
import json
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import pro_ang1

import twin
from twin import Dipoles, Envelope, InputError, Poses, Probe, compare, sources, transform
from twin.diagnostics import quietly
from twin.fields import SphericalWaves, rotation
from twin.fields.basics import decibels, draw_complex_normal
from twin.fields.expansions.spherical_waves import mark_existing_modes
from twin.fields.kernels.multilevel import Multilevel
from twin.transforms import propagate
from twin.transforms.fitting import model
from twin.transforms.fitting.samples import Samples
from twin.transforms.methods import currents
from twin.transforms.methods.prolate import prolates
from twin.transforms.operators.convolution import make_convolution
from twin.transforms.operators.waves import ScatteredWaves
from twin.validation.cases.fitting import scattered
from twin.validation.cases.subjects import (
    FREQUENCY,
    add_noise,
    error_level,
    lopsided_probe,
    make_scan,
    random_antenna,
    sphere,
    tapered_array,
)

ROLLS = 0, math.pi / 2
SIDE = np.arange(-10, 11) * 0.45
APERTURE = sources.rectangular_aperture(
    FREQUENCY, (2.5, 2), (sources.Taper("cosine", -8),) * 2, polarisation=0.4
)


def planar(distance=3, probe=None):
    scan = make_scan(APERTURE, Poses.grid("plane", SIDE, SIDE, distance, ROLLS), probe)
    return replace(scan, envelope=Envelope.parse("aperture:2.5,2"))


def robot(generator, count=700):
    """Poses at any distance from 3 to 4, with the probe pointing roughly inwards."""
    poses = Poses.of(scattered("sphere", count, 3.5, generator).frames)
    poses.coordinates[:, :3] += generator.uniform(-0.3, 0.3, (count, 3))
    return poses


@pytest.fixture
def solve_by_golub_kahan(monkeypatch):
    monkeypatch.setattr(model, "_DENSE_SIDE", 0)


@pytest.mark.parametrize(
    "envelope",
    [
        "sphere:0.6",
        "box:1.2,1.2,1.2",
        "prolate:0.9,0.6",
        "oblate:0.9,0.6",
        "rounded-cylinder:0.5,0.6",
        "two-bowl:0.9,0.6,0.6",
    ],
)
def test_any_envelope_fits_any_poses_with_any_probe(envelope, generator):
    antenna = random_antenna(0.55).shifted([0.3, 0, -0.2])
    scan = replace(
        make_scan(antenna, robot(generator), lopsided_probe()),
        envelope=Envelope.parse(envelope + "@0.3,0,-0.2"),
    )
    pattern = transform(scan)
    assert pattern.method == ("spherical" if "sphere" in envelope else "currents")
    assert error_level(pattern, antenna, (0, math.pi)) < -70


@pytest.mark.parametrize(
    "antenna",
    [
        sources.element(FREQUENCY, "huygens"),
        sources.element(FREQUENCY, "half-wave"),
        sources.circular_aperture(FREQUENCY, 1.5),
    ],
    ids=["point", "line", "disc"],
)
def test_envelope_may_have_no_volume(antenna, generator):
    assert (
        error_level(transform(make_scan(antenna, robot(generator, 400))), antenna, (0, math.pi))
        < -80
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spherical", "currents", "multilevel"])
def test_iterated_solution_reaches_the_noise_and_knows_it(method, generator, solve_by_golub_kahan):
    antenna = random_antenna(0.6)
    scan = add_noise(make_scan(antenna, scattered("sphere", 900, 2.5, generator)), -60)
    pattern = transform(scan, method)
    assert error_level(pattern, antenna) < -54
    assert 0 < pattern.fits[0].error_db - error_level(pattern, antenna) < 8  # it is a 95 % band


def test_scattered_waves_are_the_plain_reactions(generator):
    antenna, poses = random_antenna(0.5), scattered("sphere", 50, 4, generator)
    scan, modes = make_scan(antenna, poses, lopsided_probe()), SphericalWaves.of(antenna, 12).modes
    operator = ScatteredWaves(Samples(scan, FREQUENCY), np.ones((2, 13)))
    assert operator @ modes[mark_existing_modes(12)] == pytest.approx(scan.values[0], rel=1e-4)


def test_two_unlike_ports_are_fitted(generator):
    antenna = random_antenna(0.5)
    poses = robot(generator)
    models = (lopsided_probe(), sources.element(FREQUENCY))
    first, second = (make_scan(antenna, poses, each) for each in models)
    ports = np.arange(len(poses)) % 2
    scan = replace(
        first,
        values=np.where(ports, second.values, first.values),
        ports=ports,
        probe=Probe("p", (models,)),
    )
    assert (
        max(error_level(transform(scan, method), antenna) for method in ("spherical", "currents"))
        < -70
    )


def test_scattered_sphere_needs_no_envelope(generator):
    antenna = random_antenna(0.5)
    with quietly():
        pattern = transform(
            replace(make_scan(antenna, scattered("sphere", 1000, 4, generator)), envelope=None)
        )
    assert error_level(pattern, antenna) < -60


def test_missing_samples_are_fitted_round_with_a_warning():
    with pytest.warns(twin.PhysicsWarning, match="samples are missing at 3 of"):
        pattern = transform(planar().select(np.delete(np.arange(882), [100, 431, 700])))
    assert error_level(pattern, APERTURE, (0, 1)) < -80


def varied_case(seed):
    generator = np.random.default_rng(seed)
    surface, size = ("plane", "cylinder", "sphere")[seed % 3], generator.uniform(0.8, 1.8)
    antenna = [
        random_antenna(size, 30, seed),
        sources.horn(FREQUENCY, 2 * size, 1.5 * size, 3, sources.Waveguide("", 0.75, 0.35)),
        sources.array(
            sources.element(FREQUENCY, "half-wave"),
            sources.ArrayLayout.ring(7, size),
            steer=(0.5, 1),
        ),
        tapered_array(round(4 * size)),
    ][seed % 4]
    antenna = antenna.turned(rotation([0, 1, 0], np.pi / 2)) if surface == "cylinder" else antenna
    poses = scattered(surface, int(generator.integers(1200, 2500)), 1.5 * size + 2, generator)
    scan = make_scan(antenna, poses, lopsided_probe() if seed % 2 else None)
    return antenna, add_noise(scan, generator.uniform(-75, -40), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 10, 11])
def test_error_estimate_needs_no_truth(seed):
    antenna, scan = varied_case(seed)
    with quietly() as warnings:
        pattern = transform(scan)
    assert pattern.fits[0].error_db == pytest.approx(error_level(pattern, antenna), abs=6)
    assert ["uncertain" in each for each in warnings] == [True] * (seed == 6)


def test_fit_to_a_plane_is_not_valid_behind_it():
    assert transform(add_noise(planar(), -70), "currents").valid(
        np.radians([0, 40, 100, 180]), 1
    ).tolist() == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("gap", [2, 30])
@pytest.mark.parametrize("accuracy", [-40, -80])
def test_multilevel_fields_meet_their_accuracy(gap, accuracy, generator):
    first, second = generator.uniform(-6, 6, (2, 1500, 3)) * [1, 1, 0.2]
    second = second * [2, 2, 0.5] + [0, 0, gap]
    coupler = Multilevel(FREQUENCY, first, second, accuracy)
    for rows in (
        slice(None),
        np.argmax(first.sum(axis=1)),
    ):  # all the sources, then one at a corner
        p, m = np.zeros((2, 1500, 3), complex)
        p[rows], m[rows] = draw_complex_normal(generator, 2, 1500, 3)[:, rows] * np.array(
            [1, 377]
        ).reshape(-1, *[1] * p[rows].ndim)
        for found, exact in zip(
            coupler.fields(p, m), Dipoles(FREQUENCY, first, p, m).fields(second), strict=True
        ):
            assert decibels(np.abs(found - exact).max() / np.abs(exact).max()) < accuracy


def test_multilevel_products_hold_no_memory_for_the_garbage_collector(generator):
    first, second = generator.uniform(-12, 12, (2, 1500, 3)) * [1, 1, 0.1]
    coupler = Multilevel(FREQUENCY, first, second + np.array([0, 0, 30]), -40)
    p, m = draw_complex_normal(generator, 2, 1500, 3)
    fields = coupler.fields(p, m)
    gc.disable()  # a fit makes hundreds of products between two collections
    tracemalloc.start()
    try:
        for _ in range(3):
            coupler.fields(p, m)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < fields.nbytes


def test_convolution_is_the_plain_sum(generator):
    samples = Samples(planar(probe=lopsided_probe()).select(generator.permutation(882)), FREQUENCY)
    operator = make_convolution(samples, Envelope.parse("disc:1@0.7,-3,0.2"), "both")
    unknowns = draw_complex_normal(generator, operator.shape[1])
    exact = operator.sheet.dipoles(FREQUENCY, unknowns).reaction(
        lopsided_probe(), samples.scan.poses.frames
    )
    assert operator @ unknowns == pytest.approx(exact)


def test_cg_fft_recovers_the_pattern(solve_by_golub_kahan, monkeypatch):
    monkeypatch.setattr(currents, "_MOST_PAIRS", 0)
    pattern = transform(add_noise(planar(probe=lopsided_probe()), -70), "currents")
    assert pattern.method == "currents"
    assert error_level(pattern, APERTURE, (0, 0.6)) < -55


@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_one_kind_of_current_is_valid_on_the_samples_side(kind):
    antenna = replace(APERTURE, **{"magnetic" if kind == "electric" else "electric": 0})
    pattern = transform(
        replace(make_scan(antenna, planar().poses), envelope=planar().envelope),
        "currents",
        currents=kind,
    )
    assert error_level(pattern, antenna, (0, 1.2)) < -70
    assert not pattern.valid(math.pi, 0)


def test_sparse_prior_finds_point_sources_from_a_tiny_scan():
    antenna = Dipoles(FREQUENCY, [[1.03, 0.4, 0], [-0.8, -0.93, 0]], [1, 0, 0])
    side = np.linspace(-1.5, 1.5, 11)
    scan = replace(
        make_scan(antenna, Poses.grid("plane", side, side, 12, ROLLS)),
        envelope=Envelope.parse("aperture:2.5,2.5"),
    )
    with quietly():
        least, sparse = (
            error_level(
                transform(scan, "currents", currents="electric", sparse=on), antenna, (0, 1)
            )
            for on in (False, True)
        )
    assert sparse < min(-30, least - 15)


def test_prolate_functions_are_scipys():
    x = np.linspace(-0.9, 0.9, 7)
    for order, found in enumerate(prolates(6.0, 5, x).T):
        exact = pro_ang1(0, order, 6.0, x)[0]
        assert found == pytest.approx(exact * (found @ exact) / (exact @ exact), abs=1e-9)


@pytest.mark.parametrize("how", [True, "gerchberg-papoulis"])
def test_extrapolation_recovers_what_a_small_plane_loses(how):
    scan = planar(distance=6, probe=lopsided_probe())
    with quietly():
        plain, extended = (
            error_level(transform(scan, extrapolate=on), APERTURE, (0, 1.2)) for on in (False, how)
        )
    assert extended < plain - 12


def test_window_trades_valid_region_for_less_ripple():
    antenna, side = sources.element(FREQUENCY, "huygens"), np.arange(-40, 41) * 0.45
    scan = make_scan(antenna, Poses.grid("plane", side, side, 5, ROLLS))
    with quietly():
        plain, windowed = transform(scan, "planar"), transform(scan, window=0.5)
        assert error_level(windowed, antenna, (0, 0.5)) < error_level(plain, antenna, (0, 0.5)) - 15
    assert [each.valid(math.atan(10 / 5), 0) for each in (plain, windowed)] == [True, False]
    assert "truncated" in windowed.warnings[0]


def test_energy_is_that_of_the_stated_directivity():
    antenna = sources.element(FREQUENCY, "huygens").shifted([0, 0, 0.3])
    poses = sphere(50, 24)
    scan = add_noise(make_scan(antenna, poses[poses.column("theta") < 1.6]), -50)
    with quietly() as warnings:
        pattern = transform(replace(scan, envelope=None), modes=9, directivity_dbi=4.0)
        whole = replace(pattern, regions=(twin.fields.Region(),), fits=())
        assert 10 * math.log10(whole.directivity(0, 0)) == pytest.approx(4.0, abs=0.05)
    assert not any("not imposed" in each for each in warnings)


@pytest.mark.slow
def test_interaction_correction_removes_the_bounce_off_the_antennas_face(scenario):
    scenario |= {
        "probe": {"kind": "waveguide"},
        "goal": {"theta": [0, 30]},
        "chamber": {"bounces": {"probe": -3, "face": 0}},
    }
    plain, corrected = (
        twin.run(scenario | {"transform": t}).summary["max_error_db"]
        for t in ({}, {"interaction": {"level": -3}})
    )
    assert corrected < plain - 15


@pytest.mark.parametrize("method", ["spherical", "currents"])
def test_solved_field_is_propagated_to_another_surface(method, generator):
    antenna = random_antenna(0.5).shifted([0.2, 0.1, 0])
    pattern = transform(make_scan(antenna, robot(generator)), method)
    poses = Poses.grid("plane", [-2, 0, 3], [0, 1], 2.5, ROLLS)
    found = propagate(pattern, poses, Probe("p", ((lopsided_probe(),),))).values[0]
    exact = antenna.reaction(lopsided_probe(), poses.frames)
    assert found == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())


def test_fit_is_stored_and_propagated_from_the_command_line(cli, tmp_path):
    twin.write(planar(), "scan.nc")
    said = cli("transform", "scan.nc", "-o", "fit.nc", "--extrapolate").stdout
    assert "Method: currents" in said
    assert (
        f"Estimated error level: {twin.read_pattern('fit.nc').estimate().error_db:.1f} dB" in said
    )
    assert json.loads(cli("compare", "fit.nc", "fit.nc", "--json").stdout)["max_error_db"] < -200
    (tmp_path / "poses.csv").write_text("x_m,y_m,z_m,chi_deg\n0.5,0,9,0\n")
    cli("propagate", "fit.nc", "--to", "poses.csv", "-o", "far.csv")
    assert twin.read_scan("far.csv").values.item() == pytest.approx(
        APERTURE.electric_field([0.5, 0, 9])[0], rel=1e-4
    )
    cli("transform", "scan.nc", "-o", "plain.nc", "--method", "planar")
    assert (
        "--method currents"
        in cli("propagate", "plain.nc", "--to", "poses.csv", "-o", "x.csv", status=2).stderr
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scan",
    [
        {"surface": "plane", "size": 0.2, "distance": 0.1},
        {"surface": "sphere", "radius": 0.2, "theta": [0, 70]},
    ],
)
def test_run_reports_an_extrapolated_scan(scenario, scan, tmp_path):
    with quietly():
        result = twin.run(
            scenario | {"scan": scan, "transform": {"extrapolate": True}}, tmp_path, picture=False
        )
    assert result.summary["fit"]["residual_db"] < -80
    assert compare(twin.read_pattern(tmp_path / "pattern.nc"), result.truth)[0].error_db < -50
    assert "Estimated error level" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"envelope": None}, {"method": "prolate"}, "needs an envelope"),
        ({"envelope": Envelope.parse("sphere:1")}, {"method": "prolate"}, "flat rectangles"),
        (
            {"envelope": Envelope.parse("sphere:1")},
            {"extrapolate": "gerchberg-papoulis"},
            "flat envelope",
        ),
        ({"envelope": Envelope.parse("sphere:4")}, {"method": "currents"}, "inside the envelope"),
        ({}, {"extrapolate": "gerchberg"}, "Did you mean .gerchberg-papoulis"),
        ({}, {"window": 1}, "too little is left"),
        ({}, {"extrapolate": True, "window": 0.2}, "direct transforms only"),
        ({}, {"method": "currents", "currents": "electrik"}, "Did you mean 'electric'"),
    ],
)
def test_options_that_cannot_work_are_refused(change, options, words):
    with quietly(), pytest.raises(InputError, match=words):
        transform(replace(planar(), **change), **options)


def test_array_with_known_position_errors_is_corrected(generator):
    antenna, nominal = tapered_array(6), Poses.grid("plane", SIDE, SIDE, 2, ROLLS)
    true = Poses(
        "plane", nominal.coordinates + generator.uniform(-0.1, 0.1, (882, 4)) * [1, 1, 1, 0]
    )
    assert error_level(transform(make_scan(antenna, true)), antenna, (0, 0.8)) < -70


def test_small_listed_errors_in_distance_are_not_dropped_silently():
    x, y, z, chi = planar().poses.coordinates.T
    poses = Poses("plane", np.column_stack([x, y, z + 0.008 * np.sin(2 * x), chi]))
    scan = replace(make_scan(APERTURE, poses), envelope=planar().envelope)
    with quietly():
        assert "errors of up to -26 dB" in " ".join(transform(scan).warnings)
    assert error_level(transform(scan, extrapolate=True), APERTURE, (0, 0.8)) < -70


def test_long_sheet_can_radiate_to_the_horizon():
    along = np.linspace(-10, 10, 81)
    antenna = Dipoles(FREQUENCY, np.outer(along, [1, 0, 0]), [0, 1, 0])
    antenna = antenna.scaled(np.cos(2 * np.pi * along))
    poses = Poses.grid("plane", np.linspace(-30, 30, 150), [-0.5, 0, 0.5], 3, ROLLS)
    scan = replace(make_scan(antenna, poses), envelope=Envelope("aperture", (30, 0.5)))
    theta = np.linspace(-1.2, 1.2, 200)
    exact = antenna.far_field(theta, 0)
    found = transform(scan, "currents", currents="electric").field(theta, 0)
    assert found == pytest.approx(exact, abs=0.02 * np.abs(exact).max())


def test_sphere_that_was_stopped_in_its_second_roll_is_mostly_within_its_band():
    aut = {"kind": "horn", "width": 0.07, "height": 0.05, "length": 0.13}
    scenario = {"frequency": 1e10, "aut": aut, "scan": {"surface": "sphere", "radius": 0.4}}
    with quietly():
        result = twin.run(scenario | {"instruments": {"preset": "lab"}})
        count = len(result.scan.poses)
        pattern = twin.transform(result.scan.select(np.arange(count) < 0.7 * count))
    angles = np.radians(np.arange(-90, 91))[:, None], np.radians([0, 45, 90])
    errors = np.linalg.norm(pattern.field(*angles) - result.truth.field(*angles), axis=0)
    assert (errors < pattern.uncertainty(*angles)).mean() > 0.8
    assert errors.max() < 0.1 * np.linalg.norm(result.truth.field(0, 0))
