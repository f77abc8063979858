"""Velocities and materials from other programs: .vtu files by meshio, and scattered points."""

import meshio
import numpy as np

from support import ProgramTest, table, unit_box

# A hill that turns about the middle of the unit square, and spreads.
HILL = ("0.02/(0.02 + 0.004*t)*"
        "exp(-((x - 0.5 - 0.15*cos(t))^2 + (y - 0.5 - 0.15*sin(t))^2)/(0.02 + 0.004*t))")
TURN = ["Equation/Diffusivity=1e-3", "Equation/Initial value=" + HILL, "Time/End=1",
        "Equation/Exact solution=" + HILL, "Boundary/Default=open: " + HILL, "Output/Formats=csv"]
FROM_FILE = ["Equation/Velocity=U_x; U_y", *TURN]
HILL_MASS = 0.02 * np.pi


def rotation(x, y):
    return np.stack([0.5 - y, x - 0.5, 0 * x], axis=1)


def square(n, kind):
    """The points and cells of n by n quadrilaterals, or of their halves."""
    x, y = np.reshape(np.meshgrid(*2 * [np.linspace(0, 1, n + 1)]), (2, -1))
    first = np.arange(n * (n + 1)).reshape(n, n + 1)[:, :-1].reshape(-1, 1)
    corners = [0, 1, n + 2, n + 1] if kind == "quad" else [0, 1, n + 2, 0, n + 2, n + 1]
    return np.stack([x, y, 0 * x], axis=1), (first + corners).reshape(-1, 4 if kind == "quad" else 3)


class Fields(ProgramTest):
    def write(self, n, kind, on, **functions):
        """Samples the functions on the "points", or at the centres of the "cells"."""
        points, cells = square(n, kind)
        x, y, _ = (points if on == "points" else points[cells].mean(axis=1)).T
        data = {name: function(x, y) for name, function in functions.items()}
        meshio.write_points_cells(
            self.folder / "data.vtu", points, [(kind, cells)],
            **{"point_data": data} if on == "points"
            else {"cell_data": {name: [values] for name, values in data.items()}})

    def assert_turned(self, tolerance, output="out"):
        """A hill that stayed where it was would be wrong by about its whole mass."""
        summary = self.summary(output)
        self.assertLess(summary["error"]["l1"], tolerance * HILL_MASS)
        self.assertEqual(summary["lower_bound"], 0)
        self.assertLessEqual(summary["upper_bound"], 1)
        self.assertGreaterEqual(summary["delta"], -1e-13)
        self.assertLessEqual(summary["mass_defect"], 1e-12)

    def test_a_velocity_on_the_points_of_the_mesh(self):
        self.write(24, "triangle", "points", U=rotation)
        self.weir(self.empty, "Mesh/File=data.vtu", *FROM_FILE)
        self.assert_turned(0.01)
        # Interpolation reproduces a linear velocity.
        self.weir(self.empty, "Mesh/File=data.vtu", "Equation/Velocity=0.5 - y; x - 0.5", *TURN,
                  output="formula")
        np.testing.assert_allclose(self.field(), self.field("formula"), rtol=0, atol=1e-5)

    def test_a_velocity_on_the_cells_of_the_mesh(self):
        self.write(32, "quad", "cells", U=rotation)
        self.weir(self.empty, "Mesh/File=data.vtu", *FROM_FILE, "Equation/Project velocity=true")
        self.assert_turned(0.01)

    def test_a_velocity_on_the_points_of_another_mesh(self):
        self.write(7, "triangle", "points", U=rotation)
        self.weir(self.empty, *unit_box("32,32"), "Equation/Field files=data.vtu", *FROM_FILE)
        self.assert_turned(0.001)

    def test_a_velocity_on_the_cells_of_another_mesh_and_on_two_ranks(self):
        self.write(45, "triangle", "cells", U=rotation)
        for ranks in 1, 2:
            self.weir(self.empty, *unit_box("32,32"), "Equation/Field files=data.vtu", *FROM_FILE,
                      "Equation/Project velocity=true", ranks=ranks, output=f"on{ranks}")
            self.assert_turned(0.01, f"on{ranks}")
        np.testing.assert_allclose(self.field("on2"), self.field("on1"), rtol=0, atol=1e-8)

    def test_a_material_on_the_cells(self):
        self.write(8, "triangle", "cells", k=lambda x, y: np.where(x < 0.5, 1.0, 4.0))
        # Two resistances in series carry a flux of 1.6.
        exact = "x < 0.5 ? 1.6*x : 0.6 + 0.4*x"
        for mesh in ["Mesh/File=data.vtu"], [*unit_box("12,10"), "Equation/Field files=data.vtu"]:
            with self.subTest(mesh[-1]):
                self.weir(self.empty, *mesh, "Equation/Diffusivity=k", "Equation/Initial value=0",
                          "Boundary/Default=value: " + exact, "Equation/Exact solution=" + exact,
                          "Time/End=steady")
                self.assertLess(self.summary()["error"]["linf"], 1e-7)

    def test_scattered_points_reproduce_a_linear_function(self):
        for cells, slopes in ("9,7", [2, -3]), ("5,4,3", [2, -3, 0.5]):
            with self.subTest(cells):
                axes = "xyz"[:len(slopes)]
                points = np.random.default_rng(1).uniform(-0.5, 1.5, (400, len(slopes)))
                np.savetxt(self.folder / "samples.csv", np.column_stack([points, 1 + points @ slopes]),
                           delimiter=",", header=",".join([*axes, "level"]), comments="")
                self.weir(self.empty, *unit_box(cells), "Equation/Field files=samples.csv",
                          "Equation/Initial value=level", "Time/End=0", "Output/Formats=csv")
                rows = table(self.folder / "out/solution_00000.csv")
                exact = 1 + sum(slope * rows[axis] for slope, axis in zip(slopes, axes))
                np.testing.assert_allclose(rows["u"], exact, rtol=0, atol=1e-12)
