"""Serve the live page on loopback.

A page asks for the run's state again as soon as it has one, and the server makes it wait. So it
needs no timer, which a browser would slow down in a hidden tab, and it hears of the end at once.
"""

import json
import os
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any, Protocol
from urllib.parse import parse_qsl, urlsplit

from ...errors import InputError
from ..document import embed_scripts, render

_NAMES = "127.0.0.1", "localhost"
_PORTS = range(20_000, 30_000)  # below those that a system lends to outgoing connections
_LOADING = ""  # the name of a page that has not yet given its own
_PAUSE = 0.7  # seconds between a page's refreshes
_LINGER = 5.0  # the longest that the pages are given to fetch the end


class Watched(Protocol):
    title: str
    ended: threading.Event

    def state(self, frequency: int | None) -> dict[str, Any]:
        """Give all that the page shows, at the frequency with this index."""

    def read_report(self) -> bytes | None:
        """Read the report, if the run has written one."""


class _Server(ThreadingHTTPServer):
    block_on_close = False
    allow_reuse_address = os.name != "nt"  # where it would let two servers share the port

    def __init__(self, port: int, run: Watched) -> None:
        super().__init__((_NAMES[0], port), _Handler)
        self.run, self.pages = run, dict[str, float]()  # when each page last asked

    def handle_error(self, *_: Any) -> None:
        """A browser that has gone is no concern of the scan's."""

    def linger(self) -> None:
        """Wait until each page that is still open has said that it has the end."""
        start = time.monotonic()
        while self.run.ended.is_set() and (asked := list(self.pages.values())):
            if time.monotonic() > min(start, max(asked)) + _LINGER:
                return
            time.sleep(0.02)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def do_GET(self) -> None:
        run, address = self.server.run, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        if self.headers.get("Host", "").rsplit(":", 1)[0] not in _NAMES:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif address.path == "/":
            self.server.pages[_LOADING] = time.monotonic()
            own = embed_scripts("shared.js", "keys.js", "charts.js", "live.js", connects=True)
            self._send(render("live.html", title=run.title, **own), "text/html")
        elif address.path == "/offline.js":
            script = files("twin.report").joinpath("web", "offline.js").read_text("utf-8")
            self._send(script, "text/javascript")
        elif address.path == "/state":
            self._send(json.dumps(self._await_state(query)), "application/json")
        elif address.path == "/report" and (report := run.read_report()):
            self._send(report, "text/html")
        elif address.path == "/leave":
            self._send("", "text/plain")
            self.server.pages.pop(query.get("page", ""), None)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _await_state(self, query: dict[str, str]) -> dict[str, Any]:
        run, chosen = self.server.run, query.get("frequency", "")
        if "page" in query:
            self.server.pages[query["page"]] = time.monotonic()
            self.server.pages.pop(_LOADING, None)
            run.ended.wait(_PAUSE if "wait" in query else 0)
        return run.state(int(chosen) if chosen.isdecimal() else None)

    def log_message(self, *_: Any) -> None:
        """The terminal is the scan's."""

    def _send(self, content: str | bytes, kind: str) -> None:
        data = content.encode("utf-8", "replace") if isinstance(content, str) else content
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(data)


def _listen(run: Watched, port: int) -> _Server:
    """With no port, prefer the one that goes with the title, where an old page will look."""
    if not port:
        with suppress(OSError):
            return _Server(
                _PORTS[zlib.crc32(run.title.encode("utf-8", "replace")) % len(_PORTS)], run
            )
    try:
        return _Server(port, run)
    except (OSError, OverflowError) as error:
        raise InputError(f"the live view cannot listen on port {port}: {error}") from None


@contextmanager
def serve(run: Watched, port: int) -> Iterator[str]:
    """Serve the page, and yield its address."""
    with _listen(run, port) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{_NAMES[0]}:{server.server_address[1]}/"
        finally:
            try:
                server.linger()
            finally:
                server.shutdown()
