"""Draws fields in 2D, and sections of those in 3D."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from .figures import label_axes, new_figure
from .flow import draw_streamlines, mark_wells
from .model import AnyField, Field, Patches, Plane, Snapshot, coordinates_of
from .outlines import draw_outlines, outlined_levels
from .rasters import averaged
from .sections import in_plane

PIXELS = 1280  # each way, at most; over half of this is still more than the axes have


def paint(axes: Axes, plane: AnyField) -> ScalarMappable:
    if isinstance(plane, Field):
        return axes.pcolormesh(*plane.centres, plane.values.T)
    if isinstance(plane, Patches):
        return axes.imshow(averaged(plane, PIXELS).values.T, origin="lower",
                           extent=np.concatenate(coordinates_of(plane)))
    mesh = axes.add_collection(PolyCollection(plane.corners, array=plane.values, antialiased=False))
    axes.autoscale(tight=True)
    return mesh


def draw_fields(snapshots: list[Snapshot], name: str, section: Plane) -> Figure:
    planes = [in_plane(snapshot.fields[name], section) for snapshot in snapshots]
    lowest = min(np.nanmin(plane.values) for plane in planes)
    highest = max(np.nanmax(plane.values) for plane in planes)
    x, y = coordinates_of(planes[0])
    shape = np.ptp(y) / (np.ptp(x) or np.inf)
    refined = [plane for plane in planes if isinstance(plane, Patches)]
    levels = sorted({level for plane in refined for level in outlined_levels(plane)})
    figure = new_figure(len(planes) * (1 + 5.3 * float(np.clip(shape, 0.15, 1))) + 0.3 * len(refined))
    for row, (snapshot, plane) in enumerate(zip(snapshots, planes)):
        axes = figure.add_subplot(len(planes), 1, row + 1, facecolor="0.7")
        mesh = paint(axes, plane)
        mesh.set_clim(lowest, highest)
        names = "xyz".replace("xyz"[section[0]], "") if snapshot.dimension == 3 else "xy"
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        if isinstance(plane, Patches):
            draw_outlines(axes, plane, levels)
        if name == "head":
            mesh.set_cmap("summer")
            draw_streamlines(axes, snapshot, names, section)
        mark_wells(axes, snapshot.wells, names)
        axes.set(title=plane.title, aspect="equal" if 0.15 < shape < 5 else "auto")
        label_axes(axes, names[0], names[1])
        if np.abs(coordinates_of(plane)[0]).max() >= 1e5:
            axes.locator_params(axis="x", nbins=5)
        label_axes(figure.colorbar(mesh).ax, "", name)
    return figure
