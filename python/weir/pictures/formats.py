"""Reads Weir's CSV and VTU files."""

import base64
import zlib
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator
from xml.etree import ElementTree

import numpy as np

from .model import Array, Table, Unreadable


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Names the file in what its parser raises."""
    try:
        yield
    except (ValueError, KeyError, IndexError, ElementTree.ParseError, zlib.error) as error:
        raise Unreadable(f"'{path}' is not as Weir wrote it: {error}") from error


def read_table(path: Path, *required: str) -> Table:
    with reading(path):
        # A heading may hold what splitlines takes for a line's end, and from old runs, Latin-1.
        header, *lines = path.read_text(encoding="utf-8", errors="replace").rstrip("\n").split("\n")
        names = header.split(",")
        if missing := [name for name in required if name not in names]:
            raise ValueError(f"it has no column '{missing[0]}'.")
        rows = np.empty((len(lines), len(names)))
        for number, line in enumerate(lines):
            cells = line.split(",")
            if len(cells) != len(names):
                raise ValueError(f"line {number + 2} does not have {len(names)} values.")
            rows[number] = [float(cell or "nan") for cell in cells]
    return dict(zip(names, rows.T)) if lines else {}


def read_vtu(path: Path) -> tuple[Array, Table]:
    """The cells' corners, as in `Cells`, and data, from one of Weir's .vtu or .pvtu files."""
    root = ElementTree.parse(path)
    if path.suffix == ".pvtu":
        pieces = [read_vtu(path.parent / piece.attrib["Source"]) for piece in root.iter("Piece")]
        return (np.concatenate([p[0] for p in pieces]),
                {name: np.concatenate([p[1][name] for p in pieces]) for name in pieces[0][1]})

    def content(where: str) -> bytes:
        # One zlib block, after a header of 32 bytes that takes 44 characters.
        block = base64.b64decode((root.findtext(".//" + where) or "")[44:])
        return zlib.decompress(block) if block else b""

    data: Table = {}
    for array in root.iterfind(".//CellData/DataArray"):
        name = array.attrib["Name"]
        values = np.frombuffer(content(f"CellData/DataArray[@Name='{name}']"))
        if array.get("NumberOfComponents") == "3":
            data.update({f"{name}_{axis}": values[d::3] for d, axis in enumerate("xyz")})
        else:
            data[name] = values
    points = np.frombuffer(content("Points/DataArray")).reshape(-1, 3)
    corners, ends = (np.frombuffer(content(f"DataArray[@Name='{name}']"), np.int32)
                     for name in ("connectivity", "offsets"))
    starts = np.concatenate([[0], ends])[:-1]
    return points[corners[np.minimum(starts[:, None] + np.arange(8), ends[:, None] - 1)]], data
