"""Plane sections of fields in 3D."""

from typing import Optional

import numpy as np

from .model import AnyField, Cells, Field, Patches, Plane, Unreadable, coordinates_of


def in_plane(field: AnyField, section: Plane) -> AnyField:
    if len(coordinates_of(field)) == 2:
        return field
    if isinstance(field, Patches):
        return layer(field, *section)
    return sliced(field, *section) if isinstance(field, Field) else cut(field, *section)


def sliced(field: Field, direction: int, coordinate: Optional[float]) -> Field:
    axis = field.centres[direction]
    half_width = float(np.ptp(axis)) / (2 * len(axis) - 2) if len(axis) > 1 else np.inf
    place = len(axis) // 2 if coordinate is None else int(np.abs(axis - coordinate).argmin())
    if coordinate is not None and abs(axis[place] - coordinate) > 1.001 * half_width:
        raise Unreadable(f"the slice at {coordinate} is outside the mesh of {field.title}.")
    return Field([c for d, c in enumerate(field.centres) if d != direction],
                 np.moveaxis(field.values, direction, 0)[place],
                 f"{field.title}, {'xyz'[direction]} = {axis[place]:.4g}")


def layer(patches: Patches, direction: int, coordinate: Optional[float]) -> Patches:
    """A plane between two cells takes the upper one."""
    origin, width, count = (a[direction] for a in (patches.origin, patches.widths, patches.counts))
    place = origin + width * count / 2 if coordinate is None else coordinate
    height = (place - origin) / width
    margin = 1e-3 / 2.0**patches.levels.max()  # for round-off, in cells of level 0
    inside = np.clip(height + margin, 0, count - margin)
    met = patches.places[:, direction] == np.floor(inside * 2.0**patches.levels)
    if not (-1e-3 <= height <= count + 1e-3 and met.any()):
        raise Unreadable(f"the slice at {place} is outside the mesh of {patches.title}.")
    kept = np.arange(3) != direction
    return Patches(patches.origin[kept], patches.widths[kept], patches.counts[kept],
                   patches.levels[met], patches.places[met][:, kept], patches.values[met],
                   f"{patches.title}, {'xyz'[direction]} = {place:.4g}")


def cut(cells: Cells, direction: int, coordinate: Optional[float]) -> Cells:
    along = cells.corners[:, :, direction]
    place = (along.min() + along.max()) / 2 if coordinate is None else coordinate
    # Off the corners, so that each cell is on one side or is cut.
    height = along - place + 1e-9 * np.ptp(along) * (1 if place == along.max() else -1)
    met = (height.min(axis=1) < 0) & (height.max(axis=1) > 0)
    if not met.any():
        raise Unreadable(f"the slice at {coordinate} is outside the mesh of {cells.title}.")
    corners, height = np.delete(cells.corners[met], direction, axis=2), height[met]
    first, second = np.triu_indices(8, 1)
    crosses = height[:, first] * height[:, second] < 0
    share = height[:, first] / np.where(crosses, height[:, first] - height[:, second], np.nan)
    points = corners[:, first] + share[:, :, None] * (corners[:, second] - corners[:, first])
    # The points that lie furthest in each of many directions outline the section.
    angles = np.linspace(0.1, 0.1 + 2 * np.pi, 48, endpoint=False)
    scaled = points / (np.nanmax(points, axis=1) - np.nanmin(points, axis=1) + 1e-300)[:, None]
    furthest = np.nanargmax(scaled @ np.array([np.cos(angles), np.sin(angles)]), axis=1)
    return Cells(np.take_along_axis(points, furthest[:, :, None], axis=1), cells.values[met],
                 f"{cells.title}, {'xyz'[direction]} = {place:.4g}")
