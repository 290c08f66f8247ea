"""Draw the manual's frames, rolls, mounts, envelopes and the like, from twin's own geometry."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import twin
from twin.fields import rotation
from twin.fields.basics import unit_vectors
from twin.fields.surfaces.surface import ANGLES
from twin.instruments import MOUNTS

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
ANTENNA, PROBE, SURFACE, INK = "#c8551b", "#1f6fb4", "#c3ccd6", "#333333"
X, Y, Z = np.eye(3)
TURN = np.linspace(0, 2 * np.pi, 97)


class Sketch:
    """Lines in space, as a camera at `eye` sees them."""

    def __init__(self, axes, title, up=Z, eye=(1, 0.55, 0.5)):
        right = np.cross(up, eye) / np.linalg.norm(np.cross(up, eye))
        self.axes, self.view = axes, np.c_[right, np.cross(eye, right) / np.linalg.norm(eye)]
        axes.set(title=title, aspect="equal", anchor="N")
        axes.axis("off")

    def line(self, points, colour=SURFACE, **style):
        self.axes.plot(*(np.array(points) @ self.view).T, color=colour, **{"lw": 0.8} | style)

    def mesh(self, points):
        for lines in (points, points.swapaxes(0, 1)):
            for line in lines[:: (len(lines) - 1) // 8]:
                self.line(line)

    def text(self, place, words, colour=INK):
        self.axes.update_datalim([place @ self.view - [0, 0.1]])
        self.axes.text(*place @ self.view, words, color=colour, ha="center", va="center", size=12)

    def arrow(self, points, words, colour=INK, beyond=0.13):
        """Along some points, with its label beyond the last."""
        self.line(points[:-1], colour, lw=1.6)
        before, tip = np.array(points[-2:]) @ self.view
        style = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", tip, before, arrowprops=style, annotation_clip=False)
        place = tip + beyond * (tip - before) / np.linalg.norm(tip - before)
        self.axes.update_datalim([place])
        self.axes.text(*place, words, color=colour, ha="center", va="center", size=12)

    def antenna(self, facing=Z, size=0.17):
        first, second = np.delete(np.eye(3), np.argmax(facing), axis=0)
        corners = size * np.array([first + second, first - second, -first - second, second - first])
        self.axes.fill(*(corners @ self.view).T, color=ANTENNA, alpha=0.45, zorder=2)

    def probe(self, place, size=7):
        self.line([place], PROBE, marker="o", ms=size, zorder=3)


def surface_of(name):
    """Points (u, v, 3) on a scan surface of about unit size."""
    u, v = np.meshgrid(np.linspace(-1, 1, 49), np.linspace(-1, 1, 49))
    if name == "plane":
        return np.stack([0.8 * u, 0.8 * v, 1 + 0 * u], axis=-1)
    if name in ("plane-polar", "bi-polar"):
        radius = 0.45 * (v + 1)
        return np.stack([radius * np.cos(np.pi * u), radius * np.sin(np.pi * u), 1 + 0 * u], -1)
    if name == "cylinder":
        return np.stack([np.cos(np.pi * u), np.sin(np.pi * u), 0.8 * v], axis=-1)
    return unit_vectors(np.pi / 2 * (v + 1), np.pi * u)


def frames():
    figure, row = plt.subplots(1, 4, figsize=(13, 3.7))
    sketch = Sketch(row[0], "A direction")
    theta, phi, share = np.radians(42), np.radians(70), np.linspace(0, 1, 14)
    towards = 1.25 * unit_vectors(theta, phi)
    sketch.antenna()
    for axis, name in zip((X, Y, Z), "xyz", strict=True):
        sketch.arrow([0 * axis, 1.15 * axis], name)
    sketch.arrow([0 * Z, towards], "r", PROBE)
    sketch.line([towards, towards * [1, 1, 0], 0 * Z], INK, ls=":")
    sketch.arrow(0.6 * unit_vectors(theta * share, phi), "", PROBE)
    sketch.arrow(0.5 * unit_vectors(np.pi / 2, phi * share), "", PROBE)
    sketch.text(0.73 * unit_vectors(theta / 2, phi), "θ", PROBE)
    sketch.text(0.75 * unit_vectors(np.pi / 2, phi / 2), "φ", PROBE)
    places = {"plane": (0.2, 0.1, 1), "cylinder": (1, 1.5, 0.35), "sphere": (1, 0.85, 1.2)}
    for axes, (name, place) in zip(row[1:], places.items(), strict=True):
        sketch, frame = Sketch(axes, f"A {name}"), twin.Poses.grid(name, *place, 0).frames[0]
        sketch.mesh(surface_of(name))
        sketch.antenna()
        for axis, letter in zip((X, Y, Z), "xyz", strict=True):
            sketch.arrow([0 * axis, 0.4 * axis], letter, ANTENNA, 0.09)
        sketch.probe(at := frame.origins)
        sketch.arrow([at, at + 0.5 * frame.axes[:, 0]], "e₁", PROBE)
        sketch.arrow([at, at - 0.5 * frame.axes[:, 1]], "e₂", PROBE)
    return figure


def roll():
    figure, row = plt.subplots(1, 3, figsize=(9.5, 3.3))
    for axes, degrees in zip(row, (0, 30, 90), strict=True):
        sketch, chi = Sketch(axes, f"χ = {degrees}°", Y, Z), np.radians(degrees)
        x, y, _ = twin.Poses.grid("plane", 0, 0, 1, chi).frames[0].axes.T
        mouth = 0.2 * np.outer([1, 1, -1, -1, 1], x) + 0.44 * np.outer([1, -1, -1, 1, 1], y)
        sketch.line(mouth, PROBE, lw=3, alpha=0.4)
        sketch.arrow([-1.1 * X, 1.25 * X], "e₁", "#888888")
        sketch.arrow([-1.1 * Y, 1.25 * Y], "e₂", "#888888")
        for axis, name in ((x, "x′ (E field)"), (y, "y′")):
            sketch.arrow([0 * axis, 0.8 * axis], "", PROBE)
            sketch.text(0.85 * axis + [0.1 + 0.03 * len(name), 0.16, 0], name, PROBE)
        if degrees:
            sketch.arrow(0.6 * unit_vectors(np.pi / 2, np.linspace(0, chi, 12)), "")
            sketch.text(0.72 * unit_vectors(np.pi / 2, chi / 2), "χ")
        axes.set(xlim=(-1.2, 1.7), ylim=(-1.2, 1.5))
    figure.supxlabel("A waveguide probe from behind. It looks along z′, into the page.", size=11)
    return figure


def mounts():
    figure, grid = plt.subplots(2, 4, figsize=(13, 7.4))
    starts = {"z": 1, "r": 1, "rho": 1, "arm": 0.9, "rx": 0.7, "tx": -0.7}
    for axes, (name, mount) in zip(grid.flat, MOUNTS.items(), strict=True):
        level, arch = "over" in name, "arch" in name  # a probe that is level with the antenna
        tower = mount.standoff == "rho"
        eye = (-1, 0.4, 0.45) if level else (0.45, -1, 0.5)
        sketch = Sketch(axes, name, Y if level else Z, eye)
        values = [0 if tower and axis == "z" else starts.get(axis, 0) for axis in mount.names]
        placed = mount.place(np.array([values], float))
        if arch:
            reach = np.pi / 2 if mount.transmitter else 2.75
            sketch.line(unit_vectors(np.linspace(-reach, reach, 60), 0), lw=5)
            for theta in np.linspace(-reach, reach, 15) if not mount.transmitter else ():
                sketch.probe(unit_vectors(theta, 0), 5)
        else:
            sketch.mesh(surface_of(str(mount.surface)))
        sketch.antenna(X if tower else Z)
        for radius, joint in zip((0.62, 0.36)[-len(mount.antenna) :], mount.antenna, strict=False):
            draw_joint(sketch, joint, 0 * Z, radius, ANTENNA)
        for joints, end in ((mount.probe, placed.probe), (mount.transmitter, placed.transmitter)):
            for joint in joints:
                at = end.origins[0]
                sketch.probe(at)
                if joint.name in ("swing", "theta", "rx", "tx"):  # about a distant pivot
                    pivot = at + starts["arm"] * Y if joint.name == "swing" else 0 * Z
                    lever = (at - pivot) * (1 + 0.2 * arch)
                    arc = pivot + rotation(joint.direction, np.linspace(-0.3, 0.4, 12)) @ lever
                    sketch.line(
                        [pivot, at], PROBE, ls="-" if joint.name == "swing" else ":", lw=1.2
                    )
                    sketch.arrow(arc, joint.name, PROBE, 0.22)
                elif joint.name == "arm":
                    sketch.text(at + 1.15 * Y, "arm", PROBE)
                elif not arch:
                    draw_joint(sketch, joint, at, 0.16, PROBE)
    figure.supxlabel("Orange axes carry the antenna, and blue ones the probe.", size=12)
    return figure


def draw_joint(sketch, joint, at, radius, colour):
    if joint.name not in ANGLES:
        return sketch.arrow([at, at + 0.62 * joint.direction], joint.name, colour, 0.15)
    across = np.roll(np.abs(joint.direction), 1)
    arc = at + radius * rotation(joint.direction, np.linspace(0.6, 5.6, 24)) @ across
    sketch.arrow(arc, "", colour)
    side = np.array([-0.7, -0.7] if radius < 0.2 else [-1.6, 0] if radius > 0.5 else [0, -1])
    furthest = arc[np.argmax(arc @ sketch.view @ side)]
    return sketch.text(furthest + sketch.view @ (0.16 * side), joint.name, colour)


def envelopes():
    shapes = {
        "sphere:R": (0.8,),
        "disc:R": (0.9,),
        "box:X,Y,Z": (1.1, 1.4, 0.7),
        "aperture:X,Y": (1.1, 1.4),
        "prolate:A,B": (0.9, 0.45),
        "oblate:A,B": (0.9, 0.4),
        "rounded-cylinder:H,R": (0.9, 0.45),
        "two-bowl:R,C1,C2": (0.9, 0.2, 0.5),
    }
    figure, grid = plt.subplots(2, 4, figsize=(11, 5.6))
    for axes, (form, sizes) in zip(grid.flat, shapes.items(), strict=True):
        shape = twin.Envelope(form.partition(":")[0], sizes)
        sketch = Sketch(axes, form, eye=(1, 0.55, 0.35))
        normals = unit_vectors(*np.meshgrid(np.linspace(1e-6, np.pi - 1e-6, 96), TURN + 1e-6))
        points = shape.extreme_points(normals)
        for line in (*points[::8], *points.swapaxes(0, 1)[[15, 32, 47, 48, 63, 80]]):
            sketch.line(line, ANTENNA, alpha=0.5)
        sketch.arrow([0 * Z, 1.05 * Z], "z")
        axes.set(xlim=(-1.1, 1.1), ylim=(-1, 1.25))
    return figure


def printer():
    figure, axes = plt.subplots(figsize=(6.5, 4.2))
    sketch, head = Sketch(axes, "", eye=(0.45, -1, 0.5)), 0.75 * Z
    sketch.mesh(surface_of("plane") - Z)
    sketch.antenna(size=0.25)
    sketch.line([head - 0.9 * X, head + 0.9 * X], "#888888", lw=5, alpha=0.5)
    sketch.line([head, probe := 0.5 * Z], PROBE)
    sketch.line([probe - 0.12 * X, probe + 0.12 * X], PROBE, lw=4)
    sketch.line([0 * Z, probe], INK, ls=":")
    corner = -0.8 * (X + Y)
    for axis, name in ((X, "X"), (Y, "Y")):
        sketch.arrow([corner, corner + 0.6 * axis], name)
    sketch.text(head + 0.15 * Z + 0.3 * X, "The printer's head", "#666666")
    sketch.text(probe + 0.72 * X + 0.1 * Z, "Probe along X, to port 2", PROBE)
    sketch.text(0.33 * Z - 0.22 * X, "distance")
    sketch.text(0.45 * X - 0.6 * Y, "Antenna, on port 1", ANTENNA)
    return figure


def valid_region():
    figure, axes = plt.subplots(figsize=(8, 3.6))
    sketch, half, edge, d = Sketch(axes, "", Z, -Y), 0.45, 1.6, 1.0
    theta = np.arctan((edge - half) / d)
    far = half + 1.5 * np.tan(theta)
    axes.fill([-half, half, far, -far], [0, 0, 1.5, 1.5], color=PROBE, alpha=0.1, lw=0)
    sketch.line([-half * X, half * X], ANTENNA, lw=6)
    sketch.line([[x, 0, d] for x in np.linspace(-edge, edge, 25)], PROBE, marker="o", ms=4)
    for side in (-1, 1):
        sketch.line([side * half * X, side * far * X + 1.5 * Z], INK, ls="--")
    sketch.line([half * X, half * X + 0.8 * Z], INK, ls=":")
    sketch.arrow(half * X + 0.5 * unit_vectors(np.linspace(0, theta, 12), 0), "")
    sketch.text(half * X + 0.63 * unit_vectors(theta / 2, 0), "θ")
    axes.annotate("", (-1.75, 0), (-1.75, d), arrowprops={"arrowstyle": "<->", "color": INK})
    sketch.text(-1.85 * X + d / 2 * Z, "d")
    sketch.text(-0.17 * Z, "The antenna's envelope, of width D", ANTENNA)
    sketch.text(1.13 * Z, "The scan, of width L", PROBE)
    sketch.text(1.38 * Z, "Valid directions")
    sketch.text(1.75 * X + 0.45 * Z, "Not valid")
    return figure


if __name__ == "__main__":
    for draw in (frames, roll, mounts, envelopes, valid_region, printer):
        figure = draw()
        figure.tight_layout(h_pad=3)
        figure.savefig(
            FOLDER / f"{draw.__name__.replace('_', '-')}.png", dpi=90, bbox_inches="tight"
        )
