"""What a user meets at the Python prompt."""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import twin
from twin import sources
from twin.fields import rotation

DIPOLE = sources.element(1e9)
POSE = twin.Poses("plane", [[0, 0, 1, 0]])
SCAN = twin.Scan.of(1e9, POSE, [1], power=1.0)
SCENARIO = Path(__file__).parents[1] / "scenarios/horn-planar.toml"


@pytest.mark.slow
def test_a_bare_import_is_light_and_reaches_every_subpackage():
    folders = [path.parent.name for path in Path(twin.__file__).parent.glob("*/__init__.py")]
    code = (
        "import sys, twin; assert 'numpy' not in sys.modules\n"
        f"for name in {folders} + twin.__all__: assert name in dir(twin) and getattr(twin, name)\n"
        "twin.instruments.drivers.__all__"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_name_that_the_manual_lists_can_be_called():
    page = (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8")
    names = re.findall(r"^\| `(twin\.[\w.]+)` \|", page, re.MULTILINE)
    assert names and all(callable(pkgutil.resolve_name(name)) for name in names)


@pytest.mark.parametrize("package", [twin, twin.scenario, twin.studies])
def test_import_linter_sees_the_module_of_each_lazy_name(package):
    tree = ast.parse(inspect.getsource(package))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    homes = {each.name: node.module for node in imports for each in node.names}
    for name in package.__all__:
        stated = getattr(import_module(f".{homes[name]}", package.__name__), name)
        assert inspect.unwrap(getattr(package, name)) is inspect.unwrap(stated)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: twin.transform("scan.nc"), "scan must be a Scan object, not 'scan.nc'"),
        (lambda: twin.compare(DIPOLE, DIPOLE), "must be a Pattern object, not Dipoles"),
        (lambda: twin.transform(SCAN, s21="no"), "s21 must be True or False"),
        (lambda: twin.transform(SCAN, envelope=0.1), "envelope must be text or"),
        (lambda: twin.transform(SCAN, prob="WR90"), "Did you mean 'probe'"),
        (lambda: twin.transform(SCAN, gate=-1e-9), "not a likely one"),
        (lambda: twin.transform(SCAN, background=SCAN.values), "background must be"),
        (lambda: twin.studies.report(SCAN, "out", maks="a.csv"), "Did you mean 'mask'"),
        (lambda: twin.studies.report(SCAN, "out", power="10 dBm"), "power must be a number"),
        (lambda: twin.Scan.of(1e9, POSE, [1], power=-1.0), "the power is in watts"),
        (lambda: twin.read_scan(3), "path must be text or a path, not int"),
        (lambda: twin.write("a.nc", DIPOLE), "data must be a Scan object or"),
        (lambda: twin.load(None), "source must be"),
        (lambda: sources.element("1 GHz"), "frequency must be a number, not '1 GHz'"),
        (lambda: twin.Dipoles(1e9, [[0, 0, 0]], [1, 0]), "moments must have shape"),
        (lambda: twin.Poses("plane", [[0, 0, 1]]), "need the columns x, y, z, chi"),
        (lambda: sources.rectangular_aperture(1e9, (-1, 1)), "above zero"),
        (lambda: sources.horn(1e10, 0.1, 0.1, 0, sources.Waveguide.named("WR90")), "above zero"),
        (lambda: twin.validation.validate("closed-form"), "names must be a list"),
        (lambda: twin.load_probe("WR284", "3 GHz"), "frequencies must be a list"),
        (lambda: twin.load_probe("WR284", ["3 GHz"]), "each item a number, not \\['3 GHz'"),
        (lambda: replace(DIPOLE, frequency="1 GHz"), "frequency must be a number"),
        (lambda: twin.Scan.of("3 GHz", POSE, [1]), "frequency must be numbers"),
        (lambda: twin.formats.ReadOptions(conjugate="no"), "conjugate must be True or False"),
        (lambda: twin.transforms.Options(modes=8.0), "modes must be a whole number"),
        (lambda: twin.transforms.Options(apertures="aperture:1,1"), "apertures must be a list"),
        (lambda: DIPOLE.reaction(twin.Probe.ideal([1e9]), POSE.frames), "a Dipoles object"),
        (lambda: twin.studies.sweep(SCENARIO, {"scan.radius": 0.4}), "needs a list of values"),
        (lambda: twin.instruments.Joint("table", np.eye(3)[2]), "a bearing one of theta"),
    ],
)
def test_wrong_argument_is_named(call, words):
    with pytest.raises(twin.InputError, match=words):
        call()


def test_lists_paths_and_numpy_numbers_serve(tmp_path):
    twin.write(DIPOLE, path := tmp_path / "probe.csv")
    assert twin.load_probe(path, [1e9]).port(1e9).electric.tolist() == [[1, 0, 0]]
    assert twin.Poses("plane", [[1, 2, 3, 0]]).frames.origins.tolist() == [[1, 2, 3]]
    assert DIPOLE.far_vector([1, 0, 0]).tolist() == [0, 0, 0]
    assert sources.element(1e9, polarisation=np.float32(0)).electric.tolist() == [[1, 0, 0]]
    assert rotation([0, 0, 5], np.pi / 2) @ [1, 0, 0] == pytest.approx([0, 1, 0])
