"""The kernels against a deal.II mesh_loop that only reads indices."""

import os
import subprocess
from pathlib import Path

from .page import at_least, publish, table
from .runs import ROOT

ROWS = {
    "rotation paper": ("Residual of the rotation, the paper's scheme", 10),
    "rotation weno5": ("Residual of the rotation, `weno5`, automatic wave speed", 25),
    "rotation mp9": ("Residual of the rotation, `mp9`", 10),
    "kpp weno5": ("Residual of KPP, `weno5`, automatic wave speed", 5),
    "implicit iteration": ("One iteration of a stage of the rotation at Courant 5", 5),
}


def hardware() -> None:
    text = Path("/proc/cpuinfo").read_text()
    model = text.partition("model name")[2].partition(":")[2].partition("\n")[0].strip()
    width = "AVX-512" if "avx512f" in text else "AVX2" if "avx2" in text else "no AVX2"
    publish("hardware", f"Measured on {os.cpu_count()} cores of: {model}, with {width}.")


def kernels() -> None:
    output = subprocess.check_output([ROOT / "build" / "tests" / "weir-kernel-benchmark"], text=True)
    times = {name: float(time) for name, time in (line.split(",") for line in output.splitlines())}
    loop = times["mesh_loop"]
    publish("kernels", table(["On 256², face midpoints", "ns per cell", "Times faster", "Target"], [
        ["`mesh_loop` that only reads indices", f"{loop:.0f}", "", ""],
        *([label, f"{times[name]:.1f}", *at_least(loop / times[name], target)]
          for name, (label, target) in ROWS.items())]))
