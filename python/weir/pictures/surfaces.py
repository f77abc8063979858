"""Draws a body in 3D as it is seen from outside."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .fields import SMOOTH_PIXELS, add_scale, show_raster, within
from .figures import new_figure
from .meshes import as_cells
from .model import AnyField, Array, Cells, Field, Style, View
from .rasters import interpolated
from .smoothing import centroids, corner_values, outer_faces, vertices


def camera(view: View) -> Array:
    """Its columns point to the right, up, and at the viewer."""
    azimuth, elevation = np.radians(view)
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    out = np.array([*np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)]),
                    np.sin(elevation)])
    return np.column_stack([right, np.cross(out, right), out])


def seen(cells: Cells, view: View, is_smooth: bool) -> tuple[Field, Field]:
    """The values on the outer faces that are in sight, and how much light falls on them."""
    cell, corners = outer_faces(cells, vertices(cells))
    cell, corners = np.tile(cell, 2), np.concatenate([corners[:, :3], corners[:, [0, 2, 3]]])
    points = cells.corners[cell[:, None], corners] @ camera(view)
    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    outwards = points[:, 0] - centroids(cells)[cell] @ camera(view)
    normals *= np.sign((normals * outwards).sum(axis=1, keepdims=True))
    # Those that face the viewer, from the back to the front.
    order = np.argsort(points[:, :, 2].mean(axis=1))
    order = order[normals[order, 2] > 0]
    cell, corners, normals = cell[order], corners[order], normals[order]
    values = (corner_values(cells)[cell[:, None], corners] if is_smooth
              else cells.values[cell, None].repeat(3, axis=1))
    triangles = Cells(points[order, :, :2], cells.values[cell], cells.title, at_corners=values)
    light = (normals @ [-0.36, 0.48, 0.8] / np.linalg.norm(normals, axis=1)).clip(0)
    lit = replace(triangles, at_corners=light[:, None].repeat(3, axis=1))
    return within(interpolated(triangles, SMOOTH_PIXELS), cells), interpolated(lit, SMOOTH_PIXELS)


def draw_directions(axes: Axes, view: View) -> None:
    for name, (x, y, _) in zip("xyz", camera(view)):
        if np.hypot(x, y) > 0.2:
            axes.annotate(name, (0.02, 0.02), xycoords="axes fraction", xytext=(32 * x, 32 * y),
                          textcoords="offset points", ha="center", va="center", fontsize="small",
                          arrowprops={"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0})


def draw_surfaces(bodies: list[AnyField], view: View, style: Style) -> Figure:
    rasters = [seen(as_cells(body), view, style.is_smooth) for body in bodies]
    figure = new_figure(5.3 * len(bodies))
    for axes, (raster, light) in zip(figure.subplots(len(bodies), squeeze=False)[:, 0], rasters):
        mesh = show_raster(axes, raster)
        mesh.set_clim(min(np.nanmin(body.values) for body in bodies),
                      max(np.nanmax(body.values) for body in bodies))
        # Faint shadows show the shape, and leave the colours readable.
        shadow = np.zeros((*light.values.T.shape, 4))
        shadow[:, :, 3] = 0.35 * np.nan_to_num(1 - light.values.T).clip(0)
        axes.imshow(shadow, origin="lower", extent=mesh.get_extent())
        add_scale(axes, mesh, raster if style.is_smooth else None, "u", style.contours)
        axes.set_title(raster.title)
        axes.set_axis_off()
        draw_directions(axes, view)
    return figure
