"""Traceability: what was tested, by whom, with what, and from which files."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..fields import Envelope, Pattern, Scan
from ..fields.scan import DATE_SETTING, is_from_solver
from ..instruments.served import read_speed
from ..options import option
from ..scenario import Scenario

_SETTINGS = {"if_bandwidth": "Hz", "power": "dBm", "averages": ""}


@dataclass(frozen=True)
class Identity:
    """An identity says what was tested, for whom and by whom. Each part is any text."""

    item: str | None = option(None, "What was tested, such as its model.", "TEXT")
    serial: str | None = option(None, "Its serial number.", "TEXT")
    customer: str | None = option(None, "Whom the report is for.", "TEXT")
    laboratory: str | None = option(None, "Where it was measured.", "TEXT")
    operator: str | None = option(None, "Who measured it.", "TEXT")
    date: str | None = option(None, "When it was measured, if the scan does not say.", "TEXT")
    equipment: str | None = option(None, "The instruments, if the scan does not say.", "TEXT")


def list_changed(options: Any) -> dict[str, Any]:
    """List the fields of a dataclass that are not at their defaults."""
    usual = vars(type(options)())
    return {
        key: value for key, value in vars(options).items() if not np.array_equal(value, usual[key])
    }


def trace(
    identity: Identity,
    data: Scan | Pattern | None,
    options: Mapping[str, Any],
    files: Iterable[Any],
    is_simulated: bool = False,
) -> dict[str, Any]:
    """Make a summary's traceability, from the options that were given and what may name a file."""
    settings = data.settings if data else {}
    paths = dict.fromkeys(Path(each) for each in files if isinstance(each, str | Path))
    record = asdict(identity) | {
        "date": identity.date or settings.get(DATE_SETTING),
        "reported": datetime.now(UTC).isoformat(timespec="seconds"),
        "software": f"twin {version('range-twin')}",
        "simulated": is_simulated or shows_simulation(settings),
        "instruments": _list_instruments(data),
        "options": {key: _show(value) for key, value in options.items() if _is_given(value)},
        "inputs": [{"name": p.name, "sha256": _hash(p)} for p in paths if _exists(p)],
    }
    return {"id": hashlib.sha256(json.dumps(record).encode()).hexdigest()[:12]} | record


def trace_study(scenario: Scenario, options: Mapping[str, Any]) -> dict[str, Any]:
    """Make the traceability of a study, which is simulated whatever instruments it names."""
    return trace(Identity(), None, options, scenario.inputs, is_simulated=True)


def shows_simulation(settings: Mapping[str, str]) -> bool:
    """Tell whether samples came from a solver, the virtual range or its emulated instruments."""
    hardware = _parse(settings, "hardware")
    is_emulated = any(read_speed(str(each.get("identity"))) for each in hardware.values())
    return (
        is_from_solver(settings)
        or is_emulated
        or ("scenario" in settings and "vna" not in hardware)
    )


def _list_instruments(data: Scan | Pattern | None) -> dict[str, str]:
    if data is None:
        return {}
    hardware, written = (_parse(data.settings, key) for key in ("hardware", "instruments"))
    found = {name: str(each.get("identity")) for name, each in hardware.items()}
    vna = written.get("vna", {}) | hardware.get("vna", {})
    found |= {key: f"{vna[key]} {unit}".strip() for key, unit in _SETTINGS.items() if key in vna}
    if isinstance(data, Scan):
        found["probe"] = "not named" if data.probe.assumed else Path(data.probe.name).name
    return found


def _parse(settings: Mapping[str, str], key: str) -> dict[str, dict[str, Any]]:
    """Read the sections of a setting, which a file from anywhere may have damaged."""
    try:
        return {k: v for k, v in json.loads(settings.get(key, "{}")).items() if isinstance(v, dict)}
    except (ValueError, AttributeError):
        return {}


def _is_given(value: Any) -> bool:
    return not (value is None or value is False or (isinstance(value, list | tuple) and not value))


def _show(value: Any) -> Any:
    """Give an option as JSON holds it. A file has only its name."""
    if isinstance(value, list | tuple | np.ndarray):
        return [_show(each) for each in value]
    if isinstance(value, str | Path):
        return Path(value).name if _exists(Path(value)) else str(value)
    if isinstance(value, bool | int | float):
        return value
    return str(value) if isinstance(value, Envelope | complex) else f"a {type(value).__name__}"


def _exists(path: Path) -> bool:
    return bool(path.name) and os.path.exists(path)  # noqa: PTH110  (which takes any text)


def _hash(path: Path) -> str:
    """Hash a file; or the hashes of a folder's files, in the order of their names."""
    if path.is_dir():
        parts = (_hash(each) for each in sorted(path.iterdir()) if each.is_file())
        return hashlib.sha256("".join(parts).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
