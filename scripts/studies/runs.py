"""Runs Weir, and reads what it wrote."""

import csv
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
WEIR = ROOT / "build" / "weir"

# Undoes what the paper's examples choose.
DEFAULTS = [
    "Scheme/Reconstruction=auto", "Scheme/Weights=auto", "Scheme/Diffusive flux=central",
    "Scheme/Face quadrature=auto", "Scheme/Limiter=minimal", "Equation/Wave speed=auto",
    "Time/Step=auto", "Time/Method=auto",
]
LOW_ORDER = ["Scheme/Reconstruction=constant", "Time/Method=backward-euler", "Scheme/Limiter=none"]

MPI_ENVIRONMENT = {
    **os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


@dataclass
class Result:
    summary: dict[str, Any]
    u: Optional[Array] = None  # in grid order, if the run wrote CSV
    probes: list[float] = field(default_factory=list)  # at the end
    levels: list[dict[str, str]] = field(default_factory=list)  # of a convergence study

    def error(self, norm: str = "l1") -> float:
        return float(self.summary["error"][norm])

    def grid(self) -> Array:
        """The field with one axis per direction, x last."""
        assert self.u is not None, "the run wrote no CSV"
        return self.u.reshape(self.summary["cells"][::-1])


def command(example: str, settings: list[str], folder: Path, ranks: int = 1) -> list[str]:
    """A setting with a '/' overrides an entry, and any other a constant."""
    words = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    words += [str(WEIR), str(ROOT / "prm" / f"{example}.prm"), "--quiet", "--output", str(folder)]
    for setting in ["Output/Formats=csv", "Output/Interval=", "Output/Times=", *settings]:
        words += ["--set" if "/" in setting.split("=")[0] else "--define", setting]
    return words


def read(folder: Path) -> Result:
    result = Result(json.loads((folder / "summary.json").read_text()))
    snapshots = sorted(folder.glob("solution_*.csv"))
    if snapshots:
        result.u = np.loadtxt(snapshots[-1], delimiter=",", skiprows=1, ndmin=2)[:, -1]
    if (folder / "probes.csv").exists():
        last_row = (folder / "probes.csv").read_text().split()[-1]
        result.probes = [float(value) for value in last_row.split(",")[1:]]
    if (folder / "convergence.csv").exists():
        result.levels = list(csv.DictReader((folder / "convergence.csv").read_text().splitlines()))
    return result


def run(example: str, *settings: str, levels: int = 0, ranks: int = 1) -> Result:
    with tempfile.TemporaryDirectory() as name:
        words = command(example, list(settings), Path(name), ranks)
        subprocess.run(words + (["--convergence", str(levels)] if levels else []), check=True,
                       env=MPI_ENVIRONMENT)
        return read(Path(name))


def coarsened(fine: Array, shape: tuple[int, ...]) -> Array:
    """Averages a field onto a mesh whose cell counts divide its own."""
    split = [n for coarse, size in zip(shape, fine.shape) for n in (coarse, size // coarse)]
    return np.asarray(fine.reshape(split).mean(axis=tuple(range(1, len(split), 2))))
