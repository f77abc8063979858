"""What species cost."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import erf

from . import modflow
from .page import at_least, at_most, number, publish, table
from .runs import WEIR, Array
from .timing import measure, timed

PLUME = ["stirred-blob", "Time/End=0.25"]


def chain(count: int, rate: str) -> list[str]:
    """Each species decays into the next. `rate` is a formula in its number k."""
    settings = [f"Species/s{k}/Mobile=true" for k in range(count)]
    for k in range(count - 1):
        settings += [f"Reactions/r{k}/Equation=s{k} -> s{k + 1}",
                     f"Reactions/r{k}/Rate={rate.format(k=k)}*s{k}"]
    return settings


def many_species() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        shape = Path(folder) / "square.geo"
        shape.write_text('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};')
        subprocess.run(["gmsh", "-2", "-clmax", "0.025", str(shape)], check=True,
                       stdout=subprocess.DEVNULL)
        triangles = [f"Mesh/File={shape.with_suffix('.msh')}", "Mesh/Cells=", "Mesh/Lower corner=",
                     "Mesh/Upper corner="]
        for name, mesh, target in ("a box", ["Mesh/Cells=128,128"], 11), ("triangles", triangles, 8):
            cases: list[list[str]] = [[], chain(10, "2"), chain(20, "2") + ["Time/End=0.01"]]
            one, ten, twenty = (timed([*PLUME, *mesh, *species], 1)[1] for species in cases)
            rows.append([f"CPU time of a chain of ten species over one, on {name}",
                         *at_most(ten.cpu_seconds / one.cpu_seconds, target)])
            growth = (twenty.peak_bytes - one.peak_bytes) / (ten.peak_bytes - one.peak_bytes)
            rows.append([f"Memory of each species up to 20 over each up to 10, on {name}",
                         *at_most(growth * 9 / 19, 1.2)])
    batch = timed([*PLUME, "Mesh/Cells=2,2", "Equation/Velocity=0", "Equation/Initial value=1",
                   "Boundary/Default=wall", *chain(20, "10^(9 - {k}/2)")], 1)[1]
    rows.append(["Seconds for 20 species on four cells, with rates from 1 to 1e9",
                 *at_most(batch.cpu_seconds, 1.5)])
    publish("species", table(["", "Measured", "Target"], rows))


RATES, END = (0.004, 0.002, 0.001), 500


def spill(cells: int, time: float) -> Array:
    """A tracer's cell averages on 400 x 200 m. It moves at 0.4 with dispersivities of 1 and 0.1."""
    def along(count: int, centre: float, spread: float) -> Array:
        width = np.sqrt(2 * 8**2 + 4 * spread * 0.4 * time)
        edges = erf((np.arange(count + 1) * 400 / cells - centre) / width)
        return np.asarray(np.diff(edges) * np.sqrt(2 * np.pi) * 8 / 2 * cells / 400)

    return np.outer(along(cells // 2, 100, 0.1), along(cells, 80 + 0.4 * time, 1))


def plume_of_a_chain() -> None:
    """Sun's transformation makes the chain three tracers that decay. Those differ by a factor alone,
    so MODFLOW's one run counts three times, with no error from the decay."""
    share = RATES[0] * RATES[1] * sum(
        np.exp(-k * END) / np.prod([other - k for other in RATES if other != k]) for k in RATES)

    def error(u: Array) -> float:
        exact = spill(u.shape[1], END)
        return float(np.abs(u - exact).sum() / exact.sum())

    cells = 100
    settings = [
        "Mesh/Lower corner=0,0", "Mesh/Upper corner=400,200", f"Mesh/Cells={cells},{cells // 2}",
        "Equation/Velocity=0.1;0", "Equation/Capacity=0.25", "Equation/Dispersivity=1;0.1",
        "Equation/Initial value=0", "Species/a/Initial value=exp(-((x - 80)^2 + (y - 100)^2)/128)",
        "Species/b/Mobile=true", "Species/c/Mobile=true", "Boundary/Default=open: 0", f"Time/End={END}",
        "Output/Formats=csv"]
    for name, product, rate in zip("abc", ("b", "c", ""), RATES):
        settings += [f"Reactions/{name}_decays/Equation={name} -> {product}",
                     f"Reactions/{name}_decays/Rate=0.25*{rate}*{name}"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.prm").touch()
        seconds = measure([str(WEIR), f"{folder}/case.prm", "--quiet", "--output", f"{folder}/out",
                           *(word for setting in settings for word in ("--set", setting))],
                          dict(os.environ)).cpu_seconds
        last = np.loadtxt(f"{folder}/out/solution_00001.csv", delimiter=",", skiprows=1)[:, 4]
    own = error(last.reshape(-1, cells) / share)

    cells = 200
    heads = [((row, column), head) for row in range(cells // 2)
             for column, head in ((0, 4.0), (cells - 1, 0.0))]
    theirs = modflow.solve(modflow.Case(400 / cells, np.full((cells // 2, cells), 10.0), heads, 0.25,
                                        (1, 0.1), spill(cells, 0), [(END, 200)], "CENTRAL"))
    publish("chain", table(["", "Cells", "L1 error of the last species", "CPU seconds"], [
        ["Weir", "100 x 50", number(own, 2), f"{seconds:.2g}"],
        ["MODFLOW 6", "200 x 100", number(error(theirs.u), 2), f"{3 * theirs.seconds:.0f}"]])
        + f"\nMODFLOW takes {at_least(3 * theirs.seconds / seconds, 10)[0]} times as long.")
