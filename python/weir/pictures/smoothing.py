"""Turns the cells' averages into a continuous field."""

from typing import Optional

import numpy as np
from numpy.typing import NDArray

from .model import Array, Cells, Integers

# By the number of a cell's corners, in VTK's order. A triangle repeats its last one.
FACES = {4: [[0, 1, 2, 2], [0, 1, 3, 3], [0, 2, 3, 3], [1, 2, 3, 3]],
         5: [[0, 1, 2, 3], [0, 1, 4, 4], [1, 2, 4, 4], [2, 3, 4, 4], [3, 0, 4, 4]],
         6: [[0, 1, 2, 2], [3, 4, 5, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
         8: [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]}
EDGES = {3: [[0, 1], [1, 2], [2, 0]], 4: [[0, 1], [1, 2], [2, 3], [3, 0]]}


def is_distinct(corners: Array) -> NDArray[np.bool_]:
    """By cell and corner, whether it differs from the one before."""
    differs = (corners[:, 1:] != corners[:, :-1]).any(axis=2)
    return np.column_stack([np.ones(len(corners), bool), differs])


def centroids(cells: Cells) -> Array:
    weights = is_distinct(cells.corners)[:, :, None]
    return np.asarray((cells.corners * weights).sum(axis=1) / weights.sum(axis=1))


def numbered(*columns: Array | Integers) -> Integers:
    """Numbers the distinct rows. This is much faster than np.unique along an axis."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        distinct, own = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(distinct) + own, return_inverse=True)[1]
    return numbers


def vertices(cells: Cells, materials: Optional[Array] = None) -> Integers:
    """By cell and corner. Each material has its own."""
    distinct = is_distinct(cells.corners)
    own = [] if materials is None else [materials.repeat(distinct.sum(axis=1))]
    numbers = numbered(*cells.corners[distinct].T, *own)
    return np.asarray(numbers[distinct.cumsum().reshape(distinct.shape) - 1])


def outer_faces(cells: Cells, vertex: Integers) -> tuple[Integers, Integers]:
    """The cell and the corners of each face that no other cell has."""
    counts = is_distinct(cells.corners).sum(axis=1)
    shapes = FACES if cells.corners.shape[2] == 3 else EDGES
    parts = [(np.flatnonzero(counts == count), face) for count in shapes for face in shapes[count]]
    cell = np.concatenate([chosen for chosen, _ in parts])
    corners = np.concatenate([np.tile(face, (len(chosen), 1)) for chosen, face in parts])
    keys = vertex[cell[:, None], corners]
    keys[keys[:, -1] == keys[:, -2], -1] = -1
    face = numbered(*np.sort(keys, axis=1).T)
    is_outer = np.bincount(face)[face] == 1
    return cell[is_outer], corners[is_outer]


def corner_values(cells: Cells) -> Array:
    """Each cell is continued to its corners with the slope that fits the cells around it, and a
    vertex takes the mean. So a linear field is exact, and a kink between materials stays sharp."""
    vertex, distinct = vertices(cells, cells.materials), is_distinct(cells.corners)
    cell, at = np.nonzero(distinct)[0], vertex[distinct]
    arms: Array = cells.corners[distinct] - centroids(cells)[cell]
    u: Array = cells.values[cell]
    count = np.bincount(at)

    def mean_at_vertex(values: Array) -> Array:
        return np.asarray((np.bincount(at, values) / count)[at])

    # The mean of the centroids around a vertex has the mean of their values.
    lines: Array = arms - np.column_stack([mean_at_vertex(arm) for arm in arms.T])
    rises = mean_at_vertex(u) - u
    matrix = np.array([[np.bincount(cell, a * b) for a in lines.T] for b in lines.T]).T
    right = np.array([np.bincount(cell, line * rises) for line in lines.T]).T
    # A layer that is one cell thick tells nothing about the slope across it.
    spread = np.array([[np.bincount(cell, a * b) for a in arms.T] for b in arms.T]).T
    slopes = np.linalg.solve(matrix + 1e-6 * spread, right[:, :, None])[:, :, 0]
    values = mean_at_vertex(u + (slopes[cell] * arms).sum(axis=1))

    # A front must not gain a ridge. On the outside, all cells lie to one side of a vertex.
    low, high = np.full(len(count), np.inf), np.full(len(count), -np.inf)
    np.minimum.at(low, at, u)
    np.maximum.at(high, at, u)
    owner, corners = outer_faces(cells, vertex)
    outside = vertex[owner[:, None], corners]
    width = (high - low)[vertex].max(axis=1)[owner, None]
    low[outside], high[outside] = low[outside] - width, high[outside] + width
    result = np.empty(len(count))
    result[at] = values
    return np.asarray(result.clip(low, high)[vertex])


def triangulated(plane: Cells) -> Cells:
    """Fans about the centroids. In 2D those keep the cells' values, so that no peak is lost."""
    values = corner_values(plane) if plane.at_corners is None else plane.at_corners
    points = np.dstack([plane.corners, values])
    middles = centroids(Cells(points, plane.values, ""))
    if plane.at_corners is None:
        middles[:, 2] = plane.values
    following = np.roll(points, -1, axis=1)
    cell, corner = np.nonzero((points != following).any(axis=2))
    triangles = np.stack([middles[cell], points[cell, corner], following[cell, corner]], axis=1)
    return Cells(triangles[:, :, :2], plane.values[cell], plane.title, at_corners=triangles[:, :, 2])
