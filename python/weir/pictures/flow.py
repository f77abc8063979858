"""Draws streamlines and wells over a plane field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from .model import Field, Patches, Plane, Snapshot, Wells
from .rasters import averaged, cell_of_pixels
from .sections import in_plane


def draw_streamlines(axes: Axes, snapshot: Snapshot, names: str, section: Plane) -> None:
    """Of the velocity's part along the two axes that are named. Slow flow has thin lines."""
    parts = (in_plane(snapshot.fields[f"velocity_{name}"], section) for name in names)
    first, second = (averaged(part, 400) if isinstance(part, Patches) else part for part in parts)
    if isinstance(first, Field):
        grid, velocity = first.centres, np.stack([first.values, second.values])
    else:
        grid, cell = cell_of_pixels(first)
        velocity = np.where(cell < 0, np.nan, np.stack([first.values, second.values])[:, cell])
    fastest = max(np.nanmax(np.abs(field.values)) for name, field in snapshot.fields.items()
                  if name.startswith("velocity_"))
    # A flow straight through the plane leaves only noise in it.
    if min(velocity.shape) > 1 and np.nanmax(np.abs(velocity)) > 1e-6 * fastest:
        # From zero, as streamplot takes the round-off in map coordinates for uneven spacing.
        shift = Affine2D().translate(grid[0][0], grid[1][0])
        x, y = (np.linspace(0, np.ptp(axis), len(axis)) for axis in grid)
        speed = np.nan_to_num(np.hypot(*velocity))
        widths = np.sqrt(np.minimum(speed / np.quantile(speed[speed > 0], 0.8), 3))
        axes.streamplot(x, y, velocity[0].T, velocity[1].T, color="0.15", linewidth=0.8 * widths.T,
                        arrowsize=0.7, transform=shift + axes.transData)


def mark_wells(axes: Axes, wells: Wells, names: str) -> None:
    """In 3D, as seen along the plane's normal."""
    for name, ends in wells.items():
        x, y = (ends[:, "xyz".index(axis)] for axis in names)
        axes.plot(x, y, "o-", color="red", markeredgecolor="white", clip_on=False, zorder=4)
        axes.annotate(name, (x[0], y[0]), xytext=(7, 7), textcoords="offset points", fontsize="small",
                      bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}, zorder=4)
