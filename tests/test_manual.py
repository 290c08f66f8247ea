"""Follow the manual's commands as a user would, and open what they write in a browser."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

pytestmark = pytest.mark.manual

ROOT = Path(__file__).parents[1]
# Commands in a "console" block need files or instruments that only a user has.
COMMANDS = {
    page.name: "".join(blocks).replace("\\\n", "").splitlines()
    for page in sorted((ROOT / "docs").rglob("*.md"))
    if (blocks := re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}
# The README's commands are those of the tutorials, so they are not run again. These flags shrink
# the commands that take minutes. The reference cases check the figures of plans and budgets.
SMALLER = {
    "twin run horn.toml -o runs/grid": "--no-picture",
    "twin run horn.toml -o runs/design": "--no-picture",
    "twin run horn.toml -o runs/twin": "--no-picture",
    "twin run runs/plan/best.toml": "--no-picture",
    "twin run scenarios/reflector-panels.toml": "--set 'frequency=11 GHz' "
    "--set 'scan.step=0.02 deg'",
    "twin budget scenarios/horn-budget.toml": "--draws 2 --runs 0 --set scan.size=0.4 --workers 1",
    "twin budget horn.toml": "--draws 2 --workers 1",
    "twin sweep scenarios/horn-planar.toml": "--seeds 2 --set scan.size=0.4 --workers 1",
    "twin sweep own.toml": "--workers 1",
    "twin run scenarios/radar-spheres.toml": "--set frequency.points=201 --set 'scan.step=2 deg'",
    "twin serve": "--speed 1000",
}
TITLE = '</title><script>console.error("ran")</script><img src="missing.png"> $x^{$'


def call(*command, cwd, status=0, **more):
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=1200,
        **more,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def check_in_browser(page):
    """Return the page as Chromium built it, with every host name unknown."""
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    flags = "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --enable-logging=stderr"
    own = f"--user-data-dir={page.parent / 'browser'}", "--host-resolver-rules=MAP * ~NOTFOUND"
    done = call(browser, *flags.split(), *own, "--dump-dom", page.as_uri(), cwd=page.parent)
    assert "<h1>" in done.stdout and "CONSOLE" not in done.stderr
    markup = re.sub(r"(?s)<(script|svg)\b.*?</\1>|(?<=data:)[^\"]*", "", done.stdout)
    assert not re.search(r'<[^>]+\b(?:src|href)="(?!data:)', markup)
    return done.stdout


def test_every_command_that_is_shrunk_is_in_the_manual():
    lines = [line for page in COMMANDS.values() for line in page]
    assert [start for start in SMALLER if not any(line.startswith(start) for line in lines)] == []


@pytest.mark.parametrize("page", COMMANDS)
def test_commands_of_a_page(page, tmp_path):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    ports = {}

    def own_port(usual):
        return ports[usual[0]]

    with ExitStack() as stack:
        for line in COMMANDS[page]:
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            for start, flags in SMALLER.items():
                if line.startswith(start):
                    command += shlex.split(flags)
            if command[3] != "serve":
                for file in tmp_path.glob("*.toml") if ports else ():
                    file.write_text(
                        re.sub(r"\b502[56]\b", own_port, file.read_text("utf-8")), "utf-8"
                    )
                call(*command, cwd=tmp_path, status=3 * line.endswith("# exit status 3"))
                continue
            command += ["--vna-port=0", "--positioner-port=0"]  # so that no other server is met
            server = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(server.terminate)
            for said in server.stdout:
                for usual, pattern in (("5025", r"::(\d+)::"), ("5026", r"socket://[\d.]+:(\d+)")):
                    if found := re.search(pattern, said):
                        ports[usual] = found[1]
                if said.startswith("Serving"):
                    break
            assert ports
    for report in tmp_path.rglob("report.html"):
        check_in_browser(report)


def test_notebook_runs_and_its_transform_matches_ours_with_an_ideal_probe(tmp_path):
    import nbclient
    import nbformat

    notebook = nbclient.execute(nbformat.read(ROOT / "docs/tutorials/validate.ipynb", 4), tmp_path)
    table = "".join(each.get("text", "") for each in notebook.cells[-2].outputs)
    ours, theirs = map(float, re.findall(r"plane-ideal .* (\S+) dB", table))
    assert ours < -60 and theirs == pytest.approx(ours, abs=0.5)


def test_search_of_the_site_lands_on_the_answer(tmp_path):
    from playwright.sync_api import sync_playwright

    build = "--quiet", "--fail-on-warning", "-c", ROOT / "scripts/site", ROOT, tmp_path
    call(sys.executable, "-m", "sphinx", *build, cwd=tmp_path)
    answers = {
        "hologram": "report.html#hologram",
        "minimum sphere": "conventions.html#minimum-sphere",
        "gain": "transforms.html#gain",
        "probe correction": "transforms.html#probe-correction",
        "bad-row": "diagnostics.html#",
        "if_bandwidth": "instruments.html#",
    }
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        page = driver.chromium.launch(executable_path=browser, args=offline).new_page()
        for words, answer in answers.items():
            page.goto(f"{(tmp_path / 'search.html').as_uri()}?q={words}")
            page.wait_for_selector("text=Search finished")
            links = page.locator("ul.search li > a").all()[:3]
            assert any(answer in each.get_attribute("href") for each in links), words


@pytest.mark.parametrize(
    "command",
    [
        "run",
        "sweep --seeds 2 --workers 1",
        "budget --runs 0 --draws 2 --workers 1",
        "plan --set plan.runs=4",
    ],
    ids=lambda command: command.split()[0],
)
def test_users_text_stays_text_in_a_browser(command, tmp_path):
    lines = [
        f"title = '{TITLE}'",
        "frequency = 1e10",
        "goal = { max_error = -20, theta = [0, 20] }",
        'aut = { kind = "aperture", size = 0.06 }',
        'scan = { surface = "plane", size = 0.2, distance = 0.06, strategy = "grid" }',
    ]
    (tmp_path / "s.toml").write_text("\n".join(lines))
    call(sys.executable, "-m", "twin", *command.split(), "s.toml", "-o", "out", cwd=tmp_path)
    page = check_in_browser(tmp_path / "out/report.html")
    assert f"<h1>{TITLE.replace('<', '&lt;').replace('>', '&gt;')}</h1>" in page


def copy_kernels(site):
    """Give an installed copy the clone's compiled kernels, but for the small ones of lattice.py."""
    for cached in (ROOT / "twin").rglob("*.nb[ic]"):
        copy, name = site / cached.relative_to(ROOT), cached.name.split(".")[0] + ".py"
        if name != "lattice.py" and (cached.parents[1] / name).exists():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(cached, copy)
            shutil.copystat(cached.parents[1] / name, copy.parents[1] / name)  # numba checks dates


def test_wheel_runs_an_example_and_a_second_run_compiles_nothing(tmp_path):
    install = "install", "--no-deps", "--no-compile", "--target", tmp_path / "site", ROOT
    call(sys.executable, "-m", "pip", *install, cwd=tmp_path)
    copy_kernels(tmp_path / "site")
    settings = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_DEBUG_CACHE": "1"}
    twin = sys.executable, "-m", "twin"
    call(*twin, "init", cwd=tmp_path, env=settings)
    watched = (
        "import sys; from numba.core import event; from twin.cli import app\n"
        "with event.install_recorder('numba:compile') as found: app(sys.argv[1:], "
        "standalone_mode=False)\n"
        "print('compiled', len(found.buffer))"
    )
    first, second = (
        call(
            sys.executable,
            "-c",
            watched,
            "run",
            "scenario.toml",
            "-o",
            name,
            cwd=tmp_path,
            env=settings,
        ).stdout
        for name in "ab"
    )
    assert str(tmp_path / "site") in first and "compiled 0" not in first
    assert "compiled 0" in second and "meets the goal" in second
