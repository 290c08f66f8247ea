"""Hand out cases so that they share their work, and keep each result as it comes."""

import json
import sqlite3
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ...diagnostics import warn
from ...errors import InputError
from ...formats.files import StrPath
from ...formats.outputs import OutputFolder
from ...measurement.world import World
from ...memo import Entries, Memo, digest, remembering
from ...progress import report
from ...scenario import Scenario
from ...scenario.loading import apply_changes, flatten_keys
from .pools import Pool, start_pool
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
    inputs: Sequence[Path] = (),
) -> OutputFolder | None:
    """Return the folder for a study's `results`, which replace those of the same `question`."""
    if output is None:
        return None
    job = digest([scenario.digest(), question])
    folder = OutputFolder(output, [*scenario.inputs, *inputs], overwrite, job)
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
        self._lasting, self._built = Entries(), Entries()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._pool: Pool = stack.enter_context(closing(start_pool(*self._where)))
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

    def build_world(self, scenario: Scenario) -> World:
        """Build a world in this process, sharing what it can with the cases."""
        with remembering(memo := Memo(self._lasting | self._common | self._built)):
            world = World.of(scenario)
        self._built = memo.used
        self._learn(memo.used)
        return world

    def _learn(self, entries: Entries) -> None:
        known = self._lasting | {k: v for k, v in entries.items() if k[0] == LASTING}
        self._lasting = dict(list(known.items())[-_MOST_LASTING:])
        self._common = {k: v for k, v in entries.items() if k[0] in _COMMON} or self._common

    def run(self, task: str, cases: Sequence[Case]) -> list[Outcome]:
        """Return the outcome of each case.

        One that fails does not end the rest, and is not kept.
        """
        keys, outcomes, groups = [], dict[str, Outcome](), dict[str, dict[str, Case]]()
        for number, case in enumerate(cases):
            try:
                scenario = apply_changes(self.scenario, case.changes)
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
                    for k, v in flatten_keys(scenario.data).items()
                    if not k.startswith(_AFTER_THE_FIELD)
                }
                groups.setdefault(digest(rest), {})[key] = case
        total = len(set(keys))
        report(task, len(outcomes) / max(total, 1))
        for key, outcome in self._run_groups(list(groups.values())):
            self.computed.update(outcome.pop("computed", {}))
            outcomes[key] = json.loads(json.dumps(outcome))
            if "failure" not in outcome:
                self._keep(key, outcome)
                self._fresh.add(key)
            report(task, len(outcomes) / total)
        return [outcomes[key] for key in keys]

    def _run_groups(self, groups: list[dict[str, Case]]) -> Iterator[tuple[str, Outcome]]:
        """Run each group's first case before the others, which are given what it computed."""
        first_cases = deque(list(group.items()) for group in groups)
        later_cases: deque[tuple[str, Case, Entries]] = deque()
        out: dict[Future[Any], tuple[list[tuple[str, Case]], Entries]] = {}
        crashed: set[str] = set()
        while first_cases or later_cases or out:
            # The very first case runs alone, as does one that may have killed its process.
            while (first_cases or later_cases) and len(out) < (
                self._pool.width if self._common else 1
            ):
                if later_cases:
                    if out and (
                        later_cases[0][0] in crashed or crashed & {g[0][0] for g, _ in out.values()}
                    ):
                        break
                    key, case, given = later_cases.popleft()
                    group = [(key, case)]
                elif crashed & {g[0][0] for g, _ in out.values()}:
                    break
                else:
                    group, given = first_cases.popleft(), self._common
                order = self._order(group[0][1], given, len(group) > 1 or not self._common)
                out[self._pool.submit(order)] = group, given
            done, _ = wait(out, 2, FIRST_COMPLETED)
            if not done:
                self._pool.check()
            for future in done:
                ((key, case), *rest), given = out.pop(future)
                try:
                    outcome, cached_stages = future.result()
                except (Exception, CancelledError) as error:
                    if isinstance(error, BrokenProcessPool) and key not in crashed:
                        crashed.add(key)
                        later_cases.extend((k, c, given) for k, c in [(key, case), *rest])
                        continue
                    outcome = {"failure": f"its process died: {type(error).__name__}"}
                    cached_stages = {}
                self._learn(cached_stages)
                later_cases.extend((k, c, cached_stages) for k, c in rest)
                yield key, outcome

    def _order(self, case: Case, given: Entries, shares: bool) -> Order:
        scenario = apply_changes(self.scenario, case.changes)
        files = {name: path.read_bytes() for name, path in scenario.files.items()}
        given = self._lasting | given
        return Order(case.job, scenario.source, scenario.data, files, case.arguments, given, shares)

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
