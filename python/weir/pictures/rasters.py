"""Puts plane fields on uniform grids of a bounded size."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from .model import Array, Cells, Field, Integers, Patches


def cell_of_pixels(cells: Cells, pixels: int = 400) -> tuple[list[Array], Integers]:
    """A grid over a plane mesh, and the cell at each of its points, by x first; -1 outside."""
    low, high = cells.corners.min(axis=(0, 1)), cells.corners.max(axis=(0, 1))
    # Each cell is painted in its number, so that any shapes and holes will do.
    digits = 256**np.arange(3)
    colours = (np.arange(len(cells.values))[:, None] + 1) // digits % 256 / 255
    canvas = FigureCanvasAgg(Figure(figsize=(1, 1), dpi=pixels, facecolor="black"))
    canvas.figure.add_artist(PolyCollection(
        (cells.corners - low) / (high - low), facecolors=colours, linewidths=0, antialiased=False,
        snap=False, transform=canvas.figure.transFigure))
    canvas.draw()
    numbers = np.asarray(canvas.buffer_rgba())[::-1, :, :3] @ digits - 1
    return [a + (b - a) * (np.arange(pixels) + 0.5) / pixels for a, b in zip(low, high)], numbers.T


def interpolated(triangles: Cells, pixels: int) -> Field:
    """Linearly between the values at the corners. Later triangles cover earlier ones."""
    assert triangles.at_corners is not None
    grid, number = cell_of_pixels(triangles, pixels)
    first = triangles.corners[:, 0]
    (ax, ay), (bx, by) = ((triangles.corners[:, k] - first).T for k in (1, 2))
    base, a, b = triangles.at_corners.T
    twice_area = ax * by - ay * bx
    slopes = np.array([(a - base) * by - (b - base) * ay, (b - base) * ax - (a - base) * bx])
    slopes /= np.where(twice_area != 0, twice_area, np.inf)
    values = (base[number] + slopes[0][number] * (grid[0][:, None] - first[:, 0][number])
              + slopes[1][number] * (grid[1] - first[:, 1][number]))
    # A sliver's pixels may lie outside it.
    values = values.clip(triangles.at_corners.min(axis=1)[number],
                         triangles.at_corners.max(axis=1)[number])
    return Field(grid, np.where(number < 0, np.nan, values), triangles.title)


def averaged(patches: Patches, pixels: int) -> Field:
    """Means on the finest grid with at most `pixels` cells each way, or else on the coarsest."""
    depths = np.clip(np.floor(np.log2(pixels / patches.counts)), 0, patches.levels.max()).astype(int)
    shape = patches.counts << depths
    total, area = np.zeros(shape), np.zeros(shape)
    for level in np.unique(patches.levels):
        chosen = patches.levels == level
        # By direction, how often a pixel is halved to give these cells, or they to give a pixel.
        finer, coarser = np.maximum(level - depths, 0), np.maximum(depths - level, 0)
        rows, columns = shape >> coarser
        i, j = (patches.places[chosen] >> finer).T
        for target, weights in (total, patches.values[chosen]), (area, None):
            sums = np.bincount(i * columns + j, weights, rows * columns).reshape(rows, columns)
            target += sums.repeat(1 << coarser[0], 0).repeat(1 << coarser[1], 1) / 2.0**finer.sum()
    centres = [start + width * (np.arange(n) + 0.5)
               for start, width, n in zip(patches.origin, patches.widths / 2.0**depths, shape)]
    return Field(centres, total / np.where(area > 0, area, np.nan), patches.title)
