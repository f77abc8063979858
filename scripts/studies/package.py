"""The Python package: what a run costs, and how well fits do."""

import os
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import weir
from scipy.special import erfc, erfcx
from weir.worker import pool

from .page import at_least, at_most, publish, table
from .runs import WEIR, Array

TIMES = np.linspace(0.25, 5, 39)


def column(alpha: float, retardation: float, cells: int = 60) -> "weir.Case":
    os.environ["WEIR"] = str(WEIR)
    return weir.Case({
        "Constants": {"alpha": alpha, "R": retardation}, "Mesh/Lower corner": 0, "Mesh/Upper corner": 2,
        "Mesh/Cells": cells, "Equation/Velocity": 1, "Equation/Diffusivity": "alpha",
        "Equation/Capacity": "R", "Equation/Initial value": 0, "Boundary/X lower": "value: 1",
        "Boundary/X upper": "outflow", "Time/End": 5, "Output/Probes": "outlet: 1"})


def ogata_banks(alpha: float, retardation: float) -> Array:
    width = 2 * np.sqrt(alpha * retardation * TIMES)
    ahead, behind = (retardation - TIMES) / width, (retardation + TIMES) / width
    return np.asarray(erfc(ahead) + np.exp(-ahead**2) * erfcx(behind)) / 2


def fitted(case: "weir.Case", curve: Array) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", weir.WeirWarning)
        return weir.fit(case, pd.DataFrame({"time": TIMES, "outlet": curve}), ["alpha", "R"])


def synthetic_fits() -> None:
    source = np.random.default_rng(0)
    found = 0
    for _ in range(20):
        truth = np.array([10**source.uniform(-2.7, -1), source.uniform(1.2, 3.5)])
        alpha, retardation = truth * 3.0**source.choice([-1, 1], 2)
        values = fitted(column(alpha, retardation, 150), ogata_banks(*truth)).values
        found += np.abs(np.array(list(values.values())) / truth - 1).max() < 0.02
    case = column(0.03, 2.6, 40)
    fits = [fitted(case, ogata_banks(0.03, 2.6) + source.normal(0, 0.02, len(TIMES)))
            for _ in range(100)]
    ratios = (pd.DataFrame([fit.errors for fit in fits]).mean()
              / pd.DataFrame([fit.values for fit in fits]).std())
    publish("fits", table(["", "Measured", "Target"], [
        ["Of 20 fits from a factor of 3 off, those within 2% of the truth", *at_least(found, 20)],
        ["Over 100 noisy copies, how far the standard errors are from the scatter",
         *at_most(np.abs(ratios - 1).max(), 0.2)]]))


def small_runs() -> None:
    def resident() -> float:
        return float(Path(f"/proc/{pool.idle[-1].process.pid}/statm").read_text().split()[1])

    case = column(0.05, 2, 20)
    case["Time/End"] = 0.5
    with tempfile.TemporaryDirectory() as folder:
        case.save(Path(folder) / "case.prm")
        start = time.perf_counter()
        for _ in range(5):
            subprocess.run([WEIR, "case.prm", "--quiet"], cwd=folder, check=True)
        started = (time.perf_counter() - start) / 5
    sizes = []
    start = time.perf_counter()
    for count in 1000, 9000:
        for k in range(count):
            case.run({"R": 2 + k / count})
        sizes.append(resident())
    publish("python", table(["", "Measured", "Target"], [
        ["A small run from Python, over one by the program",
         *at_most((time.perf_counter() - start) / 10000 / started, 0.25)],
        ["The worker's memory after 10,000 runs, over that after 1,000",
         *at_most(sizes[1] / sizes[0], 1.02)]]))
