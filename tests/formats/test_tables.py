import numpy as np
import pytest

from twin import InputError, PhysicsWarning, ReadOptions, load, read_pattern, read_scan
from twin.formats import read_dipoles
from twin.formats.tables.sheets import read_table

HEADER = "frequency_hz,x_m,y_m,z_m,chi_deg,re,im"
CLEAN = f"{HEADER}\n1e9,0.5,0,1,0,0.25,-1.5\n1e9,0.5,0,1,90,2,0\n"

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "title, comment and empty rows": (
        "Mesure n°3\n\n" + CLEAN.replace("\n", "\n# x\n,,,\n", 2)
    ).encode("cp1252"),
    "capitals and quotes": (
        '"' + CLEAN.upper().replace(",", '","').replace("\n", '"\n"')[:-1]
    ).encode(),
    "further columns": CLEAN.replace("im\n", "im,note\n").replace("5\n", '5,"a, b"\n').encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_table_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "scan.csv").write_bytes(SAVED[form])
    scan = read_scan(tmp_path / "scan.csv")
    assert scan.values.tolist() == [[0.25 - 1.5j, 2]]
    assert scan.poses.coordinates.tolist() == [[0.5, 0, 1, 0], [0.5, 0, 1, np.pi / 2]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("0.25", "nan"), "line 2: re is 'nan'"),
        (CLEAN.replace(",2,", ",,"), "line 3: re is missing"),
        (CLEAN[:-3], "line 3 has 6 cells"),
        (CLEAN.replace("0.25", "0,25"), "line 2 has 8 cells"),
        (CLEAN.replace("chi_deg", "rolls"), "no column 'chi_deg'.*--chi"),
        (CLEAN.replace("1e9", "10"), "line 2: the frequency is below 1 MHz"),
        (
            CLEAN + "2e9,0.5,0,1,0,1,1\n",
            "1 samples are missing at 2 GHz, the first at .* chi = 90 deg",
        ),
        (HEADER, "no rows"),
        ("", "no header"),
        ("1,2,3\n4,5,6\n", "no header"),
    ],
)
def test_bad_table_is_named_with_its_line(tmp_path, text, words):
    (tmp_path / "scan.csv").write_text(text)
    with pytest.raises(InputError, match=rf"scan\.csv: .*{words}"):
        read_scan(tmp_path / "scan.csv")


def test_rows_of_several_frequencies_may_come_in_any_order(tmp_path):
    rows = ["2e9,1,0,1,0,21,0", "1e9,0,0,1,0,10,0", "1e9,1,0,1,0,11,0", "2e9,0,0,1,0,20,0"]
    (tmp_path / "scan.csv").write_text("\n".join([HEADER, *rows]))
    scan = read_scan(tmp_path / "scan.csv")
    assert (scan.values == scan.frequencies[:, None] / 1e8 + scan.poses.column("x")).all()


def test_dipole_table_may_differ_by_frequency(tmp_path):
    header = "x_m,y_m,z_m,re_px,im_px,re_py,im_py,re_pz,im_pz,frequency_hz"
    (tmp_path / "d.csv").write_text(f"{header}\n0,0,0,1,0,0,0,0,0,1e9\n0,0,1,0,0,0,2,0,0,2e9\n")
    assert read_dipoles(tmp_path / "d.csv")(2e9).electric.tolist() == [[0, 2j, 0]]


PEOPLES = {
    "units": (
        "Frequency (GHz),X [mm],y/cm,Z in m,Chi (°),Real,Imag\n1,500,0,1,0,.25,-1.5\n"
        "1,500,0,1,90,2,0"
    ),
    "a row of units": (
        "Freq;X;Y;Z;Pol;Re;Im\nMHz;mm;mm;mm;deg;;\n1.000,0;500;0;1000;0;0,25;-1,5\n"
        "1.000,0;500;0;1000;90;2;0"
    ),
    "spaced units": (
        "f [GHz]  x (m)  y (m) z (m)  χ (rad) Re(S21) Im(S21)\n1 .5 0 1 0 .25 -1.5\n"
        "1 .5 0 1 1.5707963267948966 2 0"
    ),
    "polar": "freq,x_mm,y_mm,z_mm,roll,Amplitude (dB),Phase (deg)\n"
    "1e9,500,0,1000,0,3.640817414,-80.537677792\n1e9,500,0,1000,90,6.020599913,0",
    "thousands": CLEAN.replace("1e9", '"1,000,000,000"'),
    "points in thousands": CLEAN.replace("1e9", "1.000.000.000"),
    "trailing minus": CLEAN.replace("-1.5", "1.5-"),
    "header again": CLEAN.replace("5\n", f"5\n{HEADER}\n"),
    "units in the cells": CLEAN.replace("1e9", "1e9 Hz")
    .replace("0.5", "0.5m")
    .replace("90", "90°"),
    "a remark of two lines": CLEAN.replace("im\n", "im,note\n").replace("5\n", '5,"a,\nb"\n'),
    "ditto marks": CLEAN.replace("\n", ',"\n').replace('im,"', "im,note"),
    "two polarisations": "frequency_hz,x_m,y_m,z_m,re,im,re2,im2\n1e9,0.5,0,1,0.25,-1.5,2,0",
}


def is_clean(scan):
    return (
        scan.frequencies.tolist() == [1e9]
        and scan.values == pytest.approx(np.array([[0.25 - 1.5j, 2]]))
        and scan.poses.coordinates
        == pytest.approx(np.array([[0.5, 0, 1, 0], [0.5, 0, 1, np.pi / 2]]))
    )


@pytest.mark.parametrize("form", PEOPLES)
def test_table_with_peoples_headings(tmp_path, form):
    (tmp_path / "scan.txt").write_text(PEOPLES[form], "utf-8")
    assert is_clean(read_scan(tmp_path / "scan.txt"))


@pytest.mark.parametrize(
    ("text", "option", "options"),
    [
        (
            "frequency_hz,x,y,z,chi,re,im\n1e9,500,0,1000,0,.25,-1.5\n1e9,500,0,1000,90,2,0",
            "--length-unit",
            {"length_unit": "mm"},
        ),
        (
            "x_m,y_m,z_m,chi_deg,re,im\n.5,0,1,0,.25,-1.5\n.5,0,1,90,2,0",
            "--frequency",
            {"frequencies": [1e9]},
        ),
        (
            "frequency_hz,x_m,y_m,chi_deg,re,im\n1e9,.5,0,0,.25,-1.5\n1e9,.5,0,90,2,0",
            "--distance",
            {"distance": 1},
        ),
        (
            (
                "frequency_hz;x_mm;y_mm;z_m;chi_deg;re;im\n1e9;500;0;1,000;0;25e-2;-15e-1\n"
                "1e9;500;0;1,000;90;2;0"
            ),
            "--decimal",
            {"decimal": ","},
        ),
        (
            "a title\n7 .5 0 0 .25 -1.5\n8 .5 0 90 2 0",
            "--columns",
            {
                "columns": ["-", "x_m", "y_m", "chi_deg", "re", "im"],
                "frequencies": [1e9],
                "distance": 1,
            },
        ),
    ],
)
def test_ambiguous_table_names_the_option_that_settles_it(tmp_path, text, option, options):
    (tmp_path / "scan.csv").write_text(text)
    with pytest.raises(InputError, match=option):
        read_scan(tmp_path / "scan.csv")
    assert is_clean(read_scan(tmp_path / "scan.csv", ReadOptions(**options)))


@pytest.mark.parametrize("heading", ["amp,phase (deg)", "amp (dB),phase"])
def test_level_or_phase_that_could_be_in_either_unit_is_refused(tmp_path, heading):
    (tmp_path / "scan.csv").write_text(CLEAN.replace("re,im", heading))
    with pytest.raises(InputError, match=r"the unit of '(amp|phase)' is not known"):
        read_scan(tmp_path / "scan.csv")


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#WERT!", "####"])
def test_row_that_starts_with_a_spreadsheets_error_is_no_comment(tmp_path, error):
    (tmp_path / "scan.csv").write_text(f"{CLEAN.rstrip()}\n{error},0.6,0,1,0,1,1\n")
    with pytest.raises(InputError, match="line 4"):
        read_scan(tmp_path / "scan.csv")


def test_table_in_a_fence_with_its_units_given_twice(tmp_path):
    header, *rows = CLEAN.splitlines()
    (tmp_path / "scan.md").write_text("\n".join(["```", header, "Hz,m,m,m,deg,-,-", *rows, "```"]))
    assert is_clean(read_scan(tmp_path / "scan.md"))


def test_workbook_and_matlab_arrays(tmp_path):
    import openpyxl
    from scipy.io import savemat

    book = openpyxl.Workbook()
    book.active.append(["Notes on the scan"])
    sheet = book.create_sheet("data")
    for row in (
        ["A title"],
        [],
        HEADER.split(","),
        [1e9, 0.5, 0, 1, 0, "0.25", -1.5],
        [1e9, 0.5, 0, 1, 90, 2, 0],
    ):
        sheet.append([None, *row])
    book.save(tmp_path / "scan.xlsx")
    assert is_clean(read_scan(tmp_path / "scan.xlsx"))
    savemat(
        tmp_path / "scan.mat",
        {"freq_GHz": 1, "at": [[0.5, 0, 1, 0], [0.5, 0, 1, 90]], "s": [0.25 - 1.5j, 2]},
    )
    assert is_clean(
        read_scan(
            tmp_path / "scan.mat", ReadOptions(arrays=["at", "s"], columns=HEADER.split(",")[1:])
        )
    )


def test_cut_whose_components_jump_at_the_pole_is_made_continuous(tmp_path):
    rows = "".join(
        f"{theta},0,0,{30 * theta + 180 * (theta < 0)},-60,0\n" for theta in range(-3, 4)
    )
    (tmp_path / "cut.csv").write_text(
        f"Theta,Phi,Etheta (dB),Phase Etheta,Ephi (dB),Phase Ephi\n{rows}"
    )
    with pytest.warns(PhysicsWarning, match="change sign at the pole"):
        values = read_pattern(tmp_path / "cut.csv").expansion().values[0]
    assert values == pytest.approx(np.exp(1j * np.radians(30 * np.arange(-3, 4))))


def test_scenario_as_people_type_it(tmp_path):
    text = (
        'Frequency = “10 Ghz”\n[AUT]\nKind = "Horn"\nwidth = "0,06 M"\nheight = "40\xa0MM"\n'
        "length = 0.1\n"
    )
    text += '[scan]\nsurface = "Plane"\nsize = 0.3\ndistance = 0.1\nmotion = "On-The-Fly"\n'
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    scenario = load(tmp_path / "s.toml")
    assert (scenario.frequency, scenario.aut.width, scenario.aut.height) == ([1e10], 0.06, 0.04)
    assert scenario.scan.motion == "on-the-fly"
    with pytest.raises(InputError, match="decimal comma or thousands"):
        load(tmp_path / "s.toml", {"frequency": "1,500 MHz"})


BARE = ReadOptions(columns=["angle_deg", "level_db"])


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "3O", "3 rad", "***", "---", ""])
@pytest.mark.parametrize(
    ("header", "options"), [("angle_deg,level_db\n", ReadOptions()), ("", BARE)]
)
def test_faulty_first_row_is_never_taken_for_a_title(tmp_path, cell, header, options):
    (tmp_path / "cut.csv").write_text(f"{header}{cell},0\n60,-3\n90,-9\n", "utf-8")
    with pytest.raises(InputError, match=f"line {1 + bool(header)}"):
        read_table(tmp_path / "cut.csv", options).columns("angle_deg")


@pytest.mark.parametrize("options", [ReadOptions(), BARE])
@pytest.mark.parametrize("top", ["# angle,level (dB)\n", "Horn 2\nangle,level (dB)\n--,--\n"])
def test_header_may_be_commented_or_underlined_and_a_row_may_have_a_remark(tmp_path, top, options):
    (tmp_path / "cut.csv").write_text(f"{top}30,0  # the edge, 1 of 2\n60,-3\n")
    table = read_table(tmp_path / "cut.csv", options)
    assert (table.values.tolist(), table.preamble) == ([[30, 60], [0, -3]], top.strip())
