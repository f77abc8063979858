"""An output folder's snapshots as one xarray."""

from pathlib import Path

import numpy as np
import xarray as xr

from .errors import InputError
from .pictures.formats import read_table, read_vtu
from .pictures.model import Array, Integers, Table
from .pictures.run import Run


def cells_of(run: Run, stem: str) -> Table:
    """The data, with the centres in x, y and z. From VTU a centre is the mean of the cell's corners."""
    if run.owns(table := run.folder / f"{stem}.csv"):
        return read_table(table)
    path = run.folder / f"{stem}.pvtu"
    corners, data = read_vtu(path if run.owns(path) else path.with_suffix(".vtu"))
    # A shape with fewer than eight corners repeats its last.
    is_new = np.insert((np.diff(corners, axis=1) != 0).any(axis=2), 0, True, axis=1)
    centres = (corners * is_new[:, :, None]).sum(axis=1) / is_new.sum(axis=1)[:, None]
    return {**dict(zip("xyz", centres.T[np.ptp(corners[0], axis=0) > 0])), **data}


def lines_of(x: Array) -> tuple[Array, Integers]:
    """The distinct coordinates, up to round-off, and the number of each cell's among them."""
    order = np.argsort(x)
    is_new = np.diff(x[order], prepend=-np.inf) > 1e-10 * np.ptp(x) + 1e-14 * np.abs(x).max()
    places = np.empty_like(order)
    places[order] = np.cumsum(is_new) - 1
    return x[order][is_new], places


def snapshot_of(cells: Table) -> xr.Dataset:
    """On a grid if the cells fill most of one, with NaN in its holes."""
    axes = [axis for axis in "zyx" if axis in cells]
    data = {name: values for name, values in cells.items() if name not in axes}
    lines, places = zip(*(lines_of(cells[axis]) for axis in axes))
    shape, count = [len(line) for line in lines], len(cells["x"])
    if "level" in data or np.prod(shape, dtype=float) > 1.5 * count:
        return xr.Dataset({name: ("cell", values) for name, values in data.items()},
                          {"cell": np.arange(count), **{axis: ("cell", cells[axis]) for axis in axes}})
    grids = {name: np.full(shape, np.nan) for name in data}
    for name, grid in grids.items():
        grid[places] = data[name]
    return xr.Dataset({name: (axes, grid) for name, grid in grids.items()}, dict(zip(axes, lines)))


def dataset_of(folder: Path) -> xr.Dataset:
    """Where the mesh changes, the coordinates depend on time too, and NaN fills up the cells."""
    run = Run(folder)
    if not (stems := run.stems()):
        raise InputError("the run wrote no snapshots. See Output/Formats.")
    times = [np.nan if (time := run.time_of(stem)) is None else time for stem in stems]
    snapshots = [snapshot_of(cells_of(run, stem)) for stem in stems]
    return xr.concat(snapshots, xr.DataArray(times, dims="time"), coords="different", join="outer",
                     compat="equals")
