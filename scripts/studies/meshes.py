"""Gmsh's meshes: the order on them, and the speed."""

import math
import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np

from . import openfoam
from .page import at_least, at_most, number, publish, table
from .runs import command, run
from .timing import timed

SQUARE = "Rectangle(1) = {0, 0, 0, 1, 1};"
CUBE = "Box(1) = {0, 0, 0, 1, 1, 1};"


def make_mesh(folder: Path, geometry: str, size: float) -> Path:
    script = folder / "mesh.geo"
    script.write_text(f'SetFactory("OpenCASCADE");\n{geometry}\nMeshSize{{:}} = {size};\n')
    subprocess.run(["gmsh", "-3", str(script)], check=True, stdout=subprocess.DEVNULL)
    return script.with_suffix(".msh")


def meshes() -> None:
    lines = []
    for name, geometry, sizes, target in (
            ("Triangles", SQUARE, (1 / 24, 1 / 48), 3.5),
            ("Quadrilaterals", SQUARE + "Recombine Surface{1};", (1 / 24, 1 / 48), 3.5),
            ("Tetrahedra", CUBE, (1 / 8, 1 / 16), 3)):
        is_solid = geometry == CUBE
        wave = ("exp(-0.28*t)*sin(3*x + 2*y + z - 4*t)" if is_solid
                else "exp(-0.26*t)*sin(3*x + 2*y - 4*t)")
        levels = []
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                result = run("bracket", f"Mesh/File={make_mesh(Path(folder), geometry, size)}",
                             "Equation/Velocity=1; 0.5" + "; 0" * is_solid, "Equation/Diffusivity=0.02",
                             "Equation/Capacity=1", "Boundary/bolt=", f"Boundary/Default=value: {wave}",
                             f"Equation/Initial value={wave}", f"Equation/Exact solution={wave}",
                             "Time/End=0.1", "Time/Tolerance=1e-7")
            levels.append((result.summary["cells"][0], result.error()))
        (few, coarse), (many, fine) = levels
        order = (2 + is_solid) * math.log(coarse / fine) / math.log(many / few)
        lines.append([name, f"{few}, {many}", f"{number(coarse)}, {number(fine)}",
                      *at_least(order, target)])
    publish("mesh orders", table(["Kind", "Cells", "L1", "Order", "Target"], lines))


def _rotation_on(folder: Path, across: int) -> list[str]:
    return ["three-bodies", f"Mesh/File={make_mesh(folder, SQUARE, 1.52 / across)}", "Mesh/Cells=",
            "Mesh/Lower corner=", "Mesh/Upper corner="]


def triangles() -> None:
    hill = "exp(-((x - 0.5)^2 + (y - 0.7)^2)/0.006)"
    lines = []
    for name, settings, sizes, target in (
            ("Three bodies", list[str](), range(132, 256, 4), 4),
            ("Hill", [f"Equation/Initial value={hill}", f"Equation/Exact solution={hill}"],
             range(76, 256, 4), 10)):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            case = [*_rotation_on(folder, 256), *settings, "Time/End=0", "Output/Formats=vtu"]
            subprocess.run(command(case, folder / "start"), check=True)
            start = meshio.read(folder / "start" / "solution_00000.vtu")
            points, cells, initial = start.points[:, :2], start.cells[0].data, start.cell_data["u"][0]
            final, seconds = openfoam.solve(openfoam.Case(
                1, initial, lambda x, y: (2 * np.pi * (0.5 - y), 2 * np.pi * (x - 0.5)), 0, 1, 2400,
                openfoam.OPEN, convection="vanLeer", triangles=(points, cells)))
            areas = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / 2
            error = areas @ np.abs(final - initial)
            for across in sizes:
                case = [*_rotation_on(folder, across), *settings]
                if (result := run(*case)).error() <= error:
                    break
            usage = timed([*case, "Output/Formats=auto", "Equation/Exact solution="], 2)[1]
        lines.append([name, f"{len(cells)}, {number(error)}, {seconds:.1f} s",
                      f"{result.u.size}, {number(result.error())}, {usage.cpu_seconds:.1f} s",
                      *at_least(seconds / usage.cpu_seconds, target)])
    publish("triangles",
            table(["Cells, L1, time", "OpenFOAM", "Weir", "Times sooner", "Target"], lines))


def triangle_growth() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        case = [*_rotation_on(Path(scratch), 256), "Time/End=1e-4", "Equation/Exact solution="]
        (few, _), (many, usage) = (timed([*case, f"Mesh/Refinements={k}"], 1) for k in (0, 2))
    costs = [1e6 * result.summary["seconds"]["setup"] / result.u.size for result in (few, many)]
    publish("triangle growth", table(["Triangles", str(few.u.size), str(many.u.size), "", "Target"], [
        ["Set-up in µs per cell, and the ratio", *(f"{cost:.0f}" for cost in costs),
         *at_most(costs[1] / costs[0], 1.5)],
        ["Peak kB per cell", "", "", *at_most(usage.peak_bytes / 1000 / many.u.size, 4)]]))
