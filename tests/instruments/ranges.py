"""Small scans of a served range, for the tests of the drivers."""

import re
import socket

import pytest

from twin import load
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.progress import listening
from twin.validation.cases.served import SCENARIO, measure_into

SMALL = {"scan.size": "24 mm", "scan.chi": [0]}


def left_by_a_user(server, which, *commands):
    """Send commands as another program would have, and return its last reply."""
    galil = which and server.positioner == "galil"
    ending = rb":$" if galil else rb"ok\r?\n$" if which else rb"\n$"
    with socket.create_connection(("127.0.0.1", server.ports[which]), 10) as link:
        for command in commands:
            link.sendall(command.encode() + (b"\r" if galil else b"\n"))
            reply = b""
            while (which or "?" in command) and not re.search(ending, reply):
                reply += link.recv(1)
    return reply.decode()


def scanned(server, changes=None, folder=None, **options):
    keys = SMALL | server.instruments | (changes or {})
    return measure_into(World.of(load(SCENARIO, keys)), folder, **options).scan


def simulated(changes=None, **within):
    values = measure(World.of(load(SCENARIO, SMALL | (changes or {})))).scan.values
    return pytest.approx(values, **within)


def interrupted(server, folder, changes=None):
    def listener(task, fraction):
        if task == "Scanning" and fraction > 0.3:
            raise KeyboardInterrupt

    with listening(listener), pytest.raises(KeyboardInterrupt), quietly() as doubts:
        scanned(server, changes, folder)
    assert "stop-unconfirmed" not in [each.code for each in doubts]
