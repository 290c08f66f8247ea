"""The risks of a decision against a specification, and the propagation of uncertainty.

Intervals are Gaussian, so a sum of rectangular distributions is given as ±3.92 where it is ±3.88.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import binom

from ... import sources
from ...fields import Estimate, Pattern, data_sheet
from ...fields.figures.conformity import judge_case
from ...fields.figures.estimate import Term
from ...fields.figures.intervals import REACH
from ...fields.figures.specification import Requirement
from ...progress import silently, track
from ...transforms.pipeline import process
from .campaign import FIGURES, make_trial, measure_true_figures
from .check import Check, above, below, near

_FIRST, _SCANS = 2000, 72
# The nec2c antennas of the campaign, which are quick to scan.
_SEEDS = [seed for seed in range(_FIRST, _FIRST + 3 * _SCANS) if seed % 9 in (0, 1, 2, 3, 8)][
    :_SCANS
]


def risks(quick: bool) -> Iterator[Check]:
    """Set limits within three half-widths of each true figure, for scans on ranges."""
    cases = []  # how far the truth is inside the limit in half-widths, and the verdict
    for seed in track("Scanning and judging", _SEEDS[:4] if quick else _SEEDS):
        with silently():
            trial, draw = make_trial(seed, Path(), on_a_range=True), np.random.default_rng(seed)
            pattern = process(trial.scan).pattern
        row = {"frequency_hz": float(pattern.frequencies[0]), **data_sheet(pattern).to_row()}
        exact = measure_true_figures(pattern, trial.truth)
        for key in FIGURES:
            low, high = row["intervals"].get(key, (None, None))
            if None in (low, high, exact[key]):
                continue
            for side in ("low", "high"):
                depth = draw.uniform(-3, 3)
                limit = exact[key] + depth * (high - low) / 2 * (1 if side == "high" else -1)
                outcome = judge_case(Requirement(key, **{side: limit}), pattern, row)
                cases.append((depth, outcome.verdict))
    inside, verdicts = np.array([x for x, _ in cases]), np.array([v for _, v in cases])
    yield above("cases", len(cases), 20 if quick else 300, "")
    for name, truly, wrong in (
        ("fail are passed", inside < 0, "pass"),
        ("pass are failed", inside > 0, "fail"),
    ):
        share, close = (
            100 * np.mean(verdicts[each] == wrong) for each in (truly, truly & (abs(inside) < 1))
        )
        note = f"of {truly.sum()}; and {close:.1f} % of those within one half-width of the limit"
        # So few cases can only show a risk that is well over its aim.
        bar = 100 * binom.ppf(0.95, truly.sum(), 0.025) / truly.sum() if quick else 2.5
        yield below(f"antennas that truly {name}", share, bar, "%").noting(note)
    decided = 100 * np.mean(verdicts[np.abs(inside) >= 2] != "undecided")
    yield above("those that are clear by twice the half-width are decided", decided, 90, "%")


def _find_gain_interval(*terms: Term) -> tuple[float, float]:
    """Give the ends of a dipole's gain, less its value, for some terms."""
    exact = Pattern.exact(sources.element(1e9, "huygens"))
    estimate = Estimate({}, "", np.zeros((3, 37, 72))).with_terms(terms)
    sheet = data_sheet(exact.with_estimate(estimate))
    low, high = np.subtract(sheet.intervals["gain_dbi"], sheet.values["gain_dbi"])  # type: ignore[arg-type]
    return low, high


def propagation() -> Iterator[Check]:
    """Check the intervals and the risks against published examples, and against Monte Carlo."""
    low, high = _find_gain_interval(*(Term(n, "stated", scale_db=1) for n in (3, 5, 6, 13)))
    yield near("JCGM 101 9.2.2: the sum of four Gaussians", (high - low) / 2, 3.92, 0.005, "dB")

    # The magnitude of a field with a circular error of 3 %, against a million draws of it.
    real, imaginary = np.random.default_rng(0).normal(0, 0.03, (2, 10**6))
    drawn = np.quantile(10 * np.log10((1 + real) ** 2 + imaginary**2), [0.025, 0.975])
    ends = _find_gain_interval(Term(18, "stated", variances=(0.0, 2 * 0.03**2, 0.0)))
    for side, found, expected in zip(("low", "high"), ends, drawn, strict=True):
        yield near(f"a magnitude's {side} end, against Monte Carlo", found, expected, 0.01, "dB")

    # A process with σ = 1 and limits of ±2, measured with u = 0.25.
    draw = np.random.default_rng(1)
    truths = draw.normal(size=200_000)
    values = truths + 0.25 * draw.normal(size=len(truths))
    pattern = Pattern.exact(sources.element(1e9))
    requirement, row = Requirement("squint_deg", -2, 2), data_sheet(pattern).to_row()

    def judge(value: float, reach: float) -> str:
        intervals = {"squint_deg": [value - reach, value + reach]}
        sheet = row | {"frequency_hz": 1e9, "squint_deg": value, "intervals": intervals}
        return judge_case(requirement, pattern, sheet).verdict

    grid = np.linspace(-3, 3, 601)
    for name, reach in (("simple acceptance", 0), ("a guard band", REACH * 0.25)):
        verdicts = np.array([judge(each, reach) for each in grid])[
            np.rint(100 * values.clip(-3, 3)).astype(int) + 300
        ]
        accepted, rejected = (
            100 * np.mean((verdicts == v) & wrong)
            for v, wrong in (("pass", abs(truths) > 2), ("fail", abs(truths) <= 2))
        )
        if not reach:
            yield near(f"false acceptance with {name}", accepted, 0.8, 0.1, "%")
            yield near(f"false rejection with {name}", rejected, 1.5, 0.1, "%")
        else:
            outside = 100 * math.erfc(math.sqrt(2))
            yield below(
                f"those outside the limits that pass with {name}",
                100 * accepted / outside,
                2.5,
                "%",
            )
