"""Options that a contributor declares reach a scenario and a command with their meaning whole."""

import math
from dataclasses import dataclass

import pytest

from twin.cli.flags import _flags, _read
from twin.options import collect_options, option
from twin.transforms import Options


@dataclass(frozen=True)
class Tilted:
    tilt: float = option(0.5, "An angle.", like="10 deg")


def test_two_options_cannot_share_a_key():
    @dataclass(frozen=True)
    class Mine:
        iterations: int = option(3, "Another meaning.")

    with pytest.raises(ValueError, match="the key iterations"):
        collect_options(Options, Mine)


def test_an_example_is_in_a_unit_that_is_not_scaled():
    with pytest.raises(ValueError, match="not 1 mm"):
        option(0.0, "A length.", like="1 mm")


def test_a_flag_keeps_its_default_and_takes_units():
    options = collect_options(Tilted)
    (flag,) = _flags(options["tilt"])
    assert _read(options, {flag.name: flag.default}) == {"tilt": 0.5}
    assert _read(options, {flag.name: "90"}) == {"tilt": pytest.approx(math.pi / 2)}
    assert _read(options, {flag.name: "2 rad"}) == {"tilt": 2}
