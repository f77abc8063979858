"""Transport in MODFLOW 6's own flow, beside its own transport."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .modflow import PROGRAM
from .page import at_least, judged, publish, table
from .runs import ROOT, WEIR, Array
from .timing import measure

MODELS = {"confined": "Confined", "unconfined": "Unconfined and transient", "vertices": "DISV, rotated"}
READ_BACK = ("import flopy, sys; "
             "assert flopy.utils.HeadFile(sys.argv[1], text='concentration').get_data().max() > 0")


def flopy_builder() -> list[str]:
    """The command that builds a model, or nothing if FloPy is missing."""
    python = Path(shutil.which(PROGRAM) or "").with_name("python")
    if not python.exists() or subprocess.run([python, "-c", "import flopy"],
                                             stderr=subprocess.DEVNULL).returncode:
        print("\nSkipping a study: no Python with FloPy lies beside MODFLOW 6.")
        return []
    return [str(python), "-P", str(Path(__file__).with_name("modflow_models.py"))]


def imported_models() -> None:
    if not (builder := flopy_builder()):
        return
    rows = []
    for kind, name in MODELS.items():
        with tempfile.TemporaryDirectory() as scratch:
            coarse, fine = Path(scratch, "coarse"), Path(scratch, "fine")
            for folder, refinement in (coarse, "1"), (fine, "3"):
                subprocess.run([*builder, kind, refinement, folder], check=True)
            subprocess.run([WEIR, "plume.prm", "--quiet", "--output", "out"], cwd=coarse, check=True)
            subprocess.run([builder[0], "-c", READ_BACK, coarse / "out/solution.ucn"], check=True)
            own: Any = np.genfromtxt(coarse / "out/wells.csv", delimiter=",", names=True)
            theirs, best = (np.interp(own["time"], *np.loadtxt(folder / "curve.csv", delimiter=",").T)
                            for folder in (coarse, fine))
        errors = [np.abs(curve - best).max() / best.max() for curve in (own["pump"], theirs)]
        rows.append([name, judged(f"{errors[0]:.1%}", errors[0] < errors[1]), f"{errors[1]:.1%}"])
    publish("imported models", table(["Model", "Weir", "MODFLOW's TVD"], rows))


def line_error(u: Array) -> float:
    """In mm, of the line u = 0.5, from that of Fahs and others (2016). y comes first, and rises."""
    line = {0.05: 2.382668, 0.25: 2.507144, 0.5: 2.747734, 0.75: 2.933622}
    y, x = ((np.arange(n) + 0.5) / len(u) for n in u.shape)
    return 1e3 * max(abs(float(CubicSpline(x, CubicSpline(y, u)(height)).solve(0.5, False, False)[0])
                         - place) for height, place in line.items())


def henry() -> None:
    if not (builder := flopy_builder()):
        return
    costs: dict[str, list[tuple[float, float]]] = {"Weir": [], "MODFLOW 6": []}
    for n in 20, 40:
        with tempfile.TemporaryDirectory() as folder:
            usage = measure([str(WEIR), str(ROOT / "prm/sea-water.prm"), "--quiet", "--output", folder,
                             "--set", f"Mesh/Cells={3 * n},{n}", "--set", "Output/Formats=csv"],
                            dict(os.environ))
            u = np.loadtxt(Path(folder, "solution_00001.csv"), delimiter=",", skiprows=1)[:, 2]
            costs["Weir"].append((line_error(u.reshape(n, -1)), usage.cpu_seconds))
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([*builder, "henry", str(n), folder], check=True)
            usage = measure(["env", "--chdir", folder, PROGRAM], dict(os.environ))
            # Each layer has a header of 52 bytes.
            layers = np.fromfile(Path(folder, "salt.ucn"), np.uint8).reshape(n, -1)[::-1, 52:-8]
            costs["MODFLOW 6"].append((line_error(layers.copy().view(float)), usage.cpu_seconds))
    error, theirs = costs["MODFLOW 6"][-1]
    sooner = theirs / min(cpu for mm, cpu in costs["Weir"] if mm <= error)
    publish("henry", table(["", "60 x 20 cells", "120 x 40 cells"], [
        [name, *(f"{mm:.1f} mm in {cpu:.2g} s" for mm, cpu in runs)] for name, runs in costs.items()])
        + f"\nWeir is as close as MODFLOW's last run {at_least(sooner, 5)[0]} times sooner.")
