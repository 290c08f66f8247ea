"""The near field so far, on the nodes of the whole scan, so that its plots keep their size."""

import numpy as np
from scipy.spatial import KDTree

from ...fields import Poses, Scan
from ...fields.basics import Index, Real, decibels
from ...fields.panels import label_axis, project_poses
from ...fields.surfaces.surface import ANGLES
from ..charts import Map, Series

_MOST = 161  # pixels along a side
_MOST_DOTS = 4000
_SPAN = 50.0  # dB


class Canvas:
    """A canvas has a panel for each of two rolls, or else one, for the `planned` samples.

    Its nodes are a grid's own, or the planned places if they are few, or else pixels. Each shows
    the strongest sample that is nearest to it.
    """

    def __init__(self, planned: Poses) -> None:
        self._names, points, rolls = project_poses(planned)
        self._rolls = np.unique(rolls) if len(np.unique(rolls)) <= 2 else np.zeros(0)
        places = np.unique(points.round(6), axis=0)
        axes = [np.unique(column) for column in places.T]
        is_grid = len(axes[0]) * len(axes[1]) <= min(2 * len(places), _MOST**2)
        if is_grid or len(places) > _MOST_DOTS:
            side = min(round(np.sqrt(len(places) / 2)), _MOST)
            self._axes = [
                each if is_grid or len(each) < side else np.linspace(each[0], each[-1], side)
                for each in axes
            ]
            places = np.stack(np.meshgrid(*self._axes), axis=-1)
        else:
            self._axes = list(places.T)
        self._shape, self._tree = places.shape[:-1], KDTree(places.reshape(-1, 2))

    def paint(self, scan: Scan | None, is_moving: bool) -> list[Map]:
        """Paint a scan of one frequency, with a ring at its last sample if the probe is moving."""
        titles = [f"Probe at chi = {roll + 0:g}°" for roll in self._rolls] or ["Any roll"]
        levels, marks = np.full((len(titles), self._tree.n), np.nan), {}
        if scan:
            _, points, rolls = project_poses(scan.poses)
            panels, nodes = self._find_panels(rolls), self._find_nodes(points)
            np.fmax.at(levels, (panels, nodes), decibels(scan.values[0]))
            x, y = self._tree.data[nodes[-1:]].T
            marks[titles[panels[-1]]] = [Series("", x, y, "rings", colour=1)] if is_moving else []
        top = float(np.nanmax(levels)) if scan else 0.0
        labels, is_to_scale = list(map(label_axis, self._names)), not {*self._names} & {*ANGLES}
        return [
            Map(
                title,
                "dB",
                labels,
                self._axes[0],
                self._axes[1],
                values.reshape(self._shape).round(2),
                (top - _SPAN, top),
                marks=marks.get(title, []),
                is_to_scale=is_to_scale,
            )
            for title, values in zip(titles, levels, strict=True)
        ]

    def _find_panels(self, rolls: Real) -> Index:
        if not len(self._rolls):
            return np.zeros(len(rolls), int)
        return np.abs((rolls[:, None] - self._rolls + 180) % 360 - 180).argmin(axis=1)

    def _find_nodes(self, points: Real) -> Index:
        """Find each point's node. One whose φ is out of the plan's range is a turn away."""
        if self._names[0] == "phi":
            low, high = self._tree.mins[0], self._tree.maxes[0]
            first = min((low + high) / 2 - 180, low - 0.5)
            is_out = (points[:, 0] < first) | (points[:, 0] > max(first + 360, high + 0.5))
            points[is_out, 0] = (points[is_out, 0] - first) % 360 + first
        return self._tree.query(points)[1]
