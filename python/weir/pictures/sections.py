"""Plane sections of fields in 3D."""

from typing import Optional

import numpy as np

from .model import AnyField, Array, Cells, Field, Integers, Patches, Plane, Unreadable, coordinates_of
from .smoothing import centroids, corner_values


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
                 cut_title(field.title, direction, axis[place]))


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
                   cut_title(patches.title, direction, place))


def heights(cells: Cells, direction: int, place: float) -> tuple[Integers, Array]:
    """Which cells a plane cuts, and their corners' heights above it. A plane that lies on faces
    moves a little, to the side that has more of the body."""
    along = cells.corners[:, :, direction]
    low, high = along.min(axis=1), along.max(axis=1)
    nudge = 1e-9 * (high.max() - low.min()) + 4 * np.spacing(abs(place))
    sides = [(np.flatnonzero((low < level) & (level < high)), level)
             for level in (place + nudge, place - nudge)]
    above, below = (area(polygons(cells.corners[met], along[met] - level, direction))
                    for met, level in sides)
    met, level = sides[int(below > 1.01 * above)]
    return met, along[met] - level


def polygons(corners: Array, height: Array, direction: int) -> Array:
    """Where the cells meet the plane. Anything after a corner's coordinates is interpolated too."""
    corners = np.delete(corners, direction, axis=2)
    first, second = np.triu_indices(corners.shape[1], 1)
    crosses = height[:, first] * height[:, second] < 0
    share = height[:, first] / np.where(crosses, height[:, first] - height[:, second], np.nan)
    points = corners[:, first] + share[:, :, None] * (corners[:, second] - corners[:, first])
    # The points that lie furthest in each of many directions outline the section.
    angles = np.linspace(0.1, 0.1 + 2 * np.pi, 48, endpoint=False)
    flat = points[:, :, :2] - np.nanmin(points[:, :, :2], axis=1)[:, None]
    scaled = flat / (np.nanmax(flat, axis=1) + 1e-300)[:, None]
    reach = np.nan_to_num(scaled @ np.array([np.cos(angles), np.sin(angles)]), nan=-np.inf)
    return np.take_along_axis(points, reach.argmax(axis=1)[:, :, None], axis=1)


def area(corners: Array) -> float:
    x, y = np.moveaxis(corners - corners[:, :1], 2, 0)
    return float(np.abs((x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]).sum(axis=1)).sum() / 2)


def cut(cells: Cells, direction: int, coordinate: Optional[float]) -> Cells:
    along = cells.corners[:, :, direction]
    place = (along.min() + along.max()) / 2 if coordinate is None else coordinate
    met, height = heights(cells, direction, place)
    if not len(met):
        raise Unreadable(f"the slice at {place} is outside the mesh of {cells.title}.")
    points = polygons(np.dstack([cells.corners[met], corner_values(cells)[met]]), height, direction)
    return Cells(points[:, :, :2], cells.values[met], cut_title(cells.title, direction, place),
                 at_corners=points[:, :, 2])


def cut_title(title: str, direction: int, place: float) -> str:
    return f"{title}, {'xyz'[direction]} = {place:.{4 if abs(place) < 1e3 else 9}g}"


def section_sizes(field: AnyField, direction: int) -> list[tuple[float, float]]:
    """Of some planes that pass through cells, from the middle outwards."""
    if isinstance(field, Field):
        counts = np.moveaxis(~np.isnan(field.values), direction, 0).sum(axis=(1, 2))
        order = np.argsort(np.abs(np.arange(len(counts)) - len(counts) // 2), kind="stable")
        return list(zip(field.centres[direction][order], counts[order]))
    if isinstance(field, Patches):
        low, high = (field.position(field.places + end, field.levels)[:, direction] for end in (0, 1))
        centres = (low + high) / 2
    else:
        along = field.corners[:, :, direction]
        low, high, centres = along.min(axis=1), along.max(axis=1), centroids(field)[:, direction]
    middle = (low.min() + high.max()) / 2
    # Quantiles find a thin part, as it has many cells.
    places = np.unique([centres[np.abs(centres - middle).argmin()],
                        *np.sort(centres)[np.arange(1, 16, 2) * len(centres) // 16]])
    sizes: list[tuple[float, float]] = []
    for place in sorted(places, key=lambda x: float(abs(x - middle))):
        met = (low < place) & (place < high)
        if isinstance(field, Patches):
            sizes.append((place, (0.25**field.levels[met]).sum()))
        elif not ((np.abs(along - place) < 1e-6 * (high - low)[:, None]).any() and len(places) > 1):
            corners = polygons(field.corners[met], along[met] - place, direction)
            # Its extent counts too, or a plane that grazes a hole would beat one through it.
            sizes.append((place, np.sqrt(area(corners) * np.ptp(corners, axis=(0, 1)).prod())))
    return sizes


def choose_section(field: AnyField, direction: Optional[int]) -> Plane:
    """The most central plane that shows nearly as much as any other, across z if there is one."""
    directions = [2, 1, 0] if isinstance(field, Cells) else [2]
    if direction is not None:
        directions = [direction]
    sizes = [((d, place), size) for d in directions for place, size in section_sizes(field, d)]
    largest = max((size for _, size in sizes), default=0)
    return next((plane for plane, size in sizes if size >= 0.7 * largest), (directions[0], None))
