import numpy as np
import pytest

from twin import InputError, read_scan
from twin.formats import read_dipoles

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
        (CLEAN.replace("chi_deg", "chi"), "no column 'chi_deg'"),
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
