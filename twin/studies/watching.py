"""Watch a scan from a browser."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..diagnostics import recording
from ..fields import Poses
from ..measurement.world import World
from ..progress import following
from ..report.live import LiveScan, serve
from ..scenario import Scenario


@contextmanager
def watch(scenario: Scenario, port: int = 0) -> Iterator[str]:
    """Serve a read-only page on loopback, where a scan that is run in a `with` block fills in.

    Parameters
    ----------
    scenario
        The `Scenario` that will be run.
    port
        Where to listen. By default it is any free port.

    Returns
    -------
    str
        The page's address.

    Raises
    ------
    InputError
        If the scenario is wrong, or the port is in use.
    """
    planned = Poses.joined(list(World.of(scenario).design.strategy.legs()))
    frequency = scenario.frequency[(len(scenario.frequency) - 1) // 2]
    with recording() as diagnostics:
        scan = LiveScan(scenario.heading, frequency, planned, diagnostics)
        with serve(scan, port) as address, following(scan.note):
            yield address
