"""Outlines the region of each level of a refined plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from .model import Array, Patches

# From coarse to fine. The fields' colour maps have none of these.
COLOURS = LinearSegmentedColormap.from_list("levels", ["#8fb8ff", "#e58cf0", "#ff5c5c", "#ffa94d"])


def outline(patches: Patches, level: int) -> Array:
    """The sides where cells of this level meet coarser ones, by side, end and direction."""
    places = patches.places[patches.levels == level]
    sides = []
    for normal in np.array([[-1, 0], [1, 0], [0, -1], [0, 1]]):
        # Siblings are never coarser, so only the sides of their parent count.
        beyond = (places + normal)[((places + normal) >> 1 != places >> 1).any(axis=1)]
        beyond = beyond[((beyond >= 0) & (beyond < patches.counts << level)).all(axis=1)]
        is_coarser = np.zeros(len(beyond), bool)
        for coarse in range(level):
            strides = np.array([patches.counts[1] << coarse, 1])
            is_coarser |= np.isin((beyond >> (level - coarse)) @ strides,
                                  patches.places[patches.levels == coarse] @ strides)
        start = beyond[is_coarser] + (normal < 0)
        ends = start, start + (normal == 0)
        sides.append(np.stack([patches.position(end, np.array([level])) for end in ends], axis=1))
    return np.concatenate(sides)


def outlined_levels(patches: Patches) -> list[int]:
    """All but the coarsest, which has the rest of the plane."""
    return [int(level) for level in np.unique(patches.levels)[1:]]


def draw_outlines(axes: Axes, patches: Patches, levels: list[int]) -> None:
    """With a legend below the axes. The colours go to `levels`, those of the whole picture."""
    keys = []
    for level in outlined_levels(patches):
        colour = COLOURS(levels.index(level) / max(len(levels) - 1, 1))
        sides = outline(patches, level)
        # A faint shadow sets the line off where the field is bright.
        for ink, width, alpha in ("black", 1.4, 0.25), (colour, 0.65, 0.9):
            axes.add_collection(LineCollection(sides, colors=[ink], linewidths=width, alpha=alpha,
                                               zorder=1.5), autolim=False)
        keys.append(Line2D([], [], color=colour, label=str(level)))
    label = "level" if keys else f"all at level {patches.levels[0]}"
    below = offset_copy(axes.transAxes, axes.figure, y=-30, units="points")
    axes.legend(handles=[Line2D([], [], linestyle="", label=label), *keys], loc="upper center",
                bbox_to_anchor=(0.5, 0), bbox_transform=below, ncol=min(len(keys) + 1, 13),
                fontsize="small", frameon=False, handlelength=1, handletextpad=0.4, columnspacing=0.9)
