"""Runs Weir, and reads what it wrote."""

import csv
import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterable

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
    u: Array  # on a uniform box with one axis per direction, x last
    probes: list[float] = field(default_factory=list)  # at the end
    levels: list[dict[str, str]] = field(default_factory=list)  # of a convergence study

    def error(self, norm: str = "l1") -> float:
        return float(self.summary["error"][norm])

    def is_bounded(self, mass_tolerance: float = 1e-12) -> bool:
        """And conservative."""
        width = self.summary["maximum"] - self.summary["minimum"]
        return bool(self.summary["delta"] >= -1e-13 * width
                    and self.summary["mass_defect"] <= mass_tolerance)


def command(case: list[str], folder: Path, ranks: int = 1) -> list[str]:
    """`case` is an example's name, then options, entries to set and constants to define."""
    words = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    words += [str(WEIR), str(ROOT / "prm" / f"{case[0]}.prm"), "--quiet", "--output", str(folder)]
    for setting in ["Output/Formats=none", "Output/Interval=", "Output/Times=", *case[1:]]:
        if not setting.startswith("--"):
            words.append("--set" if "/" in setting.split("=")[0] else "--define")
        words.append(setting)
    return words


def read(folder: Path) -> Result:
    summary = json.loads((folder / "summary.json").read_text())
    # The last checkpoint ends with the field and four bytes of checksum.
    cells = [sum(summary["levels"]["cells"])] if summary["levels"] else summary["cells"][::-1]
    values = (folder / "checkpoint.weir").read_bytes()[-8 * np.prod(cells) - 4:-4]
    result = Result(summary, np.frombuffer(values).reshape(cells))
    if (folder / "probes.csv").exists():
        last_row = (folder / "probes.csv").read_text().split()[-1]
        result.probes = [float(value) for value in last_row.split(",")[1:]]
    if (folder / "convergence.csv").exists():
        result.levels = list(csv.DictReader((folder / "convergence.csv").read_text().splitlines()))
    return result


def run(*case: str, ranks: int = 1) -> Result:
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(command(list(case), Path(name), ranks), check=True, env=MPI_ENVIRONMENT)
        return read(Path(name))


def run_all(cases: Iterable[list[str]]) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda case: run(*case), cases))


def coarsened(fine: Array, shape: tuple[int, ...]) -> Array:
    """Averages a field onto a mesh whose cell counts divide its own."""
    split = [n for coarse, size in zip(shape, fine.shape) for n in (coarse, size // coarse)]
    return np.asarray(fine.reshape(split).mean(axis=tuple(range(1, len(split), 2))))
