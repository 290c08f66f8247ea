"""One run of a scenario: acquire, transform, score."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import takes_keywords
from ..diagnostics import emit, recording, summarise_diagnostics
from ..errors import RenderError
from ..fields import Difference, Pattern, PatternMask, Scan
from ..fields.figures.comparison import find_feed_ratio
from ..fields.figures.data_sheet import tabulate_figures
from ..fields.kernels.threads import map_in_parallel
from ..formats import write
from ..formats.files import StrPath, write_json, write_text
from ..formats.outputs import OutputFolder
from ..instruments.attendant import Ask
from ..measurement.goals import get_limits, hold_to_goal, measure_reaches
from ..measurement.journals import JOURNALS, advising_to_finish, build_world, run_folder
from ..measurement.measuring import Measurement, measure
from ..progress import Stage, announce, duration
from ..report.antenna_data import Reference
from ..report.page import choose_first_row, render_run_page
from ..report.pattern_plots import plot_cuts
from ..report.scene import render
from ..scenario import Scenario
from ..scenario.loading import Source, as_scenario
from ..scenario.radiators import Array
from ..transforms.checks.examination import find_bad_samples
from ..transforms.pipeline import Processed, process
from .causes import explain_miss
from .costs import compare_with_defaults
from .judging import Judge, SpecSource
from .scoring import (
    choose_worse,
    exact_figures,
    find_differences,
    find_worst,
    find_worst_misses,
    list_diagnostics,
    list_verdicts,
    path_length,
    plain_error,
    rank_echoes,
)
from .showing import (
    figure_cells,
    find_headline,
    get_beam_number,
    list_figures,
    make_subject,
    write_figures,
)
from .terms import list_left_out, list_terms
from .tracing import Identity, trace
from .viewing import build_scene


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A result is what `twin.run` found.

    Attributes
    ----------
    scan
        The near-field samples, before any background subtraction or gating.
    pattern
        The far field that was found from them, with all the run's warnings.
    truth
        The antenna's exact pattern, or None if a real VNA measured it.
    differences
        The error of the pattern against the truth at each frequency, for each beam in turn. It is
        empty without a truth.
    summary
        The content of summary.json, such as "max_error_db", "directivity_dbi", "range_time_s" and
        "goal_met". A key's ending gives its unit, so angles there are in degrees.
    """

    scan: Scan
    pattern: Pattern
    truth: Pattern | None
    differences: list[Difference]
    summary: dict[str, Any]

    def __repr__(self) -> str:
        error = self.summary["max_error_db"]
        level = "not known" if error is None else f"{error:.1f} dB"
        time = duration(self.summary["range_time_s"])
        return (
            f"<Result: range time {time}, error level {level}\n {self.scan!r}\n {self.pattern!r}>"
        )

    def plot(self, frequency: float | None = None) -> Any:
        """Plot the principal cuts, with the exact pattern and the error if those are known.

        Of several beams, it is the one with the worst error.

        Parameters
        ----------
        frequency
            In hertz. By default it is where the error is worst.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.
        """
        row = self.summary["frequencies"][choose_first_row(self.summary)]
        pattern, frequency = (
            self.pattern.beam(get_beam_number(row)),
            frequency or row["frequency_hz"],
        )
        if self.truth and pattern.has_figures(frequency):
            return plot_cuts(pattern, self.truth.beam(get_beam_number(row)), frequency)
        return pattern.plot(frequency)

    def to_xarray(self) -> Any:
        """Return an `xarray.Dataset` of the summary's figures, against frequency and any beam.

        The ends of each figure's interval have its name with `_low` and `_high`.
        """
        import xarray

        rows = list(map(figure_cells, self.summary["frequencies"]))
        axes: dict[str, Any] = {"beam": list(self.pattern.beams)} if self.pattern.beams else {}
        axes["frequency"] = "frequency", self.pattern.frequencies, {"units": "Hz"}
        shape = (-1,) * len(axes.keys() & {"beam"}) + self.pattern.frequencies.shape
        variables = {
            key: (
                list(axes),
                np.reshape([math.nan if row[key] is None else row[key] for row in rows], shape),
            )
            for key in rows[0]
            if key not in ("beam", "frequency_hz", "omitted")
            and any(row[key] is not None for row in rows)
        }
        return xarray.Dataset(variables, axes)


@takes_keywords(Identity)
def run(
    scenario: Source,
    output: StrPath | None = None,
    overwrite: bool = False,
    picture: bool = True,
    resume: bool = False,
    home: bool = False,
    ask: Ask | None = None,
    remeasure: bool = False,
    spec: SpecSource | None = None,
    **identity: str | None,
) -> Result:
    """Run a scenario: scan the near field, transform it to the far field, and score the pattern.

    The scan is simulated, unless the scenario names real instruments, which are then driven.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    output
        A folder for scan.nc, pattern.nc, summary.json, figures.csv, report.html and the journal.
        By default nothing is written.
    overwrite
        Replace an earlier run in the folder, or other files with the names of this one's results.
    picture
        Whether the report has a view of the range in 3-D.
    resume
        Continue an interrupted scan from the folder's journal.
    home
        Home a real positioner first.
    ask
        A function that is given a request for the person at the range, such as to roll the probe,
        and returns when it has been met. By default the request is made at the terminal.
    remeasure
        Measure again each leg that has a spike, a dropped sample or a bad row. If the folder holds
        the scan already, only those legs are measured.
    spec
        A specification to judge the antenna against: a TOML file, or the same as dictionaries. The
        summary's "conformity" then has the "verdict".
    **identity
        Text for the report's heading: `item`, `serial`, `customer`, `laboratory`, `operator`,
        `date` and `equipment`.

    Returns
    -------
    Result
        The scan, the pattern, the exact pattern, their differences and a summary.

    Raises
    ------
    InputError
        If the scenario is wrong, or the folder holds an earlier run. A scenario that ends in an
        image needs `twin.studies.run_image` instead.
    InstrumentError
        If a real instrument fails.

    Examples
    --------
    >>> import twin
    >>> aut, scan = {"kind": "aperture", "size": "60 mm"}, {"surface": "sphere", "radius": "0.3 m"}
    >>> result = twin.run({"frequency": "10 GHz", "aut": aut, "scan": scan})
    >>> [round(each.figures().directivity_dbi, 2) for each in (result.pattern, result.truth)]
    [17.41, 17.41]
    """
    scenario = as_scenario(scenario)
    scenario.aut.require_pattern()
    judge = Judge.of(spec)
    goal, results = scenario.goal, ["pattern.nc", "summary.json", "figures.csv", "report.html"]
    if _lists_elements(scenario):
        results.append("elements.csv")
    if remeasure and output is not None and not overwrite:
        resume |= Path(output, JOURNALS["scan"]).exists()
    with ExitStack() as stack:
        with recording() as warnings:
            folder = stack.enter_context(run_folder(scenario, output, results, overwrite, resume))
            world = build_world(
                scenario, folder, partial(_decides, judge, scenario) if spec else None
            )
            design = world.design
            finder = find_bad_samples if remeasure else None
            measured = measure(world, folder, home, ask, finder)
            stack.enter_context(advising_to_finish(folder))
            scan = measured.scan
            processing = replace(scenario.processing, background=measured.background)
            processed = process(scan, processing)
            pattern = hold_to_goal(processed.pattern, scenario)
            truth = None if design.rig.vna else world.truth
            emit(pattern.warnings)
            differences = find_differences(design, pattern, truth) if truth else []
            emit(list_diagnostics(differences))
            fed = 1e-3 * 10 ** (design.analyser.power / 10)
            rows = _rows(pattern, truth, differences, fed, bool(design.rig.vna), judge.mask)
            missed = find_worst_misses(scenario, pattern, truth, differences) if truth else {}
            values = {name: value for name, (value, _) in missed.items()}
            reaches = measure_reaches(pattern, goal, scenario.scored, rows)
            judged = list_verdicts(goal, values | {"max_time": measured.timing.total}, reaches)
            worse = {name: choose_worse(name, missed, reaches) for name in missed}
            cause = truth and explain_miss(
                world, judged, worse, measured.timing, bool(pattern.worst_fit)
            )

        worst = find_worst(differences, scenario) if truth else None
        is_judged = bool(judged) and judged.keys() == get_limits(goal).keys()
        headline, files = find_headline(pattern, rows), [*scenario.inputs, *judge.files]
        summary = {
            "positions": scan.count_positions(),
            "samples": scan.values.size,
            "range_time_s": measured.timing.total,
            "path_m": path_length(scan),
            "strategy": scenario.scan.strategy,
            "error_bound": design.plan and design.plan.bound,
            "method": pattern.method,
            "method_reason": processed.reason,
            **headline,
            **judge.summarise(pattern, rows, headline, warnings),
            "traceability": trace(Identity(**identity), scan, {"spec": spec}, files),
            "max_error_db": worst and worst.error_db,
            "worst_frequency_hz": worst and worst.frequency,
            **({"worst_beam": worst and worst.beam} if pattern.beams else {}),
            "fit": pattern.worst_fit and asdict(pattern.worst_fit),
            "plain_error_db": truth and plain_error(scenario, scan, truth),
            "goal_db": goal.max_error,
            "goal": judged,
            "goal_met": all(part["met"] for part in judged.values()) if is_judged else None,
            "largest_cause": cause,
            "left_out": list_left_out(list_terms(design)) if truth else [],
            **summarise_diagnostics(warnings),
            "checks_skipped": processing.options.skip_checks,
            "echoes": [],
            "contest": compare_with_defaults(world, scan, processing, measured.timing, truth)
            if truth
            else [],
            "time_s": measured.timing.activities,
            "speed_limited_by": measured.timing.limited_by,
            "seed": scenario.seed,
            "frequencies": rows,
        }
        if worst and not measured.resumed:  # the chamber remembers only this process's echoes
            number = worst.beam or 0
            one = processed.beams[number].given
            index = pattern.beam(number).index(worst.frequency)
            summary["echoes"] = rank_echoes(world.select_beam(number), one, processing, index)
        result = Result(scan, pattern.with_warnings(warnings), truth, differences, summary)
        if folder:
            frequency = rows[choose_first_row(summary)]["frequency_hz"]
            with ThreadPoolExecutor(1) as beside:  # another process draws the range meanwhile
                view = beside.submit(
                    _view, build_scene(world, result.pattern, frequency) if picture else None
                )
                _save(result, measured, processed, folder, view.result, judge.mask)
    announce(Stage("ended", summary=summary, pattern=result.pattern))
    return result


def _decides(judge: Judge, scenario: Scenario, pattern: Pattern) -> bool:
    """Tell whether a pattern of the samples so far passes or fails the specification."""
    fed = 1e-3 * 10 ** (scenario.instruments.vna.power / 10)
    rows = list_figures(pattern, fed, None, judge.mask, bool(scenario.instruments.vna.kind))[0]
    found = judge.summarise(pattern, rows, find_headline(pattern, rows), pattern.warnings)
    return bool(found["conformity"]["verdict"] != "undecided")


def _rows(
    pattern: Pattern,
    truth: Pattern | None,
    differences: list[Difference],
    power: float,
    real: bool,
    mask: PatternMask | None,
) -> list[dict[str, Any]]:
    rows, diagnostics = list_figures(pattern, power, None, mask, real)
    emit(diagnostics)

    def score(number: int) -> dict[str, Any]:
        if not truth:
            return {"max_error_db": None, "exact": None}
        beam, frequency = get_beam_number(rows[number]), rows[number]["frequency_hz"]
        exact = exact_figures(truth.beam(beam), pattern.beam(beam), frequency)
        return {"max_error_db": differences[number].error_db, "exact": tabulate_figures(exact)}

    scores = map_in_parallel(score, range(len(rows)), "Scoring")
    rows = [row | each for row, each in zip(rows, scores, strict=True)]
    return rows


def _lists_elements(scenario: Scenario) -> bool:
    return isinstance(scenario.aut, Array) and not scenario.aut.states


def _save(
    result: Result,
    measured: Measurement,
    processed: Processed,
    folder: OutputFolder,
    view: Callable[[], bytes | str],
    mask: PatternMask | None,
) -> None:
    scenario = measured.world.scenario
    write(result.pattern, folder.file("pattern.nc"), overwrite=True)
    if isinstance(scenario.aut, Array) and _lists_elements(scenario):
        elements = scenario.aut.elements(result.summary["frequency_hz"])
        write(elements, folder.file("elements.csv"), overwrite=True)
    write_json(folder.file("summary.json"), result.summary)
    pattern, rows, reference = result.pattern, result.summary["frequencies"], None
    write_figures(folder.file("figures.csv"), rows)
    if truth := result.truth:
        factors: dict[tuple[int, float], complex | None] = {}
        for each in result.differences:
            number = each.beam or 0
            beams = pattern.beam(number), truth.beam(number)
            factors[number, each.frequency] = each.constant * find_feed_ratio(
                *beams, each.frequency
            )
        reference = Reference("Exact", truth, factors, "exact")
    seen = processed.scan
    subject = make_subject(pattern, rows, processed, seen.envelope, reference, mask)
    parts = seen, subject, result.summary, scenario.goal.theta, measured.timeline
    write_text(folder.file("report.html"), render_run_page(scenario.heading, *parts, view))


def _view(scene: Any) -> bytes | str:
    try:
        return "It was not asked for" if scene is None else render(scene)
    except RenderError as error:
        return str(error)
