"""Gmsh's meshes: the order on them."""

import math
import subprocess
import tempfile
from pathlib import Path

from .page import at_least, number, publish, table
from .runs import run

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
