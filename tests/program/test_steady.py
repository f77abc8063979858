"""Time/End = steady, as a user meets it."""

import signal

import numpy as np

from support import ProgramTest, example, unit_box

CSV = "Output/Formats=csv"
# Newton's method may not jump to the end here, so the run has many iterations to be stopped in.
SHOCK = [*unit_box("48,48"), "Equation/Flux=u^2/2; u", "Equation/Initial value=0", "Time/End=steady",
         "Boundary/X lower=value: 1.5", "Boundary/X upper=value: -0.5",
         "Boundary/Y lower=value: 1.5 - 2*x", "Boundary/Y upper=outflow", CSV]


class Steady(ProgramTest):
    def test_ranks_agree_in_about_as_many_iterations(self):
        for case in ([], [*unit_box("14,12,10"), "Equation/Velocity=1; 0; 0",
                          "Equation/Diffusivity=0.1 + u^2"]):
            self.weir(example("heated-cell"), CSV, *case, output="alone")
            self.weir(example("heated-cell"), CSV, *case, ranks=2)
            alone, shared = self.summary("alone"), self.summary()
            np.testing.assert_allclose(self.field(), self.field("alone"), 0, 1e-7)
            self.assertEqual(shared["status"], "steady")
            self.assertAlmostEqual(sum(shared["inflow_rate"].values()), 0, delta=1e-12)
            self.assertLessEqual(shared["iterations"]["steady"], 1.3 * alone["iterations"]["steady"])

    def test_no_steady_state_is_a_failed_run(self):
        for ranks in 1, 2:
            self.refused("no steady state", example("heated-cell"), "Mesh/Cells=16,16",
                         "Boundary/X lower=flux: 1", "Boundary/X upper=wall", status=1, ranks=ranks)
            self.assertEqual(self.summary()["status"], "failed")

    def test_an_interrupted_run_resumes_on_other_ranks(self):
        self.weir(self.empty, *SHOCK, output="whole")
        process = self.start(self.empty, *SHOCK, "Output/Checkpoint interval=0")
        self.wait_for(process, "out/checkpoint.previous.weir")
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), 3)
        self.refused("steady", self.empty, *SHOCK, "Time/End=1e9", "--resume")
        self.weir(self.empty, *SHOCK, "--resume", ranks=2)
        self.assertEqual(self.summary()["status"], "steady")
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-6)
