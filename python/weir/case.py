"""A case: its file, and what has been set since."""

import os
import re
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Iterator, Mapping, Optional, Union

import numpy as np
import pandas as pd
import xarray as xr

from .entries import entry_text, is_list, key_of, split_items, table_of, text_of
from .errors import InputError, error_for
from .progress import ProgressBar
from .result import Result
from .worker import Message, pool, program, warn_of

PathLike = Union[str, "os.PathLike[str]"]
FIELD_FILES = "Equation/Field files"


class Case(Mapping[str, str]):
    """A mapping from entries, such as "Time/End", to their text.

    It is read from a .prm file, or made of a dict. An entry may be set to text, a number, a list, or
    anything that `add_field` takes.
    """

    def __init__(self, source: Union[PathLike, Mapping[str, Any]]) -> None:
        self._folder = os.getcwd()
        self._settings: dict[str, str] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        self._text, self._path = b"", os.path.join(self._folder, "case.prm")
        if not isinstance(source, Mapping):
            self._path = os.path.abspath(source)
            try:
                self._text = Path(source).read_bytes()
            except OSError as error:
                raise InputError(f"cannot read '{source}': {error.strerror}.") from None
        self._description = self._describe({})
        if isinstance(source, Mapping):
            # An array needs the box, so it comes last.
            for path, value in sorted(source.items(), key=lambda item: is_field(*item)):
                self[path] = value

    def __getitem__(self, path: str) -> str:
        for known, text in self._description["entries"].items():
            if key_of(known) == key_of(path):
                return str(text)
        raise KeyError(path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._description["entries"])

    def __len__(self) -> int:
        return len(self._description["entries"])

    def __setitem__(self, path: str, value: Any) -> None:
        if key_of(path) == key_of(FIELD_FILES) and isinstance(value, pd.DataFrame):
            for name in value.columns.difference(["x", "y", "z", "t", "time"]):
                self.add_field(name, value)
            return
        name = re.sub("[^a-z0-9]+", "_", key_of(path))
        change = {path: name if is_field(path, value) else entry_text(path, value)}
        description = self._describe(change)
        self._tables.pop(name, None)
        if is_field(path, value):
            self.add_field(name, value)
        self._settings, self._description = self._with(change), description

    def __repr__(self) -> str:
        return str(self._description["text"])

    @property
    def constants(self) -> dict[str, float]:
        """The values of `Constants`."""
        return dict(self._description["constants"])

    def copy(self) -> "Case":
        """One that can be changed without changing this one."""
        other = Case.__new__(Case)
        vars(other).update(vars(self), _tables=dict(self._tables))
        return other

    def add_field(self, name: str, data: Any) -> None:
        """Makes `name` usable in formulas.

        The data are a pandas series by time, a data frame or an xarray with some of x, y, z and t, or
        a NumPy array of values at the centres of equal cells that fill the box, with x last.
        """
        if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
            raise InputError(f"'{name}' cannot be a name in formulas: use letters, digits and _.")
        if isinstance(data, np.ndarray):
            data = self._on_box(data)
        self._tables[name] = table_of(name, data)

    def save(self, path: PathLike) -> None:
        """Writes a .prm file, and beside it a CSV file for each field that was given as data."""
        target = Path(path).absolute()
        change = self._write_tables(target.parent, target.stem + ".")
        target.write_text(self._describe(change)["text"], encoding="utf-8")

    def run(self, constants: Optional[Mapping[str, Any]] = None, *, ranks: int = 1,
            output: Optional[PathLike] = None, overwrite: bool = False) -> Result:
        """Runs the case, with other values for some `constants`. Without `output` it leaves no files.

        `overwrite` is the program's option of that name.
        """
        result, errors = self._run(constants or {}, ranks, output, overwrite)
        warn_of(errors)
        return result

    def _run(self, constants: Mapping[str, Any], ranks: int = 1, output: Optional[PathLike] = None,
             overwrite: bool = False) -> tuple[Result, str]:
        """With the program's warnings."""
        folder = None if output is None else os.path.abspath(output)
        definitions = [f"{name}={text_of(value, ',')}" for name, value in constants.items()]
        with ExitStack() as stack:
            change = {}
            if self._tables or ranks != 1:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="weir-")))
                change = self._write_tables(scratch, "")
            if ranks != 1:
                (scratch / "case.prm").write_text(self._describe(change)["text"], encoding="utf-8")
                written = folder or str(scratch / "output")
                errors = run_on_ranks(ranks, [
                    str(scratch / "case.prm"), "--output", written, *["--overwrite"] * overwrite,
                    *(word for definition in definitions for word in ("--define", definition))])
            else:
                worker, bar = stack.enter_context(pool.lend()), ProgressBar()
                stack.callback(bar.close)
                options = {"definitions": definitions, "output": folder, "overwrite": overwrite}
                written = worker.ask(self._request("run", change) | options, bar)["output"]
                errors = worker.take_errors()
            result = Result(written, in_memory=folder is None)
        return result, errors

    def _with(self, change: Mapping[str, str]) -> dict[str, str]:
        replaced = set(map(key_of, change))
        return {path: text for path, text in self._settings.items()
                if key_of(path) not in replaced} | dict(change)

    def _request(self, task: str, change: Mapping[str, str]) -> Message:
        return {"task": task, "folder": self._folder, "path": self._path,
                "text": self._text.decode("latin-1"), "definitions": [],
                "settings": [f"{path}={text}" for path, text in self._with(change).items()]}

    def _describe(self, change: Mapping[str, str]) -> Message:
        with pool.lend() as worker:
            return worker.ask(self._request("describe", change))

    def _write_tables(self, folder: Path, prefix: str) -> dict[str, str]:
        """Gives the entry that lists them after the case's own."""
        if not self._tables:
            return {}
        # The case's text gives its own files by their whole paths.
        files = re.findall(r"(?m)^ *set Field files *= *(\S.*)$", self._description["text"])
        for name, table in self._tables.items():
            files.append(str(folder / f"{prefix}{name}.csv"))
            table.to_csv(files[-1], index=False)
        return {FIELD_FILES: ", ".join(files)}

    def _on_box(self, values: Any) -> xr.DataArray:
        formulas = split_items(self["Mesh/Lower corner"]) + split_items(self["Mesh/Upper corner"])
        if len(formulas) != 2 * values.ndim or self["Mesh/Mapping"]:
            raise InputError(f"an array with {values.ndim} axes needs a box of that dimension, without "
                             "a mapping. Otherwise give a data frame with coordinates.")
        names = [f"box_corner_{k}" for k in range(len(formulas))]
        known = self._describe({"Constants": ", ".join(
            split_items(self["Constants"]) + list(map("=".join, zip(names, formulas))))})["constants"]
        if not known:
            raise InputError("an array needs the box, but its corners or the constants are not valid.")
        corners = np.reshape([known[name] for name in names], (2, -1)).T
        centres = [(axis, low + (high - low) * (np.arange(n) + 0.5) / n)
                   for axis, (low, high), n in zip("xyz", corners, values.shape[::-1])]
        return xr.DataArray(values, coords=centres[::-1])


def is_field(path: str, value: Any) -> bool:
    """Whether the value is data in space or time, and not a list of numbers."""
    return isinstance(value, (np.ndarray, pd.Series, pd.DataFrame, xr.DataArray)) and not (
        is_list(path) or key_of(path) == "output/probes")


def run_on_ranks(ranks: int, arguments: list[str]) -> str:
    """Under mpirun. Gives what the program wrote to standard error."""
    if ranks < 1:
        raise InputError(f"ranks must be at least 1, and is {ranks}.")
    with subprocess.Popen(["mpirun", "--oversubscribe", "-n", str(ranks), program(), "--quiet",
                           *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True, errors="replace") as process:
        try:
            errors = process.communicate()[1]
        finally:
            process.terminate()
    if process.returncode != 0:
        cause = re.search(r"(?ms)^error: (.*?)(?=^-{20}|\Z)", errors)
        raise error_for(process.returncode, (cause[1] if cause else errors).strip())
    return errors
