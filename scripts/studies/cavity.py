"""A dye in a lid-driven cavity, whose flow OpenFOAM computes and foamToVTK writes."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import openfoam
from .page import at_least, judged, number, publish, table
from .runs import Result, run

DIFFUSIVITY = 1e-3
END = 5
MOST_ITERATIONS = 5000


def _write_flow(folder: Path, case: openfoam.Case) -> None:
    """Laminar, at a Reynolds number of 100."""
    def write_field(name: str, kind: str, units: str, zero: str, walls: str, lid: str) -> None:
        openfoam.write_dictionary(folder, f"0/{name}", (
            f"dimensions [{units}]; internalField uniform {zero};\n"
            f'boundaryField {{ "west|east|south" {{ {walls} }} north {{ {lid} }}\n'
            '"bottom|top" { type empty; } }'), kind)

    openfoam.write_grid(folder, case)
    write_field("U", "volVectorField", "0 1 -1 0 0 0 0", "(0 0 0)", "type noSlip;",
                "type fixedValue; value uniform (1 0 0);")
    write_field("p", "volScalarField", "0 2 -2 0 0 0 0", "0", openfoam.WALL, openfoam.WALL)
    for path, text in {
        "constant/transportProperties": "transportModel Newtonian; nu 0.01;",
        "constant/turbulenceProperties": "simulationType laminar;",
        "system/controlDict":
            "application simpleFoam; startFrom startTime; startTime 0; stopAt endTime; deltaT 1;\n"
            f"endTime {MOST_ITERATIONS}; writeControl timeStep; writeInterval {MOST_ITERATIONS};\n"
            "writeFormat binary;",
        "system/fvSchemes":
            "ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }\n"
            "divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear orthogonal; }"
            "\ninterpolationSchemes { default linear; } snGradSchemes { default orthogonal; }",
        "system/fvSolution":
            "solvers { p { solver GAMG; smoother GaussSeidel; tolerance 1e-10; relTol 0.1; }\n"
            "U { solver PBiCGStab; preconditioner DILU; tolerance 1e-10; relTol 0.1; } }\n"
            "SIMPLE { consistent yes; pRefCell 0; pRefValue 0; residualControl { p 1e-6; U 1e-6; } }\n"
            "relaxationFactors { equations { U 0.97; } }",
    }.items():
        openfoam.write_dictionary(folder, path, text)


def _compute_flow(folder: Path, case: openfoam.Case) -> tuple[Path, Path]:
    """The folder of OpenFOAM's own fields, and the .vtu file of them."""
    _write_flow(folder, case)
    openfoam.call("blockMesh", folder)
    openfoam.call("simpleFoam", folder)
    openfoam.call("foamToVTK", folder, "-latestTime")
    fields = max(folder.glob("[0-9]*"), key=lambda path: int(path.name))
    assert int(fields.name) < MOST_ITERATIONS, "simpleFoam did not converge"
    return fields, next(folder.glob("VTK/*/internal.vtu"))


def _carry(cells: int, flow: Path) -> Result:
    return run("stirred-blob", f"Mesh/Cells={cells},{cells}", f"Equation/Field files={flow}",
               "Equation/Velocity=U_x; U_y", "Equation/Project velocity=true",
               f"Equation/Diffusivity={DIFFUSIVITY}", "Equation/Initial value=x < 0.5",
               "Boundary/Default=wall", f"Time/End={END}")


def cavity() -> None:
    lines, differences = [], []
    for cells in 32, 64, 128:
        initial = np.tile(np.arange(cells) < cells / 2, (cells, 1)).astype(float)
        case = openfoam.Case(1, initial, None, DIFFUSIVITY, END, 2 * END * cells, openfoam.WALL)
        with tempfile.TemporaryDirectory() as folder:
            fields, flow = _compute_flow(Path(folder), case)
            peer = openfoam.solve(replace(case, flow=fields))[0]
            result = _carry(cells, flow)
        summary = result.summary
        differences.append(np.abs(result.u - peer).mean())
        is_kept = result.is_bounded() and (summary["lower_bound"], summary["upper_bound"]) == (0, 1)
        lines.append([f"{cells}²", number(differences[-1]), number(summary["velocity_change"], 2),
                      judged(f"{summary['minimum']:.3g} to {summary['maximum']:.3g}", is_kept),
                      number(abs(result.u.mean() / initial.mean() - 1), 1)])
    order, aim = at_least(math.log2(differences[-2] / differences[-1]), 1.5)
    publish("cavity", table(["Cells", "L1 difference", "Projection's change", "Weir's range",
                             "Change of its mass"], lines)
            + f"\nThe difference falls at order {order} (target {aim}).\n")
