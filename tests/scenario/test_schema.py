import math

import pint
import pytest

from twin import InputError, PhysicsWarning, load
from twin.measurement.world import World
from twin.scenario.loading import parse_override
from twin.scenario.quantities import _USUAL
from twin.studies import dry_run


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("25 cm", 0.25),
        ("2in", 0.0508),
        (0.3, 0.3),
        ("4 lambda", 0.1199169832),
        ("2 λ", 0.0599584916),
        ("9e4 µm", 0.09),
    ],
)
def test_lengths_take_any_unit(scenario, text, metres):
    assert load(scenario, {"scan.distance": text}).scan.distance == pytest.approx(metres)


@pytest.mark.parametrize("text", ["30 deg", "30°", 30, f"{math.pi / 6} rad"])
def test_angles_are_degrees_unless_they_say(scenario, text):
    assert load(scenario, {"goal.theta": [0, text]}).goal.theta == pytest.approx((0, math.pi / 6))


@pytest.mark.parametrize(
    "band",
    [
        ["12 GHz", "8000 MHz", 1e10],
        {"start": "8 GHz", "stop": "12 ghz", "points": 3},
        {"start": 8e9, "stop": 12e9, "step": "2 GHz"},
    ],
)
def test_frequency_is_a_list_or_a_range_and_lambda_is_the_shortest(scenario, band):
    loaded = load(scenario, {"frequency": band})
    assert loaded.frequency == [8e9, 10e9, 12e9]
    assert loaded.scan.distance == pytest.approx(2 * 299_792_458 / 12e9)


def test_an_axis_overrides_its_kind_which_overrides_the_preset(scenario):
    positioner = {"linear": {"speed": "100 mm/s"}, "y": {"settling": "1 s"}}
    loaded = load(scenario, {"instruments": {"preset": "lab", "positioner": positioner}})
    x, y, z, _ = loaded.instruments.positioner.mechanics("plane").axes
    assert (x.speed, x.settling, y.speed, y.settling) == pytest.approx((0.1, 0.1, 0.1, 1))
    assert (y.travel, z.travel) == ((-2.25, 2.25), (-math.inf, math.inf))


MISTAKES = [
    ({"scan.distanse": "1 m"}, "scan.distanse: unknown key. Did you mean 'distance'?"),
    ({"frequncy": "1 GHz"}, "frequncy: unknown key. Did you mean 'frequency'?"),
    (
        {"instruments.vna.ifbandwidth": 1},
        "instruments.vna.ifbandwidth: unknown key. Did you mean 'if_bandwidth'?",
    ),
    ({"aut.kind": "hron"}, "aut.kind: 'hron' is not known. Did you mean 'horn'?"),
    ({"aut": {"knid": "horn"}}, "aut.knid: unknown key. Did you mean 'kind'?"),
    (
        {"instruments.preset": "labb"},
        "instruments.preset: 'labb' is not known. Did you mean 'lab'?",
    ),
    (
        {"scan.motion": "on the fly"},
        "scan.motion: 'on the fly' is not known. Did you mean 'on-the-fly'?",
    ),
    ({"scan.distance": "4 GHz"}, "scan.distance: '4 GHz' is not a length"),
    ({"scan.step": "5 deg"}, "scan.step: '5 deg' is not a length"),
    ({"goal.theta": [0, "1 m"]}, "goal.theta: '1 m' is not an angle"),
    ({"goal.theta": [0, "5 percent"]}, "goal.theta: '5 percent' is not an angle"),
    ({"goal.max_error": "-40 dBm"}, "goal.max_error: '-40 dBm' is not a level"),
    ({"frequency": "10 m"}, "frequency: '10 m' is not a frequency"),
    ({"frequency": 10}, "frequency: 10 Hz is not between 1 MHz"),
    ({"scan.step": "-1 mm"}, "scan.step: it should be greater than 0"),
    ({"scan.step": math.nan}, "scan.step: nan is not a length"),
    ({"scan.size": ["1 m"]}, "scan.size: the list has too few values"),
    ({"scan": {"surface": "sphere"}}, "scan.radius: this key is needed"),
    ({"aut.envelope": "ball:1"}, "aut.envelope: no envelope 'ball'"),
    ({"aut": {"kind": "dipoles", "file": "none.csv"}}, "aut.file: there is no file none.csv"),
    (
        {"aut": {"kind": "array", "count": 4}},
        "aut.spacing: a rectangular array takes count and spacing",
    ),
    ({"aut.taper": {"kind": "gaussian"}}, "aut.taper: a gaussian taper needs a level"),
    ({"probe": {"kind": "waveguide", "waveguide": "WR91"}}, "probe.waveguide: no waveguide 'WR91'"),
    ({"probe": {"kind": "waveguide", "waveguide": "WR28"}}, "probe: WR28 is cut off"),
    ({"transform.method": "cylindrical"}, "transform: the samples lie on a plane"),
    (
        {"instruments.positioner.mount": "roll-over-azimuth"},
        "cannot make this scan; use xy-scanner",
    ),
    ({"instruments.positioner.theta.speed": 3}, "has no theta axis"),
    ({"aut.offset": [0, 0, "0.1 m"]}, "scan: the probe would be inside the antenna"),
    (
        {"scan": {"surface": "sphere", "radius": "50 mm"}},
        "scan: the probe would be inside the antenna",
    ),
    (
        {"scan": {"surface": "cylinder", "radius": "50 mm", "height": 1}},
        "scan: the probe would be inside the antenna",
    ),
    (
        {"instruments.preset": "hobby", "scan.size": "1.2 m"},
        "x = -0.6 m, beyond the travel limit of x = -0.5 m",
    ),
    (
        {"instruments.positioner.x.travel": [-0.18, 0.18], "scan.motion": "on-the-fly"},
        "with its run-ups",
    ),
    ({"scan.step": "1 um"}, "GB of memory"),
    ({"scan.step": "1 m"}, "fewer than two points"),
    (
        {"aut": {"kind": "array", "count": 6, "spacing": 150}},
        "aut: the pattern of something 1061 m across",
    ),
    ({"aut.size": "90 km"}, "GB of memory"),
    ({"scan.surface.x": 1}, "cannot be set"),
]


@pytest.mark.parametrize(("overrides", "message"), MISTAKES)
def test_mistake_is_named_before_the_scan(scenario, overrides, message):
    with pytest.raises(InputError) as caught:
        World.of(load(scenario, overrides))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"scan.distance": "0.5 lambda"}, "reactive"),
        ({"scan.motion": "on-the-fly", "instruments.vna.trigger_delay": "20 ms"}, "trigger delay"),
        ({"aut.envelope": "disc:0.01"}, "outside its envelope"),
    ],
)
def test_doubtful_scenario_draws_a_warning(scenario, overrides, words):
    with pytest.warns(PhysicsWarning, match=words):
        dry_run(load(scenario, overrides))


def test_paths_are_relative_to_the_file_and_bad_toml_names_its_line(tmp_path):
    (tmp_path / "aut.csv").write_text("")
    text = 'frequency = "1 GHz"\n[aut]\nkind = "dipoles"\nfile = "aut.csv"\n'
    text += '[scan]\nsurface = "sphere"\nradius = 1'
    (tmp_path / "s.toml").write_text(text, encoding="utf-16")
    assert load(tmp_path / "s.toml").aut.file == tmp_path / "aut.csv"
    (tmp_path / "s.toml").write_text(text + " m")
    with pytest.raises(InputError, match=r"s\.toml: not valid TOML: .*line 7"):
        load(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("text", "value"),
    [("a=3", 3), ("a=12 mm", "12 mm"), ('a=["1 m", 2]', ["1 m", 2]), ("a=false", False)],
)
def test_override_is_toml_or_plain_text(text, value):
    assert parse_override(text) == ("a", value)


@pytest.mark.parametrize("target, unit", [(t, u) for t, units in _USUAL.items() for u in units])
def test_usual_units_have_pints_factors(target, unit):
    assert _USUAL[target][unit] == pytest.approx(pint.Quantity(1, unit).m_as(target), rel=1e-14)
