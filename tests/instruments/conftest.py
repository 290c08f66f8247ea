import shutil
import socket
import subprocess
import time
from contextlib import ExitStack

import pytest

from twin.instruments.emulators.line import Line


@pytest.fixture
def messages(monkeypatch):
    """Every line of text that the emulators are sent."""
    heard, original = [], Line.messages

    async def recorded(*arguments):
        async for message in original(*arguments):
            heard.append(message)
            yield message

    monkeypatch.setattr(Line, "messages", recorded)
    return heard


@pytest.fixture
def rotctld():
    """Start Hamlib's own daemon with some arguments, and return its address."""
    if not shutil.which("rotctld"):
        pytest.skip("needs rotctld, from Debian's libhamlib-utils")
    with ExitStack() as stack:

        def start(*arguments):
            with socket.create_server(("127.0.0.1", 0)) as free:
                port = free.getsockname()[1]
            command = ["rotctld", *arguments, "-T", "127.0.0.1", "-t", str(port)]
            daemon = stack.enter_context(subprocess.Popen(command))
            stack.callback(daemon.terminate)
            for _ in range(100):
                with socket.socket() as link:
                    if not link.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.05)
            assert daemon.poll() is None
            return f"socket://127.0.0.1:{port}"

        yield start
