"""A column with a closed form, and the package's surroundings."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc, erfcx

import weir

ROOT = Path(__file__).resolve().parents[2]
os.environ.setdefault("WEIR", str(ROOT / "build" / "weir"))
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                  OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_pml="ob1", OMPI_MCA_btl="self,vader")


def ogata_banks(t, alpha, R, x=1):
    """A step that enters a column at a speed of 1."""
    width = 2 * np.sqrt(alpha * R * t)
    ahead, behind = (R * x - t) / width, (R * x + t) / width
    return (erfc(ahead) + np.exp(-ahead**2) * erfcx(behind)) / 2


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def column():
    return weir.Case({
        "Constants": {"alpha": 0.05, "R": 2}, "Mesh/Lower corner": 0, "Mesh/Upper corner": 2,
        "Mesh/Cells": 60, "Equation/Velocity": 1, "Equation/Diffusivity": "alpha",
        "Equation/Capacity": "R", "Equation/Initial value": 0, "Boundary/X lower": "value: 1",
        "Boundary/X upper": "outflow", "Time/End": 5, "Output/Probes": {"outlet": 1}})
