"""The range in 3-D."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..fields import Pattern, Poses
from ..fields.expansions.tabulated import TabulatedPattern
from ..formats.files import StrPath, replacing
from ..formats.outputs import check_target, note_result
from ..measurement.setup import Setup
from ..report import scene
from ..report.rendering import render, show
from ..scenario.loading import Source, as_scenario


def view(
    scenario: Source,
    output: StrPath | None = None,
    pattern: Pattern | None = None,
    overwrite: bool = False,
) -> None:
    """Draw a scenario's range in 3-D, with its antenna, scan path, room and pattern.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    output
        A .png file to draw into. By default a window opens.
    pattern
        The pattern to draw, at the scenario's middle frequency. By default it is the exact one.
    overwrite
        Replace a file that is not an earlier view.

    Raises
    ------
    InputError
        If the scenario is wrong or ends in an image, or the output is not a .png file.
    twin.errors.RenderError
        If this machine cannot draw in 3-D.
    """
    if output is not None and Path(output).suffix.lower() != ".png":
        raise InputError(f"{output}: the name must end in .png")
    (scenario := as_scenario(scenario)).aut.require_pattern()
    if output is not None:
        check_target(output, "picture", scenario.inputs, overwrite)
    setup = Setup.of(scenario)
    frequencies = setup.scenario.frequency
    drawn = scene_of(setup, pattern or setup.truth(), frequencies[(len(frequencies) - 1) // 2])
    if output is None:
        show(drawn)
        return
    with replacing(Path(output)) as temporary:
        temporary.write_bytes(render(drawn))
    note_result(output, "picture")


def scene_of(setup: Setup, pattern: Pattern, frequency: float) -> scene.Scene:
    """The range with every axis at zero, where the antenna's frame is the room's."""
    first = pattern.beam_numbers[0]
    setup, pattern = (
        setup.of_beam(first if pattern.beams else setup.telling_beams[-1]),
        pattern.beam(first),
    )
    index, home = setup.truth().index(frequency), setup.home
    at = setup.mount.place(np.array([home]))
    frames = Poses.joined(list(setup.strategy.legs())).frames
    path = np.vstack(
        [(frames @ port).origins for port in setup.mount.ports[::2]] or [frames.origins]
    )
    lit = setup.chamber.paths(index, 0).currents
    room = setup.chamber.room
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern) and expansion.rings is None:
        expansion = setup.antenna[index]
    return scene.build(
        setup.antenna[index],
        expansion,
        path,
        at.probe[0],
        room.walls,
        [(scatterer, *lit[scatterer.name](at)) for scatterer in room.scatterers],
        up=2 if setup.mount.surface.upright else 1,
    )
