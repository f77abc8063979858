"""The scheme on the meshes that people make."""

import meshio
import numpy as np

from support import ProgramTest

RING = """
Point(1) = {0, 0, 0};
For k In {0:3}
  Point(2 + k) = {Cos(k*Pi/2), Sin(k*Pi/2), 0, 0.15};
  Point(6 + k) = {2.2*Cos(k*Pi/2), 2.2*Sin(k*Pi/2), 0, 0.15};
EndFor
For k In {0:3}
  Circle(1 + k) = {2 + k, 1, 2 + (k + 1) % 4}; Circle(5 + k) = {6 + k, 1, 6 + (k + 1) % 4};
EndFor
Curve Loop(1) = {5:8}; Curve Loop(2) = {1:4}; Plane Surface(1) = {1, 2}; Physical Surface(1) = {1};
"""
LAYER = """
Field[1] = BoundaryLayer; Field[1].CurvesList = {1:4}; Field[1].Size = 1e-3; Field[1].Ratio = 1.3;
Field[1].Thickness = 0.2; BoundaryLayer Field = 1;
"""
SQUARE = """
Point(1) = {0, 0, 0, 0.07}; Extrude{1, 0, 0}{Point{1};} Extrude{0, 1, 0}{Curve{1};}
"""
HILL = "exp(-4*((x - 1.3)^2 + y^2))"
TURNING = ["Equation/Velocity=-y; x", "Boundary/Default=wall", "Output/Formats=csv"]
UNLIMITED = ["Scheme/Limiter=none", "Scheme/Weights=linear", "Equation/Lower bound=none",
             "Equation/Upper bound=none", "Equation/Initial value=sin(7*x + 2)*cos(9*y + 40*x*y)"]


class Stencils(ProgramTest):
    def gmsh(self, geometry, *options):
        (self.folder / "mesh.geo").write_text(geometry)
        self.execute(["gmsh", "-2", "mesh.geo", *options])
        return "Mesh/File=mesh.msh"

    def write(self, points, kind, cells):
        meshio.write(self.folder / "mesh.vtu", meshio.Mesh(points, [(kind, cells)]))
        return "Mesh/File=mesh.vtu"

    def polar(self, growth, kind):
        """40 by 25 cells between the radii 1 and 2, or their halves."""
        depths = np.append(0, np.cumsum(growth ** np.arange(25)))
        z = np.outer(1 + depths / depths[-1], np.exp(2j * np.pi * np.arange(40) / 40)).ravel()
        here = np.arange(z.size).reshape(26, 40)
        ahead = np.roll(here, -1, axis=1)
        cells = np.stack([here[:-1], here[1:], ahead[1:], ahead[:-1]], axis=-1).reshape(-1, 4)
        if kind == "triangle":
            cells = np.concatenate([cells[:, :3], cells[:, [0, 2, 3]]])
        return self.write(np.column_stack([z.real, z.imag, 0 * z.real]), kind, cells)

    def error_of_a_turn(self, mesh):
        self.weir(self.empty, mesh, *TURNING, "Equation/Initial value=" + HILL,
                  "Equation/Exact solution=" + HILL, "Time/End=2*pi")
        return self.summary()["error"]

    def assert_stable(self, mesh):
        self.weir(self.empty, mesh, *TURNING, *UNLIMITED, "Time/End=40*pi", "Time/Tolerance=1e-2")
        self.assertLess(np.abs(self.field()).max(), 1)

    def test_a_boundary_layer_costs_little_accuracy(self):
        plain = self.error_of_a_turn(self.gmsh(RING))
        for cells in "", "Field[1].Quads = 1;":
            with self.subTest(cells):
                mesh = self.gmsh(RING + LAYER + cells)
                self.assertLess(self.error_of_a_turn(mesh)["linf"], 2 * plain["linf"])
                self.assert_stable(mesh)

    def test_thin_curved_cells(self):
        for kind in "quad", "triangle":
            with self.subTest(kind):
                even = self.error_of_a_turn(self.polar(1, kind))
                self.assert_stable("Mesh/File=mesh.vtu")
                graded = self.error_of_a_turn(self.polar(1.2, kind))
                self.assert_stable("Mesh/File=mesh.vtu")
                self.assertLess(graded["l1"], 2 * even["l1"])

    def test_conduction_keeps_a_linear_field_in_a_boundary_layer(self):
        self.weir(self.empty, self.gmsh(RING + LAYER), "Equation/Diffusivity=1", "Time/End=steady",
                  "Equation/Initial value=0", "Boundary/Default=value: x + 2*y",
                  "Equation/Exact solution=x + 2*y")
        self.assertLess(self.summary()["error"]["linf"], 1e-5)

    def test_neither_encoding_nor_order_nor_origin_matters(self):
        def stirred(mesh, east=0, north=0):
            self.weir(self.empty, mesh, f"Mesh/Mapping={east} + 100*x; {north} + 100*y",
                      "--set", f"Definitions=p = (x - {east})/100; q = (y - {north})/100",
                      "Equation/Velocity=sin(pi*p)*cos(pi*q); -cos(pi*p)*sin(pi*q)",
                      "Equation/Initial value=p + q < 0.8", "Boundary/Default=wall", "Time/End=100",
                      "Output/Formats=csv")
            return self.field()

        expected = stirred(self.gmsh(SQUARE))
        for origin in (1e5, 1e5), (5e5, 5e6):
            np.testing.assert_allclose(stirred("Mesh/File=mesh.msh", *origin), expected, 0, 1e-7)
        mesh = meshio.read(self.folder / "mesh.msh")
        cells = np.random.default_rng(0).permutation(mesh.cells_dict["triangle"])
        for other in self.write(mesh.points, "triangle", cells), self.gmsh(SQUARE, "-bin"):
            np.testing.assert_allclose(stirred(other), expected, 0, 1e-9)
