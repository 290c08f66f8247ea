"""What scans and patterns of many beams share: their numbers, and where each was aimed."""

import json
from collections.abc import Mapping, Sequence

from ..errors import InputError

Aim = tuple[float, float]  # θ and φ, in radians

_AIMS = "beam_aims"  # a setting


def require_beam(number: int, numbers: Sequence[int], what: str) -> None:
    if number not in numbers:
        own = f"from {numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else f"only {numbers[0]}"
        raise InputError(f"the {what} has no beam {number}: it has {own}")


def require_one_beam(numbers: Sequence[int], what: str) -> None:
    if len(numbers) > 1:
        raise InputError(
            f"the {what} has {len(numbers)} beams, and this needs one. Choose it with --beam, or "
            "with .beam(number)"
        )


def describe_beams(numbers: Sequence[int]) -> str:
    return f", {len(numbers)} beams" if len(numbers) > 1 else ""


def encode_aims(aims: Mapping[int, Aim]) -> dict[str, str]:
    return {_AIMS: json.dumps(dict(aims))} if aims else {}


def decode_aims(settings: Mapping[str, str]) -> dict[int, Aim]:
    return {int(n): (aim[0], aim[1]) for n, aim in json.loads(settings.get(_AIMS, "{}")).items()}
