"""Meshes of every kind on the unit interval, square or cube, moved to a draw's own units."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

SQUARE = """
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {1, 1, 0, h}; Point(4) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
EDGES = 'Physical Curve("left") = {4}; Physical Curve("right") = {2}; Physical Surface(1) = {1};'
FACES = """
Physical Surface("left") = Surface In BoundingBox{-0.1, -1, -1, 0.1, 2, 2};
Physical Surface("right") = Surface In BoundingBox{0.9, -1, -1, 1.1, 2, 2};
Physical Volume(1) = {1};
"""
LAYER = """
Field[1] = BoundaryLayer; Field[1].CurvesList = {1}; Field[1].PointsList = {1, 2};
Field[1].Size = h/30; Field[1].Ratio = 1.6; Field[1].Thickness = h; BoundaryLayer Field = 1;
"""

# By kind: the dimension, and Gmsh's script.
FILES = {
    "triangles": (2, SQUARE + EDGES),
    "quadrilaterals": (2, SQUARE + EDGES + "Recombine Surface{1};"),
    "boundary layer": (2, SQUARE + EDGES + LAYER),
    "prisms": (3, SQUARE + "Extrude{0, 0, 1}{Surface{1}; Layers{4}; Recombine;}" + FACES),
    "tetrahedra": (3, SQUARE + "Extrude{0, 0, 1}{Surface{1};}" + FACES),
}

# By kind: the dimension, and where the point (a, b, c) of the unit box goes.
BOXES = {
    "line": (1, None),
    "graded line": (1, "a + 0.1*sin(2*pi*a)"),
    "box": (2, None),
    "levels": (2, None),
    "curved box": (2, "a + 0.05*sin(2*pi*a)*cos(pi*b); b + 0.05*sin(2*pi*b)*sin(2*pi*a)"),
    "thin layers": (2, "a; b*b*(3 - 2*b)*0.9 + 0.1*b + 0.05*sin(2*pi*a)*sin(pi*b)^2"),
    "cube": (3, None),
}

KINDS = [*FILES, *BOXES]


@dataclass(frozen=True)
class Mesh:
    kind: str
    across: int  # about this many cells along x

    @property
    def dimension(self) -> int:
        return FILES[self.kind][0] if self.kind in FILES else BOXES[self.kind][0]

    @property
    def sides(self) -> tuple[str, str]:
        return ("left", "right") if self.kind in FILES else ("X lower", "X upper")

    def settings(self, folder: Path) -> list[str]:
        """The domain starts at the constant O along each axis, and is L wide."""
        axes = "xyz"[:self.dimension]
        if self.kind in FILES:
            return [f"Mesh/File={self._file(folder)}",
                    "Mesh/Mapping=" + "; ".join(f"O + L*{axis}" for axis in axes)]
        count = self.across // 2 if self.kind == "levels" else self.across
        settings = ["Mesh/Cells=" + ",".join([str(count)] * len(axes)),
                    f"Mesh/Levels={1 if self.kind == 'levels' else 0}"]
        mapping = BOXES[self.kind][1]
        lower, upper = ("0", "1") if mapping else ("O", "O + L")
        if mapping:
            parts = mapping.replace("a", "x").replace("b", "y").split(";")
            settings.append("Mesh/Mapping=" + "; ".join(f"O + L*({part})" for part in parts))
        return [*settings, "Mesh/Lower corner=" + ",".join([lower] * len(axes)),
                "Mesh/Upper corner=" + ",".join([upper] * len(axes))]

    def _file(self, folder: Path) -> Path:
        dimension, script = FILES[self.kind]
        source = folder / "mesh.geo"
        # A simplex is much smaller than a square or a cube with the same edge.
        edge = (1 if self.kind == "quadrilaterals" else 1.4) / self.across
        source.write_text(f"h = {edge};\n{script}\n")
        subprocess.run(["gmsh", f"-{dimension}", "-v", "0", str(source)], check=True)
        return source.with_suffix(".msh")
