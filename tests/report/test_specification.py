"""A specification is read as people write it, and judged by each figure's interval."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import studies
from twin.fields import Estimate, Region
from twin.fields.figures.estimate import Term
from twin.formats.tables.gain_tables import read_certificate
from twin.scenario.specification import read_specification

# A Huygens source has a directivity of 3, and the field (1 + cos θ) / 2.
GAIN = 10 * math.log10(3)


def huygens(*terms, frequencies=(1e9,), efficiency=1.0):
    exact = twin.Pattern.exact(
        [twin.sources.element(f, "huygens") for f in frequencies], efficiency
    )
    estimate = Estimate({}, "", np.zeros((3, 37, 72))).with_terms(terms)
    return replace(exact, estimates=(estimate,) * len(frequencies)) if terms else exact


def scale(number, half_width):
    return Term(number, "typical", scale_db=half_width / 1.96)


@pytest.fixture
def judge(tmp_path, monkeypatch):
    monkeypatch.setattr("twin.studies.reporting.render_antenna_page", lambda *_: "")

    def judging(pattern, **requirement):
        summary = studies.report(pattern, tmp_path, spec={"requirement": [requirement]})
        json.dumps(summary, allow_nan=False)
        return summary["conformity"]["requirements"][0]

    return judging


@pytest.mark.parametrize(
    ("offset", "verdict"),
    [(-0.51, "pass"), (-0.49, "undecided"), (0.49, "undecided"), (0.51, "fail")],
)
def test_verdict_changes_at_the_ends_of_the_interval(judge, offset, verdict):
    pattern = huygens(scale(3, 0.3), scale(6, 0.4))
    found = judge(pattern, figure="gain", min=f"{GAIN + offset} dBi")
    assert (found["verdict"], found["margin"]) == (verdict, pytest.approx(-offset, abs=1e-3))
    opposite = {"pass": "fail", "fail": "pass"}.get(verdict, verdict)
    assert judge(pattern, figure="gain", max=f"{GAIN + offset} dBi")["verdict"] == opposite


def test_pattern_with_no_uncertainty_is_judged_by_simple_acceptance(tmp_path):
    spec = {"requirement": [{"figure": "directivity", "min": GAIN - 0.01, "max": GAIN + 0.01}]}
    conformity = studies.report(huygens(), tmp_path, spec=spec)["conformity"]
    assert conformity["verdict"] == "pass" and "simple acceptance" in conformity["decision_rule"]


def test_advice_names_the_largest_term_and_enough_of_it(judge):
    # √(0.3² + (0.4 k)²) is below 0.37 for k up to 0.54.
    found = judge(huygens(scale(3, 0.3), scale(6, 0.4)), figure="gain", min=GAIN - 0.37)
    assert [term["number"] for term in found["advice"]["terms"]] == [6]
    assert found["advice"]["keep"] == 0.5
    found = judge(huygens(scale(3, 0.3), scale(6, 0.4)), figure="gain", min=GAIN + 0.16)
    assert ([t["number"] for t in found["advice"]["terms"]], found["advice"]["keep"]) == (
        [6, 3],
        0.3,
    )


def test_worst_frequency_in_the_band_decides(judge):
    pattern = huygens(frequencies=(1e9, 2e9, 3e9), efficiency=[1, 0.8, 0.5])
    found = judge(pattern, figure="gain", min="3 dBi")
    assert (found["verdict"], found["frequency_hz"]) == ("fail", 3e9)
    found = judge(pattern, figure="gain", min="3 dBi", band=["1 GHz", "2 GHz"])
    assert (found["verdict"], found["frequency_hz"]) == ("pass", 2e9)
    assert found["margin"] == pytest.approx(10 * math.log10(2.4) - 3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"band": ["0.5 GHz", "1 GHz"]}, "does not reach 500 MHz"),
        ({"band": "1.5 GHz"}, "no measured frequency"),
        ({"beams": [0, 3]}, "beam 3 was not measured"),
    ],
)
def test_what_was_not_measured_cannot_pass(judge, keys, words):
    found = judge(huygens(frequencies=(1e9, 2e9)), figure="gain", min="0 dBi", **keys)
    assert found["verdict"] == "undecided" and words in found["reason"]


def test_region_is_judged_in_its_worst_direction(judge):
    edge = 20 * math.log10((1 + math.cos(math.radians(70))) / 2)
    found = judge(huygens(scale(3, 0.2)), figure="gain", min="1 dBi", theta=[0, 70])
    assert found["value"] == pytest.approx(GAIN + edge, abs=1e-3) and found["verdict"] == "pass"
    assert found["interval"][0] == pytest.approx(GAIN + edge - 0.2, abs=0.01)
    found = judge(huygens(), figure="level", max="-4 dB", theta=[70, 180], phi=[0, 90])
    assert found["value"] == pytest.approx(edge, abs=1e-3) and found["verdict"] == "fail"


def test_axial_ratio_over_a_cone_is_the_secant_of_its_edge(judge):
    crossed = twin.Pattern.exact(twin.Dipoles(1e9, [0, 0, 0], [1, -1j, 0]))
    found = judge(crossed, figure="axial_ratio", max="3 dB", theta=[0, 60])
    assert (found["verdict"], found["value"]) == ("fail", pytest.approx(6.02, abs=0.01))
    assert [judge(crossed, hand=hand)["verdict"] for hand in ("Right", "left")] == ["pass", "fail"]


def test_region_beyond_the_valid_one_can_fail_but_not_pass(judge):
    pattern = replace(huygens(), regions=(Region.band(0, 1),))
    verdicts = [
        judge(pattern, figure="gain", min=least, theta=[0, 80])["verdict"] for least in (-9, 4)
    ]
    assert verdicts == ["undecided", "fail"]


def test_linear_antenna_fails_an_axial_ratio_and_meets_a_cross_polar_level(judge):
    assert judge(huygens(), figure="axial_ratio", max="3 dB")["verdict"] == "fail"
    assert judge(huygens(), figure="cross_polar", max="-30 dB")["verdict"] == "pass"


@pytest.mark.parametrize(
    ("level", "verdict"), [(-5.5, "pass"), (-6.0, "undecided"), (-6.7, "fail")]
)
def test_mask_allows_for_the_band(judge, tmp_path_factory, level, verdict):
    """The field at 90° is -6.02 dB, and this error is ±0.3 dB of that."""
    (mask := tmp_path_factory.mktemp("mask") / "m.csv").write_text(
        f"angle_deg,level_db\n90,{level}\n180,{level}\n"
    )
    noisy = huygens(Term(18, "typical", variances=(0.0, 2 * 0.0125**2, 0.0)))
    assert judge(noisy, mask=str(mask))["verdict"] == verdict


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"figure": "directivty", "min": 3}, "Did you mean 'directivity'"),
        ({"figure": "gain", "min": "11 dBx"}, "min: '11 dBx' is not a limit for the gain"),
        ({"figure": "gain", "minimum": 3}, "minimum: unknown key"),
        ({"figure": "gain"}, "needs a min or a max"),
        ({"figure": "gain", "min": 5, "max": 3}, "min is above its max"),
        ({"figure": "sidelobe", "max": "20 dB"}, 'like "-20 dB"'),
        ({"figure": "beamwidth", "max": "20 dB"}, 'like "10 deg"'),
        ({"figure": "sidelobe", "max": -20, "theta": [0, 9]}, "over a region"),
        ({"figure": "gain", "min": 3, "band": [8, 12]}, "in hertz"),
        ({"mask": "itu-s.456"}, "Did you mean 'itu-s.465'"),
    ],
)
def test_mistake_is_named_with_its_requirement(keys, words):
    with pytest.raises(twin.InputError, match=f"requirement 2: .*{words}"):
        read_specification({"requirement": [{"figure": "gain", "min": 0}, keys]})


def test_figures_and_limits_may_be_written_as_on_a_data_sheet():
    written = [
        ("Realized Gain", "11,5 dBi"),
        ("gain_dbi", 11.5),
        ("efficiency", "50 %"),
        ("Downtilt", "2°"),
    ]
    keys = [{"figure": figure, "min": least} for figure, least in written]
    found = read_specification({"requirement": keys})[0].requirements
    assert [each.figure for each in found] == [
        "realised_gain_dbi",
        "gain_dbi",
        "efficiency_db",
        "tilt_deg",
    ]
    assert [each.low for each in found] == pytest.approx([11.5, 11.5, -3.0103, 2], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("least", "status"), [(15, 0), (25, 3)])
def test_exit_status_of_a_run_and_a_report_is_the_verdict(cli, scenario, tmp_path, least, status):
    (tmp_path / "s.toml").write_text(twin.load(scenario).text)
    (tmp_path / "spec.toml").write_text(f'[[requirement]]\nfigure = "gain"\nmin = "{least} dBi"\n')
    cli("run", "s.toml", "-o", "run", "--spec", "spec.toml", "--no-picture", status=status)
    said = cli("report", "run/scan.nc", "-o", "r", "--spec", "spec.toml", status=status).output
    assert ("Pass" if not status else "Fail") in said and "ILAC-G8" in said


@pytest.mark.parametrize(
    ("band", "verdict"),
    [(["1.01 GHz", "1.2 GHz"], "undecided"), (["1.1 GHz", "1.25 GHz"], "pass")],
)
def test_band_edge_between_frequencies_must_hold_on_both_sides(judge, band, verdict):
    pattern = huygens(scale(3, 0.1), frequencies=(1e9, 1.1e9, 1.2e9, 1.3e9))
    pattern = replace(pattern, power=pattern.power * [2, 1, 1, 1])
    assert judge(pattern, figure="gain", min="4 dBi", band=band)["verdict"] == verdict


def test_limits_are_read_in_a_data_sheets_words():
    keys = [{"figure": "gain", "min": "5 dBd", "phi": [350, 10]}, {"hand": "RHCP"}]
    gain, hand = read_specification({"requirement": keys})[0].requirements
    assert [gain.low, *np.degrees(gain.phi)] == pytest.approx([7.15, -10, 10])
    assert hand.hand == "right"


def measure_huygens():
    """A measured sphere of a Huygens source, which is its own standard."""
    antenna, probe = twin.sources.element(1e9, "huygens"), twin.sources.element(1e9)
    angles = np.radians(np.arange(0, 181, 15)), np.radians(np.arange(0, 360, 15))
    poses = twin.Poses.grid("sphere", 2.0, *angles, [0, np.pi / 2])
    scan = twin.Scan.of(1e9, poses, antenna.reaction(probe, poses.frames))
    return scan, {"probe": "ideal", "envelope": "sphere:0.1", "standard": scan}


@pytest.mark.parametrize(
    ("limit", "verdict"),
    [
        ({"min": 3.5}, "pass"),
        ({"min": 4.6}, "undecided"),
        ({"max": 4.6}, "undecided"),
        ({"min": 5.0}, "fail"),
        ({"max": 5.0}, "pass"),
    ],
)
@pytest.mark.parametrize("region", [{}, {"theta": [0, 1]}])
def test_gain_may_be_above_a_measured_realised_gain(tmp_path, limit, region, verdict):
    scan, options = measure_huygens()
    spec = {"requirement": [{"figure": "gain"} | limit | region]}
    found = studies.report(scan, tmp_path, spec=spec, standard_gain=4.0, **options)
    (entry,) = found["conformity"]["requirements"]
    assert entry["verdict"] == verdict
    assert ("--reflection" in (entry["reason"] or "")) == (verdict == "undecided")


def test_gain_above_the_directivity_passes_nothing(tmp_path):
    scan, options = measure_huygens()
    spec = {"requirement": [{"figure": "gain", "min": 3}]}
    with pytest.warns(twin.PhysicsWarning, match="above the directivity"):
        found = studies.report(scan, tmp_path, spec=spec, standard_gain=GAIN + 1.5, **options)
    assert found["conformity"]["verdict"] == "undecided"


@pytest.mark.parametrize(
    ("above", "heading", "width"),
    [
        ("# Standard uncertainty", "uncertainty_db", 0.196),
        ("# k = 1", "uncertainty_db", 0.196),
        ("# Standard gain horn", "uncertainty_db", 0.1),
        ("# Expanded: the standard uncertainty times k = 2", "uncertainty_db", 0.1),
        ("# k = 1.96", "uncertainty_db", 0.1),
    ],
)
def test_certificate_has_the_coverage_that_it_states(tmp_path, above, heading, width):
    (path := tmp_path / "c.csv").write_text(f"{above}\nfrequency_ghz,gain_dbi,{heading}\n1,9,0.1\n")
    assert read_certificate(path).uncertainties_db == pytest.approx([width])


def test_standard_s_mismatch_comes_off_its_certified_gain(tmp_path):
    scan, options = measure_huygens()
    (path := tmp_path / "c.csv").write_text("frequency_ghz,gain_dbi,uncertainty_db\n1,4.5,0.1\n")
    options |= {"standard_certificate": path, "standard_match": -10}
    with pytest.raises(twin.InputError, match="very same samples"):
        twin.transform(scan, **options)
    weaker = replace(scan, values=scan.values / 10)
    gain = twin.transform(weaker, **options).figures().gain_dbi
    assert gain == pytest.approx(4.5 + 10 * math.log10(0.9) - 20, abs=0.01)
