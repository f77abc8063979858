"""What is drawn: tables, and fields on the three kinds of mesh."""

from dataclasses import dataclass
from typing import Optional

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Table = dict[str, Array]
Wells = dict[str, Array]  # by name, the two ends of the screen
Plane = tuple[int, Optional[float]]  # its normal direction and its place; None is the middle
View = tuple[float, float]  # azimuth and elevation, in degrees


class Unreadable(Exception):
    """With a message for the user."""


@dataclass
class Field:
    """A field on a uniform box, or on any mesh in 1D."""
    centres: list[Array]  # by direction
    values: Array  # indexed by x first; NaN in obstacles
    title: str


@dataclass
class Cells:
    """A field on a mapped box or a mesh from a file, in 2D or 3D."""
    corners: Array  # by cell, corner and direction; a cell's last corner repeats to fill its row
    values: Array
    title: str
    materials: Optional[Array] = None
    at_corners: Optional[Array] = None  # of a section, the smooth field of the cells that were cut


@dataclass
class Patches:
    """A field on a box with `Mesh/Levels`. Level l is a grid that halves the coarsest one l times."""
    origin: Array  # this and the next two are the coarsest grid's, by direction
    widths: Array
    counts: Integers
    levels: Integers  # by cell, in any order
    places: Integers  # by cell and direction, in the grid of the cell's level
    values: Array
    title: str

    def position(self, places: Integers, levels: Integers) -> Array:
        """The lower corners of such cells."""
        return self.origin + self.widths * places / 2.0**levels[:, None]


AnyField = Field | Cells | Patches


@dataclass
class Snapshot:
    fields: dict[str, AnyField]  # u, and with a flow head, velocity_x and so on
    wells: Wells

    @property
    def dimension(self) -> int:
        return len(coordinates_of(self.fields["u"]))


@dataclass
class Style:
    is_smooth: bool = True
    contours: int = 10  # about how many lines


def coordinates_of(field: AnyField) -> list[Array]:
    """By direction, coordinates that span the field."""
    if isinstance(field, Patches):
        return list(np.stack([field.origin, field.origin + field.counts * field.widths], axis=1))
    return field.centres if isinstance(field, Field) else list(np.moveaxis(field.corners, 2, 0))
