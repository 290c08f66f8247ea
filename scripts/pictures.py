"""Run the shipped scenarios, and photograph their reports for the manual. It needs Chromium.

Name some of the functions in `JOBS` to make only their pictures.
"""

import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
from PIL import Image
from playwright.sync_api import sync_playwright

import twin
from twin.diagnostics import quietly

ROOT = Path(__file__).parents[1]
PICTURES, SCENARIOS = ROOT / "docs" / "pictures", ROOT / "scenarios"
WIDTH = 1092  # of a report's body, with its margins


def command(*words):
    subprocess.run([sys.executable, "-m", "twin", *map(str, words)], cwd=folder, check=True)


@contextmanager
def opened(address):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 900})
        page.goto(address)
        yield page


def photograph(page, name, first, last=None):
    """From the top of one element to the bottom of another."""
    page.locator(last or first).first.scroll_into_view_if_needed()
    page.wait_for_timeout(1500)  # for the plots
    page.evaluate("scrollTo(0, 0)")
    top, end = (page.locator(each).first.bounding_box() for each in (first, last or first))
    height = end["y"] + end["height"] - top["y"] + 16
    area = {"x": 0, "y": top["y"] - 8, "width": WIDTH, "height": height}
    page.screenshot(path=PICTURES / f"{name}.png", clip=area, full_page=True)


def report(run, **pictures):
    with opened((folder / run / "report.html").as_uri()) as page:
        for name, elements in pictures.items():
            photograph(page, name.replace("_", "-"), *elements)


def see():
    command("run", SCENARIOS / "horn-planar.toml", "-o", "horn", "--set=aut.tilt=[0, 1, 0]")
    command("convert", "horn/scan.nc", "scan.csv")
    command("report", "scan.csv", "-o", "csv", "--probe=WR90")
    report("csv", measured=["h1", "#row-1"], map=["#everywhere"])
    command("run", SCENARIOS / "array-faults.toml", "-o", "array")
    report("array", hologram=["#aperture"])


def specification():
    command("run", SCENARIOS / "horn-planar.toml", "-o", "unit", "--no-picture")
    command("convert", "unit/scan.nc", "unit.csv")
    files = {"spec": "horn.toml", "probe-certificate": "probe.csv", "tolerances": "range.toml"}
    flags = [f"--{flag}={SCENARIOS / 'specifications' / name}" for flag, name in files.items()]
    flags += ["--item=X-band horn", "--serial=0017", "--laboratory=Range 2", "--date=2027-01-02"]
    command("report", "unit.csv", "-o", "test", "--probe=WR90", *flags)
    report("test", report=["h1", "#row-1"])


def plan():
    horn = SCENARIOS / "plan-horn.toml"
    command("run", horn, "-o", "grid")
    report("grid", time=["img[alt^='Range time']"])
    command("plan", horn, "-o", "plan")
    report("plan", plan=["h1", ".drawing"])
    command("budget", horn, "-o", "budget", "--runs=0")
    report("budget", budget=["#chart-0"])


def swap():
    scenario = twin.load(SCENARIOS / "horn-served.toml")
    with twin.studies.serve(scenario, speed=30, ports=(0, 0)) as server:
        wired = twin.load(scenario.source, server.instruments)
        with twin.studies.watch(wired) as address:

            def look():
                with opened(address) as page:
                    late = "parseInt(document.getElementById('progress').textContent) >= 80"
                    while not page.evaluate(late):
                        page.wait_for_timeout(300)
                    page.route("**/state?*", lambda request: None)  # which holds the page still
                    photograph(page, "live", "h1", "#pattern")

            (watcher := threading.Thread(target=look, daemon=True)).start()
            twin.run(wired)
            watcher.join()


def printer():
    virtual = [f"--set=instruments.{each}.driver=simulated" for each in ("vna", "positioner")]
    command("run", SCENARIOS / "printer.toml", "-o", "printer", *virtual)
    report("printer", printer_field=["#near .pair"])


def room():
    command("view", SCENARIOS / "cluttered-room.toml", "-o", PICTURES / "room.png")


def strategies():
    figure, row = plt.subplots(1, 4, figsize=(12, 3.4), sharey=True, layout="constrained")
    for axes, name in zip(row, ("grid", "nonredundant", "spiral", "optimal"), strict=True):
        scenario = twin.load(SCENARIOS / "plan-horn.toml", {"scan.strategy": name})
        poses = twin.Poses.joined(twin.studies.positions(scenario))
        axes.plot(*poses.frames.origins[:, :2].T, ".", ms=2.5)
        title = f"{name}: {poses.count_positions():,} positions"
        axes.set(title=title, aspect="equal", xlabel="x (m)", ylabel="y (m)")
        axes.label_outer()
    figure.savefig(PICTURES / "strategies.png", dpi=90)


def validate():
    notebook = nbformat.read(path := ROOT / "docs" / "tutorials" / "validate.ipynb", 4)
    nbformat.write(nbclient.execute(notebook, cwd=folder, record_timing=False), path)
    twin.plot_cuts(*own_transform()).savefig(PICTURES / "validate.png", dpi=100)


def own_transform():
    result = twin.run(SCENARIOS / "own-algorithm.toml")
    return result.pattern, result.truth


JOBS = see, specification, plan, swap, printer, room, strategies, validate

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, quietly():
        folder = Path(scratch)
        for job in JOBS:
            if job.__name__ in (sys.argv[1:] or [job.__name__]):
                job()
    for path in PICTURES.glob("*.png"):  # a palette makes each a third of the size
        if (picture := Image.open(path)).mode != "P":
            picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
                path, optimize=True
            )
