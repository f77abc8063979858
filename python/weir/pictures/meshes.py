"""Recovers a snapshot's mesh from its cells' corners or centres."""

from dataclasses import replace
from typing import Optional

import numpy as np

from .model import AnyField, Array, Cells, Field, Patches, Table, coordinates_of


def fields_of_vtu(corners: Array, data: Table, title: str) -> dict[str, AnyField]:
    if "level" not in data:
        return {name: on_cells(corners, data[name], title, data.get("material_id"))
                for name in drawn_of(data)}
    dimension = np.count_nonzero(np.ptp(corners[0], axis=0))
    low, high = corners.min(axis=1)[:, :dimension], corners.max(axis=1)[:, :dimension]
    coarsest = data["level"].argmin()
    widths = (high - low)[coarsest] * 2**data["level"][coarsest]
    return on_patches((low + high) / 2, widths, data, title)


def fields_of_csv(data: Table, title: str) -> dict[str, AnyField]:
    """Empty if the centres do not tell the cells' shapes."""
    centres = np.stack([data[name] for name in "xyz" if name in data], axis=1)
    if "level" in data:
        return on_patches(centres, coarsest_widths(centres, data["level"], data["volume"]), data, title)
    if "volume" not in data:
        return {name: on_grid(centres, data[name], title) for name in drawn_of(data)}
    if "y" in data:
        return {}
    return {name: Field([data["x"]], data[name], title) for name in drawn_of(data)}


def drawn_of(data: Table) -> list[str]:
    return ["u", *(name for name in data if name == "head" or name.startswith("velocity_"))]


def on_cells(corners: Array, u: Array, title: str, materials: Optional[Array]) -> Field | Cells:
    low, high = corners.min(axis=1), corners.max(axis=1)
    widths = high - low
    dimension = int(np.count_nonzero(widths[0]))
    is_uniform = np.ptp(widths, axis=0).max() <= 1e-6 * widths.max()
    has_all_corners = (corners[:, 2**dimension - 1] != corners[:, 2**dimension - 2]).any(axis=1).all()
    is_upright = ((corners == low[:, None]) | (corners == high[:, None])).all()
    if is_uniform and has_all_corners and is_upright:
        return on_grid((low + high) / 2, u, title)
    if dimension == 1:
        return Field([(low + high)[:, 0] / 2], u, title)
    return Cells(corners[:, :, :dimension], u, title, materials)


def on_grid(centres: Array, u: Array, title: str) -> Field:
    axes, places = [], []
    for d, x in enumerate(centres.T):
        distinct = np.unique(x)
        if len(distinct) > 1 or d == 0 or np.ptp(centres[:, d:], axis=0).any():
            width = np.diff(distinct).min() if len(distinct) > 1 else 1
            places.append(np.rint((x - distinct[0]) / width).astype(int))
            axes.append(distinct[0] + width * np.arange(places[-1].max() + 1))
    values = np.full([len(axis) for axis in axes], np.nan)
    values[tuple(places)] = u
    return Field(axes, values, title)


def coarsest_widths(centres: Array, levels: Array, volumes: Array) -> Array:
    """From the finest cells, which lie next to their siblings."""
    finest = levels == levels.max()
    gaps = [np.diff(np.unique(x)) for x in centres[finest].T]
    widths = np.array([gap.min() if len(gap) else np.nan for gap in gaps])
    # Unrefined, a box may be one cell thick. Such directions share what is left of the volume.
    if (unknown := np.isnan(widths)).any():
        widths[unknown] = (volumes[finest][0] / np.nanprod(widths))**(1 / unknown.sum())
    return np.asarray(widths * 2**levels.max())


def on_patches(centres: Array, widths: Array, data: Table, title: str) -> dict[str, AnyField]:
    """`widths` are those of level 0, up to round-off."""
    scales = 2**data["level"][:, None]
    origin = (centres - widths / scales / 2).min(axis=0)
    extent = (centres + widths / scales / 2).max(axis=0) - origin
    counts = np.maximum(np.rint(extent / widths), 1).astype(np.int64)
    places = np.floor((centres - origin) / extent * counts * scales).astype(np.int64)
    levels = data["level"].astype(np.int64)
    u = Patches(origin, extent / counts, counts, levels, places, data["u"], title)
    return {name: replace(u, values=data[name]) for name in drawn_of(data)}


def as_cells(field: AnyField) -> Cells:
    """With the corners in VTK's order."""
    if isinstance(field, Cells):
        return field
    dimension = len(coordinates_of(field))
    steps = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
    steps = steps[:2**dimension, :dimension]
    if isinstance(field, Patches):
        corners = [field.position(field.places + step, field.levels) for step in steps]
        return Cells(np.stack(corners, axis=1), field.values, field.title)
    places = np.argwhere(~np.isnan(field.values))
    widths = np.array([x[1] - x[0] if len(x) > 1 else 1 for x in field.centres])
    first = np.array([x[0] for x in field.centres])
    return Cells(first + widths * (places[:, None] + steps - 0.5), field.values[tuple(places.T)],
                 field.title)
