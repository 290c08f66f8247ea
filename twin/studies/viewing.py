"""The range in 3-D."""

from pathlib import Path

import numpy as np

from ..diagnostics import emit
from ..errors import InputError
from ..fields import Pattern, Poses
from ..fields.expansions.tabulated import TabulatedPattern
from ..formats.files import StrPath, replacing
from ..formats.outputs import check_target, note_result
from ..measurement.world import World
from ..report import scene
from ..report.scene import render, show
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
    scenario = as_scenario(scenario)
    scenario.aut.require_pattern()
    if output is not None:
        check_target(output, "picture", scenario.inputs, overwrite)
    world = World.of(scenario)
    emit(world.diagnostics)
    frequencies = world.scenario.frequency
    drawn = build_scene(world, pattern or world.truth, frequencies[(len(frequencies) - 1) // 2])
    if output is None:
        show(drawn)
        return
    with replacing(Path(output)) as temporary:
        temporary.write_bytes(render(drawn))
    note_result(output, "picture")


def build_scene(world: World, pattern: Pattern, frequency: float) -> scene.Scene:
    """Build the range with every axis at zero, where the antenna's frame is the room's."""
    first = pattern.beam_numbers[0]
    world, pattern = (
        world.select_beam(first if pattern.beams else world.design.representative_beams[-1]),
        pattern.beam(first),
    )
    index, home = world.truth.index(frequency), world.design.home
    at = world.design.mount.place(np.array([home]))
    frames = Poses.joined(list(world.design.strategy.legs())).frames
    path = np.vstack(
        [(frames @ port).origins for port in world.design.mount.ports[::2]] or [frames.origins]
    )
    lit = world.chamber.paths(index, 0).currents
    room = world.chamber.room
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern) and expansion.rings is None:
        expansion = world.antenna[index]
    return scene.build(
        world.antenna[index],
        expansion,
        path,
        at.probe[0],
        room.walls,
        [(scatterer, *lit[scatterer.name](at)) for scatterer in room.scatterers],
        up=2 if world.design.mount.surface.upright else 1,
    )
