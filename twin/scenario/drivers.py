"""The keys of [instruments] that name real instruments and say how they are wired."""

from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..instruments.drivers import Connection
from ..instruments.drivers.registry import SIMULATED, find
from .quantities import POSITIVE, Duration
from .section import KeyProblem, Section, choose

HAND = "hand"


def _letter(value: Any) -> str:
    if value != HAND and not (
        isinstance(value, str) and len(value) == 1 and value.isalpha() and value.isascii()
    ):
        raise ValueError(f'{value!r} is not the letter of a controller\'s axis, or "{HAND}"')
    return value if value == HAND else value.upper()


def _not_zero(value: float) -> float:
    if not 1e-6 < abs(value) < 1e9:
        raise ValueError("give the controller's units in a millimetre or a degree, such as 1000")
    return value


class AxisWiring(Section):
    channel: Annotated[str, BeforeValidator(_letter)] | None = None
    """The controller's letter for the axis, or `"hand"`. By default, its first two for the scanning
    axes, and the rest by hand.
    """
    scale: Annotated[float, AfterValidator(_not_zero)] | None = None
    """The controller's units in a millimetre or a degree. A negative one reverses the axis. By
    default, 1, but Galil needs it.
    """
    zero: Annotated[float, Field(gt=-1e10, lt=1e10)] = 0.0
    """What the controller reads when the axis is at zero."""


class Instrument(Section):
    group: ClassVar[str]
    driver: str = SIMULATED
    """The name of a driver, for a real instrument."""
    address: str | None = None
    """Its VISA resource, serial port or socket."""
    model: str | None = None
    """For the `scikit-rf` driver, the class to use."""
    timeout: Annotated[Duration, POSITIVE, Field(le=86400)] = 10.0
    """The wait for a reply, beyond twice what the work should take."""
    baud_rate: Annotated[int, Field(strict=True, gt=0, lt=10**8)] = 115200
    """The speed of a serial link."""

    @model_validator(mode="after")
    def _can_be_reached(self) -> "Instrument":
        try:
            kind = self.kind
        except ValueError as error:
            raise KeyProblem("driver", str(error)) from None
        if kind is None and self.address and "driver" not in self.model_fields_set:
            raise KeyProblem(
                "driver", f'an address needs a driver; "{SIMULATED}" ignores the address'
            )
        address = self.address
        if kind and not (address and address.isprintable() and kind.accepts(address)):
            found = "this key is needed" if address is None else f"{address!r} is not an address"
            raise KeyProblem(
                "address", found + (f". Write it like {kind.example}" if kind.example else "")
            )
        if kind and kind.models and not self.model:
            raise KeyProblem("model", f"this key is needed: one of {', '.join(kind.models)}")
        if kind and kind.models:
            choose("model", self.model, kind.models)
        return self

    @property
    def kind(self) -> Any:
        """The driver's class, or None."""
        return None if self.driver == SIMULATED else find(self.group, self.driver)

    @property
    def connection(self) -> Connection:
        model = choose("model", self.model, self.kind.models) if self.kind.models else ""
        return Connection(self.address or "", self.timeout, self.baud_rate, model)
