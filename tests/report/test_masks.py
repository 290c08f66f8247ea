"""Masks: how they are read, where they apply, and the verdict over frequencies and beams."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import InputError, studies
from twin.fields import PatternMask, data_sheet
from twin.fields.basics import IMPEDANCE
from twin.fields.expansions.tabulated import make_table
from twin.fields.region import Region
from twin.formats.tables.mask_table import read_mask

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

VERDICTS = {True: "pass", False: "fail", None: "undecided"}


def write_mask(tmp_path, text):
    (path := tmp_path / "mask.csv").write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "row", "relative"),
    [
        ("", "{},{}", False),
        ("angle,level", "{},{}", False),
        ("angle_deg,level_dbi,Remarks", "{},{},checked", False),
        ("Off-axis angle,Limit (dBi)", "{},{}", False),
        ("A mask with a 3 dB allowance\nangle,gain_dbi", "{},{}", False),
        ("Winkel;Pegel in Dezibel", "{};{}", True),
        ("Level (dB);Theta (deg)", "{1};{0}", True),
        ("# angle_deg,level_db", "{},{}", True),
        ("# levels in dB\nangle,level", "{},{}", True),
        ("Angle (deg)  Level (dB)\n-----  -----", "{}  {}", True),
        ("Off-axis angle,Relative gain (dB)", "{},{}", True),
        ("For a 35 dBi dish\nangle,level\ndeg,dB", "{},{}", True),
    ],
)
def test_mask_keeps_its_rows_and_its_unit_however_it_is_headed(tmp_path, header, row, relative):
    rows = [row.format(*each) for each in ((30, -10), (60, -20), (180, -25))]
    mask = read_mask(write_mask(tmp_path, "\n".join([header, *rows])))
    levels = mask.below_peak(np.array([30, 45, 180]), 7, 1e9)
    assert levels == pytest.approx(np.array([-10, -15, -25]) - (0 if relative else 7))


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("angle_deg,level_dbi\nn/a,0", "line 2"),
        ("angle_deg,level_dbi\n#DIV/0!,0", "line 2"),
        ("3O,0", "line 1"),
        ("angle_deg,gain_db", "may be in dBi"),
        ("Angle,Class 2 dB", "may be in dBi"),
        ("# limits in dBi\nangle_deg,level_db", "may be in dBi"),
        ("Normalised to the peak\nangle,level", "may be in dBi"),
        ("angle_deg,level_db\n2,21.5", "above the peak"),
        ("angle_deg,level_dbm", "dbm"),
        ("angle_deg,level (%)", "cannot be in %"),
        ("Off axis (rad),Limit (dBi)", "rad"),
    ],
)
def test_mask_that_is_in_doubt_is_refused(tmp_path, top, message):
    with pytest.raises(InputError, match=message):
        read_mask(write_mask(tmp_path, f"{top}\n90,0\n180,0\n"))


def make_source(frequency, share):
    """Its front-to-back ratio is (1 + share) / (1 - share)."""
    return twin.Dipoles(frequency, [0, 0, 0], [1, 0, 0], [0, share * IMPEDANCE, 0])


def report(cli, tmp_path, pattern, status):
    """Give what the terminal, the summary and the page's first tile say of -12 dB at the back."""
    twin.write(pattern, tmp_path / "p.nc")
    write_mask(tmp_path, "angle_deg,level_db\n179,-12\n180,-12\n")
    said = cli("report", "p.nc", "-o", "out", "--mask", "mask.csv", status=status).output
    page = (tmp_path / "out/report.html").read_text("utf-8")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    return said, summary, re.search(r'<div class="card .*?</div>', page)[0]


def test_worst_frequency_and_beam_decide_and_are_named(cli, tmp_path):
    beams = {
        number: twin.Pattern.exact(map(make_source, (1e9, 2e9, 3e9), (0.8, 0.8, last)))
        for number, last in ((0, 0.7), (4, 0.5))
    }
    said, summary, tile = report(cli, tmp_path, twin.Pattern.of_beams(beams), status=3)
    assert summary["conformity"]["verdict"] == "fail" and summary["mask_met"] is False
    assert summary["mask_margin_db"] == pytest.approx(20 * np.log10(3) - 12, abs=0.01)
    assert "Fail" in tile and "Fail (least margin -2.46 dB, at 3 GHz, beam 4" in said
    assert "3 GHz, beam 4" in next(tmp_path.rglob("report.html")).read_text("utf-8")


def test_mask_that_is_met_everywhere_passes(cli, tmp_path):
    said, summary, tile = report(cli, tmp_path, twin.Pattern.exact(make_source(1e9, 0.8)), status=0)
    assert summary["conformity"]["verdict"] == "pass" and "Pass" in said and "card met" in tile


def test_one_unjudged_frequency_leaves_the_mask_undecided(tmp_path):
    whole = twin.Pattern.exact(make_source(f, 0.8) for f in (1e9, 2e9, 3e9))
    pattern = replace(whole, regions=(Region(), Region(), Region.cap([0, 0, 1])))
    mask = PatternMask.tabulated("back", [170, 180], [-12, -12], relative=True)
    summary = studies.report(pattern, tmp_path, studies.ReportOptions(mask=mask))
    (requirement,) = summary["conformity"]["requirements"]
    assert (requirement["verdict"], requirement["frequency_hz"]) == ("undecided", 3e9)
    assert summary["mask_met"] is None
    assert "Cannot tell" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "change",
    [
        {"regions": (Region.band(0, np.radians(120.5)),)},
        {"power": None},
        {"warnings": (twin.Diagnostic("", "one-polarisation"),)},
    ],
)
def test_what_is_not_known_forbids_a_pass_and_not_a_fail(change):
    pattern = twin.Pattern.exact(make_source(1e9, 0.8))
    loose, tight = (PatternMask.tabulated("", [60, 121], [dbi, dbi]) for dbi in (5, -5))
    assert data_sheet(pattern, mask=loose).values["mask_met"] is True
    assert data_sheet(replace(pattern, **change), mask=loose).values["mask_met"] is None
    assert data_sheet(replace(pattern, **change), mask=tight).values["mask_met"] is False


def test_pattern_that_is_probably_wrong_does_not_pass(tmp_path):
    doubt = twin.Diagnostic("it is aliased", "undersampled", "severe")
    pattern = twin.Pattern.exact(make_source(1e9, 0.8)).with_warnings([doubt])
    options = studies.ReportOptions(mask=PatternMask.tabulated("", [0, 180], [20, 20]))
    assert studies.report(pattern, tmp_path, options)["conformity"]["verdict"] == "undecided"


def test_notch_narrower_than_the_grid_is_seen_and_the_peak_may_touch():
    pattern = twin.Pattern.exact(make_source(1e9, 1))
    flat = PatternMask.tabulated("", [0, 180], [0, 0], relative=True)
    assert data_sheet(pattern, mask=flat).values["mask_met"] is True
    degrees, levels = [0, 60.9, 60.9, 61, 61, 180], [0, 0, -9, -9, 0, 0]
    found = data_sheet(pattern, mask=PatternMask.tabulated("", degrees, levels, True)).values
    cardioid = 20 * np.log10((1 + np.cos(np.radians(60.9))) / 2)
    assert found["mask_margin_db"] == pytest.approx(-9 - cardioid, abs=0.01)


def envelope(theta):
    return np.maximum(29 - 25 * np.log10(theta.clip(1)), -10)


def judge_dish(name, gigahertz, first, second=None, cross=-30, size=100, reach=180):
    """Judge two cuts of a dish, whose lobes are so many dB over `envelope` in given windows."""
    signed = np.arange(-reach * 20, reach * 20 + 1) / 20
    theta, lobe = np.abs(signed), np.degrees(1 / size)
    beam = 20 * np.log10(size) + 7.7 - 12 * (theta / (1.2 * lobe)) ** 2
    ripple = 10 * np.log10(np.cos(np.pi * theta / lobe) ** 2 + 1e-3)
    fields = []
    for phi, windows in (0, first), (np.pi / 2, first if second is None else second):
        over = np.select(
            [(theta > a) & (theta < b) for a, b, _ in windows], [*np.array(windows)[:, 2]], -3
        )
        co = 10 ** (np.maximum(beam, envelope(theta) + over + ripple) / 20)
        other = 10 ** ((envelope(theta) + cross) / 20)
        cosine, sine = np.cos(phi), np.sin(phi)
        fields.append([co * cosine + other * sine, other * cosine - co * sine])
    angles = np.radians(np.tile(signed, 2)), np.repeat([0, np.pi / 2], len(signed))
    valid = np.ones(2 * len(signed), bool)
    table = make_table(gigahertz * 1e9, *angles, np.hstack(fields) + 0j, valid, None)
    pattern = twin.Pattern((table,), (table,), "table", np.array([2 * np.pi / IMPEDANCE]))
    return VERDICTS[data_sheet(pattern, mask=PatternMask.named(name)).values["mask_met"]]


CLEAN, HIGH_FLOOR = [(0, 180, -3)], [(48, 180, 8)]


@pytest.mark.parametrize(
    ("gigahertz", "windows", "verdict"),
    [
        (6, CLEAN, "pass"),
        (6, HIGH_FLOOR, "fail"),
        (14.25, HIGH_FLOOR, "pass"),
        (29, HIGH_FLOOR, "pass"),
        (12.5, HIGH_FLOOR, "undecided"),  # its station may or may not use the conventional band
        (14.25, [(48, 180, 14)], "fail"),
        (6, [(50, 70, 2)], "pass"),
        (6, [(50, 70, 4)], "fail"),
        (6, [(3, 5, 1)], "fail"),
        (6, [(95, 110, 5)], "undecided"),  # it may be spillover
    ],
)
def test_fcc_limits_and_allowances_are_those_of_the_band(gigahertz, windows, verdict):
    assert judge_dish("fcc-25.209", gigahertz, windows) == verdict


def test_fcc_mask_is_looser_across_the_arc_and_limits_the_cross_polar_gain():
    assert judge_dish("fcc-25.209", 14.25, CLEAN, [(3.2, 7, 2)]) == "undecided"
    assert judge_dish("fcc-25.209", 14.25, CLEAN, [(3.2, 7, 10)]) == "fail"
    assert judge_dish("fcc-25.209", 14.25, CLEAN, cross=-11) == "pass"
    assert judge_dish("fcc-25.209", 14.25, CLEAN, cross=-9) == "fail"
    assert judge_dish("fcc-25.209", 14.25, CLEAN, reach=60) == "undecided"


@pytest.mark.parametrize("size", [60, 100, 200])
def test_s580_counts_lobes_by_window_and_caps_them(size):
    assert judge_dish("itu-s.580", 12, CLEAN, size=size) == "pass"
    assert judge_dish("itu-s.580", 12, [(100, 105, 6)], size=size) == "pass"
    assert judge_dish("itu-s.580", 12, [(100, 105, 11)], size=size) == "fail"
    assert judge_dish("itu-s.580", 12, [(0, 9, 10)], size=size) == "fail"
    assert judge_dish("itu-s.580", 12, [(11, 20, 0.5)], size=size, reach=30) == "fail"


@pytest.mark.parametrize("sizes", [(100, 25), (25, 100)])
def test_elliptical_dish_passes_with_its_narrow_beam_along_the_arc(sizes):
    """Its wide beam is far over the limit along the arc, and is spared across it."""
    theta, phi = np.meshgrid(np.radians(np.arange(0, 180.1, 0.25)), np.radians(range(0, 360, 15)))
    across = np.hypot(sizes[0] * theta * np.cos(phi), sizes[1] * theta * np.sin(phi))
    co = 10 ** (np.maximum(42 - 12 * (across / 1.2) ** 2, -15) / 20)
    values = np.array([co * np.cos(phi), -co * np.sin(phi)], complex).reshape(2, -1)
    table = make_table(6e9, theta.ravel(), phi.ravel(), values, np.ones(co.size, bool), None)
    pattern = twin.Pattern((table,), (table,), "table", np.array([2 * np.pi / IMPEDANCE]))
    assert data_sheet(pattern, mask=PatternMask.named("fcc-25.209")).values["mask_met"] is True


def test_itu_masks_do_not_judge_outside_their_scope():
    for windows in CLEAN, [(0, 180, 10)]:
        assert judge_dish("itu-s.580", 12, windows, size=40) == "undecided"
        assert judge_dish("itu-s.465", 40, windows) == "undecided"
