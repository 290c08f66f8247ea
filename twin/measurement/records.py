"""Save the exchange with the instruments, and replay it without them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from ..errors import InputError, blaming
from ..formats.files import StrPath, read_text, write_text
from ..formats.outputs import check_target
from ..instruments.drivers.registry import is_built_in
from ..instruments.drivers.tape import Event, Player, Recorder, running
from ..scenario import Scenario
from ..scenario.loading import from_data

_FORMAT = 1
_KINDS = {"connected": bool, "sent": str, "received": str}
_KINDS |= {f"could not {verb}": str for verb in ("connect", "send", "receive")}


@contextmanager
def record(
    scenario: Scenario, path: StrPath, call: str = "", overwrite: bool = False
) -> Iterator[None]:
    """Save every byte to and from the instruments within a `with` block, as it passes.

    Parameters
    ----------
    scenario
        The `Scenario` that is being checked or run, which the file keeps.
    path
        A new file. Its first line is a JSON header, and each other line is one event.
    call
        For the header: how the scenario is being used, which a replay must do too.
    overwrite
        Replace a file that is there.

    Raises
    ------
    InputError
        If the file exists or cannot be written, or the scenario names no built-in driver.
    """
    sections = scenario.instruments.vna, scenario.instruments.positioner
    if not any(is_built_in(each.group, each.driver) for each in sections):
        raise InputError("--record needs a built-in driver, and the scenario names none")
    write_text(path := check_target(path, None, scenario.inputs, overwrite), "")
    with path.open("a", encoding="ascii") as file, running(Recorder(file)):
        header = {"twin_record": _FORMAT, "release": version("range-twin"), "call": call}
        print(json.dumps(header | {"scenario": scenario.data}, default=str), file=file, flush=True)
        yield


@contextmanager
def replay(path: StrPath) -> Iterator[Scenario]:
    """Within a `with` block, the built-in drivers talk to a record, and to no instrument.

    A driver that sends anything but what was recorded raises `InstrumentError`.

    Parameters
    ----------
    path
        A file from `record`, or from the option --record.

    Returns
    -------
    Scenario
        The one that was recorded, to check or run as it was then.

    Raises
    ------
    InputError
        If the file is no such record, or names code or a driver that is not built in.
    """
    with blaming(path):
        text = read_text(Path(path))
        try:  # the last line is empty, or was cut short
            header, *events = map(json.loads, text.split("\n")[:-1])
            sound = header["twin_record"] == _FORMAT and all(map(_is_event, events))
            data = dict(header["scenario"])
        except (ValueError, TypeError, KeyError):
            sound = False
        if not sound:
            raise InputError("it is not a record from --record")
        scenario = from_data(data, "scenario", Path(), {}, trusted=False)
        for each in (scenario.instruments.vna, scenario.instruments.positioner):
            if each.kind and not is_built_in(each.group, each.driver):
                raise InputError(f"the driver {each.driver!r} would reach its real instrument")
    with running(Player(events)):
        yield scenario


def _is_event(event: Event) -> bool:
    placed = isinstance(event["time"], int | float) and isinstance(event["instrument"], str)
    return placed and any(isinstance(event.get(key), kind) for key, kind in _KINDS.items())
