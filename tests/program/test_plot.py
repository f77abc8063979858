"""weir-plot."""

import shutil
import sys
from argparse import Namespace

import numpy as np
from matplotlib.image import imread

from support import ROOT, ProgramTest, example, table, unit_box

sys.path.insert(0, str(ROOT / "python"))
from weir.pictures import fields as planes, histories, model, outlines, profiles, rasters  # noqa: E402
from weir.pictures import command, smoothing, surfaces  # noqa: E402
from weir.pictures.run import Run  # noqa: E402
from weir.pictures.sections import choose_section, in_plane  # noqa: E402

PLOT = str(ROOT / "scripts" / "weir-plot")
FLOW = ["Flow/Conductivity=2", "Flow/Boundary/X lower=head: 1", "Flow/Boundary/X upper=head: 0"]
# A linear field at rest, whose cells hold its values at their centres.
AT_REST = ["Boundary/Default=open: 0", "Time/End=1", "Mesh/Refinement tolerance=0.5"]

# The fin's upper face lies in the middle of the height.
SLEEVE = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 4, 1.5}; Cylinder(2) = {0, 0, 1.7, 0, 0, 0.3, 4};
Cylinder(3) = {0, 0, -1, 0, 0, 6, 1};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};
MeshSize{:} = 0.8;
"""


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
            field = Run(self.folder / "out").fields(-1)["u"]
            np.testing.assert_allclose(field.values, expected)
            np.testing.assert_allclose(field.centres[0], x[:, 0])
            self.assertIn("t = 1", field.title)

    def test_flows_and_wells(self):
        flow = [*FLOW, "Boundary/Default=open: 1", "Equation/Initial value=0", "Time/End=1",
                "Wells/w/Load=1"]
        self.weir(self.empty, *unit_box("8"), *flow, "Wells/w/Position=0.6", "Output/Formats=csv")
        self.weir(self.empty, *unit_box("6,4"), *flow, "Wells/w/Position=0.6,0.3",
                  "Mesh/Mapping=x; y^2", output="graded", ranks=2)
        self.assertEqual(self.drawn("graded", "out"),
                         ["field.png", "flow.png", "history.png", "profile.png", "wells.png"])
        for folder in "out", "graded":
            run = Run(self.folder / folder)
            fields = run.fields(-1)
            np.testing.assert_allclose(fields["velocity_x"].values, 2, 1e-5)
        np.testing.assert_allclose(run.wells()["w"], [[0.6, 0.3]] * 2)
        # Streamlines take the velocity from the cell under each point of a grid.
        grid, cell = rasters.cell_of_pixels(fields["head"])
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

    def test_it_starts_through_a_link_and_leaves_no_bytecode(self):
        shutil.copytree(ROOT / "python/weir", self.folder / "share/weir",
                        ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(PLOT, self.folder / "share")
        (self.folder / "link").symlink_to("share/weir-plot")
        self.assertIn("--slice", self.execute([sys.executable, "-E", "link", "--help"]).stdout)
        self.assertEqual(list(self.folder.rglob("__pycache__")), [])

    def refined(self, cells, *entries, **options):
        self.weir(self.empty, *unit_box(cells), *AT_REST, *entries, **options)
        return Run(self.folder / "out").fields(-1)["u"]

    def assert_means(self, patches, pixels, exact):
        """Each pixel has the mean over itself or over the cell that it lies in. Returns the pixels."""
        field = rasters.averaged(patches, pixels)
        expected = np.full(field.values.shape, np.nan)
        size = patches.widths * patches.counts / expected.shape
        low, high = (patches.position(patches.places + end, patches.levels) for end in (0, 1))
        first = np.floor((low - patches.origin) / size + 1e-6).astype(int)
        last = np.ceil((high - patches.origin) / size - 1e-6).astype(int)
        for a, b in zip(first, last):
            expected[a[0]:b[0], a[1]:b[1]] = exact(*(patches.origin + size * (a + b) / 2))
        np.testing.assert_allclose(field.values, expected, 1e-9)
        return field.values

    def test_levels_are_read_from_each_format(self):
        for formats, ranks in ("csv", 1), ("vtu", 1), ("vtu", 3):
            u = self.refined("48,16", "Mesh/Levels=2", "Mesh/Refine where=2*(x < 0.1 && y < 0.1)",
                             "Equation/Initial value=1 + x + 10*y", "Output/Formats=" + formats,
                             "Mesh/Obstacle=abs(x - 0.75) < 0.125 && abs(y - 0.5) < 0.25", ranks=ranks)
            self.assertEqual(set(u.levels), {0, 1, 2})
            for pixels, shape in (1000, (192, 64)), (100, (96, 64)), (10, (48, 16)):
                values = self.assert_means(u, pixels, lambda x, y: 1 + x + 10 * y)
                self.assertEqual(values.shape, shape)
                self.assertEqual(np.isnan(values).mean(), 1 / 8)

    def test_slices_of_levels(self):
        u = self.refined("24,8,8", "Mesh/Levels=1", "Mesh/Refine where=x < 0.1", "Output/Formats=csv",
                         "Equation/Initial value=1 + x + 10*y + 100*z")
        # The heights of the cells' centres, by level.
        for place, y in (None, (9 / 16, 17 / 32)), (0.3, (5 / 16, 9 / 32)), (1, (15 / 16, 31 / 32)):
            plane = in_plane(u, (1, place))
            self.assertEqual(set(plane.levels), {0, 1})
            self.assertEqual((0.25**plane.levels).sum(), 24 * 8)
            x, z = plane.position(plane.places + 0.5, plane.levels).T
            np.testing.assert_allclose(plane.values, 1 + x + 10 * np.take(y, plane.levels) + 100 * z)
        self.assertEqual(self.drawn("out"), ["field.png", "history.png"])
        self.assertRaisesRegex(model.Unreadable, "outside", in_plane, u, (0, 1.01))

    def test_twenty_levels_are_outlined_on_a_small_grid(self):
        # Of 2 x 1 cells, the one in the lower left corner is halved again and again.
        cells = [(0, 1, 0), (20, 0, 0)] + [(level, *place) for level in range(1, 21)
                                           for place in ((1, 0), (0, 1), (1, 1))]
        levels, places = np.array(cells)[:, 0], np.array(cells)[:, 1:]
        u = model.Patches(np.array([3, 5]), np.array([1, 2]), np.array([2, 1]), levels, places,
                          levels * 1.0, "")
        for level in range(1, 21):
            sides = (outlines.outline(u, level) - [3, 5]) / [1, 2] * 2**level
            right, top = [[[2, 0], [2, 1]], [[2, 1], [2, 2]]], [[[0, 2], [1, 2]], [[1, 2], [2, 2]]]
            self.assertCountEqual(sides.tolist(), right + top * (level > 1))
        axes = planes.draw_fields([model.Snapshot({"u": u}, {})], "u", (2, None),
                                  model.Style(is_smooth=False)).axes[0]
        self.assertLessEqual(max(axes.images[0].get_array().shape), planes.PIXELS)
        self.assertEqual(list(axes.images[0].get_extent()), [3, 5, 5, 7])
        self.assertEqual([text.get_text() for text in axes.get_legend().texts],
                         ["level", *map(str, range(1, 21))])

    def test_levels_in_a_profile_and_in_the_history(self):
        u = self.refined("64", "Mesh/Levels=2", "Mesh/Refine where=2*(abs(x - t) < 0.05)",
                         "Equation/Initial value=1 + x", "Mesh/Obstacle=abs(x - 0.5) < 0.03",
                         "Time/Step=0.05", "Output/Formats=vtu,csv")
        cells = np.sort(table(self.folder / "out/solution_00001.csv"), order="x")
        curve, band = profiles.draw_profiles([model.Snapshot({"u": u}, {})], "u").axes
        x, values = curve.lines[0].get_data()
        self.assertEqual(x[np.isnan(values)], [0.5])
        np.testing.assert_allclose([x[x != 0.5], values[x != 0.5]], [cells["x"], cells["u"]])
        np.testing.assert_equal(band.patches[0].get_data().values[x != 0.5], cells["level"])
        self.assertEqual(set(cells["level"]), {0, 1, 2})
        history = histories.draw_history({"out": Run(self.folder / "out").table("statistics")})
        np.testing.assert_equal(history.axes[-1].lines[0].get_ydata(),
                                table(self.folder / "out/statistics.csv")["cells"])

    def test_a_flow_on_levels(self):
        self.refined("32,8", *FLOW, "Mesh/Levels=1", "Mesh/Refine where=x < 0.1", "Time/End=0.01",
                     "Equation/Initial value=0", "Mesh/Obstacle=abs(x - 0.5) < 0.1 && y < 0.3")
        self.assertEqual(self.drawn("out"), ["field.png", "flow.png", "history.png"])

    def test_a_finned_sleeve(self):
        (self.folder / "sleeve.geo").write_text(SLEEVE)
        self.execute(["gmsh", "-3", "sleeve.geo"])
        self.weir(self.empty, "Mesh/File=sleeve.msh", "Equation/Initial value=x + 2*y + 3*z",
                  "Boundary/Default=wall", "Scheme/Reconstruction=constant", "Time/End=1")
        u = Run(self.folder / "out").fields(-1)["u"]
        direction, z = choose_section(u, None)
        self.assertEqual(direction, 2)
        self.assertTrue(1.71 < z < 1.99, z)
        # The linear field comes back, also from a plane on either of the fin's faces.
        for place in z, 1.7, 2:
            raster = planes.smooth_raster(in_plane(u, (2, place)))
            x, y = np.meshgrid(*raster.centres, indexing="ij")
            is_body = ~np.isnan(raster.values)
            self.assertAlmostEqual(is_body.mean() * np.ptp(x) * np.ptp(y) / (15 * np.pi), 1, delta=0.03)
            self.assertLess(np.quantile(abs(raster.values - x - 2 * y - 3 * place)[is_body], 0.9), 1e-3)
        # From above, the sleeve's end hides all below it, and the fin has its upper face.
        raster, _ = surfaces.seen(u, (270, 90), True)
        x, y = np.meshgrid(*raster.centres, indexing="ij")
        for inner, outer, height in (1.1, 1.35, 4), (1.7, 3, 2):
            ring = (inner < np.hypot(x, y)) & (np.hypot(x, y) < outer) & (y < 0)
            np.testing.assert_allclose(raster.values[ring], (x + 2 * y + 3 * height)[ring], atol=0.02)
        self.assertEqual(self.drawn("out"), ["field.png", "history.png", "surface.png"])
        self.weir(example("box"))
        self.assertEqual(list(self.folder.glob("out/*.png")), [])

    def test_smoothing_keeps_fronts_and_kinks(self):
        x, y = np.meshgrid(np.arange(8) + 0.5, np.arange(6) + 0.5, indexing="ij")
        cells = planes.as_cells(model.Field([x[:, 0], y[0]], 0.4 + 0.2 * (x > 3) + 0.4 * (x > 7), ""))
        corner_x = cells.corners[:, :, 0]
        values = smoothing.corner_values(cells)[abs(cells.corners[:, :, 1] - 3) < 3]
        np.testing.assert_allclose(np.unique(values.round(9))[:3], [0.4, 0.5, 0.6])
        cells.values, cells.materials = abs(x - 4).ravel() + (x > 4).ravel(), 1.0 * (x > 4).ravel()
        np.testing.assert_allclose(smoothing.corner_values(cells)[corner_x == 4],
                                   [0] * 12 + [1] * 12, atol=1e-4)

    def figures(self, *folders):
        options = Namespace(snapshot=-1, slice=(None, None), view=None, cells=False, contours=4)
        return dict(command.pictures([Run(self.folder / name) for name in folders], options))

    def test_contours_and_labels(self):
        names = ["=1+1", "_a", "$b$", "c\u2028d"]
        self.weir(self.empty, *unit_box("6,5"), "Equation/Diffusivity=1", "Equation/Initial value=0",
                  "Boundary/Default=value: x", "Time/End=steady",
                  "Output/Probes=" + ";".join(name + ": 0.5, 0.5" for name in names))
        figures = self.figures("out")
        lines = [lines.get_paths()[0].vertices for lines in figures["field"].axes[0].collections]
        for line, level in zip(lines, (0.2, 0.4, 0.6, 0.8), strict=True):
            np.testing.assert_allclose(line[:, 0], level, atol=1e-3)
        self.assertEqual([text.get_text() for text in figures["probes"].axes[0].get_legend().texts],
                         ["=1+1", "_a", r"\$b\$", "c\u2028d"])
        for name in "history", "probes":
            self.assertEqual(figures[name].axes[-1].get_xlabel(), "iteration")

    def test_a_late_start_shows_in_the_title(self):
        self.weir(self.empty, *unit_box("4"), "Equation/Initial value=x", "Time/Start=1.7e9",
                  "Time/End=1.7e9 + 2.5")
        self.assertIn("t = 1700000002.5", Run(self.folder / "out").fields(-1)["u"].title)
