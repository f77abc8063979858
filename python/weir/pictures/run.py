"""An output folder, and which of its files are Weir's."""

import json
import re
import sys
from pathlib import Path
from typing import Optional
from xml.etree import ElementTree

import numpy as np

from .figures import as_label
from .formats import read_table, read_vtu, reading
from .meshes import fields_of_csv, fields_of_vtu
from .model import AnyField, Table, Unreadable, Wells

COLUMNS = {"statistics": ("time", "dt", "minimum", "maximum", "mass"), "probes": ("time",),
           "wells": ("time",), "heads": ("time",),
           "convergence": ("cells", "l1", "l1_order", "linf", "linf_order")}


class Run:
    def __init__(self, folder: Path, species: Optional[str] = None) -> None:
        """Of a run with species, one is drawn: the first, unless another is named."""
        if not any((folder / name).is_file() for name in ("statistics.csv", "convergence.csv")):
            raise Unreadable(f"'{folder}' is no output folder of Weir's: it has no statistics.csv.")
        self.folder = folder
        self.name = as_label(str(folder))
        listing = folder / ".weir-files"
        self.written = set(listing.read_text().splitlines()) if listing.is_file() else None
        with (folder / "statistics.csv" if (folder / "statistics.csv").is_file()
              else folder / "convergence.csv").open(errors="replace") as file:
            self.species = re.findall(r",mass\.(\w+)", file.readline())
        if species and species not in self.species:
            raise Unreadable(f"'{folder}' has no species '{species}'. It has: "
                             f"{', '.join(self.species) or 'none'}.")
        self.quantity: str = species or [*self.species, "u"][0]

    def owns(self, path: Path) -> bool:
        """Whether Weir wrote the file, as far as the folder tells."""
        return path.is_file() and (self.written is None or path.name in self.written)

    def table(self, name: str) -> Table:
        path = self.folder / f"{name}.csv"
        if path.is_file() and not self.owns(path):
            print(f"warning: '{path}' was not written by Weir, and is not drawn.", file=sys.stderr)
        if not self.owns(path):
            return {}
        if name == "statistics" and self.species:
            table = read_table(path, "time", "dt")
            return table | {column.removesuffix("." + self.quantity): table[column] for column in table}
        return read_table(path, *COLUMNS[name])

    def time_of(self, stem: str) -> Optional[float]:
        index, summary = self.folder / "solution.pvd", self.folder / "summary.json"
        if self.owns(index):
            with reading(index):
                return next((float(entry.attrib["timestep"])
                             for entry in ElementTree.parse(index).iter("DataSet")
                             if entry.attrib["file"].startswith(stem)), None)
        if self.owns(summary) and stem == self.stems()[-1]:
            with reading(summary):
                facts = json.loads(summary.read_text())
                return float(facts["time"]) if facts["status"] in ("finished", "steady") else None
        return None

    def is_steady(self) -> bool:
        """Whether its times count the iterations of `Time/End = steady`."""
        case = self.folder / "parameters.prm"
        return case.is_file() and bool(re.search(rb"(?im)^ *set End *= *steady *$", case.read_bytes()))

    def stems(self) -> list[str]:
        return sorted({path.stem for path in self.folder.glob("solution_*")
                       if path.suffix in (".csv", ".vtu", ".pvtu") and "." not in path.stem
                       and self.owns(path)})

    def wells(self) -> Wells:
        summary = self.folder / "summary.json"
        if not self.owns(summary):
            return {}
        with reading(summary):
            positions = json.loads(summary.read_text()).get("well_positions") or {}
            return {as_label(name): np.array(ends, float) for name, ends in positions.items()}

    def fields(self, snapshot: int) -> dict[str, AnyField]:
        stems = self.stems()
        if not stems:
            return {}
        if not -len(stems) <= snapshot < len(stems):
            raise Unreadable(f"'{self.folder}' has snapshots 0 to {len(stems) - 1} only.")
        path = self.folder / stems[snapshot]
        vtu = [file for file in map(path.with_suffix, (".pvtu", ".vtu")) if self.owns(file)]
        time = self.time_of(path.name)
        title = self.name + f": {self.quantity}" * bool(self.species)
        title += ("" if time is None else f", {'iteration' if self.is_steady() else 't ='} "
                  f"{time:.{6 if abs(time) < 1e5 else 15}g}")
        if vtu:
            with reading(vtu[0]):
                corners, data = read_vtu(vtu[0])
                return fields_of_vtu(corners, data | {"u": data[self.quantity]}, title)
        with reading(path.with_suffix(".csv")):
            data = read_table(path.with_suffix(".csv"), "x", self.quantity)
            fields = fields_of_csv(data | {"u": data[self.quantity]}, title)
        if not fields:
            print(f"warning: '{self.folder}' has no VTU file, which its field needs.", file=sys.stderr)
        return fields
