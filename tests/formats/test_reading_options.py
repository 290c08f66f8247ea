"""Every reading option has its effect or is refused, and files can be joined."""

from dataclasses import fields

import exports as made
import numpy as np
import pytest

import twin
from twin import InputError, ReadOptions, read_pattern, read_scan
from twin.formats import read, read_dipoles
from twin.formats.dispatch import read_companion
from twin.formats.vendors.touchstone import read_reflection

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

SPHERE = "frequency_hz,r_m,theta_deg,phi_deg,chi_deg,re,im\n1e9,2,10,0,0,1,2\n1e9,2,20,5,90,3,4\n"
FILES = {
    "sphere.csv": SPHERE,
    "far.csv": made.hfss("V", 1),
    "a.ffe": made.ffe(),
    "a.efe": made.efe("-Vector"),
    "a.grd": made.grd(0),
    "a.out": made.nec(),
    "a.msi": made.msi(),
}
UNUSUAL = {
    "frequencies": [3.3e9],
    "distance": 0.7,
    "chi": [0.3],
    "co_polar": 0.3,
    "length_unit": "ft",
    "columns": ["frequency_hz", "r_m", "phi_deg", "theta_deg", "chi_deg", "im", "re"],
    "arrays": ["a"],
    "sheet": "b",
    "components": ["y", "x", "z"],
    "parameter": "S12",
    "conjugate": True,
    "swap_polarisations": True,
    "reverse_roll": True,
    "block": 2,
    "surface": "plane",
    "beam": 3,
}


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return save


def numbers_of(data):
    if isinstance(data, twin.Scan):
        return [data.frequencies, data.values, data.poses.coordinates]
    return [data.frequencies, data.expansion().values]


@pytest.mark.parametrize("name", [*FILES, "scan.nc"])
def test_no_option_is_ignored(saved, tmp_path, name):
    assert {each.name for each in fields(ReadOptions)} == {*UNUSUAL, "others", "decimal"}
    if name in FILES:
        saved(name, FILES[name])
    else:
        twin.write(read_scan(saved("a.csv", SPHERE)), tmp_path / name)
    plain, ignored = read(tmp_path / name), []
    for option, value in UNUSUAL.items():
        try:
            changed = read(tmp_path / name, ReadOptions(**{option: value}))
        except InputError:
            continue
        pairs = zip(numbers_of(plain), numbers_of(changed), strict=True)
        if all(a.tobytes() == b.tobytes() for a, b in pairs):
            ignored.append(option)
    assert ignored == []


def test_option_may_repeat_what_the_file_says_and_may_not_contradict_it(saved):
    path = saved("a.csv", SPHERE)
    scan = read_scan(path, ReadOptions(frequencies=[1e9], distance=2, length_unit="m"))
    assert scan.poses.column("r").tolist() == [2, 2]
    with pytest.raises(InputError, match=r"--frequency contra.* 1 GHz; --distance contra.* 2 m"):
        read_scan(path, ReadOptions(frequencies=[2e9], distance=3))
    with pytest.raises(InputError, match=r"--frequency contradicts .* 1\.8 GHz"):
        read(saved("a.msi", made.msi()), ReadOptions(frequencies=[9e8]))


def test_dipole_table_refuses_what_it_has_no_use_for(saved):
    path = saved("d.csv", "x,y,z,re_px,im_px,re_py,im_py,re_pz,im_pz\n5,0,0,1,0,0,0,0,0\n")
    assert read_dipoles(path, ReadOptions(length_unit="mm"))(1e9).positions[0, 0] == 0.005
    with pytest.raises(InputError, match="--conjugate would be ignored"):
        read_dipoles(path, ReadOptions(length_unit="mm", conjugate=True))


def test_option_is_used_if_the_scan_or_its_background_uses_it(saved, tmp_path):
    table, stored = saved("a.csv", SPHERE.replace("r_m", "r")), tmp_path / "a.nc"
    twin.write(read_scan(table, options := ReadOptions(length_unit="cm")), stored)
    for scan in read_companion(stored, options), read_scan(stored, options, [None, table]):
        assert scan.poses.column("r").tolist() == [0.02, 0.02]
    with pytest.raises(InputError, match="--length-unit would be ignored"):
        read_scan(stored, options, [stored])


def test_all_the_missing_options_are_named_at_once(saved):
    with pytest.raises(InputError) as error:
        read_scan(saved("a.csv", "x;y;re;im\n1,500;0;1;0\n3,000;0;1;0\n"))
    flags = "--decimal, --length-unit, --distance, --chi and --frequency"
    assert str(error.value).endswith(f"Give {flags}")


def plane(values, order=1, frequency=None):
    lines = [f"{x},0,1,{value},0" for x, value in enumerate(values)][::order]
    if frequency:
        return "freq,x_m,y_m,z_m,re,im\n" + "".join(f"{frequency},{line}\n" for line in lines)
    return "\n".join(["x_m,y_m,z_m,re,im", *lines])


@pytest.mark.parametrize("stated", [False, True])
def test_scans_of_one_frequency_each_are_joined(saved, stated):
    band, values = [2e9, 1e9, 2e9, 1e9], [[1, 2], [3, 4], [5, 6], [7, 8]]
    first, *others = (
        saved(f"{n}.csv", plane(values[n], (-1) ** n, band[n] if stated else None))
        for n in range(4)
    )
    rolls = np.radians([0, 0, 90, 90])
    scan = read_scan(first, ReadOptions(others, () if stated else band, chi=rolls))
    assert scan.frequencies.tolist() == scan.probe.frequencies.tolist() == [1e9, 2e9]
    assert scan.values.tolist() == [[3, 4, 7, 8], [1, 2, 5, 6]]


def test_joined_scans_need_the_same_poses_and_their_own_frequencies(saved):
    first, short = saved("a.csv", plane([1, 2])), saved("b.csv", plane([1], frequency=2e9))
    with pytest.raises(InputError, match="same poses"):
        read_scan(first, ReadOptions([short], [1e9, 2e9], chi=[0]))
    with pytest.raises(InputError, match=r"b\.csv: --frequency contradicts"):
        read_scan(first, ReadOptions([short], [1e9, 3e9], chi=[0]))


def test_two_polarisations_share_the_frequencies_of_their_sets(saved):
    first, second = (saved(name, "0,0,1,0,2,0\n1,0,3,0,4,0\n") for name in ("a.csv", "b.csv"))
    columns = ["x_m", "y_m", "re", "im", "..."]
    scan = read_scan(first, ReadOptions([second], [1e9, 2e9], 1, [0, 1], columns=columns))
    assert scan.values.tolist() == [[1, 3, 1, 3], [2, 4, 2, 4]]


def test_patterns_of_one_frequency_each_are_joined(saved):
    angles = np.arange(-90, 91, 10)
    first, second = (
        saved(f"{top}.csv", "angle gain_dbi\n" + made.rows(angles, top - angles**2 / 300))
        for top in (9, 4)
    )
    pattern = read_pattern(first, ReadOptions([second], [2e9, 1e9]))
    assert [pattern.figures(f).gain_dbi for f in pattern.frequencies] == pytest.approx([4, 9])
    with pytest.raises(InputError, match="--frequency once for each"):
        read_pattern(first, ReadOptions([second]))


VERSION_2 = "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 1\n[Number of Frequencies] 2\n"


@pytest.mark.parametrize(
    "top",
    [
        "# R 50 RI S MHz\n",
        "  #mhz ! the rest is by default\n",
        VERSION_2 + "[Begin Information]\n[Maker] 3 of us\n[End Information]\n[Network Data]\n",
    ],
)
def test_touchstone_file_is_read_as_its_specification_allows(saved, top):
    path = saved("a.s1p", f"{top}1.5 0.4 0\n1.7 0.6 0\n")
    assert abs(read_reflection(path, np.array([1.6e6]))) == pytest.approx(0.5)


def test_touchstone_file_that_is_cut_short_is_refused(saved):
    with pytest.raises(InputError, match="announces 2 frequencies"):
        read_reflection(
            saved("a.s1p", f"{VERSION_2}[Network Data]\n1.5 0.4 0\n"), np.array([1.5e6])
        )
