"""Sets up and runs OpenFOAM's scalarTransportFoam on a square or cube, at its best settings."""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import NDArray

from .runs import Array
from .timing import measure

ENVIRONMENT = {**os.environ, "WM_PROJECT_DIR": "/usr/share/openfoam"}

Velocity = Callable[[Array, Array], tuple[Array, Array]]


FACES = {"west": "0 4 7 3", "east": "1 2 6 5", "south": "0 1 5 4", "north": "3 7 6 2",
         "bottom": "0 3 2 1", "top": "4 5 6 7"}
OPEN = "type inletOutlet; inletValue uniform 0; value uniform 0;"
PERIODIC = "type cyclic;"
WALL = "type zeroGradient;"


def value(u: float) -> str:
    return f"type fixedValue; value uniform {u};"


@dataclass
class Case:
    length: float
    initial: Array  # cell averages, x last
    velocity: Velocity | None  # in 2D only
    diffusivity: float
    end: float
    steps: int
    boundary: str
    sides: dict[str, str] = field(default_factory=dict)  # where they differ from that
    convection: str = "linear"
    time_scheme: str = "CrankNicolson 1"
    solver: str = "PBiCGStab; preconditioner DILU"
    triangles: tuple[Array, NDArray[np.int64]] | None = None  # points and cells, instead of a grid
    flow: Path | None = None  # a folder with OpenFOAM's U and phi, instead of the velocity

    def conditions(self) -> dict[str, str]:
        if self.triangles:
            return {"rim": self.boundary, "planes": "type empty;"}
        return {side: self.sides.get(side, self.boundary) if k < 2 * self.initial.ndim
                else "type empty;" for k, side in enumerate(FACES)}


def _header(kind: str, name: str, form: str = "ascii") -> str:
    return f"FoamFile {{ version 2.0; format {form}; class {kind}; object {name}; }}\n"


def write_dictionary(folder: Path, path: str, text: str, kind: str = "dictionary") -> None:
    file = folder / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(_header(kind, file.name) + text + "\n")


def _values(values: Array) -> bytes:
    kind = "scalar" if values.ndim == 1 else "vector"
    return f"nonuniform List<{kind}> {len(values)}(".encode() + values.tobytes() + b")"


def _write_field(folder: Path, name: str, units: str, values: Array, sides: dict[str, bytes]) -> None:
    kind = "volScalarField" if values.ndim == 1 else "volVectorField"
    patches = b"".join(side.encode() + b" { " + text + b" }\n" for side, text in sides.items())
    (folder / "0").mkdir(exist_ok=True)
    (folder / "0" / name).write_bytes(
        (_header(kind, name, "binary") + f"dimensions [{units}];\ninternalField ").encode()
        + _values(values) + b";\nboundaryField {\n" + patches + b"}\n")


def write_grid(folder: Path, case: Case) -> dict[str, Array]:
    """Returns the centres of the cells, under "", and of each side's faces."""
    cells, size = len(case.initial), case.length
    layers = cells if case.initial.ndim == 3 else 1
    names = list(FACES)
    kinds = {side: f"{text} neighbourPatch {names[k ^ 1]};" if text == PERIODIC
             else text if "empty" in text else "type patch;"
             for k, (side, text) in enumerate(case.conditions().items())}
    patches = " ".join(f"{side} {{ {kinds[side]} faces (({face})); }}" for side, face in FACES.items())
    corners = " ".join(f"({x} {y} {z})" for z in (0, size * layers / cells)
                       for x, y in ((0, 0), (size, 0), (size, size), (0, size)))
    write_dictionary(folder, "system/blockMeshDict", (
        f"vertices ({corners});\n"
        f"blocks (hex (0 1 2 3 4 5 6 7) ({cells} {cells} {layers}) simpleGrading (1 1 1));\n"
        f"boundary ({patches});"))
    centres = (np.arange(cells) + 0.5) * size / cells
    low, high = 0 * centres, 0 * centres + size
    return {"": np.reshape(np.meshgrid(centres, centres), (2, -1)),
            "west": np.array([low, centres]), "east": np.array([high, centres]),
            "south": np.array([centres, low]), "north": np.array([centres, high])}


def _write_prisms(folder: Path, points: Array, cells: NDArray[np.int64]) -> dict[str, Array]:
    """Likewise, for one layer over triangles whose corners run anticlockwise."""
    edges = {(a, b): k for k, cell in enumerate(cells.tolist())
             for a, b in zip(cell, cell[1:] + cell[:1])}
    inner = sorted((k, edges[b, a], a, b) for (a, b), k in edges.items() if edges.get((b, a), -1) > k)
    rim = [(k, -1, a, b) for (a, b), k in edges.items() if (b, a) not in edges]
    n = len(points)
    faces = [f"4({a} {b} {b + n} {a + n})" for _, _, a, b in inner + rim]
    faces += [f"3({c} {b} {a})" for a, b, c in cells] + [f"3({a} {b} {c})" for a, b, c in cells + n]
    patches = [f"rim {{ type patch; nFaces {len(rim)}; startFace {len(inner)}; }}",
               f"planes {{ type empty; nFaces {2 * len(cells)}; startFace {len(inner + rim)}; }}"]
    owners = [face[0] for face in inner + rim] + 2 * [*range(len(cells))]
    for name, kind, lines in (
            ("points", "vectorField", [f"({x!r} {y!r} {z})" for z in (0, 0.01)
                                       for x, y in points.tolist()]),
            ("faces", "faceList", faces),
            ("owner", "labelList", [str(k) for k in owners]),
            ("neighbour", "labelList", [str(face[1]) for face in inner]),
            ("boundary", "polyBoundaryMesh", patches)):
        write_dictionary(folder, f"constant/polyMesh/{name}",
                         "\n".join([f"{len(lines)}(", *lines, ")"]), kind)
    return {"": points[cells].mean(axis=1).T, "rim": points[np.array(rim)[:, 2:]].mean(axis=1).T}


def _write_fields(folder: Path, case: Case, centres: dict[str, Array]) -> None:
    def velocity(x: Array) -> Array:
        assert case.velocity is not None
        vx, vy = case.velocity(*x)
        return np.stack([vx, vy, 0 * vx], axis=1)

    conditions = {side: text.encode() for side, text in case.conditions().items()}
    _write_field(folder, "T", "0 0 0 1 0 0 0", case.initial.ravel(), conditions)
    for side, text in case.conditions().items():
        if text != PERIODIC and "empty" not in text:
            conditions[side] = b"type fixedValue; value " + (
                _values(velocity(centres[side])) if case.velocity else b"uniform (0 0 0)") + b";"
    inside = velocity(centres[""]) if case.velocity else np.zeros((case.initial.size, 3))
    _write_field(folder, "U", "0 1 -1 0 0 0 0", inside, conditions)


def call(program: str, folder: Path, *options: str) -> None:
    subprocess.run([program, "-case", str(folder), *options], env=ENVIRONMENT, check=True,
                   stdout=subprocess.DEVNULL)


def solve(case: Case) -> tuple[Array, float]:
    """The final cell values, and the solver's CPU seconds. Meshing is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        return _solve_in(Path(folder), case)


def _solve_in(folder: Path, case: Case) -> tuple[Array, float]:
    centres = _write_prisms(folder, *case.triangles) if case.triangles else write_grid(folder, case)
    _write_fields(folder, case, centres)
    if case.flow:
        for name in "U", "phi":
            shutil.copy(case.flow / name, folder / "0")
    write_dictionary(folder, "system/controlDict", (
        f"application scalarTransportFoam; startFrom startTime; startTime 0; stopAt endTime;\n"
        f"endTime {case.end}; deltaT {case.end / case.steps!r}; writeControl timeStep;\n"
        f"writeInterval {case.steps}; writeFormat binary; runTimeModifiable false;"))
    write_dictionary(folder, "system/fvSchemes", (
        f"ddtSchemes {{ default {case.time_scheme}; }} gradSchemes {{ default Gauss linear; }}\n"
        f"divSchemes {{ default none; div(phi,T) Gauss {case.convection}; }}\n"
        "laplacianSchemes { default Gauss linear orthogonal; }\n"
        "interpolationSchemes { default linear; } snGradSchemes { default orthogonal; }"))
    write_dictionary(folder, "system/fvSolution", (
        f"solvers {{ T {{ solver {case.solver}; tolerance 1e-8; relTol 0; }} }}\n"
        "SIMPLE { nNonOrthogonalCorrectors 0; }"))
    write_dictionary(folder, "constant/transportProperties",
                     f"DT DT [0 2 -1 0 0 0 0] {case.diffusivity};")
    if not case.triangles:
        call("blockMesh", folder)
    usage = measure(["scalarTransportFoam", "-case", str(folder)], ENVIRONMENT)

    data = max(folder.glob("[0-9]*/T"), key=lambda file: float(file.parent.name)).read_bytes()
    start = re.search(rb"List<scalar>\s*\d+\s*\(", data)
    assert start is not None, "OpenFOAM wrote no field"
    final = np.frombuffer(data, np.float64, case.initial.size, start.end())
    return final.reshape(case.initial.shape), usage.cpu_seconds
