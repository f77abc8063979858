"""What Weir says that it understood."""

from support import ProgramTest, unit_box

REST = ["Equation/Initial value=0", "Time/End=0.01"]


class Report(ProgramTest):
    def test_each_side_is_listed(self):
        printed = self.weir(self.empty, *unit_box("4,4"), *REST, "Boundary/Y lower=value: 1 + x",
                            "Boundary/Y upper=wall", "Mesh/Obstacle=x < 0.2", "--check").stdout
        self.assertRegex(printed, r"X lower +periodic.*\n +X upper +periodic.*\n"
                         r" +Y lower +value: 1 \+ x\n +Y upper +wall\n +Obstacle +wall\n")

    def test_tables_and_map_coordinates_are_listed(self):
        (self.folder / "a.csv").write_text("E,poro (-)\n5400010.25,0.2\n5400030.25,0.4\n")
        (self.folder / "b.csv").write_text("x,k\n5400000,1\n5400041,2\n5400050,-9999\n")
        for ranks in 1, 2:
            printed = self.weir(self.empty, "Mesh/Lower corner=5400000.25", "Mesh/Cells=2", *REST,
                                "Mesh/Upper corner=5400040.25", "Equation/Field files=a.csv, b.csv",
                                "Equation/Field columns=E as x", "Equation/Capacity=poro*k",
                                ranks=ranks).stdout
            for part in ("[5400000.25, 5400040.25]", "a.csv: 2 cell averages", "b.csv: 3 point values",
                         "x: 5400010.25 to 5400030.25", "poro (column 'poro (-)'): 0.2 to 0.4",
                         "k: 1 to 2, 1 missing (no data: -9999)"):
                self.assertEqual(printed.count(part), 1, printed)

    def test_bounds_that_will_not_last_are_not_stated_as_such(self):
        case = [self.empty, *unit_box("4"), *REST, "--check"]
        self.assertRegex(self.weir(*case, "Equation/Source=t > 0.005").stdout,
                         "Bounds +u starts at 0, which bounds each side until")
        self.assertRegex(self.weir(*case, "Equation/Source=1").stdout, "Bounds +lower 0, upper none\n")
        case += ["Equation/Source=t > 0.005", "Equation/Initial value=x"]
        self.assertRegex(self.weir(*case).stdout, "Bounds +lower 0, upper 1, until")

    def test_the_extremes_on_the_surface(self):
        # u = 5 + 4 x - x^2 falls from 8 on the heated side to 5 on the cooled one.
        case = [self.empty, "Equation/Diffusivity=2", "Equation/Source=4", "Equation/Initial value=0",
                "Boundary/Default=wall", "Boundary/X upper=flux: 4", "Time/End=steady",
                "Equation/Lower bound=none"]
        for entries, ranks in (([*unit_box("8"), "Boundary/X lower=value: 5"], 2),
                               ([*unit_box("8,6"), "Boundary/X lower=flux: 2*(1 - u)"], 1),
                               ([*unit_box("8,6"), "Boundary/X lower=flux: 2*(1 - u)",
                                 "Mesh/Mapping=x; y*(1 + y)"], 3)):
            printed = self.weir(*case, *entries, ranks=ranks).stdout
            summary = self.summary()
            self.assertAlmostEqual(summary["surface_minimum"], 5, delta=1e-4)
            self.assertAlmostEqual(summary["surface_maximum"], 8, delta=1e-4)
            self.assertAlmostEqual(summary["surface"]["x_upper"]["minimum"], 8, delta=1e-4)
            self.assertLess(summary["maximum"], 7.9)
            self.assertRegex(printed, r"Surface .* lowest \S+ on x_lower, highest \S+ on x_upper\n")

    def test_a_projection_that_removes_a_well_warns(self):
        case = [self.empty, *unit_box("16,16"), *REST, "Equation/Project velocity=true",
                "Boundary/Default=open: 0", "--quiet",
                "--set", "Definitions=well = strength/((x - 0.5)^2 + (y - 0.5)^2 + 0.01)",
                "Equation/Velocity=1 - well*(x - 0.5); -well*(y - 0.5)"]
        for strength, ranks, count in (1, 1, 1), (1, 2, 1), (0.001, 1, 0):
            done = self.weir(*case, "--set", f"Constants=strength = {strength}", ranks=ranks)
            self.assertEqual(done.stderr.count("the projection changed"), count)
            self.assertEqual(" ".join(self.summary()["notes"]).count("the projection changed"), count)
