"""Draws fields in 2D, and sections of those in 3D."""

from dataclasses import replace
from typing import Optional

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .figures import label_axes, new_figure
from .flow import draw_streamlines, mark_wells
from .meshes import as_cells
from .model import AnyField, Field, Patches, Plane, Snapshot, Style, coordinates_of
from .outlines import draw_outlines, outlined_levels
from .rasters import averaged, interpolated
from .sections import in_plane
from .smoothing import triangulated

PIXELS = 1280  # each way, at most; over half of this is still more than the axes have
SMOOTH_PIXELS = 800  # each way, of an interpolated field
FINE = 300**2  # so many cells of a box are too small to be told apart


def show_raster(axes: Axes, raster: Field) -> ScalarMappable:
    halves = [(x[1] - x[0]) / 2 for x in raster.centres]
    return axes.imshow(raster.values.T, origin="lower", extent=[
        end for x, half in zip(raster.centres, halves) for end in (x[0] - half, x[-1] + half)])


def paint(axes: Axes, plane: AnyField) -> ScalarMappable:
    if isinstance(plane, Field):
        return axes.pcolormesh(*plane.centres, plane.values.T)
    if isinstance(plane, Patches):
        return axes.imshow(averaged(plane, PIXELS).values.T, origin="lower",
                           extent=np.concatenate(coordinates_of(plane)))
    mesh = axes.add_collection(PolyCollection(plane.corners, array=plane.values, antialiased=False))
    axes.autoscale(tight=True)
    return mesh


def within(raster: Field, field: AnyField) -> Field:
    """A picture shows no value beyond those that the run holds."""
    return replace(raster, values=raster.values.clip(np.nanmin(field.values), np.nanmax(field.values)))


def smooth_raster(plane: AnyField) -> Field:
    if isinstance(plane, Field) and plane.values.size >= FINE and min(plane.values.shape) > 1:
        return plane
    if isinstance(plane, Patches) and plane.values.size >= FINE:
        return averaged(plane, PIXELS)
    return interpolated(triangulated(as_cells(plane)), SMOOTH_PIXELS)


def add_scale(axes: Axes, mesh: ScalarMappable, raster: Optional[Field], name: str, count: int) -> None:
    """The colour bar, and about `count` contour lines, which it marks."""
    bar = axes.figure.colorbar(mesh, ax=axes)
    label_axes(bar.ax, "", name)
    lowest, highest = mesh.get_clim()
    if raster is None or count == 0:
        return
    # Along a plateau, a line would follow the round-off.
    margin = max(0.01 * (highest - lowest), 1e-9 * max(abs(lowest), abs(highest)))
    levels = MaxNLocator(count + 1, steps=[1, 2, 2.5, 5, 10]).tick_values(lowest, highest)
    # Lines that are closer than a hundredth of the picture would hide a front's colours.
    steepness = np.hypot(*(np.gradient(raster.values, axis=d) * raster.values.shape[d] for d in (0, 1)))
    values = np.where(steepness < 100 * (levels[1] - levels[0]), raster.values, np.nan)
    if np.isnan(values).all():
        return
    levels = levels[(levels > np.nanmin(values) + margin) & (levels < np.nanmax(values) - margin)]
    if len(levels):
        bar.add_lines(axes.contour(*raster.centres, values.T, levels + 1e-4 * margin,
                                   colors="white", linewidths=0.6, linestyles="solid", alpha=0.7))


def draw_fields(snapshots: list[Snapshot], name: str, section: Plane, style: Style) -> Figure:
    planes = [in_plane(snapshot.fields[name], section) for snapshot in snapshots]
    rasters = [within(smooth_raster(plane), snapshot.fields[name]) if style.is_smooth or style.contours
               else None for snapshot, plane in zip(snapshots, planes)]
    # A section's corners have what its cells' neighbours hold.
    shown = [*planes, *(raster for raster in rasters if raster and style.is_smooth)]
    lowest = min(np.nanmin(plane.values) for plane in shown)
    highest = max(np.nanmax(plane.values) for plane in shown)
    x, y = coordinates_of(planes[0])
    shape = np.ptp(y) / (np.ptp(x) or np.inf)
    refined = [plane for plane in planes if isinstance(plane, Patches)]
    levels = sorted({level for plane in refined for level in outlined_levels(plane)})
    figure = new_figure(len(planes) * (1 + 5.3 * float(np.clip(shape, 0.15, 1))) + 0.3 * len(refined))
    for row, (snapshot, plane, raster) in enumerate(zip(snapshots, planes, rasters)):
        axes = figure.add_subplot(len(planes), 1, row + 1, facecolor="0.7")
        mesh = show_raster(axes, raster) if raster and style.is_smooth else paint(axes, plane)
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
        add_scale(axes, mesh, raster, name, style.contours)
    return figure
