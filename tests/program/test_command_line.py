"""Options, exit statuses and messages."""

import os
import pty
import re
import resource
import subprocess

import numpy as np

from support import WEIR, ProgramTest, example, table, unit_box

BOX = example("box")


class Options(ProgramTest):
    def test_help_and_version(self):
        self.assertRegex(self.execute([WEIR, "--version"]).stdout, r"^weir \d+\.\d+\.\d+\n$")
        self.assertIn("--convergence", self.execute([WEIR, "--help"]).stdout)

    def test_the_template_runs_once_filled_in(self):
        self.empty.write_text(self.execute([WEIR, "--print-parameters"]).stdout)
        self.weir(self.empty, *unit_box("8"), "Equation/Initial value=x", "Time/End=1")
        np.testing.assert_allclose(self.field(), (np.arange(8) + 0.5) / 8, atol=1e-15)

    def test_check_writes_nothing(self):
        self.assertIn("weno5", self.weir(BOX, "--check").stdout)
        self.assertFalse((self.folder / "out").exists())

    def test_quiet_and_the_default_folder(self):
        done = self.weir(BOX, "--quiet", output=None)
        self.assertEqual(done.stdout + done.stderr, "")
        self.assertEqual(self.summary("output/box")["status"], "finished")

    def test_the_written_parameters_repeat_the_run(self):
        self.weir(example("column"), "--define", "R=2", "Mesh/Cells=37")
        self.weir("out/parameters.prm", output="again")
        self.assertEqual(len(self.field()), 37)
        self.assertAlmostEqual(self.summary()["mass_final"], 2 * self.field().mean() * 1000)
        np.testing.assert_array_equal(self.field("again"), self.field())

    def test_convergence(self):
        for ranks in 1, 2:
            self.weir(example("smooth-burgers"), "--convergence", "3", ranks=ranks)
            levels = table(self.folder / "out/convergence.csv")
            self.assertEqual(list(levels["cells"]), [20, 40, 80])
            self.assertGreater(levels["l1_order"][2], 4.3)

    def test_a_log_gets_plain_lines_and_a_terminal_a_live_one(self):
        words = self.command(example("three-bodies"), "Time/Step=0.02*h", "Mesh/Cells=128,128")
        log = self.execute(words).stdout
        self.assertNotRegex(log, "[\r\033]")
        self.assertRegex(log, r"(?s)Bounds.* left\n.*mass defect.*L1.*out/")
        reader, writer = pty.openpty()
        with subprocess.Popen(words, cwd=self.folder, stdout=writer) as process:
            screen = b""
            while b"Files" not in screen and process.poll() is None:
                screen += os.read(reader, 4096)
        os.close(reader)
        os.close(writer)
        self.assertTrue(re.search(rb"left\033\[K\r", screen), screen)

    def test_degraded_steps_are_reported(self):
        self.assertIn("10 of 10 steps", self.weir(BOX, "Time/Method=rk4").stdout)


class Errors(ProgramTest):
    def test_bad_arguments(self):
        self.refused("Did you mean '--resume'", BOX, "--resum")
        self.refused("cannot read 'missing.prm'", "missing.prm")
        self.refused("no constant 'eps'", BOX, "--define", "eps=1")
        self.refused("no checkpoint", BOX, "--resume")
        self.assertFalse((self.folder / "out").exists())

    def test_an_error_is_printed_once_on_any_number_of_ranks(self):
        self.empty.write_text(BOX.read_text().replace("0.1\n", "omgea\n"))
        for ranks in 1, 3:
            self.refused("empty.prm:10: Equation/Velocity: unknown name", self.empty, ranks=ranks)

    def test_an_error_on_one_rank_stops_all(self):
        for fault in ("Equation/Initial value=sqrt(0.9 - x)", "Equation/Velocity=sqrt(0.9 - x)",
                      "Boundary/Default=wall where x < 0.9"):
            self.refused(fault.split("=")[0], BOX, fault, ranks=3)

    def test_a_failed_solve_says_where_and_leaves_readable_files(self):
        for ranks in 1, 2:
            self.refused("t = ", self.empty, *unit_box("4"), "Equation/Initial value=1 + 0*x",
                         "Equation/Source=u^2", "Time/End=2", "Output/Interval=0.5",
                         status=1, ranks=ranks)
            self.assertEqual(self.summary()["status"], "failed")
            self.assertAlmostEqual(self.summary()["time"], 1, 3)
            np.testing.assert_allclose(table(self.folder / "out/solution_00001.csv")["u"], 2, 1e-4)
            self.assertGreater(table(self.folder / "out/statistics.csv")["time"][-1], 0.99)

    def test_a_mesh_that_cannot_fit_is_refused(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

        for cells in "20000000", "4096,4096", "4001,4001", "256,256,256":
            words = self.command(self.empty, *unit_box(cells), "Equation/Initial value=0",
                                 "Time/End=1")
            self.assert_one_error(self.execute(words, 2, preexec_fn=cap), "Mesh/Cells")
        self.execute(self.command(BOX), preexec_fn=cap)

    def test_an_oversized_file_is_refused(self):
        self.refused("over the limit", "/dev/zero")
