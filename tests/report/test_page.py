import re

import pytest

import twin
from twin.diagnostics import quietly

SCANS = [
    {"surface": "plane", "size": "50 mm", "distance": "60 mm", "chi": [0]},
    {
        "surface": "cylinder",
        "radius": "0.15 m",
        "height": "0.2 m",
        "phi": [-90, 90],
        "motion": "on-the-fly",
    },
    {"surface": "sphere", "radius": "0.15 m", "layout": "theta-scan", "theta": [0, 40]},
    {"surface": "sphere", "radius": "0.15 m", "layout": "az-el", "elevation": [-20, 30]},
]


@pytest.mark.slow
@pytest.mark.parametrize("scan", SCANS, ids=lambda scan: scan["surface"])
def test_report_leads_with_the_verdict_and_needs_nothing_else(scenario, scan, tmp_path):
    with quietly():
        result = twin.run(
            scenario
            | {"title": "<script>alert(1)</script>", "scan": scan, "frequency": [9e9, 1e10]},
            tmp_path,
            picture=False,
        )
    page = (tmp_path / "report.html").read_text("utf-8")
    lead = page[: page.index("<img")]
    assert f"{result.summary['max_error_db']:.1f} dB" in lead
    assert "Range time" in lead
    assert "truncated" in lead
    markup = re.sub(r"(?s)<script(?: type[^>]*)?>.*?</script>", "", page)
    assert "<script>alert" not in page and "default-src 'none'" in markup
    assert set(re.findall(r'(?:src|href)="(\w+):', markup)) == {"data"}
