"""Species together with meshes, wells, ranks, checkpoints and pictures."""

import sys

import numpy as np

from support import ROOT, ProgramTest, example, table

AQUIFER = ["Mesh/File=square.msh", "Flow/Conductivity=1", "Flow/Boundary/Default=head: 0",
           "Wells/in/Position=0.3, 0.5", "Wells/in/Rate=0.1", "Wells/in/Value=1",
           "Wells/out/Position=0.7, 0.5", "Wells/out/Rate=-0.2", "Boundary/Default=open: 0",
           "Equation/Initial value=0", "Time/End=2", "Output/Probe interval=0.25",
           "Time/Tolerance=1e-6"]


class Species(ProgramTest):
    def test_fast_sorption_is_retardation_on_triangles_with_wells_and_three_ranks(self):
        (self.folder / "square.geo").write_text(
            'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};')
        self.execute(["gmsh", "-2", "-clmax", "0.08", "square.geo"])
        self.weir(self.empty, *AQUIFER, "Equation/Capacity=0.9", "Equation/Diffusivity=0.005",
                  output="retarded")
        self.weir(self.empty, *AQUIFER, "Species/c/Capacity=0.3", "Species/c/Diffusivity=0.005",
                  "Species/s/Mobile=false", "Reactions/sorption/Equation=c -> s",
                  "Reactions/sorption/Rate=1e6*(0.6*c - s)", ranks=3)
        expected = table(self.folder / "retarded/wells.csv")["out"]
        curve = np.loadtxt(self.folder / "out/wells.csv", delimiter=",", skiprows=1)[:, -1]
        self.assertGreater(expected.max(), 0.05)
        self.assertLess(np.abs(curve - expected).max(), 5e-3 * expected.max())
        self.assertLess(self.summary()["mass_defect"], 1e-11)

    def test_a_resumed_run_ends_as_one_that_went_through(self):
        case = example("two-waters"), "Output/Times=3"
        self.weir(*case)
        self.weir(*case, "Time/End=3", output="halves")
        self.weir(*case, "--resume", output="halves")
        whole, halves = (table(max(self.folder.glob(f"{name}/solution_*.csv")))
                         for name in ("out", "halves"))
        for name in "mobile", "stagnant":
            self.assertLess(np.abs(whole[name] - halves[name]).max(), 1e-6)
        self.assertLess(self.summary("halves")["mass_defect"], 1e-11)

    def test_weir_plot_draws_the_species_that_is_asked_for(self):
        self.weir(example("two-waters"))
        plot = [sys.executable, ROOT / "scripts/weir-plot", "out", "--species"]
        self.assertIn("history.png", self.execute([*plot, "stagnant"]).stdout)
        self.assert_one_error(self.execute([*plot, "salt"], 2), "mobile, stagnant")
