"""Watch `twin run --watch` in a browser, and compare the page's last state with the stored scan."""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pytest
import tomli_w

import twin
from twin.diagnostics import quietly
from twin.fields.basics import decibels
from twin.progress import Stage, following
from twin.studies import watch
from twin.studies.preview import make_preview
from twin.validation.cases.served import SCENARIO

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

TITLE = '</title></script><script>console.error("ran")</script><img src="missing.png"> {{ 1 }}'
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Tab:
    """A page in either browser."""

    def __init__(self, go, reload, evaluate):
        self.go, self.reload, self.evaluate = go, reload, evaluate

    def text(self, name):
        return self.evaluate(f"document.getElementById('{name}').textContent")

    def wait(self, name, pattern):
        deadline = time.monotonic() + 120
        while not re.search(pattern, text := self.text(name)):
            assert time.monotonic() < deadline, f"{name} is still {text!r}"
            time.sleep(0.05)
        return text

    def plotted(self, name, part):
        found = self.evaluate(f"JSON.stringify(document.getElementById('{name}').data[0].{part})")
        return np.array(json.loads(found), float)

    def assert_shows(self, file):
        """Every stored sample is at its node, and no other node has a level."""
        scan, expected = twin.read_scan(file), np.full((2, 7, 7), np.nan)
        x, y = (np.rint(scan.poses.column(axis) / 0.012 + 3).astype(int) for axis in "xy")
        expected[np.rint(scan.poses.column("chi") / 1.57).astype(int), y, x] = decibels(scan.values)
        shown = [self.plotted(f"field-{n}", "z") for n in (1, 2)]
        assert np.array(shown) == pytest.approx(expected, abs=0.011, nan_ok=True)


@pytest.fixture
def chromium(browser):
    page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("pageerror", errors.append)
    page.on("console", lambda each: "ERR_" in each.text or errors.append(each.text))
    tab = Tab(page.goto, page.reload, page.evaluate)
    tab.page = page
    yield tab
    page.close()
    assert errors == []


@pytest.fixture
def firefox(tmp_path):
    if not (path := shutil.which("firefox-esr")):
        pytest.skip("needs Debian's firefox-esr")
    from marionette_driver.marionette import Marionette

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    log, closed = str(tmp_path / "gecko.log"), {"network.dns.disabled": True}
    client = Marionette(bin=path, headless=True, port=port, gecko_log=log, prefs=closed)
    client.start_session()
    yield Tab(
        client.navigate,
        lambda: client.navigate(client.get_url()),  # its refresh would be a forced one
        lambda js: client.execute_script(f"return {js}", sandbox=None),
    )
    client.quit(in_app=False)
    client.cleanup()


@pytest.fixture
def start(tmp_path):
    """Start a watched run of a served range, which returns its process and its page's address."""

    def starting(server, *flags, title="", **changes):
        file = tmp_path / "scan.toml"
        file.write_text(tomli_w.dumps(SCENARIO | {"title": title or str(tmp_path)}))
        keys = [f"--set={key}={value}" for key, value in (server.instruments | changes).items()]
        words = "run", file, "-o", tmp_path / "out", "--watch", "--no-picture", *keys, *flags
        process = stack.enter_context(
            subprocess.Popen(
                [sys.executable, "-m", "twin", *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        stack.callback(process.kill)
        return process, process.stdout.readline().split()[-1]

    with ExitStack() as stack:
        yield starting


@pytest.mark.parametrize("kind", ["chromium", "firefox"])
def test_page_follows_a_ctrl_c_and_a_resume_to_the_report(kind, request, start, served, tmp_path):
    tab, server, out = request.getfixturevalue(kind), served(speed=6), tmp_path / "out"
    process, address = start(server, title=f"{TITLE} {tmp_path}")
    tab.go(address)
    tab.wait("progress", r"^[3-9]\d %")
    assert tab.text("state") == "Measuring"
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert (tab.text("state"), tab.text("left")) == ("Stopped", "")
    advice = tab.text("advice")
    assert "Ctrl-C" in tab.text("detail") and "At rest" in advice and "with --resume." in advice
    legs = int(re.search(r"(\d+) legs are safe", advice)[1])
    assert len(twin.read_scan(out / "journal.sqlite").poses) == 7 * legs
    tab.assert_shows(out / "journal.sqlite")

    process, again = start(server, "--resume", title=f"{TITLE} {tmp_path}")
    assert again == address
    tab.wait("state", "Measuring")
    assert process.wait(120) == 0
    summary = json.loads((out / "summary.json").read_text())
    for _ in ("as it ended", "reloaded, though twin has gone"):
        tab.wait("state", "^Done$")
        assert tab.evaluate("document.querySelector('h1').textContent").startswith(TITLE)
        assert f"{summary['estimated_error_db']:.1f} dB" in tab.text("result")
        assert str(out / "report.html") in tab.text("detail")
        tab.assert_shows(out / "scan.nc")
        pattern, theta = (
            twin.read_pattern(out / "pattern.nc"),
            np.radians(tab.plotted("cut-1", "x")),
        )
        drawn, levels = (
            tab.plotted("cut-1", "y"),
            decibels(np.linalg.norm(pattern.field(theta, 0), axis=0)),
        )
        assert np.nanmax(np.abs(drawn - levels - np.nanmean(drawn - levels))) < 0.3
        tab.reload()
    tab.go(tab.evaluate("document.getElementById('report').href"))
    assert "Method and traceability" in tab.text("traceability")
    tab.go(address)
    tab.wait("served", "twin has gone")
    start(server, "--overwrite", title=f"{TITLE} {tmp_path}")
    tab.wait("state", "Measuring")
    assert tab.text("result") == ""


def test_ctrl_c_after_the_last_leg_keeps_the_scan_and_its_field(tmp_path):
    def stop(stage):
        if stage.name == "measured":
            raise KeyboardInterrupt

    scenario, states = twin.load(SCENARIO), []
    for follower in (stop, lambda _: None):
        with quietly(), watch(scenario) as address:
            with suppress(KeyboardInterrupt), following(follower, Stage):
                twin.run(scenario, tmp_path, picture=False, resume=True)
            states.append(json.load(OPENER.open(f"{address}state")))
    stopped, done = states
    assert "The whole scan is safe" in dict(stopped["status"]["advice"])["Samples"]
    assert (stopped["hasReport"], done["hasReport"]) == (False, True)
    assert done["maps"] == stopped["maps"] and None not in done["maps"][1]["values"][0]


def test_page_tells_of_an_alarm_and_how_to_home(chromium, start, served, tmp_path):
    process, address = start(served(speed=20, faults=["limit@40"]))
    chromium.go(address)
    assert process.wait(120) == 1
    assert chromium.text("state") == "In alarm" and "limit" in chromium.text("detail").lower()
    assert "--resume --home" in chromium.text("advice")
    chromium.assert_shows(tmp_path / "out" / "journal.sqlite")


def test_page_counts_a_silence_and_says_that_the_axes_may_be_moving(chromium, start, served):
    server, freed = served(speed=6), threading.Event()
    process, address = start(
        server, **{"instruments.positioner.timeout": 5, "instruments.vna.timeout": 5}
    )
    chromium.go(address)
    chromium.wait("progress", r"^[1-9]\d %")
    server._loop.call_soon_threadsafe(freed.wait, 100)
    try:
        chromium.wait("detail", r"No answer for [3-9] s from the")
        assert (chromium.text("state"), chromium.text("left")) == ("No answer", "")
        assert process.wait(90) == 1
    finally:
        freed.set()
    assert chromium.text("state") == "Stopped: no answer"
    assert "may still be moving" in chromium.text("advice")


def test_killed_run_is_not_taken_for_one_that_goes_on(chromium, start, served):
    process, address = start(served(speed=6))
    chromium.go(address)
    chromium.wait("state", "Measuring")
    process.kill()
    chromium.wait("state", "No contact")
    assert "may still be moving" in chromium.text("advice") and "--resume" in chromium.text(
        "advice"
    )


@contextmanager
def paused_run(scenario, folder=None, at=2.0):
    """Watch a run that is held at this fraction, or at any request, until the block ends."""
    held, freed, addresses = threading.Event(), threading.Event(), []

    def hold(_):
        held.set()
        freed.wait(120)

    def run():
        with quietly(), watch(scenario) as address:
            addresses.append(address)
            with following(lambda news: news.fraction >= at and hold(news)):
                twin.run(
                    scenario,
                    folder,
                    picture=False,
                    ask=lambda request: "90" in request and hold(request),
                )

    (thread := threading.Thread(target=run)).start()
    try:
        assert held.wait(120)
        yield addresses[0], freed.set
    finally:
        freed.set()
        thread.join()


def test_operator_is_asked_and_the_plots_keep_their_size_and_zoom(chromium, served):
    by_hand = {"instruments.positioner.chi.channel": "hand", "title": "By hand"}
    scenario = twin.load(SCENARIO, served(by_hand).instruments | by_hand)
    measure = (
        "[...document.querySelectorAll('[id^=field] .nsewdrag')].map((e) => e.getBBox().width)"
    )
    with paused_run(scenario) as (address, go_on):
        chromium.go(address)
        chromium.wait("state", "Waiting for the operator")
        assert "Turn the probe to chi = 90" in chromium.text("detail")
        assert chromium.text("title-2") == "Probe at chi = 90°"
        measured, blank = chromium.evaluate(measure)
        assert blank == pytest.approx(measured, rel=0.15) and measured > 200
        chromium.wait("caption", "From the first 49 samples")
        assert np.isfinite(chromium.plotted("cut-1", "ends")).any()
        box = chromium.page.locator("#field-1 .nsewdrag").bounding_box()
        chromium.page.mouse.move(box["x"] + 20, box["y"] + 20)
        chromium.page.mouse.down()
        chromium.page.mouse.move(box["x"] + 120, box["y"] + 120, steps=4)
        chromium.page.mouse.up()
        zoom = "document.getElementById('field-1').layout.xaxis.range"
        chromium.page.wait_for_selector("#panel-1 .reset")
        before = chromium.evaluate(zoom)
        go_on()
        chromium.wait("state", "Done")
    assert chromium.evaluate(zoom) == pytest.approx(before) and np.ptp(before) < 0.05


@pytest.mark.parametrize("strategy", ["grid", "spiral"])
def test_sphere_is_shown_at_the_chosen_frequency_with_no_samples_of_other_scans(strategy, tmp_path):
    """The run also scans its background, and seeks why it missed its goal."""
    scan = {"surface": "sphere", "radius": 0.3, "strategy": strategy}
    changes = {"frequency": [9e9, 1e10, 11e9], "scan": scan, "instruments.preset": "hobby"}
    changes |= {"remedies.background": True, "goal.max_error": "-90 dB"}
    scenario = twin.load(SCENARIO, changes)
    with quietly(), watch(scenario) as address:
        stored = twin.run(scenario, tmp_path, picture=False).scan
        state = json.load(OPENER.open(f"{address}state?frequency=2"))
    shown = np.concatenate([np.array(each["values"], float).ravel() for each in state["maps"]])
    assert np.sort(shown) == pytest.approx(np.sort(decibels(stored.values[2])), abs=0.011)


def test_server_only_answers_this_machine_and_a_stalled_browser_holds_nothing_up():
    scenario = twin.load(SCENARIO)
    with quietly(), watch(scenario) as address:
        with socket.create_connection(("127.0.0.1", int(address.split(":")[2][:-1]))) as stalled:
            stalled.sendall(b"GET / HT")
            twin.run(scenario)
        for request in ({"data": b"stop"}, {"headers": {"Host": "elsewhere.example"}}):
            with pytest.raises(urllib.error.HTTPError):
                OPENER.open(urllib.request.Request(address, **request))


def test_band_so_far_holds_the_exact_pattern_and_narrows(scenario):
    result, widths = (
        twin.run(twin.load(scenario, {"instruments.preset": "lab", "aut.polarisation": 45})),
        [],
    )
    for share in (0.72, 0.95):
        count = len(result.scan.poses)
        (cut,) = make_preview(result.scan.select(np.arange(count) < share * count)).cuts[0].series
        exact = np.linalg.norm(result.truth.field(np.radians(cut.x), 0), axis=0)
        levels, (low, high) = decibels(exact / exact.max()), cut.ends
        is_drawn = np.isfinite(cut.y) & (levels > -60)
        assert is_drawn.mean() > 0.4
        assert ((low - 0.2 <= levels) & (levels <= high + 0.2))[is_drawn].mean() > 0.9
        widths.append(np.nanmax(10 ** (high / 20) - 10 ** (cut.y / 20)))
    assert widths[1] < widths[0]


def test_long_stepped_leg_is_stored_in_pieces_and_resumed(served, tmp_path):
    changes = {"scan": {"surface": "sphere", "radius": 0.3, "strategy": "spiral"}}
    scenario = twin.load(SCENARIO, changes | served(changes).instruments)

    def stop(news):
        if news.fraction > 0.4:
            raise KeyboardInterrupt

    with following(stop), pytest.raises(KeyboardInterrupt):
        twin.run(scenario, tmp_path)
    kept = twin.read_scan(tmp_path / "journal.sqlite")
    whole = twin.run(scenario, tmp_path, picture=False, resume=True).scan
    assert (
        0.4 * len(whole.poses) - 250 < len(kept.poses)
        and len(twin.studies.positions(scenario)) == 2
    )
    exact = twin.run(twin.load(SCENARIO, changes)).scan.values
    assert np.abs(whole.values - exact).max() < 2e-3 * np.abs(exact).max()
