"""One line of the validation table, and the groups that produce them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Check:
    """`expected` is an exact value, a published one or a bar; `rule` says how it is judged, and
    `note` holds figures that are not. `published` is what a paper gives for the same thing.
    """

    name: str
    expected: float
    measured: float
    passed: bool
    unit: str
    rule: str
    note: str = ""
    published: str = ""

    def beside(self, published: object) -> "Check":
        text = published if isinstance(published, str) else f"{published:g} {self.unit}".strip()
        return replace(self, published=text)

    def row(self) -> list[str]:
        measured = f"{self.measured:.6g}" if self.unit != "dB" else f"{self.measured:.2f}"
        verdict = "pass" if self.passed else "FAIL"
        return [self.name, f"{self.rule} {self.unit}", f"{measured} {self.unit}", verdict]


def near(name: str, measured: float, expected: float, tolerance: float, unit: str = "") -> Check:
    passed = bool(abs(measured - expected) <= tolerance)
    return Check(
        name, float(expected), float(measured), passed, unit, f"{expected:.6g} ± {tolerance:g}"
    )


def below(name: str, measured: float, bar: float, unit: str = "dB") -> Check:
    return Check(name, float(bar), float(measured), bool(measured <= bar), unit, f"<= {bar:.6g}")


def above(name: str, measured: float, bar: float, unit: str = "dB") -> Check:
    return Check(name, float(bar), float(measured), bool(measured >= bar), unit, f">= {bar:.6g}")


@dataclass(frozen=True)
class Group:
    """Cases that share a name. If it has a `data_set`, `cases` is called with that folder."""

    name: str
    cases: Callable[..., Iterator[Check]]
    data_set: str | None = None
