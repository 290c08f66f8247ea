"""Certificates, extra scans, absolute gain, a batch, and what a report says of its origin."""

import hashlib
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import studies
from twin.fields import rotation, wavelength
from twin.fields.basics import draw_complex_normal
from twin.fields.figures.beam import Beam
from twin.fields.figures.budget import list_budget
from twin.formats.tables.gain_tables import read_certificate
from twin.transforms.absolute_gain import correct_mismatch, extrapolate, solve_gains

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

HEADER = "frequency_hz,realised_gain_dbi,uncertainty_db\n"
ARRAY = twin.sources.array(
    twin.sources.element(1e10, "huygens"),
    twin.sources.ArrayLayout.rectangular((4, 4), (0.015, 0.015)),
)
PROBE = twin.Probe.of("wire", lambda f: twin.sources.element(f, "half-wave"), [1e10])
PROBE_DBI = 2.151  # of a half-wave dipole


def scan_of(antenna, radius=0.3):
    theta, phi = np.radians(np.arange(0, 181, 7.5)), np.radians(np.arange(0, 360, 7.5))
    poses = twin.Poses.grid("sphere", radius, theta, phi, [0, np.pi / 2])
    values = antenna.reaction(PROBE.port(1e10), poses.frames)
    values /= PROBE.reaction_per_s21(1e10, 0, antenna.power)
    return twin.Scan.of(1e10, poses, values, probe=PROBE, power=1.0)


def budget_of(scan, **options):
    pattern = twin.transform(scan, **options)
    return {line.number: line for line in list_budget(Beam(pattern))}, pattern


def test_budget_has_every_term_and_adds_up_to_the_gains_interval():
    budget, pattern = budget_of(scan_of(ARRAY))
    low, high = twin.fields.data_sheet(pattern).intervals["gain_dbi"]
    assert list(budget) == list(range(1, 19))
    assert math.hypot(*(line.gain_db for line in budget.values())) == pytest.approx(
        (high - low) / 2, rel=0.01
    )
    assert (budget[3].gain_db, budget[3].origins) == (
        pytest.approx(1.96 * 0.2, abs=1e-3),
        ("typical",),
    )


def test_probes_certificate_sets_the_gain_and_its_term(tmp_path):
    (path := tmp_path / "c.csv").write_text(
        f"{HEADER}9e9,{PROBE_DBI},0.1\n11e9,{PROBE_DBI + 1},0.2\n"
    )
    budget, pattern = budget_of(scan_of(ARRAY), probe_certificate=path)
    exact = twin.Pattern.exact(ARRAY).figures().gain_dbi
    assert pattern.measure_figures().gain_dbi == pytest.approx(exact - 0.5, abs=0.01)
    assert (budget[3].gain_db, budget[3].origins) == (pytest.approx(0.15), ("certificate",))


def test_standards_certificate_replaces_the_probes_gain_and_the_normalisation(tmp_path):
    (path := tmp_path / "c.csv").write_text(f"{HEADER}1e10,4.771,0.12\n")
    standard, scan = (scan_of(each) for each in (twin.sources.element(1e10, "huygens"), ARRAY))
    lossy = [replace(each, values=0.3 * each.values, power=None) for each in (scan, standard)]
    budget, pattern = budget_of(lossy[0], standard=lossy[1], standard_certificate=path)
    assert pattern.figures().gain_dbi == pytest.approx(
        twin.Pattern.exact(ARRAY).figures().gain_dbi, abs=0.01
    )
    assert budget[3].gain_db == pytest.approx(0.12) and budget[5].origins == ("samples",)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "8e9,5,0.2\n12e9,7,0.4\n",
        "Certificate 17\nFreq (GHz);Realized Gain (dBi);U (k=2) dB\n12;7,0;0,4\n\n8;5,0;0,2\n",
        "f [MHz]\tGain [dBi]\tExpanded uncertainty, 95 % (dB)\n8000\t5\t0.2\n12000\t7\t0.4\n",
        f"frequency_ghz,gain_dbi,Standard uncertainty (dB)\n8,5,{0.2 / 1.96}\n12,7,{0.4 / 1.96}\n",
    ],
)
def test_certificate_is_interpolated_and_never_extrapolated(tmp_path, text):
    (path := tmp_path / "c.csv").write_text(text)
    found = read_certificate(path).interpolate(np.array([9e9, 12e9]))
    assert np.ravel(found) == pytest.approx([5.5, 7, 0.25, 0.4])
    with pytest.raises(twin.InputError, match=r"not extrapolated to 12\.1 GHz"):
        read_certificate(path).interpolate(np.array([12.1e9]))


def test_interval_between_a_certificates_rows_holds_a_curved_gain(tmp_path):
    rows = "".join(f"{f}e9,{f * f / 10},0.001\n" for f in (2, 4, 6))
    (path := tmp_path / "c.csv").write_text(HEADER + rows)
    (gain,), (width,) = read_certificate(path).interpolate(np.array([3e9]))
    assert gain - 0.9 == pytest.approx(width, rel=1e-3)


def test_repeat_measures_the_random_error():
    scan = scan_of(ARRAY)
    budget, _ = budget_of(scan, repeat=replace(scan, values=1.02 * scan.values))
    assert budget[18].origins[-1] == "self-comparison" and "typical" not in budget[18].origins
    assert budget[18].gain_db == pytest.approx(1.96 * 8.686 * 0.02 / math.sqrt(2), rel=0.05)
    with pytest.raises(twin.InputError, match="the very same samples"):
        budget_of(scan, repeat=scan)


def test_rolled_antenna_measures_the_ranges_tilt_and_not_its_own():
    own, tilt = rotation([1, 0, 0], math.radians(2)), rotation([0, 1, 0], math.radians(0.3))
    antenna = ARRAY.turned(own).shifted([0.004, 0, 0])
    first, rolled = (
        scan_of(antenna.turned(rotation([0, 0, 1], a)).turned(tilt)) for a in (0, math.pi)
    )
    budget, _ = budget_of(first, rolled=rolled)
    assert budget[7].pointing_deg == pytest.approx(1.96 * 0.3, rel=0.05)
    assert budget[10].pointing_deg == 0 and "typical" not in budget[16].origins


def test_second_distance_measures_the_bounce():
    near, far = (scan_of(ARRAY, radius) for radius in (0.3, 0.3 + wavelength(1e10) / 4))
    near, far = replace(near, values=1.01 * near.values), replace(far, values=0.99 * far.values)
    budget, _ = budget_of(near, second_scan=far)
    assert budget[12].origins == ("self-comparison",)
    assert budget[12].gain_db == pytest.approx(1.96 * 8.686 * 0.01 / math.sqrt(2), rel=0.05)


def test_terminated_port_measures_the_leakage(generator):
    scan = scan_of(ARRAY)
    quiet = replace(scan, values=1e-9 * draw_complex_normal(generator, *scan.values.shape))
    before, after = budget_of(scan)[0][17], budget_of(scan, background=quiet)[0][17]
    assert after.origins == ("self-comparison",) and after.sidelobe_db < before.sidelobe_db / 10


@pytest.mark.slow
def test_extra_scan_that_a_report_writes_can_be_run_and_given_back(scenario, tmp_path):
    keys = scenario | {
        "probe": {"kind": "waveguide"},
        "aut": scenario["aut"] | {"offset": [0.01, 0, 0]},
    }
    scan = twin.run(keys).scan
    extra = studies.report(scan, tmp_path / "a", extrapolate=False)["extra_scan"]
    assert extra["scan"] == "rolled"
    rolled = twin.run(tmp_path / "a" / extra["scenario"]).scan
    summary = studies.report(scan, tmp_path / "b", rolled=rolled, extrapolate=False)
    assert summary["budget"][6]["pointing_deg"] < 0.01 and summary["extra_scan"]["scan"] != "rolled"


@pytest.mark.slow
def test_report_traces_its_inputs_and_keeps_text_as_text(cli, tmp_path):
    twin.write(scan_of(ARRAY), tmp_path / "scan.nc")
    hostile = "<script>alert(1)</script> =1+1"
    cli("report", tmp_path / "scan.nc", "-o", "r", "--item", hostile, "--serial", "007", "--backed")
    record = json.loads((tmp_path / "r/summary.json").read_text())["traceability"]
    digest = hashlib.sha256((tmp_path / "scan.nc").read_bytes()).hexdigest()
    assert record["inputs"] == [{"name": "scan.nc", "sha256": digest}]
    assert (record["item"], record["serial"], record["options"]) == (
        hostile,
        "007",
        {"backed": True},
    )
    page = (tmp_path / "r/report.html").read_text("utf-8")
    assert digest in page and hostile not in page and str(tmp_path) not in page
    assert not record["simulated"] and "Simulated. " not in page


@pytest.mark.parametrize("count", [1, 3, 12])
def test_interval_of_an_extrapolation_holds_the_truth_for_any_number_of_distances(count):
    """The antennas' centres are behind their faces, and each sends some of the wave back."""
    draw, inside, widths = np.random.default_rng(count), [], []
    for _ in range(40):
        gains, distances = 10 ** draw.uniform(0.3, 1.5, 2), draw.uniform(15, 60, count)
        apart = distances + draw.uniform(0, 1) * (1 + 0.08 * gains.sum())
        direct = np.sqrt(gains.prod()) / (4 * np.pi * apart) * np.exp(-2j * np.pi * apart)
        values = direct / (1 - draw_complex_normal(draw) * direct**2)
        sizes = np.abs(values) * (1 + 1e-3 * draw.normal(size=count))
        found, deviation = extrapolate(299_792_458, distances, sizes)
        inside.append(abs(found - 10 * np.log10(gains.prod())) < 1.96 * deviation)
        widths.append(deviation)
    assert np.mean(inside) >= 0.9 and (count < 12 or np.median(widths) < 0.06)


def test_three_antenna_uncertainty_agrees_with_gtc():
    gtc = pytest.importorskip("GTC")
    sums = {("a", "b"): (20.0, 0.03), ("a", "c"): (25.0, 0.05), ("b", "c"): (31.0, 0.02)}
    common = gtc.ureal(0, 0.04)
    ab, ac, bc = (gtc.ureal(*each) + gtc.ureal(0, 0.01) + common for each in sums.values())
    expected, found = (ab + ac - bc) / 2, solve_gains(sums, 0.04, 0.01)["a"]
    assert (found.dbi, found.deviation) == pytest.approx((expected.x, expected.u))


def test_mismatch_correction_agrees_with_a_cascade_of_two_ports():
    source, load, first, second, s21 = 0.1 + 0.2j, -0.15j, 0.3 - 0.1j, -0.25 + 0.2j, 1e-3

    def received(s11, s22, through):  # by the waves into both ports
        loops = np.array([[1 - source * s11, -source * through], [-load * through, 1 - load * s22]])
        into = np.linalg.solve(loops, [1, 0])
        return abs(through * into[0] + s22 * into[1])

    ratio = received(first, second, s21) / received(0, 0, 1)
    assert ratio * correct_mismatch(source, load, first, second) == pytest.approx(s21, rel=1e-5)


def write_pairs(path, pairs, header="transmit,receive,distance_m,frequency_hz,re,im"):
    gains, rows = {"a": 10.0, "b": 14.0, "=1+1": 6.0, "7": 8.0}, []
    for a, b in pairs:
        size = 10 ** ((gains[a.lower()] + gains[b]) / 20) * wavelength(1e10) / (4 * math.pi)
        rows += [f"{a},{b},{d},1e10,{size / d},0" for d in np.linspace(1, 4, 11)]
    path.write_text("\n".join([header, *rows]))
    return path


def test_gain_writes_certificates_that_read_back(cli, tmp_path):
    write_pairs(tmp_path / "p.csv", [("a", "=1+1"), ("7", "=1+1"), ("A", "7")])
    (tmp_path / "a.s1p").write_text("# GHz S MA R 50\n9 0.5 0\n11 0.5 90\n")
    cli("gain", "p.csv", "-o", "g", "--reflection", "a=a.s1p")
    summary = json.loads((tmp_path / "g/summary.json").read_text())
    found = {name: rows[0]["realised_gain_dbi"] for name, rows in summary["antennas"].items()}
    assert found == pytest.approx({"a": 10, "=1+1": 6, "7": 8}, abs=0.005)
    assert summary["antennas"]["a"][0]["gain_dbi"] == pytest.approx(
        10 - 10 * math.log10(0.75), abs=0.005
    )
    certificate = read_certificate(tmp_path / "g" / summary["certificates"]["=1+1"])
    assert certificate.gains_dbi == pytest.approx([6], abs=0.005)


def test_two_antennas_give_a_gain_only_if_they_are_alike(tmp_path):
    table = write_pairs(
        tmp_path / "p.csv", [("b", "b")], "Tx,Rx,Separation (m),Freq (Hz),Real,Imag"
    )
    (row,) = studies.gain(table, tmp_path / "g")["antennas"]["b"]
    assert row["realised_gain_dbi"] == pytest.approx(14, abs=0.005)
    with pytest.raises(twin.InputError, match="give both the same name"):
        studies.gain(write_pairs(tmp_path / "q.csv", [("a", "b")]), tmp_path / "h")


@pytest.mark.slow
def test_rehearsal_finds_its_antennas_gains(root, tmp_path):
    summary = studies.gain(root / "scenarios/pairs/three-horns.toml", tmp_path)
    for row in (row for rows in summary["antennas"].values() for row in rows):
        low, high = row["intervals"]["realised_gain_dbi"]
        assert low < row["exact_dbi"] < high < low + 0.3
    assert summary["traceability"]["simulated"]


@pytest.mark.slow
def test_batch_places_a_fault_and_goes_on_past_a_bad_file(cli, generator, tmp_path):
    for number in range(7):
        weights = 1 + 0.04 * draw_complex_normal(generator, 16)
        weights[5] *= number != 3
        twin.write(scan_of(ARRAY.scaled(weights)), tmp_path / f"{number}.nc")
    (tmp_path / "bad.nc").write_text("not a scan")
    (tmp_path / "spec.toml").write_text('[[requirement]]\nfigure = "gain"\nmin = "10 dBi"\n')
    files = "0.nc", "bad.nc", *(f"{number}.nc" for number in range(1, 7))
    cli(
        "compare",
        *files,
        "-o",
        "batch",
        "--spec",
        "spec.toml",
        "--envelope",
        "sphere:0.04",
        status=3,
    )
    bad, worst, *rest = json.loads((tmp_path / "batch/summary.json").read_text())["units"]
    assert bad["name"] == "bad.nc" and bad["failure"]
    assert (
        worst["name"] == "3.nc"
        and worst["stands_out"]
        and not any(row["stands_out"] for row in rest)
    )
    assert worst["local_at_m"] == pytest.approx(ARRAY.positions[5], abs=0.005)
    assert [row["conformity"]["verdict"] for row in rest] == ["pass"] * 5


@pytest.mark.slow
def test_corrections_undo_the_errors_against_a_golden_unit(cli, generator, tmp_path):
    built = ARRAY.scaled(1 + 0.05 * draw_complex_normal(generator, 16))
    errors = np.exp(1j * generator.uniform(-1, 1, 16)) * generator.uniform(0.8, 1.2, 16)
    for name, data in (
        ("g.nc", scan_of(built)),
        ("u.nc", scan_of(built.scaled(errors))),
        ("e.csv", ARRAY),
    ):
        twin.write(data, tmp_path / name)
    cli("image", "array", "u.nc", "--golden", "g.nc", "--elements", "e.csv", "-o", "out")
    _, levels, phases = np.loadtxt(tmp_path / "out/corrections.csv", delimiter=",", skiprows=1).T
    left = errors * 10 ** (levels / 20) * np.exp(1j * np.radians(phases))
    assert left / left.mean() == pytest.approx(np.ones(16), abs=0.06)
