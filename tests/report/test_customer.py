"""The page as a customer gets it: at any width, in print, and following its controls."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import studies

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

ARRAY = {"kind": "array", "count": [6, 5], "spacing": "13 mm", "element": "huygens"}
BEAMS = {
    "frequency": [9e9, 1e10, 1.1e10],
    "aut": ARRAY | {"beams": [[0, 0], [20, 90], [25, 40]]},
    "probe": {"kind": "waveguide"},
    "scan": {"surface": "plane", "size": "0.3 m", "distance": "60 mm"},
    "transform": {"extrapolate": False},
}
SPEC = {"requirement": [{"figure": "gain", "min": "5 dBi"}, {"figure": "eirp", "max": "30 dBm"}]}


@pytest.fixture(scope="module")
def result():
    return twin.run(BEAMS)


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    folder, scan = tmp_path_factory.mktemp("report"), replace(result.scan, settings={})
    keywords = {
        "item": "Panel 7",
        "serial": "0017",
        "extrapolate": False,
        "reference": result.truth,
    }
    return studies.report(scan, folder, spec=SPEC, **keywords), (folder / "report.html").as_uri()


@pytest.mark.parametrize("width", [390, 960, 1280])
def test_nothing_runs_off_the_window_or_over_its_neighbour(opened, report, width):
    with opened(report[1]) as page:
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function(f"() => document.documentElement.scrollWidth <= {width}")
        overflowing = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
        assert page.eval_on_selector_all("td, th, .card, #figures, #budget", overflowing) == 0
        tops = [
            page.locator(part).bounding_box()["y"] for part in ("#conformity", "#tiles", "#cut-1")
        ]
        assert tops == sorted(tops)


def test_print_is_legible_and_has_nothing_for_the_operator(opened, report, tmp_path):
    if not shutil.which("pdftohtml"):
        pytest.skip("needs Debian's poppler-utils")
    with opened(report[1]) as page:
        assert "--power" in page.inner_text("#operator")
        page.pdf(path=tmp_path / "a.pdf", format="A4")
    command = "pdftohtml", "-xml", "-i", "-zoom", "1", "-stdout", tmp_path / "a.pdf"
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Panel 7" in printed and "twin 0." in printed and "Approved by" in printed
    assert not re.search(r"--[a-z]{3}|Left out|operator\b", printed)
    assert (
        min(int(size) for size in re.findall(r'<fontspec id="\d+" size="([1-9]\d*)"', printed)) >= 8
    )


def test_frequency_and_beam_change_all_that_depends_on_them(opened, report):
    summary, address = report
    with opened(address) as page:
        seen = []
        for beam, label in (
            (0, "9 GHz"),
            (0, "11 GHz"),
            (2, "11 GHz"),
            (1, "10 GHz"),
            (0, "10 GHz"),
        ):
            page.select_option("#beam", index=beam)
            page.select_option("#frequency", label=label)
            row = summary["frequencies"][3 * beam + int(label.split()[0]) - 9]
            assert f"{row['gain_dbi']:.1f} ±" in page.inner_text("#tiles")
            for number in (1, 2):  # each cut passes through the peak
                levels = np.array(page.traces(f"cut-{number}")["Co-polar"]["y"], float)
                assert np.nanmax(levels) == pytest.approx(row["gain_dbi"], abs=0.05)
            assert page.input_value("#which-1") != page.input_value("#which-2")
            texts = [page.inner_text(part) for part in ("#tiles", "#figures", "#uncertainty")]
            plots = ("spectrum", "map", "near-level", "hologram-level")
            seen.append(texts + [str(page.traces(plot)) for plot in plots])
            assert page.inner_text("#coverage-at") == label
        assert all(len(set(part)) == len(seen) for part in zip(*seen, strict=True))
        assert re.fullmatch(
            r"1: θ = (19|20)°, φ = 90°", page.locator("#beam option").nth(1).inner_text()
        )


def test_keyboard_reads_and_zooms_and_a_menu_keeps_the_zoom(opened, report):
    with opened(report[1]) as page:
        axis = "document.getElementById('cut-1')._fullLayout.xaxis"
        page.focus("#cut-1")
        for key in ("ArrowRight", "+", "+", "+"):
            page.keyboard.press(key)
        trace = page.traces("cut-1")["Co-polar"]
        at = len(trace["x"]) // 2 + 1
        assert page.inner_text("#cut-1 + output").startswith(
            f"At {trace['x'][at]:g}: Co-polar {trace['y'][at]:g}"
        )
        page.select_option("#frequency", label="11 GHz")
        assert np.ptp(page.evaluate(f"{axis}.range")) == pytest.approx(22.5)
        assert page.evaluate(f"{axis}.dtick") <= 5
        page.click("#row-1 .reset:visible")
        assert page.evaluate(f"{axis}.range") == [-90, 90]
        box = page.locator("#cut-1 .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 50), page.mouse.down()
        page.mouse.move(box["x"] + 200, box["y"] + 150, steps=4), page.mouse.up()
        page.select_option("#basis", "total")
        assert np.ptp(page.evaluate(f"{axis}.range")) == pytest.approx(
            180 * 100 / box["width"], rel=0.05
        )


def test_saved_cut_is_named_for_what_it_shows(opened, report):
    with opened(report[1]) as page:
        page.select_option("#beam", index=0), page.select_option("#frequency", label="10 GHz")
        with page.expect_download() as saving:
            page.locator("[data-plot=cut-2]").get_by_text("CSV").click()
        assert re.fullmatch(
            r"Panel_7_beam_0.*_10_GHz_phi_90_cut\.csv", saving.value.suggested_filename
        )
        assert "10 GHz, φ = 90°" in saving.value.path().read_text("utf-8-sig")


def test_thinned_page_has_every_figure_and_the_centres_plots(opened, result, tmp_path, monkeypatch):
    monkeypatch.setattr("twin.report.antenna_data._ROOM", 3.3e6)
    studies.report(result.truth, tmp_path)
    with opened((tmp_path / "report.html").as_uri()) as page:
        page.select_option("#beam", index=1)
        labels = page.locator("#frequency option").all_inner_texts()
        assert labels == ["9 GHz (figures only)", "10 GHz", "11 GHz (figures only)"]
        page.select_option("#frequency", index=0)
        gain = result.truth.beam(1).figures(9e9).gain_dbi
        assert f"{gain:.2f} dBi" in page.inner_text("#figures") and not page.is_visible("#cut-1")


def test_one_polarisation_is_offered_no_hands(opened, result, tmp_path):
    scan = result.scan.beam(0).at(1)
    studies.report(scan.select(scan.poses.column("chi") == 0), tmp_path, extrapolate=False)
    with opened((tmp_path / "report.html").as_uri()) as page:
        offered = page.inner_text("#controls") + page.inner_text("#mapped")
        assert not re.search("hand|Axial|ross-polar", offered)


def test_circular_antenna_shows_its_hand_and_an_opposite_reference_is_called_so(opened, tmp_path):
    left, right = (
        twin.Pattern.exact(
            twin.Dipoles(1e9, [0, 0, 0], [1, sign, 0], np.array([-sign, 1, 0]) * 376.73)
        )
        for sign in (1j, -1j)
    )
    summary = studies.report(left, tmp_path, reference=right)
    assert "hands are opposite" in summary["warnings"][0]
    with opened((tmp_path / "report.html").as_uri()) as page:
        assert "left-hand" in page.inner_text("#tiles") and "Axial ratio" in page.inner_text(
            "#tiles"
        )
        assert "Downtilt" not in page.inner_text("#figures") and "Difference" not in page.traces(
            "cut-1"
        )
