"""Say in words what a run is doing, from its events."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...diagnostics import Diagnostic
from ...errors import Alarm, InputError, InstrumentError
from ...progress import SCANNING, Event, News, Pace, Stage, Wait

_LATE = 2.0  # seconds after an answer is due


@dataclass(frozen=True)
class Status:
    """A status has a `name`, such as "Measuring", and the lines of `advice` after a stop."""

    name: str
    detail: str = ""
    verdict: str | None = None
    advice: Sequence[tuple[str, str]] = ()
    left: str = ""  # the time, while the scan goes on


class Follower:
    """A follower keeps up with a run of these `scans`, whose axes are real if it `drives` them.

    `diagnostics` is a list that grows.
    """

    def __init__(
        self, scans: Sequence[str], drives: bool, diagnostics: Sequence[Diagnostic]
    ) -> None:
        self._scans, self._drives, self._diagnostics = scans, drives, diagnostics
        self.stage, self.news, self._pace = Stage("started"), News(0, ""), Pace()
        self.folder: Path | None = None
        self.fraction, self._left = 0.0, ""
        self._wait, self._since, self._due = Wait(), 0.0, math.inf

    def note(self, event: Event) -> None:
        if isinstance(event, Wait):
            self._note_wait(event)
        elif isinstance(event, Stage):
            self.stage = event
            self.folder = event.folder if event.name == "started" else self.folder
            self.fraction = 1 if event.name == "measured" else self.fraction
        elif event.scan in self._scans:
            self.fraction = (self._scans.index(event.scan) + event.fraction) / len(self._scans)
            self.news, self._left = event, self._pace.left(SCANNING, self.fraction)

    def _note_wait(self, wait: Wait) -> None:
        now = time.monotonic()
        if wait.instrument and wait.instrument == self._wait.instrument:  # it is still silent
            self._due = max(self._due, now + wait.due) if wait.due else self._due
            return
        if self._wait.request or self._is_late():
            self._pace.skip(now - self._since)
        self._wait, self._since = wait, now
        self._due = now + wait.due if wait.instrument else math.inf

    def _is_late(self) -> bool:
        return time.monotonic() > self._due + _LATE

    def describe(self) -> Status:
        wait, waited = self._wait, f"{time.monotonic() - self._since:.0f} s"
        if self.stage.error:
            return self._describe_stop(self.stage.error)
        if self.stage.name == "ended":
            report = self.folder and f"The report is {self.folder.resolve() / 'report.html'}"
            return Status("Done", report or "The run has no folder, so it wrote no report", "pass")
        if self.stage.name == "measured":
            return Status("Transforming", "All is measured. The report comes next")
        if wait.request:
            detail = f"{wait.request}. Then stand clear, and press Enter at the terminal"
            return Status("Waiting for the operator", detail, "undecided")
        if self._is_late():
            return Status("No answer", f"No answer for {waited} from the {wait.instrument}", "fail")
        if not self.news.where:
            return Status("Starting", "The path is checked, and the instruments are made ready")
        detail = "" if self.news.scan == "scan" else f"The {self.news.scan}"
        return Status("Measuring", detail, left=self._left)

    def describe_loss(self) -> Status:
        """Say what holds if the run is heard of no more."""
        axes = "They may still be moving" if self._drives else "They are simulated"
        kept = (
            f"Each leg that ended is safe in {self.folder}. If twin has gone, go on with --resume"
        )
        advice = ("Axes", axes), ("Samples", kept if self.folder else "None is kept")
        return Status("No contact", "twin does not answer. It may have been killed", "fail", advice)

    def _describe_stop(self, error: BaseException) -> Status:
        name, cause = "Stopped", str(error)
        if isinstance(error, KeyboardInterrupt):
            cause = "By Ctrl-C, or by a request to end"
        elif isinstance(error, Alarm):
            name = "In alarm"
        elif isinstance(error, InstrumentError) and self._wait.instrument:
            name = "Stopped: no answer"
        elif not isinstance(error, InputError | InstrumentError):
            cause = f"By a fault in twin: {error!r}"
        axes = "They are simulated"
        if any(each.code == "stop-unconfirmed" for each in self._diagnostics):
            axes = "They may still be moving: the controller did not confirm the stop"
        elif self._drives:
            axes = "At rest: twin has left no move under way"
        kept = ". ".join(getattr(error, "__notes__", ()))  # which a run adds if it can be resumed
        advice = [("Axes", axes), ("Samples", kept or "This run has kept none")]
        if kept:
            flags = "--resume --home" if isinstance(error, Alarm) else "--resume"
            first = "Give" if isinstance(error, KeyboardInterrupt) else "Mend the cause, and give"
            advice.append(
                ("Next", f"{first} the same command with {flags}. This page then goes on")
            )
        return Status(name, cause, "fail", advice)
