"""The jobs that users bring: a site beside MODFLOW 6, and what each costly feature adds."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .modflow import PROGRAM
from .page import at_least, at_most, judged, publish, table
from .runs import Array, command
from .timing import measure, timed
from .water_models import flopy_builder

CASES = "../scripts/studies/cases/"  # from prm/
WAVE = 1.5  # m
UNEVEN = f"Mesh/Mapping=x; y; z + {WAVE}*sin(x/70)*sin(y/90)*(1 - z/20)"


def _weir_on_site(*settings: str) -> tuple[Array, float]:
    """The supply well's curve after the start, and the CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        usage = measure(command([CASES + "leak", "Output/Formats=auto", *settings], Path(folder)),
                        dict(os.environ))
        rows = np.loadtxt(Path(folder, "wells.csv"), delimiter=",", skiprows=2)
        return rows[:, -1], usage.cpu_seconds


def site() -> None:
    if not (builder := flopy_builder()):
        return
    rows = []
    for name, wave, mapping, target in ("Flat", 0.0, "Mesh/Mapping=", 10), ("Uneven", WAVE, UNEVEN, 4):
        curve, seconds = min((_weir_on_site(mapping) for _ in range(2)), key=lambda pair: pair[1])
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([*builder, "leak", str(wave), folder], check=True)
            theirs = measure(["env", "--chdir", folder, PROGRAM], dict(os.environ)).cpu_seconds
            screen = np.loadtxt(Path(folder, "screen.csv"), delimiter=",", skiprows=1)[:, 1:]
            other = screen @ np.loadtxt(Path(folder, "shares.csv"))
        rows.append([name, f"{theirs:.1f} s", f"{seconds:.1f} s",
                     f"{np.abs(curve - other).max() / other.max():.1%}",
                     *at_least(theirs / seconds, target)])
    publish("site", table(["Layers", "MODFLOW 6", "Weir", "Curves differ by", "Times sooner", "Target"],
                          rows))


def site_growth() -> None:
    sizes = {"60,40,12": 28_800, "130,86,26": 290_680}
    idle = timed([CASES + "leak", "Mesh/Cells=6,4,2", "Time/End=0"], 1)[1].peak_bytes
    peaks = [(timed([CASES + "leak", f"Mesh/Cells={cells}", "Time/Method=esdirk4", "Time/End=0.2"],
                    1)[1].peak_bytes - idle) / count for cells, count in sizes.items()]
    one, two = (timed([CASES + "leak"], 1, ranks)[1].wall_seconds for ranks in (1, 2))
    larger = judged(f"{peaks[1] / 1e3:.1f}", peaks[1] <= 1.1 * peaks[0])
    publish("site growth", f"It takes {peaks[0] / 1e3:.1f} kB a cell, and {larger} with ten times the "
                           f"cells. Two ranks are {one / two:.2f} times as fast as one.")


def _write_torch(file: Path) -> None:
    t, y, x = np.meshgrid(*(np.linspace(0, end, count) for end, count in ((2, 41), (1, 81), (1, 81))),
                          indexing="ij")
    heat = np.exp(-(np.hypot(x - 0.5 - 0.25 * np.cos(3 * t), y - 0.5 - 0.25 * np.sin(3 * t)) / 0.05)**2)
    np.savetxt(file, np.c_[x.ravel(), y.ravel(), t.ravel(), heat.ravel()], "%.8g", ",",
               header="x,y,t,heat", comments="")


def features() -> None:
    implicit = ["Time/Method=sdirk5", "Time/Step=5*h/1.3"]
    swirl = ["three-bodies", "Mesh/Cells=160,160", "Equation/Exact solution=",
             "Equation/Velocity=sin(pi*x)^2*sin(2*pi*y); -sin(pi*y)^2*sin(2*pi*x)"]
    frost, torch = [CASES + "frost"], [CASES + "torch"]
    with tempfile.TemporaryDirectory() as folder:
        _write_torch(file := Path(folder, "torch.csv"))
        pairs = {
            "`sdirk5` at Courant 5 over `auto`: three bodies in a swirl, 160²": (
                [*swirl, *implicit], swirl, 8),
            "Freezing over plain conduction (`frost`)": (
                frost, [*frost, "Equation/Storage=2.7e6*u", "Equation/Diffusivity=1.5"], 10),
            "A moving source over one at rest (`torch`)": (torch, [*torch, "speed=0"], 2.5),
            "That source from a table of 81 x 81 x 41 over its formula": (
                [*torch, f"Equation/Field files={file}", "Equation/Source=heat"], torch, 2)}
        rows = []
        for name, (dear, plain, target) in pairs.items():
            more, less = (timed(case, 2)[1].cpu_seconds for case in (dear, plain))
            rows.append([name, f"{more:.2f}, {less:.2f}", *at_most(more / less, target)])
    publish("features", table(["Case", "Seconds", "Ratio", "Target"], rows))
