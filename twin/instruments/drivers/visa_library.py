"""The VISA library for twin's drivers and scikit-rf's: on the tape, and with no endless wait."""

from contextlib import suppress
from itertools import count
from typing import Any

from pyvisa import ResourceManager
from pyvisa.constants import VI_TMO_INFINITE, ResourceAttribute, StatusCode
from pyvisa.highlevel import VisaLibraryBase

from ...progress import Wait, announce
from .link import Driver
from .tape import tape

_serial = count()


class Library(VisaLibraryBase):
    """A library serves one instrument's session.

    While a record is replayed, nothing is behind it.
    """

    driver: Driver
    reached = False

    @classmethod
    def of(cls, driver: Driver) -> "Library":
        library: Any = cls(f"twin {next(_serial)}")  # pyvisa keeps one for each name
        library.driver = driver
        return library

    def _init(self) -> None:
        self._behind: Any = None
        self._session: Any = None
        self._attributes: dict[int, Any] = {}

    def hang_up(self) -> None:
        with suppress(Exception):  # pyvisa's back ends raise anything
            if self.resource_manager:
                self.resource_manager.close()

    def open_default_resource_manager(self) -> Any:
        return 1, StatusCode.success

    def open(self, session: Any, resource_name: str, *_: Any, **__: Any) -> Any:
        def connect() -> None:
            manager = self._manager = ResourceManager()
            milliseconds = round(1e3 * self.driver.connection.timeout)
            self._session = manager.open_bare_resource(resource_name, open_timeout=milliseconds)[0]
            self._behind = manager.visalib
            with suppress(Exception):  # or a query after a command waits for an acknowledgement
                self._behind.set_attribute(self._session, ResourceAttribute.tcpip_nodelay, True)

        tape().connect(self.driver.role, connect)
        return 2, StatusCode.success

    def close(self, session: Any) -> Any:
        behind, self._behind = self._behind, None
        return behind.close(self._session) if behind else StatusCode.success

    def write(self, session: Any, data: bytes) -> Any:
        tape().send(self.driver.role, data, lambda: self._behind.write(self._session, data))
        self.reached = True
        return len(data), StatusCode.success

    def read(self, session: Any, count: int) -> Any:
        def some() -> bytes:
            more = StatusCode.success_max_count_read
            with self._behind.ignore_warning(self._session, more):
                return bytes(self._behind.read(self._session, count)[0])

        self.driver.announce_wait(self._attributes.get(ResourceAttribute.timeout_value, 0) / 1e3)
        data = tape().receive(self.driver.role, 0, some)
        if not data:
            raise TimeoutError("nothing came")
        announce(Wait())
        ended = len(data) < count or (count > 1 and data.endswith(b"\n"))
        return data, StatusCode.success if ended else StatusCode.success_max_count_read

    def clear(self, session: Any) -> Any:
        return self._behind.clear(self._session) if self._behind else StatusCode.success

    def get_attribute(self, session: Any, attribute: Any) -> Any:
        if self._behind:
            return self._behind.get_attribute(self._session, attribute)
        return self._attributes.get(attribute, 0), StatusCode.success

    def set_attribute(self, session: Any, attribute: Any, attribute_state: Any) -> Any:
        if (attribute, attribute_state) == (ResourceAttribute.timeout_value, VI_TMO_INFINITE):
            attribute_state = round(1e3 * self.driver.patience())
        self._attributes[attribute] = attribute_state
        if self._behind:
            return self._behind.set_attribute(self._session, attribute, attribute_state)
        return StatusCode.success

    def disable_event(self, *_: Any) -> Any:
        return StatusCode.success

    def discard_events(self, *_: Any) -> Any:
        return StatusCode.success
