"""weir-plot."""

import runpy
import sys

import numpy as np
from matplotlib.image import imread

from support import ROOT, ProgramTest, example, unit_box

PLOT = str(ROOT / "scripts" / "weir-plot")


class Plot(ProgramTest):
    def drawn(self, *arguments):
        paths = self.execute([sys.executable, PLOT, *arguments]).stdout.splitlines()
        for path in paths:
            red, _, blue, _ = imread(self.folder / path).T
            self.assertGreater(np.count_nonzero(abs(red - blue) > 0.2), 300, f"{path} has no colour")
        return sorted(path.split("/")[-1] for path in paths)

    def test_each_kind_of_picture(self):
        self.weir(example("column"), "--convergence", "3", output="a")
        self.weir(example("column"), "Output/Formats=csv", output="b $1$")
        self.assertEqual(self.drawn("a", "b $1$", "--into", "both"),
                         ["convergence.png", "history.png", "probes.png", "profile.png"])
        self.weir(example("deformation-3d"), "Mesh/Cells=8,8,8", output="c")
        self.assertEqual(self.drawn("c", "--slice", "y=0.35"), ["field.png", "history.png"])
        for arguments in ["nowhere"], ["c", "--slice", "x=2"], ["c", "--snapshot", "9"]:
            self.assert_one_error(self.execute([sys.executable, PLOT, *arguments], 2), "")

    def test_fields_are_read_onto_the_grid(self):
        x, y = np.meshgrid((np.arange(5) + 0.5) / 5, (np.arange(3) + 0.5) / 3, indexing="ij")
        expected = np.where(abs(x - 0.5) < 0.1, np.nan, x + 10 * y)
        for formats, ranks in ("csv", 1), ("vtu", 1), ("vtu", 3):
            self.weir(self.empty, *unit_box("5,3"), "Equation/Initial value=x + 10*y", "Time/End=1",
                      "Mesh/Obstacle=abs(x - 0.5) < 0.1", "Output/Formats=" + formats, ranks=ranks)
            field = runpy.run_path(PLOT)["Run"](self.folder / "out").fields(-1)["u"]
            np.testing.assert_allclose(field.values, expected)
            np.testing.assert_allclose(field.centres[0], x[:, 0])
            self.assertIn("t = 1", field.title)

    def test_flows_and_wells(self):
        flow = ["Flow/Conductivity=2", "Flow/Boundary/X lower=head: 1", "Flow/Boundary/X upper=head: 0",
                "Boundary/Default=open: 1", "Equation/Initial value=0", "Time/End=1", "Wells/w/Load=1"]
        self.weir(self.empty, *unit_box("8"), *flow, "Wells/w/Position=0.6", "Output/Formats=csv")
        self.weir(self.empty, *unit_box("6,4"), *flow, "Wells/w/Position=0.6,0.3",
                  "Mesh/Mapping=x; y^2", output="graded", ranks=2)
        self.assertEqual(self.drawn("graded", "out"),
                         ["field.png", "flow.png", "history.png", "profile.png", "wells.png"])
        plot = runpy.run_path(PLOT)
        for folder in "out", "graded":
            run = plot["Run"](self.folder / folder)
            fields = run.fields(-1)
            np.testing.assert_allclose(fields["velocity_x"].values, 2, 1e-5)
        np.testing.assert_allclose(run.wells()["w"], [[0.6, 0.3]] * 2)
        # Streamlines take the velocity from the cell under each point of a grid.
        grid, cell = plot["cell_of_pixels"](fields["head"])
        points = np.stack(np.meshgrid(*grid, indexing="ij"), axis=2)
        corners = fields["head"].corners
        outside = np.maximum(corners.min(axis=1)[cell] - points, points - corners.max(axis=1)[cell])
        self.assertLess(outside.max(), 1 / len(cell))

    def test_a_users_files_are_left_alone_and_damage_is_named(self):
        self.weir(example("box"))
        for name in "probes.csv", "solution_mine.csv", "profile.png":
            (self.folder / "out" / name).write_text("well,depth\nA,1,2\n")
        self.assertEqual(self.drawn("out"), ["history.png", "profile.png"])
        self.assertIn("well", (self.folder / "out/profile.png.kept").read_text())
        (self.folder / "out/statistics.csv").write_text("well,depth\nA,1,2\n")
        self.assert_one_error(self.execute([sys.executable, PLOT, "out"], 2), "out/statistics.csv")

    def test_a_new_run_deletes_the_old_pictures(self):
        self.weir(example("box"), "Output/Probes=my $well: 0.5")
        self.assertIn("probes.png", self.drawn("out"))
        (self.folder / "out/field.png").write_text("mine")
        self.weir(example("box"))
        self.assertEqual([path.name for path in self.folder.glob("out/*.png")], ["field.png"])
