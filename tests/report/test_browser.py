"""Work the pages' controls, and compare what they plot with the pattern itself."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import studies
from twin.fields.basics import decibels

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

TITLE = '</title></script><script>console.error("ran")</script><img src="missing.png"> {{ 1 }}'
STEERED = {
    "title": TITLE,
    "frequency": [9e9, 1e10],
    "aut": {
        "kind": "array",
        "count": [6, 4],
        "spacing": "14 mm",
        "steer": [30, 0],
        "polarisation": "y",
        "element": "huygens",
    },
    "scan": {"surface": "plane", "size": "0.45 m", "step": "14 mm", "distance": "60 mm"},
}


@pytest.fixture(scope="module")
def steered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steered")
    return twin.run(STEERED, folder, picture=False), (folder / "report.html").as_uri()


def same(trace, expected, key="y"):
    found, strong = np.array(trace[key], float), expected > np.nanmax(expected) - 100
    known = np.isfinite(found) & strong
    assert known.sum() > 0.6 * strong.sum() > 0
    assert found[known] == pytest.approx(expected[known], abs=0.02)


def dbi(pattern, field, frequency):
    power = pattern.power[pattern.index(frequency)]
    return decibels(field * np.sqrt(2 * np.pi / 376.730313 / power))


def test_first_screen_has_the_verdict_and_the_beam_at_its_own_angle(opened, steered):
    with opened(steered[1]) as page:
        assert page.inner_text("h1") == TITLE
        assert page.evaluate("document.createElement('canvas').getContext('webgl')") is None
        for part in ("text=Scan quality", "#diagnostics", "#cut-1", "#polar-1"):
            box = page.locator(part).first.bounding_box()
            assert box["y"] + box["height"] < 900
        pattern, summary = steered[0].pattern, steered[0].summary
        trace = page.traces("cut-1")["Co-polar"]
        assert trace["x"][np.nanargmax(np.array(trace["y"], float))] == pytest.approx(
            np.degrees(pattern.figures(summary["worst_frequency_hz"]).theta), abs=0.5
        )


def test_controls_plot_the_patterns_own_values(opened, steered):
    result, address = steered
    with opened(address) as page:
        page.select_option("#which-1", label="φ = 45°")
        for label, frequency in (("9 GHz", 9e9), ("10 GHz", 1e10)):
            page.select_option("#frequency", label=label)
            for basis, names in (
                ("ludwig3", ("Co-polar", "Cross-polar")),
                ("spherical", ("θ component", "φ component")),
                ("circular", ("Right-hand", "Left-hand")),
            ):
                page.select_option("#basis", basis)
                traces = page.traces("cut-1")
                theta = np.radians(traces[names[0]]["x"])
                at = theta, np.pi / 4, frequency, basis, np.pi / 2
                for name, part in zip(names, result.pattern.field(*at), strict=True):
                    same(traces[name], dbi(result.pattern, part, frequency))
                    same(
                        page.traces("polar-1")[name],
                        dbi(result.pattern, part, frequency),
                        "customdata",
                    )
                exact = dbi(result.truth, result.truth.field(*at)[0], frequency)
                same(traces[f"Exact, {names[0].lower()}"], exact)
        miss = np.linalg.norm(result.pattern.field(*at) - result.truth.field(*at), axis=0)
        same(traces["Difference"], dbi(result.pattern, miss, frequency))

        page.select_option("#scale", "relative")
        page.select_option("#basis", "total")
        total = decibels(result.pattern.gain(theta, np.pi / 4, frequency)) / 2
        same(page.traces("cut-1")["Total"], total - result.pattern.figures(frequency).gain_dbi)
        shaded = page.evaluate("document.getElementById('cut-1').layout.shapes")
        grey = sum(
            (s["x0"] <= np.degrees(theta) + 1e-6) & (np.degrees(theta) <= s["x1"] + 1e-6)
            for s in shaded
        )
        assert np.array_equal(grey == 0, result.pattern.valid(theta, np.pi / 4, frequency))

        page.select_option("#scale", "dbi")
        plot = page.traces("map")["Total (dBi)"]
        u, v = np.meshgrid(plot["x"], plot["y"])
        directions = np.arcsin(np.hypot(u, v).clip(0, 1)), np.arctan2(v, u)
        same(plot, decibels(result.pattern.gain(*directions, frequency)) / 2, "z")
        page.select_option("#figure-1", "beamwidth_2_deg")
        widths = [np.degrees(result.pattern.figures(f).beamwidths[1]) for f in (9e9, 1e10)]
        assert page.traces("band-1")["3 dB beamwidth, cut 2"]["y"] == pytest.approx(widths)


def test_reader_hovers_turns_saves_and_prints(opened, steered, tmp_path):
    with opened(steered[1]) as page:
        trace = page.traces("cut-1")["Co-polar"]
        page.hover("#cut-1 .nsewdrag", force=True)
        page.wait_for_selector("#cut-1 .hoverlayer .legend")
        words = page.text_content("#cut-1 .hoverlayer").replace("−", "-")
        angle, level = map(float, re.match(r"(\S+?)Co-polar : (-?\d+\.\d\d)", words).groups())
        assert level == trace["y"][trace["x"].index(angle)]

        page.locator("#solid").scroll_into_view_if_needed()
        before = page.locator("#solid").screenshot()
        page.drag_and_drop("#solid", "#solid", target_position={"x": 100, "y": 100})
        assert page.locator("#solid").screenshot() != before
        for place in page.locator(".saves:visible").all():
            for button, start in (("PNG", b"\x89PNG"), ("CSV", b"\xef\xbb\xbf")):
                page.wait_for_timeout(120)  # Chromium drops more than ten downloads in a second
                with page.expect_download() as saving:
                    place.get_by_text(button).click()
                saving.value.save_as(path := tmp_path / saving.value.suggested_filename)
                assert path.read_bytes().startswith(start)
        with min(tmp_path.glob("*_cut.csv"), key=lambda each: each.stat().st_mtime).open(
            encoding="utf-8-sig"
        ) as file:
            rows = [row for row in csv.DictReader(file) if row["Trace"] == "Co-polar"]
        assert [float(row["Gain (dBi)"]) if row["Gain (dBi)"] else None for row in rows] == trace[
            "y"
        ]
        assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 6


def test_hologram_finds_a_source_at_its_own_depth(opened, tmp_path):
    """The reference is the source's own field, a few wavelengths in front of it."""
    source = twin.sources.circular_aperture(1e10, 0.15)
    source = twin.Dipoles(
        1e10, source.positions + np.array([0.04, -0.02, 0.1]), source.electric, source.magnetic
    )
    studies.report(twin.Pattern.exact(source), tmp_path)
    with opened((tmp_path / "report.html").as_uri()) as page:
        for depth in (220, 330):
            page.fill("#depth", str(depth))
            page.press("#depth", "Enter")
            plot = page.traces("hologram-level")["Amplitude (dB)"]
            x, y = np.meshgrid(np.array(plot["x"][::7]) / 1e3, np.array(plot["y"][::7]) / 1e3)
            poses = twin.Poses(
                "plane", np.c_[x.ravel(), y.ravel(), np.full(x.size, depth / 1e3), 0 * x.ravel()]
            )
            exact = np.abs(source.reaction(twin.Probe.ideal([1e10]).port(1e10), poses.frames))
            found = 10 ** (np.array(plot["z"])[::7, ::7].ravel() / 20)
            assert found / found.max() == pytest.approx(exact / exact.max(), abs=0.05)


def test_axial_ratio_of_crossed_dipoles_is_the_secant(opened, tmp_path):
    studies.report(twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0], [1, 1j, 0])), tmp_path)
    with opened((tmp_path / "report.html").as_uri()) as page:
        assert page.input_value("#basis") == "circular" and page.input_value("#mapped") == "left"
        page.select_option("#quantity", "axial")
        trace = page.traces("cut-1")["Axial ratio"]
        theta = np.radians(trace["x"])
        seen = np.abs(np.cos(theta)) > 0.01
        assert np.array(trace["y"])[seen] == pytest.approx(-decibels(np.cos(theta[seen])), abs=0.01)


def test_faults_are_marked_on_the_near_field(opened, steered, tmp_path):
    scan = steered[0].scan.at(1)
    x, y, _, chi = scan.poses.coordinates.T
    values, row = scan.values.copy(), np.argmin(np.hypot(x - 0.05, y - 0.03) + (chi == 0))
    values[0, row] *= -3
    studies.report(replace(scan, values=values), tmp_path)
    with opened((tmp_path / "report.html").as_uri()) as page:
        traces = page.traces("near-level")
        assert [*traces["Faulty"]["x"], *traces["Faulty"]["y"]] == pytest.approx([x[row], y[row]])
        plot = traces["Amplitude (dB)"]
        at = (
            np.argmin(np.abs(np.array(plot["y"]) - y[row])),
            np.argmin(np.abs(np.array(plot["x"]) - x[row])),
        )
        assert np.array(plot["z"])[at] == pytest.approx(
            decibels(values[0, row] / np.abs(values).max()), abs=0.01
        )


@pytest.mark.parametrize("kind", ["cuts", "list", "levels", "cone"])
def test_each_kind_of_table_has_a_page(opened, tmp_path, kind):
    theta, phi = np.meshgrid(
        np.arange(0, 41 if kind == "cone" else 181, 2.0),
        np.arange(0, 360, 90 if kind == "cuts" else 10.0),
    )
    if kind == "list":
        u, v = np.meshgrid(*[np.linspace(-0.5, 0.5, 21)] * 2)
        theta, phi = np.degrees([np.arcsin(np.hypot(u, v)), np.arctan2(v, u)])
    exact = twin.Pattern.exact(twin.sources.circular_aperture(1e10, 0.09))
    field = exact.field(*np.radians([theta.ravel(), phi.ravel()]))
    columns = {
        "re_theta": field[0].real,
        "im_theta": field[0].imag,
        "re_phi": field[1].real,
        "im_phi": field[1].imag,
    }
    if kind == "levels":
        columns = {
            "gain_dbi": decibels(exact.gain(*np.radians([theta.ravel(), phi.ravel()]))).clip(-200)
            / 2
        }
    table = np.c_[np.full(theta.size, 1e10), theta.ravel(), phi.ravel(), *columns.values()]
    header = ",".join(["frequency_hz", "theta_deg", "phi_deg", *columns])
    np.savetxt(path := tmp_path / "<b>.csv", table, delimiter=",", header=header, comments="")
    summary = studies.report(path, tmp_path / "out", studies.ReportOptions(reference=exact))
    assert "reference_error_db" in summary["unbounded"] or summary["reference_error_db"] < -100
    with opened((tmp_path / "out/report.html").as_uri()) as page:
        assert page.inner_text("h1") == "Antenna test report: <b>"
        page.select_option("#scale", "relative") if summary["directivity_dbi"] else None
        trace = page.traces("cut-2")["Total" if kind == "levels" else "Co-polar"]
        expected = exact.gain(np.radians(trace["x"]), np.pi / 2) / exact.gain(0, 0)
        assert np.array(trace["y"], float)[expected > 0.05] == pytest.approx(
            decibels(expected[expected > 0.05]) / 2, abs=0.05
        )
        assert page.is_visible("#map") == (kind != "cuts")


def test_choice_of_beam_redraws_the_cuts_and_the_figures_list_every_beam(opened, tmp_path):
    aims = [[0, 0], [15, 0], [30, 0]]
    aut = {key: value for key, value in STEERED["aut"].items() if key != "steer"}
    scenario = STEERED | {"frequency": 1e10, "aut": aut | {"beams": aims}}
    result = twin.run(scenario, tmp_path, picture=False)
    with opened((tmp_path / "report.html").as_uri()) as page:
        for number, (theta, _) in enumerate(aims):
            page.select_option("#beam", index=number)
            trace = next(iter(page.traces("cut-1").values()))
            peak = trace["x"][np.nanargmax(np.array(trace["y"], float))]
            assert peak == pytest.approx(theta, abs=4)  # truncation ripples so broad a beam
        page.locator("#beams").scroll_into_view_if_needed()
        page.wait_for_function("() => document.getElementById('beam-gain').data")
        drawn = next(iter(page.traces("beam-gain").values()))
        assert drawn["x"] == pytest.approx([0, 15, 30])
        assert drawn["y"] == pytest.approx([b["gain_dbi"] for b in result.summary["beams"]], 1e-3)
