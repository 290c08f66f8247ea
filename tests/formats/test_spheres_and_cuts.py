"""Tables of directions: near fields on a sphere, far fields as two rolls, and turntables' cuts."""

import numpy as np
import pytest
from exports import rows
from scipy.io import savemat

import twin
from twin import InputError, Pattern, ReadOptions, read_pattern, read_scan
from twin.fields.basics import spherical_basis, wavenumber
from twin.transforms import time_gate

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

THETA, PHI = (mesh.ravel() for mesh in np.meshgrid(range(0, 181, 10), range(0, 360, 10)))
BASIS = np.array(spherical_basis(*np.radians([THETA, PHI])))
PAIR = twin.Dipoles(1e10, [[-0.012, 0, 0], [0.012, 0, 0.004]], [[0, 1, 0], [0, 1, 0.5j]])
FIELD = PAIR.fields(0.045 * BASIS[0])[0]
RADIAL, DOWN, AROUND = np.einsum("cni,ni->cn", BASIS, FIELD)


def polar(*fields):
    return [part for each in fields for part in (np.abs(each), np.angle(each, deg=True))]


def cst_heading(*names):
    return " ".join(f"Abs({name})[V/m   ] Phase({name})[deg.]" for name in names)


SPHERES = {
    "plain": ("theta phi re_theta im_theta re_phi im_phi", [DOWN, AROUND]),
    "hfss": (
        "Theta[deg] Phi[deg] mag(NearETheta)[V/m] ang_deg(NearETheta)[deg] mag(NearEPhi)[V/m] "
        "ang_deg(NearEPhi)[deg]",
        polar(DOWN, AROUND),
    ),
    "hfss parts": (
        "Theta[deg] Phi[deg] re(NearETheta) im(NearETheta) re(NearEPhi) im(NearEPhi)",
        [DOWN, AROUND],
    ),
    "cst": (
        "Theta [deg.] Phi [deg.] " + cst_heading("Rad. ", "Theta", "Phi  "),
        polar(RADIAL, DOWN, AROUND),
    ),
    "cartesian": ("theta phi re_ex im_ex re_ey im_ey re_ez im_ez", FIELD.T),
}


@pytest.mark.parametrize("form", SPHERES)
@pytest.mark.parametrize("column", [False, True])
def test_field_on_a_sphere_of_finite_radius_is_a_scan(tmp_path, form, column):
    header, values = SPHERES[form]
    path, radius = tmp_path / "near.txt", [45] if column else []
    path.write_text(f"{header}{' r_mm' if column else ''}\n" + rows(THETA, PHI, *values, *radius))
    scan = read_scan(path, ReadOptions(frequencies=[1e10], distance=None if column else 0.045))
    assert twin.compare(twin.transform(scan), Pattern.exact(PAIR))[0].error_db < -80
    assert (scan.probe.assumed, scan.is_from_solver) == (False, form != "plain")


@pytest.mark.parametrize("form", ["hfss", "cst"])
def test_headings_of_a_near_field_ask_for_its_radius(tmp_path, form):
    header, values = SPHERES[form]
    (tmp_path / "near.txt").write_text(f"{header}\n" + rows(THETA, PHI, *values))
    with pytest.raises(InputError, match="Give --frequency and --distance"):
        read_pattern(tmp_path / "near.txt")


@pytest.mark.parametrize("rolls", [(0, 90), (45, -45)])
def test_far_field_listed_as_two_rolls_is_a_pattern(tmp_path, rolls):
    field = Pattern.exact(PAIR).field(*np.radians([THETA, PHI]))
    listed = [
        rows(chi, THETA, PHI, np.cos(np.radians([chi, chi - 90])) @ field, between=",")
        for chi in rolls
    ]
    text = "chi_deg,theta_deg,phi_deg,re,im\n" + "".join(listed)
    (path := tmp_path / "rolls.csv").write_text(text)
    found = read_pattern(path).field(*np.radians([THETA, PHI]))
    assert np.abs(found - field).max() < 1e-6 * np.abs(field).max()
    path.write_text(text.rstrip().rpartition("\n")[0])
    with pytest.raises(InputError, match="one roll"):
        read_pattern(path)


BAND, TURN = np.linspace(5e9, 6e9, 21), np.arange(0, 360, 10)


def measure(angles):
    """S21 (frequency, angle) at 2 m of a cardioid cubed, with an echo that is 9 ns late."""
    direct, echo = (((1 + np.cos(np.radians(angles - at))) / 2) ** 3 for at in (0, 60))
    late = np.exp(-2j * np.pi * BAND * 9e-9)[:, None]
    return 0.01 * np.exp(-2j * wavenumber(BAND))[:, None] * (direct + 0.3 * echo * late)


BEAMWIDTH = 4 * np.degrees(np.arccos(2 ** (-1 / 12)))


def in_db(values):
    return 20 * np.log10(np.abs(values) + 1e-12), np.angle(values, deg=True)


def long_table(header, parts=lambda values: [values], angles=TURN):
    def write(folder):
        places = np.tile(angles, len(BAND)), BAND.repeat(len(angles))
        body = rows(*places, *parts(measure(angles).ravel()), between=",")
        (folder / "cut.csv").write_text(f"{header}\n{body}", "utf-8")
        return folder / "cut.csv"

    return write


def wide_table(heading, parts):
    def write(folder):
        header = ",".join(["Angle", *(heading.format(f / 1e9) for f in BAND)])
        columns = [part for values in measure(TURN) for part in parts(values)]
        lines = (",".join(map(str, row)) for row in zip(TURN, *columns, strict=True))
        (folder / "cut.csv").write_text("\n".join([header, *lines]))
        return folder / "cut.csv"

    return write


def matlab(folder):
    savemat(folder / "cut.mat", {"angles": TURN, "freq": BAND, "S21": measure(TURN), "ifbw": 100})
    return folder / "cut.mat"


def touchstone(folder):
    (folder / "list.csv").write_text("azimuth,file\n" + "".join(f"{a},{a}.s2p\n" for a in TURN))
    for angle, values in zip(TURN, measure(TURN).T, strict=True):
        body = rows(BAND, 0, 0, values, values, 0, 0)
        (folder / f"{angle}.s2p").write_text(f"# Hz S RI R 50\n{body}")
    return folder


CUTS = {
    **{name: long_table(f"{name},freq,re,im") for name in ("angle", "az", "theta", "phi", "el")},
    "centred": long_table("Azimuth (°),Frequency,Real,Imag", angles=np.arange(-180, 181, 10)),
    "closed": long_table("Angle,Frequency,Real,Imag", angles=np.arange(0, 361, 10)),
    "level too": long_table("angle,freq,S21_re,S21_im,S21_dB", lambda v: [v, in_db(v)[0]]),
    "db and phase": long_table("Angle (deg),Freq (Hz),S21 (dB),Phase (deg)", in_db),
    "analyser": long_table("Turntable angle,Freq(Hz),S21(DB),S21(DEG)", in_db),
    "underscores": long_table("angle_deg,freq_hz,s21_db,s21_deg", in_db),
    "fixed angle": long_table("phi,freq,theta,re,im", lambda values: [90, values]),
    "wide": wide_table("dB {0:g} GHz,Phase at {0:g}GHz (deg)", in_db),
    "wide parts": wide_table("re_{0:g}GHz,im_{0:g}GHz", lambda v: [v.real, v.imag]),
    "wide complex": wide_table("{0:g} GHz", lambda values: [values]),
    "matlab": matlab,
    "touchstone": touchstone,
}


@pytest.mark.parametrize("form", CUTS)
def test_turntables_cut_keeps_its_phase_and_can_be_gated(tmp_path, form):
    path = CUTS[form](tmp_path)
    field = read_pattern(path).expansion(BAND[3]).values.sum(axis=0)
    assert np.isclose(field, measure(np.array([30]))[3], rtol=1e-5).any()
    pattern = twin.transform(time_gate(read_scan(path, ReadOptions(distance=2)), 3e-9))
    widths = [max(filter(None, pattern.figures(f).beamwidths)) for f in BAND[::5]]
    assert np.degrees(widths) == pytest.approx(BEAMWIDTH, abs=0.2)


def test_cut_of_gain_and_phase_keeps_both_and_has_no_axial_ratio(tmp_path):
    gain = 7 - 12 * (np.arange(-90, 91, 5) / 40) ** 2
    body = rows(np.arange(-90, 91, 5), gain, 25, between=",")
    (tmp_path / "cut.csv").write_text(f"Angle,Gain (dBi),Phase (deg)\n{body}")
    pattern = read_pattern(tmp_path / "cut.csv")
    assert pattern.figures().gain_dbi == pytest.approx(7)
    assert np.angle(pattern.expansion().values[1], deg=True) == pytest.approx(25)
    assert np.isnan(pattern.figures().axial_ratio_db)


@pytest.mark.parametrize("header", ["Angle,2.4 GHz,900 MHz", "az,2.4e9,900000000"])
def test_levels_may_have_a_column_for_each_frequency(tmp_path, header):
    angles = np.arange(-90, 91, 5)
    body = rows(angles, *(-3.0103 * (2 * angles / width) ** 2 for width in (40, 70)), between=",")
    (tmp_path / "cut.csv").write_text(f"{header}\n{body}")
    pattern = read_pattern(tmp_path / "cut.csv")
    widths = [max(filter(None, pattern.figures(f).beamwidths)) for f in (2.4e9, 9e8)]
    assert np.degrees(widths) == pytest.approx([40, 70], abs=0.1)


@pytest.mark.filterwarnings("ignore::twin.PhysicsWarning")
def test_one_roll_has_no_beamwidth_in_the_cut_that_it_does_not_see(tmp_path):
    theta, phi = np.meshgrid(np.arange(0, 181, 3.0), np.arange(0, 360, 10.0))
    along_theta = np.cos(np.radians(theta) / 2) ** 24 * np.cos(np.radians(phi))
    columns = np.stack([0 * phi + 9e9, theta, phi, 0 * phi, along_theta, 0 * phi], -1)
    header = "frequency_hz,theta_deg,phi_deg,chi_deg,re,im"
    np.savetxt(tmp_path / "one.csv", columns.reshape(-1, 6), "%g", ",", header=header, comments="")
    sheet = twin.fields.data_sheet(read_pattern(tmp_path / "one.csv")).values
    assert sheet["peak_theta_deg"] == 0
    assert sheet["beamwidth_2_deg"] is sheet["elevation_beamwidth_deg"] is None
