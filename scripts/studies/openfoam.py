"""Sets up and runs OpenFOAM's scalarTransportFoam on a uniform square, at its best settings."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from .runs import Array
from .timing import measure

ENVIRONMENT = {**os.environ, "WM_PROJECT_DIR": "/usr/share/openfoam"}

Velocity = Callable[[Array, Array], tuple[Array, Array]]


@dataclass
class Case:
    length: float
    initial: Array  # cell averages, x last
    velocity: Velocity
    diffusivity: float
    end: float
    courant: float  # dt max(|vx| + |vy|) / h
    convection: str
    is_periodic: bool


def _header(kind: str, name: str, form: str = "ascii") -> str:
    return f"FoamFile {{ version 2.0; format {form}; class {kind}; object {name}; }}\n"


def _write_dictionary(folder: Path, path: str, text: str) -> None:
    file = folder / path
    file.parent.mkdir(exist_ok=True)
    file.write_text(_header("dictionary", file.name) + text + "\n")


def _values(values: Array) -> bytes:
    kind = "scalar" if values.ndim == 1 else "vector"
    return f"nonuniform List<{kind}> {len(values)}(".encode() + values.tobytes() + b")"


def _write_field(folder: Path, name: str, units: str, values: Array, sides: dict[str, bytes]) -> None:
    kind = "volScalarField" if values.ndim == 1 else "volVectorField"
    patches = b"".join(side.encode() + b" { " + text + b" }\n" for side, text in sides.items())
    (folder / "0").mkdir(exist_ok=True)
    (folder / "0" / name).write_bytes(
        (_header(kind, name, "binary") + f"dimensions [{units}];\ninternalField ").encode()
        + _values(values) + b";\nboundaryField {\n" + patches + b"flat { type empty; } }\n")


def _write_mesh(folder: Path, case: Case) -> None:
    cells, size = len(case.initial), case.length
    faces = {"west": "0 4 7 3", "east": "1 2 6 5", "south": "0 1 5 4", "north": "3 7 6 2"}
    opposite = {"west": "east", "east": "west", "south": "north", "north": "south"}
    patches = " ".join(
        f"{side} {{ type {f'cyclic; neighbourPatch {opposite[side]}' if case.is_periodic else 'patch'};"
        f" faces (({face})); }}" for side, face in faces.items())
    corners = " ".join(f"({x} {y} {z})" for z in (0, size / cells)
                       for x, y in ((0, 0), (size, 0), (size, size), (0, size)))
    _write_dictionary(folder, "system/blockMeshDict", (
        f"vertices ({corners});\n"
        f"blocks (hex (0 1 2 3 4 5 6 7) ({cells} {cells} 1) simpleGrading (1 1 1));\n"
        f"boundary ({patches} flat {{ type empty; faces ((0 3 2 1) (4 5 6 7)); }});"))


def _write_fields(folder: Path, case: Case) -> float:
    """Returns the largest |vx| + |vy|."""
    def velocity(x: Array, y: Array) -> Array:
        vx, vy = case.velocity(x.ravel(), y.ravel())
        return np.stack([vx, vy, 0 * vx], axis=1)

    centres = (np.arange(len(case.initial)) + 0.5) * case.length / len(case.initial)
    low, high = 0 * centres, 0 * centres + case.length
    edges = {"west": (low, centres), "east": (high, centres),
             "south": (centres, low), "north": (centres, high)}
    cyclic = {side: b"type cyclic;" for side in edges}
    inflow = b"type inletOutlet; inletValue uniform 0; value uniform 0;"
    inside = velocity(*np.meshgrid(centres, centres))
    _write_field(folder, "T", "0 0 0 1 0 0 0", case.initial.ravel(),
                 cyclic if case.is_periodic else {side: inflow for side in edges})
    _write_field(folder, "U", "0 1 -1 0 0 0 0", inside, cyclic if case.is_periodic else {
        side: b"type fixedValue; value " + _values(velocity(*edge)) + b";"
        for side, edge in edges.items()})
    return float(np.abs(inside).sum(axis=1).max())


def solve(case: Case, folder: Path) -> tuple[Array, float]:
    """The final cell values, and the solver's CPU seconds. Meshing is not counted."""
    _write_mesh(folder, case)
    speed = _write_fields(folder, case)
    steps = int(np.ceil(case.end * speed * len(case.initial) / (case.courant * case.length)))
    _write_dictionary(folder, "system/controlDict", (
        f"application scalarTransportFoam; startFrom startTime; startTime 0; stopAt endTime;\n"
        f"endTime {case.end}; deltaT {case.end / steps!r}; writeControl timeStep;\n"
        f"writeInterval {steps}; writeFormat binary; runTimeModifiable false;"))
    _write_dictionary(folder, "system/fvSchemes", (
        "ddtSchemes { default CrankNicolson 1; } gradSchemes { default Gauss linear; }\n"
        f"divSchemes {{ default none; div(phi,T) Gauss {case.convection}; }}\n"
        "laplacianSchemes { default Gauss linear orthogonal; }\n"
        "interpolationSchemes { default linear; } snGradSchemes { default orthogonal; }"))
    _write_dictionary(folder, "system/fvSolution", (
        "solvers { T { solver PBiCGStab; preconditioner DILU; tolerance 1e-8; relTol 0; } }\n"
        "SIMPLE { nNonOrthogonalCorrectors 0; }"))
    _write_dictionary(folder, "constant/transportProperties",
                      f"DT DT [0 2 -1 0 0 0 0] {case.diffusivity};")
    subprocess.run(["blockMesh", "-case", str(folder)], env=ENVIRONMENT, check=True,
                   stdout=subprocess.DEVNULL)
    usage = measure(["scalarTransportFoam", "-case", str(folder)], ENVIRONMENT)

    data = max(folder.glob("[0-9]*/T"), key=lambda file: float(file.parent.name)).read_bytes()
    start = re.search(rb"List<scalar>\s*\d+\s*\(", data)
    assert start is not None, "OpenFOAM wrote no field"
    final = np.frombuffer(data, np.float64, case.initial.size, start.end())
    return final.reshape(case.initial.shape), usage.cpu_seconds
