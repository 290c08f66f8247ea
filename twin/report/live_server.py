"""Serve a live scan on loopback. It answers only GET, and only to this machine's own names."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from ..errors import InputError
from .live import LiveScan

_NAMES = "127.0.0.1", "localhost"


class _Server(ThreadingHTTPServer):
    scan: LiveScan
    block_on_close = False

    def handle_error(self, *_: Any) -> None:
        """Return a browser that has gone is no concern of the scan's."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def do_GET(self) -> None:
        if self.headers.get("Host", "").rsplit(":", 1)[0] not in _NAMES:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._send(self.server.scan.page(), "text/html")
        elif self.path == "/state":
            self._send(json.dumps(self.server.scan.state()), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        """Return the terminal is the scan's."""

    def _send(self, text: str, kind: str) -> None:
        data = text.encode("utf-8", "replace")
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(data)


@contextmanager
def serve(scan: LiveScan, port: int) -> Iterator[str]:
    """Serve the page, and yield its address. Port 0 is any free one."""
    try:
        server = _Server((_NAMES[0], port), _Handler)
    except (OSError, OverflowError) as error:
        raise InputError(f"the live view cannot listen on port {port}: {error}") from None
    with server:
        server.scan = scan
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{_NAMES[0]}:{server.server_address[1]}/"
        finally:
            server.shutdown()
