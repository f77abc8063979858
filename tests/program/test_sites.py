"""Flow, wells, tensors and storages on several ranks, across a resume, and in the files."""

import numpy as np

from support import ProgramTest, table, unit_box

CASE = """
subsection Flow
  set Conductivity = x + y < 1.05 ? 1 : 5
  subsection Boundary
    set X lower = head: 10 + 0.2*sin(9*t)
  end
end
subsection Wells
  subsection Supply 1
    set Position = {0}
    set Rate     = t < 0.1 ? -1 : -0.5
  end
  subsection leak
    set Position = {1}
    set Rate     = 0.5
    set Value    = 2
  end
end
subsection Equation
  set Storage       = (0.3 + 0.1*x)*u + 0.2*u^0.7
  set Dispersivity  = 0.02; 0.002
  set Initial value = 0
end
subsection Boundary
  set Default = open: 0
end
subsection Time
  set End = 0.2
end
subsection Output
  set Times   = 0.1
  set Formats = csv, vtu
end
"""


class Sites(ProgramTest):
    def setUp(self):
        super().setUp()
        self.case = self.folder / "site.prm"
        self.case.write_text(CASE.format("0.5, 0.5", "0.3, 0.45"))

    def snapshot(self, output):
        return table(max((self.folder / output).glob("solution_*.csv")))

    def test_ranks_agree(self):
        solid = self.folder / "solid.prm"
        solid.write_text(CASE.format("0.5, 0.5, 0; 0.5, 0.5, 1", "0.3, 0.45, 0.5"))
        for case, mesh in ((self.case, unit_box("18,16")), (solid, unit_box("8,6,6")),
                           (self.case, [*unit_box("14,12"), "Mesh/Mapping=x + 0.1*y*y; y"])):
            with self.subTest(mesh=mesh):
                self.weir(case, *mesh, "Time/Step=0.004", output="alone")
                self.weir(case, *mesh, "Time/Step=0.004", ranks=3)
                for column in "u", "head", "velocity_y":
                    np.testing.assert_allclose(self.snapshot("out")[column],
                                               self.snapshot("alone")[column], 0, 1e-6)
                for well, amount in self.summary("alone")["wells"].items():
                    self.assertAlmostEqual(self.summary()["wells"][well], amount, delta=1e-7)
                self.assertEqual(self.summary()["upper_bound"], 2)

    def test_a_resumed_run_repeats_an_unbroken_one(self):
        mesh = unit_box("18,16")
        self.weir(self.case, *mesh, output="whole")
        self.weir(self.case, *mesh, "Time/End=0.1")
        self.refused("Wells/leak/Value", self.case, *mesh, "Wells/leak/Value=3", "--resume")
        self.weir("out/parameters.prm", "Time/End=0.2", "--resume")
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-12)
        self.assertEqual(len(table(self.folder / "out/wells.csv")), self.summary("whole")["steps"] + 1)

    def test_the_wells_column_is_what_it_pumps(self):
        self.weir(self.case, *unit_box("18,16"), "Output/Probe interval=0.001")
        self.assertTrue((self.folder / "out/wells.csv").read_text().startswith("time,Supply 1,leak\n"))
        wells = table(self.folder / "out/wells.csv")
        middle = (wells["time"][1:] + wells["time"][:-1]) / 2
        values = (wells["Supply_1"][1:] + wells["Supply_1"][:-1]) / 2
        taken = -self.summary()["wells"]["Supply 1"]
        self.assertAlmostEqual(0.001 * values @ np.where(middle < 0.1, 1, 0.5), taken,
                               delta=1e-3 * taken)
        self.assertTrue(np.all(wells["leak"] == 2))
        self.assertAlmostEqual(table(self.folder / "out/statistics.csv")["well_leak"][-1], 0.2)

    def test_a_wells_curve_is_what_it_takes_where_the_limiter_acts(self):
        site = ["Mesh/Lower corner=0,0", "Mesh/Upper corner=600,400", "Mesh/Cells=30,20",
                "Flow/Conductivity=10", "Flow/Boundary/X lower=head: 14",
                "Flow/Boundary/X upper=head: 10", "Equation/Capacity=0.25",
                "Equation/Dispersivity=2; 0.2", "Equation/Initial value=0", "Boundary/Default=open: 0",
                "Wells/leak/Position=110,210", "Wells/leak/Rate=0.1", "Wells/leak/Value=t < 1000",
                "Wells/pump/Position=410,210", "Wells/pump/Rate=-15", "Output/Probe interval=10"]
        self.weir(self.empty, *site, "Time/End=1500", ranks=2)
        self.weir(self.empty, *site, "Time/End=3650", "--resume")
        curve = table(self.folder / "out/wells.csv")
        self.assertAlmostEqual(15 * np.trapz(curve["pump"], curve["time"]),
                               -self.summary()["wells"]["pump"], delta=0.02)
