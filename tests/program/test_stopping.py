"""However a run ends, nothing is lost."""

import os
import signal
import subprocess

import numpy as np

from support import ENVIRONMENT, ProgramTest, example, table, unit_box

BOX = example("box")
ENDLESS = [BOX, "Time/Step=1e-9"]


class Stopping(ProgramTest):
    def test_each_signal_leaves_a_checkpoint_and_a_summary(self):
        self.addCleanup(signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, signal.SIG_DFL))
        for number in signal.SIGHUP, signal.SIGXCPU, signal.SIGUSR2:
            process = self.start(*ENDLESS, output=number.name)
            self.wait_for(process, f"{number.name}/solution.pvd")
            process.send_signal(number)
            self.assertEqual(process.wait(), 3)
            self.assertEqual(self.summary(number.name)["status"], "interrupted")
            self.assertTrue((self.folder / number.name / "checkpoint.weir").exists())

    def test_nohup_is_respected(self):
        self.addCleanup(signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, signal.SIG_IGN))
        process = self.start(BOX, "Time/Step=1e-3")
        while process.poll() is None:
            self.wait_for(process, "out/solution.pvd")
            process.send_signal(signal.SIGHUP)
        self.assertEqual(process.wait(), 0)

    def test_a_closed_pipe_does_not_end_the_run(self):
        self.weir(BOX)
        (self.folder / "out/probes.csv").write_text("This makes for a warning.")
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run(self.command(BOX, "Output/Probes=0.5"), cwd=self.folder, env=ENVIRONMENT,
                              stdout=writer, stderr=writer)
        os.close(writer)
        self.assertEqual(done.returncode, 0)
        self.assertEqual(self.summary()["status"], "finished")

    def test_a_signal_during_set_up_deletes_nothing(self):
        def contents():
            return {path.name: path.read_bytes() for path in (self.folder / "out").iterdir()}

        self.weir(BOX)
        before = contents()
        os.mkfifo(self.folder / "slow.prm")
        for options in [], ["--convergence", "2"]:
            process = self.start("slow.prm", *options)
            with open(self.folder / "slow.prm", "w") as case:
                process.send_signal(signal.SIGINT)
                case.write(BOX.read_text())
            self.assertEqual(process.wait(), 3)
            self.assertEqual(contents(), before)

    def test_a_failed_step_leaves_the_last_good_state(self):
        case = [self.empty, *unit_box("4"), "Equation/Initial value=1", "Equation/Source=u^2",
                "Time/End=2"]
        for ranks in 1, 2:
            self.refused("checkpoint holds the last good state", *case, status=1, ranks=ranks)
            failed = self.summary()
            self.assertEqual(failed["status"], "failed")
            self.weir(*case, f"Time/End={failed['time']!r}", "--resume", output="out")
            self.assertEqual(self.summary()["steps"], failed["steps"])
            np.testing.assert_allclose(self.field(), failed["mass_final"], 1e-12)

    def test_an_edited_parameter_file_is_kept(self):
        written, kept = self.folder / "out/parameters.prm", self.folder / "out/parameters.prm.kept"
        self.weir(BOX)
        self.weir(BOX, "Mesh/Cells=20")
        self.assertFalse(kept.exists())
        for options in [], ["--resume"]:
            edited = written.read_text().replace("= 20", "= 30")
            written.write_text(edited)
            self.assertIn("parameters.prm.kept", self.weir(BOX, "Mesh/Cells=20", *options).stderr)
            self.assertEqual(kept.read_text(), edited)
            kept.unlink()

    def test_probe_rows_are_at_the_interval_across_a_resume(self):
        case = [self.empty, *unit_box("4"), "Equation/Initial value=0", "Equation/Source=2*t",
                "Output/Probes=outlet: 1; 0.5", "Output/Probe interval=0.1", "Output/Interval=0.3"]
        self.weir(*case, "Time/End=0.3")
        self.weir(*case, "Time/End=0.45", "--resume", ranks=2)
        self.weir(*case, "Time/End=0.7", "--resume", "Time/Step=0.03")
        rows = table(self.folder / "out/probes.csv")
        self.assertEqual(rows.dtype.names, ("time", "outlet", "probe_2"))
        np.testing.assert_allclose(rows["time"], np.arange(8) / 10, 1e-14)
        np.testing.assert_allclose(rows["outlet"], rows["time"] ** 2, 1e-9)
