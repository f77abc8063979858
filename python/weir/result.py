"""What a run wrote, as data frames and arrays."""

import argparse
import html
import io
import json
import os
import tempfile
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterator, Optional, Union

import pandas as pd
import xarray as xr

from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Opens an output folder. With `in_memory` it takes a copy, and the folder may go.

    A table that the run did not write is an empty data frame.
    """

    def __init__(self, folder: Union[str, "os.PathLike[str]"], in_memory: bool = False) -> None:
        path = Path(folder).absolute()
        if not (path / "summary.json").is_file():
            raise InputError(f"'{folder}' is no output folder of Weir's: it has no summary.json.")
        self.folder: Optional[Path] = None if in_memory else path
        self._files = {file.name: file.read_bytes() for file in path.iterdir()
                       if file.is_file()} if in_memory else {}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return dict(json.loads(self._read("summary.json")))

    @cached_property
    def probes(self) -> pd.DataFrame:
        """The values at the probes, by time."""
        return self._table("probes")

    @cached_property
    def wells(self) -> pd.DataFrame:
        """The values in what wells pump, by time."""
        return self._table("wells")

    @cached_property
    def heads(self) -> pd.DataFrame:
        """The heads at the probes, by time."""
        return self._table("heads")

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """Range, mass and budget after each step."""
        return self._table("statistics")

    @cached_property
    def fields(self) -> xr.Dataset:
        """The snapshots: over time and z, y, x on a box, and otherwise over time and cell."""
        from .snapshots import dataset_of
        with self._on_disk() as folder:
            return dataset_of(folder)

    def plot(self, picture: Optional[str] = None, species: Optional[str] = None) -> "Figure":
        """One of weir-plot's pictures, such as "probes". By default it is the last snapshot."""
        from .pictures.command import pictures
        from .pictures.run import Run
        options = argparse.Namespace(snapshot=-1, slice=(None, None), view=None, contours=10,
                                     cells=False)
        names = []
        with self._on_disk() as folder:
            run = Run(folder, species)
            run.name = self.folder.name if self.folder else "run"
            for name, figure in pictures([run], options):
                if picture in (None, name):
                    return figure
                names.append(name)
        raise InputError(f"this run has no picture '{picture}'. It has: {', '.join(names)}.")

    def __repr__(self) -> str:
        return f"<Result: {', '.join(f'{name} {value}' for name, value in self._facts().items())}>"

    def _repr_html_(self) -> str:
        return "<table>" + "".join(f"<tr><th>{name}</th><td>{html.escape(value)}</td></tr>"
                                   for name, value in self._facts().items()) + "</table>"

    def _facts(self) -> dict[str, str]:
        names = "status", "time", "steps", "minimum", "maximum", "mass_defect"
        return {name: f"{value:.6g}" if isinstance(value, float) else str(value)
                for name in names if (value := self.summary.get(name)) is not None}

    def _read(self, name: str) -> bytes:
        if self.folder and (self.folder / name).is_file():
            return (self.folder / name).read_bytes()
        return self._files.get(name, b"")

    def _table(self, name: str) -> pd.DataFrame:
        if not (text := self._read(name + ".csv")):
            return pd.DataFrame(index=pd.Index([], name="time", dtype=float))
        return pd.read_csv(io.BytesIO(text), index_col="time", float_precision="round_trip",
                           encoding_errors="replace")

    @contextmanager
    def _on_disk(self) -> Iterator[Path]:
        if self.folder:
            yield self.folder
            return
        with tempfile.TemporaryDirectory(prefix="weir-") as folder:
            for name, content in self._files.items():
                Path(folder, name).write_bytes(content)
            yield Path(folder)
