from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from typer.testing import CliRunner

from twin.cli import app
from twin.scenario import load
from twin.studies import serve
from twin.validation.cases.served import SCENARIO

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True, scope="session")
def _cache_folder(tmp_path_factory):
    """Keep the notes of written files out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("COLUMNS", "1000")  # so that no phrase is wrapped
        yield


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def data_set():
    def find(name):
        folder = ROOT.parent / "shared" / "data" / name
        if not folder.is_dir():
            pytest.skip(f"the outside data set {name} is not in ../shared/data")
        return folder

    return find


@pytest.fixture
def generator():
    return np.random.default_rng(7)


@pytest.fixture
def scenario():
    """A small planar scan that draws no warning, with its direct transform, which is quick."""
    return {
        "frequency": "10 GHz",
        "aut": {"kind": "aperture", "size": "90 mm", "taper": "cosine"},
        "scan": {"surface": "plane", "size": "0.36 m", "step": "12 mm", "distance": "2 lambda"},
        "transform": {"extrapolate": False},
    }


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in a scratch folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def served():
    """Start a served range of the small reference scenario: served(changes, **options)."""
    with ExitStack() as stack:

        def start(changes=None, **options):
            return stack.enter_context(serve(load(SCENARIO, changes), **{"speed": 1000} | options))

        yield start
