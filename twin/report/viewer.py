"""A program that draws a saved scene with pyvista: into a PNG if one is named, or in a window."""

import sys
from typing import Any

import numpy as np


def draw(scene: Any, picture: str | None) -> None:
    import pyvista

    pv: Any = pyvista
    plotter = pv.Plotter(off_screen=picture is not None, window_size=(1200, 720))
    plotter.set_background("white")

    def quadrilaterals(corners: Any) -> Any:
        return pv.PolyData.from_regular_faces(
            corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 4)
        )

    def bar(title: str, left: float) -> dict[str, Any]:
        place = {"position_x": left, "position_y": 0.03, "width": 0.3, "height": 0.1}
        return {
            "title": title + "\n",
            "fmt": "%.0f",
            "title_font_size": 16,
            "label_font_size": 14,
            **place,
        }

    if "walls" in scene:
        walls = quadrilaterals(scene["walls"])
        plotter.add_mesh(walls, color="#9db4cc", opacity=0.1, lighting=False)
        plotter.add_mesh(walls, color="#56708c", style="wireframe", lighting=False)
    if "tiles" in scene:
        plotter.add_mesh(
            quadrilaterals(scene["tiles"]),
            scalars=scene["currents"],
            clim=(-40, 0),
            cmap="inferno",
            below_color="#8a8a8a",
            ambient=0.6,
            diffuse=0.4,
            scalar_bar_args=bar("Current (dB); grey is unlit", 0.62) | {"below_label": " "},
        )
    surface = pv.StructuredGrid(*scene["pattern"].transpose(2, 0, 1))
    levels = scene["levels"].ravel(order="F")
    plotter.add_mesh(
        surface,
        scalars=levels,
        cmap="viridis",
        opacity=0.85,
        ambient=0.3,
        scalar_bar_args=bar("Pattern (dB)", 0.22),
    )
    plotter.add_mesh(
        pv.lines_from_points(scene["path"]), color="#1f6fb4", opacity=0.12, lighting=False
    )
    plotter.add_points(scene["antenna"], color="#222222", point_size=5)
    origin, boresight = scene["probe"]
    length = np.linalg.norm(boresight)
    plotter.add_mesh(
        pv.Cone(origin - boresight / 2, -boresight, length, length / 4, resolution=24),
        color="#d1492e",
    )
    key = (
        "The antenna is inside its pattern. The red cone is the probe, and the blue line its path."
    )
    if scene["shrink"] != 1:
        key += f"\nThe probe and its path are drawn at {scene['shrink']:.2g} of their distance."
    plotter.add_text(key, font_size=9, color="#555555")
    plotter.add_axes(viewport=(0, 0, 0.15, 0.2))
    up = scene["up"]
    eye = np.array((1.0, -1.2, 0.6) if up[2] else (1.3, 0.6, 0.8))
    if "tiles" in scene:  # look from the side that the scatterers face
        eye[int(up[2])] *= -1 if scene["tiles"][..., int(up[2])].mean() * eye[int(up[2])] > 0 else 1
    plotter.view_vector(eye, up)
    plotter.show(title="twin", screenshot=picture)


if __name__ == "__main__":
    draw(np.load(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None)
