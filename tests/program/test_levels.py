"""Boxes with levels: ranks, files and resumed runs."""

import random
import shutil
from pathlib import Path

import numpy as np

from support import ProgramTest, table, unit_box

PLUME = [*unit_box("40,33"), "Mesh/Levels=2", "Equation/Velocity=1 + y; 0.3",
         "Equation/Storage=u + u/(1 + u)", "Equation/Diffusivity=1e-4", "Output/Formats=csv,vtu",
         "Equation/Initial value=(x - 0.15)^2 + (y - 0.2)^2 < 0.004", "Output/Probes=0.4, 0.28",
         "Output/Interval=0.125", "Time/End=0.75", "Boundary/Default=open: 0"]


def random_case(seed):
    """A ragged pattern of levels that moves, with fronts that cross its seams."""
    draw = random.Random(seed)
    names = "xyz"[:1 + seed % 3]
    most = {1: 70, 2: 40, 3: 14}[len(names)]
    levels = draw.randint(1, 5 - len(names)) if len(names) < 3 else 1
    waves = "*".join(f"sin({draw.uniform(3, 9)}*{name} + {draw.uniform(0, 6)} + 9*t)" for name in names)
    radius = " + ".join(f"({name} - 0.4)^2" for name in names)
    return [
        *unit_box(",".join(str(draw.randint(most // 3, most)) for _ in names)), f"Mesh/Levels={levels}",
        f"Mesh/Refine where={levels}*({waves} > 0.9)", f"Equation/Initial value={radius} < 0.07",
        "Mesh/Refinement tolerance=" + draw.choice(["1e9", "0.02"]),
        "Equation/Flux=" + ";".join(draw.choice(["u^2/2", "-u", "u - u^2"]) for _ in names),
        "Equation/Diffusivity=" + draw.choice(["0", "0.002*u", "x < 0.5 ? 1e-3 : 1e-4"]),
        "Equation/Capacity=" + draw.choice(["1", "1 + x"]),
        "Boundary/Default=" + draw.choice(["periodic", "open: 0.2"]),
        "Mesh/Obstacle=" + draw.choice(["", "", "x > 0.9"]), "Boundary/Obstacle=outflow",
        "Output/Probes=" + ",".join("0.5" for _ in names), "Time/End=0.15"]


class Levels(ProgramTest):
    def last(self, output):
        return table(max((self.folder / output).glob("solution_*.csv")))

    def assert_same_cells(self, output, expected, tolerance):
        found, wanted = self.last(output), self.last(expected)
        for column in "x", "volume", "level":
            np.testing.assert_array_equal(found[column], wanted[column])
        np.testing.assert_allclose(found["u"], wanted["u"], 0, tolerance)
        np.testing.assert_allclose(list(table(self.folder / output / "probes.csv")[-1]),
                                   list(table(self.folder / expected / "probes.csv")[-1]), 0, tolerance)
        self.assertLessEqual(self.summary(output)["mass_defect"], 1e-12)

    def test_random_patterns_do_not_depend_on_the_ranks(self):
        for seed in range(9):
            with self.subTest(seed=seed):
                case = [self.empty, *random_case(seed), "Output/Formats=csv"]
                self.weir(*case, output="alone")
                self.weir(*case, ranks=2 + seed % 2)
                self.assert_same_cells("out", "alone", 1e-11)

    def test_a_flow_with_dispersion_does_not_either(self):
        case = [self.empty, *unit_box("32,32"), "Mesh/Levels=2", "Flow/Conductivity=1 + y",
                "Boundary/Default=open: 0", "Flow/Boundary/X lower=head: 1",
                "Flow/Boundary/X upper=head: 0", "Equation/Dispersivity=0.01; 0.002",
                "Equation/Initial value=0", "Wells/a/Position=0.3, 0.45", "Wells/a/Rate=0.05",
                "Wells/a/Value=1", "Output/Probes=0.35, 0.5", "Time/End=0.05", "Output/Formats=csv"]
        self.weir(*case, output="alone")
        self.weir(*case, ranks=3)
        self.assert_same_cells("out", "alone", 1e-6)

    def test_the_files_describe_the_cells(self):
        self.weir(self.empty, *PLUME)
        cells, summary = self.last("out"), self.summary()
        self.assertEqual(cells.dtype.names, ("x", "y", "u", "volume", "level"))
        np.testing.assert_allclose(cells["volume"] * 4 ** cells["level"], 1 / (40 * 33))
        self.assertAlmostEqual(cells["volume"].sum(), 1, 12)
        self.assertEqual(summary["levels"]["cells"],
                         np.bincount(cells["level"].astype(int), minlength=3).tolist())
        self.assertEqual(table(self.folder / "out/statistics.csv")["cells"][-1], len(cells))
        self.assertIn('Name="level"', (self.folder / "out/solution_00006.vtu").read_text())

    def test_a_resumed_run_repeats_an_unbroken_one(self):
        self.weir(self.empty, *PLUME, output="whole")
        self.assertGreater(self.summary("whole")["levels"]["changes"], 1)
        for ranks, tolerance in ((1, 1, 1), 0), ((2, 3, 1), 1e-10):
            for end, count in zip((0.25, 0.5, 0.75), ranks):
                self.weir(self.empty, *PLUME, f"Time/End={end}", *["--resume"] * (end > 0.25),
                          ranks=count)
            self.assert_same_cells("out", "whole", tolerance)
        self.refused("Mesh/Levels", self.empty, *PLUME, "Mesh/Levels=3", "--resume")

    def test_a_study_leaves_out_obstacles(self):
        self.weir(self.empty, *unit_box("16"), "Mesh/Levels=1", "Mesh/Obstacle=x > 0.8", "Time/End=0.1",
                  "Equation/Diffusivity=0.1", "Equation/Initial value=100 + cos(3*x)",
                  "Boundary/Default=wall", "--convergence=2")
        self.assertLess(table(self.folder / "out/convergence.csv")["linf"][-1], 0.1)

    def test_a_stored_checkpoint_with_levels_resumes(self):
        shutil.copytree(Path(__file__).parent / "format-1-levels", self.folder / "out")
        self.assertIn("Resuming at t = 0.25", self.weir("out/case.prm", "--resume").stdout)
        self.assertLess(self.summary()["mass_defect"], 1e-12)
        self.assertLess(self.summary()["error"]["linf"], 1e-3)
