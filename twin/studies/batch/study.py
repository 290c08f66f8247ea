"""Hand out cases so that they share their work, and keep each result as it comes."""

import json
import sqlite3
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from ...diagnostics import warn
from ...errors import InputError
from ...formats.files import StrPath
from ...formats.outputs import OutputFolder
from ...measurement.setup import Setup
from ...memo import Entries, Memo, digest, remembering
from ...progress import report
from ...scenario import Scenario
from ...scenario.loading import changed, flattened
from .pools import Pool, pool_for
from .worker import LASTING, VERSION, Order

Outcome = dict[str, Any]  # a job's result and its diagnostics, or else a "failure"

STORE = "cases.sqlite"

# Cases that differ only in these keys usually have the same field. Nothing rests on that being so.
_AFTER_THE_FIELD = (
    "seed",
    "title",
    "goal",
    "transform",
    "instruments.vna",
    "remedies.mars",
    "remedies.gate",
)
_COMMON = ("antenna", "probe", "exact")
_MOST_LASTING = 32


@dataclass(frozen=True)
class Case:
    """A `job` on the study's scenario with these `changes`, and then the `arguments` in order.

    Its `kind` and the arguments' names identify it in the store, so they must not change.
    """

    kind: str
    job: Callable[..., dict[str, Any]]
    changes: dict[str, Any]
    arguments: dict[str, Any] = field(default_factory=dict)


def study_folder(
    scenario: Scenario,
    output: StrPath | None,
    question: Any,
    results: Sequence[str],
    overwrite: bool,
) -> OutputFolder | None:
    """Return the folder for a study's `results`, which replace those of the same `question`."""
    if output is None:
        return None
    folder = OutputFolder(output, scenario.inputs, overwrite, digest([scenario.digest(), question]))
    folder.check(*results)
    return folder


class Study:
    """Use it in a `with` block. `computed` counts the stages that were not reused."""

    def __init__(
        self,
        scenario: Scenario,
        folder: OutputFolder | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        scenario.aut.require_model()
        scenario.aut.require_pattern()
        self.scenario, self.folder = scenario, folder
        self.computed: Counter[str] = Counter()
        self._where, self._common, self._fresh = (workers, scheduler), Entries(), set[str]()
        self._lasting = Entries()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._pool: Pool = stack.enter_context(closing(pool_for(*self._where)))
            if self.folder:
                stack.enter_context(self.folder)
            with self._storing():
                database = sqlite3.connect(self.folder.path / STORE if self.folder else ":memory:")
                self._store = stack.enter_context(closing(database))
                self._store.execute(
                    "CREATE TABLE IF NOT EXISTS cases (key TEXT PRIMARY KEY, outcome TEXT)"
                )
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    def setup(self, scenario: Scenario) -> Setup:
        """In this process, with any positions that a case has chosen already."""
        with remembering(memo := Memo(self._lasting)):
            setup = Setup.of(scenario)
        self._learn(memo.used)
        return setup

    def _learn(self, entries: Entries) -> None:
        known = self._lasting | {k: v for k, v in entries.items() if k[0] == LASTING}
        self._lasting = dict(list(known.items())[-_MOST_LASTING:])

    def run(self, task: str, cases: Sequence[Case]) -> list[Outcome]:
        """The outcome of each case. One that fails does not end the rest, and is not kept."""
        keys, outcomes, groups = [], dict[str, Outcome](), dict[str, dict[str, Case]]()
        for number, case in enumerate(cases):
            try:
                scenario = changed(self.scenario, case.changes)
            except InputError as error:
                keys.append(str(number))
                outcomes[keys[-1]] = {
                    "failure": str(error).removeprefix(f"{self.scenario.source}: ")
                }
                continue
            keys.append(key := digest([VERSION, case.kind, scenario.digest(), case.arguments]))
            if (kept := self._kept(key)) is not None:
                outcomes[key] = kept
                if scenario.has_plugin and key not in self._fresh:
                    warn(
                        "cases-reused",
                        "cases were kept from an earlier study. Your code's own file is the same, "
                        f"but if anything that it imports has changed, delete {STORE}",
                        "notice",
                    )
            else:
                rest = {
                    k: v
                    for k, v in flattened(scenario.data).items()
                    if not k.startswith(_AFTER_THE_FIELD)
                }
                groups.setdefault(digest(rest), {})[key] = case
        total = len(set(keys))
        report(task, len(outcomes) / max(total, 1))
        for key, outcome in self._finishing(list(groups.values())):
            self.computed.update(outcome.pop("computed", {}))
            outcomes[key] = json.loads(json.dumps(outcome))
            if "failure" not in outcome:
                self._keep(key, outcome)
                self._fresh.add(key)
            report(task, len(outcomes) / total)
        return [outcomes[key] for key in keys]

    def _finishing(self, groups: list[dict[str, Case]]) -> Iterator[tuple[str, Outcome]]:
        """The first case of a group runs before the others, which are given what it computed."""
        leaders = deque(list(group.items()) for group in groups)
        followers: deque[tuple[str, Case, Entries]] = deque()
        out: dict[Future[Any], tuple[list[tuple[str, Case]], Entries]] = {}
        crashed: set[str] = set()
        while leaders or followers or out:
            # The very first case runs alone, as does one that may have killed its process.
            while (leaders or followers) and len(out) < (self._pool.width if self._common else 1):
                if followers:
                    if out and (
                        followers[0][0] in crashed or crashed & {g[0][0] for g, _ in out.values()}
                    ):
                        break
                    key, case, given = followers.popleft()
                    group = [(key, case)]
                elif crashed & {g[0][0] for g, _ in out.values()}:
                    break
                else:
                    group, given = leaders.popleft(), self._common
                order = self._order(group[0][1], given, len(group) > 1 or not self._common)
                out[self._pool.submit(order)] = group, given
            done, _ = wait(out, 2, FIRST_COMPLETED)
            if not done:
                self._pool.check()
            for future in done:
                ((key, case), *rest), given = out.pop(future)
                try:
                    outcome, gift = future.result()
                except (Exception, CancelledError) as error:
                    if isinstance(error, BrokenProcessPool) and key not in crashed:
                        crashed.add(key)
                        followers.extend((k, c, given) for k, c in [(key, case), *rest])
                        continue
                    outcome = {"failure": f"its process died: {type(error).__name__}"}
                    gift = {}
                self._learn(gift)
                self._common = {k: v for k, v in gift.items() if k[0] in _COMMON} or self._common
                followers.extend((k, c, gift) for k, c in rest)
                yield key, outcome

    def _order(self, case: Case, given: Entries, leader: bool) -> Order:
        scenario = changed(self.scenario, case.changes)
        files = {name: path.read_bytes() for name, path in scenario.files.items()}
        given = self._lasting | given
        return Order(case.job, scenario.source, scenario.data, files, case.arguments, given, leader)

    def _kept(self, key: str) -> Outcome | None:
        with self._storing():
            row = self._store.execute("SELECT outcome FROM cases WHERE key = ?", (key,)).fetchone()
            return json.loads(row[0]) if row else None

    def _keep(self, key: str, outcome: Outcome) -> None:
        with self._storing(), self._store:
            self._store.execute("REPLACE INTO cases VALUES (?, ?)", (key, json.dumps(outcome)))

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError) as error:
            store = self.folder.path / STORE if self.folder else STORE
            raise InputError(f"{store}: is damaged, or cannot be written ({error})") from None
