"""What a mesh from a file costs before the first step: time by shape, and memory by rank."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from .meshes import SQUARE, make_mesh
from .page import at_most, publish, table
from .runs import MPI_ENVIRONMENT, command
from .timing import timed

# Twenty layers, whose cells are about 40 times wider than thick.
LAYERS = "Extrude {0, 0, 0.015} {Surface{1}; Layers{20}; Recombine;}"
# Runs its arguments, and prints their peak memory in kB.
WEIGH = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
         "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")


def _plume_on(mesh: Path, dimension: int) -> list[str]:
    return ["bracket", f"Mesh/File={mesh}", "Equation/Velocity=1; 0.5" + "; 0" * (dimension - 2),
            "Equation/Diffusivity=1e-6", "Equation/Capacity=1", "Boundary/bolt=",
            "Boundary/Default=open: 0", "Equation/Initial value=x*y", "Time/End=1e-5"]


def set_up_by_shape() -> None:
    costs = {}
    for name, geometry, size, dimension in (
            ("Triangles", SQUARE, 1 / 168, 2), ("Layered prisms", SQUARE + LAYERS, 1 / 24, 3),
            ("Layered hexahedra", SQUARE + "Recombine Surface{1};" + LAYERS, 1 / 32, 3)):
        with tempfile.TemporaryDirectory() as folder:
            result, _ = timed(_plume_on(make_mesh(Path(folder), geometry, size), dimension))
        costs[name] = 1e6 * result.summary["seconds"]["setup"] / result.u.size
    publish("set-up by shape", table(
        ["Cells", "Set-up, µs per cell", "Over a triangle's", "Target"],
        [[name, f"{cost:.0f}", *at_most(cost / costs["Triangles"], 8)]
         for name, cost in costs.items()]))


def _megabytes(case: list[str], ranks: int) -> list[float]:
    """Each rank's peak."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            ["mpirun", "--oversubscribe", "-n", str(ranks), sys.executable, "-c", WEIGH,
             *command(case, Path(folder))], env=MPI_ENVIRONMENT, check=True, capture_output=True)
    return [int(line) / 1024 for line in done.stdout.split()]


def memory_by_rank() -> None:
    with tempfile.TemporaryDirectory() as folder:
        peaks = []
        for size in 1 / 8, 1 / 400:
            case = _plume_on(make_mesh(Path(folder), SQUARE, size), 2)
            peaks.append([_megabytes(case, ranks) for ranks in (1, 8)])
    (idle_alone, idle_eight), (alone, eight) = peaks
    idle = statistics.median(idle_eight)
    whole, median = alone[0] - idle_alone[0], statistics.median(eight) - idle
    publish("memory by rank", table(
        ["One rank", "The root of 8", "Their median", "That over an eighth of one rank's", "Target"],
        [[*(f"{size:.0f} MB" for size in (whole, max(eight) - idle, median)),
          *at_most(8 * median / whole, 1.4)]]))
