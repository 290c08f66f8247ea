"""Show a scan as it grows, on a page that is served on loopback."""

import json
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, summarise_diagnostics
from ..errors import InputError
from ..fields import Poses
from ..fields.basics import Real, decibels, format_frequency
from ..fields.panels import label_axis, project_poses
from ..fields.surfaces.surface import ANGLES
from ..progress import SCANNING, News, Pace
from .document import embed_scripts, pack_floats, pack_hundredths, render

_MOST = 161  # pixels along a side
_PANELS = 2
_NAMES = "127.0.0.1", "localhost"


class LiveScan:
    """A live scan gathers a run's news for the page that watches it.

    `planned` are the poses that it may reach, and `diagnostics` is a list that grows.
    """

    def __init__(
        self, title: str, frequency: float, planned: Poses, diagnostics: Sequence[Diagnostic]
    ) -> None:
        self._title, self._frequency, self._diagnostics = title, frequency, diagnostics
        self._planned, self._waiting = planned, deque[News]()
        self._last, self._left, self._pace = News(0, ""), "", Pace()
        self._lock, self._nodes = threading.Lock(), list[Real]()

    def note(self, news: News) -> None:
        """Take note of the run's own scans. Of its background, only the progress is shown."""
        if news.scan is None:
            return
        self._last, self._left = news, self._pace.left(SCANNING, news.fraction)
        if news.scan == "scan" and news.values is not None:
            self._waiting.append(news)

    def page(self) -> str:
        own = embed_scripts("shared.js", "live.js", connects=True)
        return render(
            "live.html", title=self._title, frequency=format_frequency(self._frequency), **own
        )

    def state(self) -> dict[str, Any]:
        with self._lock:
            if not self._nodes:
                self._lay_out()
            while self._waiting:
                self._paint(self._waiting.popleft())
            last, levels = self._last, self._levels
            return {
                "fraction": last.fraction,
                "left": self._left,
                "where": last.where,
                "level": last.level_db,
                "at": self._at,
                "diagnostics": summarise_diagnostics(list(self._diagnostics))["diagnostics"],
                "labels": list(map(label_axis, self._names)),
                "toScale": not set(self._names) & set(ANGLES),
                "x": pack_floats(self._nodes[0]),
                "y": pack_floats(self._nodes[1]),
                "top": float(np.nanmax(levels)) if np.isfinite(levels).any() else 0,
                "panels": [
                    {"title": t, "levels": pack_hundredths(each)}
                    for t, each in zip(self._titles, levels, strict=True)
                ],
            }

    def _lay_out(self) -> None:
        """Lay out a grid's own nodes, or else about as many pixels as the scan has poses."""
        self._names, points, rolls = project_poses(self._planned)
        side = int(np.clip(np.sqrt(len(points) / len(np.unique(rolls)[:_PANELS])), 8, _MOST))
        own = [np.unique(column.round(6)) for column in points.T]
        grid = len(own[0]) * len(own[1]) <= min(2 * len(points), _MOST**2)
        self._nodes = [n if grid or len(n) < side else np.linspace(n[0], n[-1], side) for n in own]
        distinct, self._at = np.unique(rolls), list[float]()
        self._rolls = distinct if len(distinct) == _PANELS else None
        self._titles = (
            [f"Roll {roll + 0:g}°" for roll in distinct] if self._rolls is not None else ["Port 1"]
        )
        self._levels = np.full(
            (len(self._titles), len(self._nodes[1]), len(self._nodes[0])), np.nan
        )

    def _paint(self, news: News) -> None:
        _, points, rolls = project_poses(news.poses)
        if self._names[0] == "phi" and np.ptp(self._nodes[0]) <= 360:
            points[:, 0] = (
                (points[:, 0] - self._nodes[0][0] + 0.01) % 360 + self._nodes[0][0] - 0.01
            )
        x, y = (np.abs(points[:, n, None] - self._nodes[n]).argmin(axis=1) for n in (0, 1))
        levels, self._at = decibels(news.values), points[-1].tolist()
        if self._rolls is not None:
            self._levels[np.abs(rolls[:, None] - self._rolls).argmin(axis=1), y, x] = levels[:, 0]
            return
        if len(self._titles) < min(levels.shape[1], _PANELS):
            self._titles, self._levels = ["Port 1", "Port 2"], self._levels.repeat(2, axis=0)
        self._levels[:, y, x] = levels.T[:_PANELS]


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
