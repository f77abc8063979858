"""Transport in the flow of a MODFLOW 6 model."""

import numpy as np
from scipy.special import erfc

from modflow_files import budget_file, grid_file, head_file
from support import ProgramTest, table

CELLS = 60
MODEL = ["Mesh/File=model.grb", "Flow/Budget file=model.cbc", "Flow/Head file=model.hds",
         "Equation/Capacity=0.25*saturation", "Time/End=40", "Output/Formats=csv, ucn"]
PLUME = ["Equation/Initial value=0", "Flow/Packages/inlet=conc", "Equation/Dispersivity=0.3; 0"]


class Modflow(ProgramTest):
    def setUp(self):
        super().setUp()
        # Half of each cell is wet, so the water moves at 0.5 and then at 1.
        self.write("grb", grid_file(CELLS, origin=(5e5, 4e6), angle=30.0))
        self.write("cbc", budget_file(CELLS, [0.375, 0.75], 20))
        self.write("hds", head_file(CELLS, [1, 1], 20))

    def write(self, ending, data):
        (self.folder / f"model.{ending}").write_bytes(data)

    def concentrations(self, output="out"):
        return np.frombuffer((self.folder / output / "solution.ucn").read_bytes()[-8 * CELLS:])

    def test_two_periods_bring_their_auxiliary_values_at_their_speeds(self):
        self.weir(self.empty, *MODEL, *PLUME)
        x = np.arange(CELLS) + 0.5
        exact = sum(erfc((x - way) / np.sqrt(4 * 0.3 * way)) / 2 for way in (30, 20))
        self.assertLess(np.abs(self.concentrations() - exact).max(), 0.02)
        summary = self.summary()
        self.assertAlmostEqual(summary["inflow"]["inlet"], 20 * (0.375 + 2 * 0.75), 9)
        self.assertLess(summary["mass_defect"], 1e-12)
        self.assertGreaterEqual(summary["minimum"], 0)
        self.assertIn("outlet", table(self.folder / "out/wells.csv").dtype.names)

        self.weir(self.empty, *MODEL, *PLUME, ranks=3, output="three")
        self.assertLess(np.abs(self.concentrations("three") - self.concentrations()).max(), 1e-6)

    def test_a_uniform_value_stays_while_the_water_table_moves(self):
        self.write("hds", head_file(CELLS, [1, 1.7], 20))
        self.weir(self.empty, *MODEL, "Equation/Initial value=3", "Flow/Packages/wel=3",
                  "Scheme/Limiter=none")
        self.assertLess(np.abs(self.concentrations() - 3).max(), 1e-10)

    def test_a_daughter_gains_what_its_parent_loses(self):
        self.weir(self.empty, *MODEL, "Equation/Initial value=0", "Species/a/Initial value=1",
                  "Species/b/Mobile=true", "Reactions/decay/Equation=a -> b",
                  "Reactions/decay/Rate=0.25*saturation*0.04*a", "Time/End=20")
        last = np.sort(table(self.folder / "out/solution_00001.csv"), order="x")[-3]
        # The clean water has not come this far.
        self.assertAlmostEqual(last["a"], np.exp(-0.8), 4)
        self.assertAlmostEqual(last["b"], 1 - np.exp(-0.8), 4)

    def test_files_that_do_not_fit_are_refused(self):
        budget = budget_file(CELLS, [1, 1], 20)
        for ending, data, cause in (
                ("cbc", budget[:-9], "model.cbc"),
                ("cbc", budget_file(CELLS + 1, [1, 1], 20), "grid"),
                ("cbc", budget_file(CELLS, [1, 1], 20, has_faces=False), "SAVE_FLOWS"),
                ("cbc", budget[:8] + b" FLOW RIGHT FACE" + budget[24:], "2005"),
                ("cbc", budget[:24] + b"\xff\xff\xff\x7f" * 2 + budget[32:], "model.cbc"),
                ("hds", head_file(CELLS - 1, [1, 1], 20), "model.hds"),
                ("grb", grid_file(CELLS)[:-5], "model.grb"),
                ("grb", grid_file(CELLS, kind="DISU"), "DISU")):
            with self.subTest(cause):
                sound = (self.folder / f"model.{ending}").read_bytes()
                self.write(ending, data)
                done = self.weir(self.empty, *MODEL, *PLUME, status=2)
                self.write(ending, sound)
                self.assert_one_error(done, cause)
