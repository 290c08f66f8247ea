"""The live page shows the run's own samples, and no others."""

import base64
import json
import urllib.request

import numpy as np
import pytest

import twin
from twin.diagnostics import quietly
from twin.progress import following
from twin.studies import watch


def read_levels(address):
    """Those of the first panel, in dB, with NaN where it is blank."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        f"{address}state"
    ) as got:
        packed = json.load(got)["panels"][0]["levels"]
    counts = np.frombuffer(base64.b64decode(packed["base64"]), "<i2")
    return np.where(counts == -32768, np.nan, counts / 100)


@pytest.mark.slow
def test_page_holds_only_the_samples_of_the_scan(scenario, tmp_path):
    """The run also scans its background, seeks why it missed its goal, and rehearses a leg."""
    changes = {
        "scan.size": "0.18 m",
        "instruments.preset": "hobby",
        "remedies.background": True,
        "goal.max_error": "-90 dB",
    }
    scenario, filled = twin.load(scenario, changes), []
    with quietly(), watch(scenario) as address:

        def look(news):
            if not filled and news.values is not None:
                filled.extend([len(news.values), np.isfinite(read_levels(address)).sum()])

        with following(look):
            scan = twin.run(scenario, tmp_path, picture=False).scan
        shown = read_levels(address)
    first = np.abs(scan.poses.column("chi")) < 0.1
    expected = 20 * np.log10(np.abs(scan.values[0, first]))
    assert filled[0] == filled[1] < len(shown)
    assert np.sort(shown) == pytest.approx(np.sort(expected), abs=0.01)
