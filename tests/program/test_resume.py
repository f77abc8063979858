"""Checkpoints: a run that is stopped in any way continues as if it had not been."""

import contextlib
import os
import random
import shutil
import signal
import time
from pathlib import Path

import numpy as np

from support import ProgramTest, example, table, unit_box

EVERY_STEP = "Output/Checkpoint interval=0"
# Automatic steps that go implicit and back, on a nonlinear equation whose bounds move.
EVENTFUL = [*unit_box("24,20"), "Equation/Flux=u^2/2; u*cos(t)", "Equation/Initial value=x < 0.3",
            "Equation/Diffusivity=t > 0.5 && t < 2 ? 3 + u : 1e-3", "Boundary/Y lower=wall",
            "Boundary/Y upper=open: 0.3*t", "Equation/Source=-0.1*u", "Time/End=4",
            "Output/Interval=0.25", "Output/Formats=vtu,csv", "Output/Probes=0.5, 0.5"]


def children_of(process):
    if process.poll() is not None:
        return []
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return [int(word) for word in children.read_text().split()]


class Resume(ProgramTest):
    def assert_same_files(self, output, whole):
        def contents(name):
            return {path.name: path.read_bytes() for path in (self.folder / name).iterdir()
                    if path.suffix in (".csv", ".vtu", ".pvtu", ".pvd", ".part")}

        def results(name):
            return {**self.summary(name), "seconds": None, "communication": None}

        found, expected = contents(output), contents(whole)
        self.assertEqual(sorted(found), sorted(expected))
        self.assertEqual([name for name in expected if found[name] != expected[name]], [])
        self.assertEqual(results(output), results(whole))

    def kill_again_and_again(self, case, ranks, kills):
        self.weir(*case, output="whole", ranks=ranks)
        seeded = random.Random(ranks)
        snapshots = sorted(path.name for path in (self.folder / "whole").glob("solution_*.csv"))
        statuses = []
        for number, name in enumerate(sorted(seeded.sample(snapshots[:-3], kills))):
            process = self.start(*case, EVERY_STEP, *["--resume"] * (number > 0), ranks=ranks)
            self.wait_for(process, f"out/{name}")
            if number % 2:
                self.wait_for(process, "out/checkpoint.weir.part")
            else:
                time.sleep(seeded.uniform(0, 0.004))
            if ranks == 1:
                process.kill()
            for pid in children_of(process):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            statuses.append(process.wait())
        # On a busy machine, a late kill may find the run finished.
        killed = -signal.SIGKILL if ranks == 1 else 128 + signal.SIGKILL
        self.assertEqual(set(statuses) - {0}, {killed})
        self.weir(*case, "--resume", ranks=ranks)
        self.assert_same_files("out", "whole")

    def test_killed_at_random_moments(self):
        self.kill_again_and_again([self.empty, *EVENTFUL], 1, 10)
        self.assertTrue(0 < self.summary()["implicit_steps"] < self.summary()["steps"])

    def test_killed_under_mpi(self):
        self.kill_again_and_again([self.empty, *EVENTFUL], 2, 3)

    def test_killed_with_the_papers_scheme(self):
        self.kill_again_and_again([example("burgers"), "Output/Interval=0.01", "Scheme/Limiter=gmc",
                                   "Solver/Jacobian=linearized"], 1, 4)

    def test_signals_leave_a_checkpoint(self):
        case = [self.empty, *EVENTFUL, "Mesh/Cells=48,40"]
        for ranks, number in (1, signal.SIGTERM), (1, signal.SIGINT), (2, signal.SIGUSR1):
            self.weir(*case, output="whole", ranks=ranks)
            process = self.start(*case, ranks=ranks)
            self.wait_for(process, "out/solution_00001.csv")
            process.send_signal(number)
            self.assertEqual(process.wait(), 3)
            self.assertEqual(self.summary()["status"], "interrupted")
            self.refused("--overwrite", *case)
            self.weir(*case, "--resume", ranks=ranks)
            self.assert_same_files("out", "whole")
            shutil.rmtree(self.folder / "out")

    def test_a_signal_to_one_rank_stops_all_and_overwrite_discards_the_run(self):
        process = self.start(example("box"), "Time/Step=1e-9", ranks=2)
        self.wait_for(process, "out/solution.pvd")
        os.kill(max(children_of(process)), signal.SIGTERM)
        self.assertEqual(process.wait(), 3)
        self.weir(example("box"), "--overwrite")
        self.assertEqual(self.summary()["steps"], 10)

    def test_on_other_ranks_to_a_later_end(self):
        for cells in "31", "14,9", "6,5,7":
            case = [self.empty, *unit_box(cells), "Equation/Initial value=x < 0.5", "Time/End=1",
                    "Equation/Diffusivity=0.01*u", "Mesh/Obstacle=x > 0.9", "Output/Interval=0.25",
                    "Output/Formats=csv"]
            self.weir(*case, output="whole")
            self.weir(*case, "Time/End=0.25", ranks=2)
            self.weir(*case, "Time/End=0.5", "--resume", ranks=3)
            self.weir(*case, "--resume")
            np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-12)

    def test_a_damaged_checkpoint_falls_back(self):
        self.weir(example("box"), output="whole")
        self.weir(example("box"), EVERY_STEP)
        newest = self.folder / "out/checkpoint.weir"
        newest.write_bytes(newest.read_bytes()[:-100])
        self.assertRegex(self.weir(example("box"), "--resume").stderr, "damaged.*Falling back")
        self.assert_same_files("out", "whole")
        for path in (self.folder / "out").glob("checkpoint*"):
            path.write_bytes(path.read_bytes().replace(b"time", b"tine"))
        self.refused("No whole checkpoint", example("box"), "--resume")

    def test_a_changed_case_is_refused_by_name(self):
        case = [example("column"), "--resume"]
        self.weir(example("column"))
        self.refused("Mesh/Cells: cannot resume, as this was '100'", *case, "Mesh/Cells=50")
        self.refused("Equation/Velocity", *case, "Equation/Velocity=0.25")
        self.refused("Constants/R", *case, "--define", "R=2")
        self.refused("Time/End", *case, "Time/End=1")
        self.weir(*case, "Equation/Source= - decay * u", "Time/End=2100")
        self.assertEqual(self.summary()["time"], 2100)

    def test_format_1(self):
        self.assert_resumes("format-1")

    def test_format_2(self):
        self.assert_resumes("format-2")

    def assert_resumes(self, fixture):
        shutil.copytree(Path(__file__).parent / fixture, self.folder / "out")
        stored = table(self.folder / "out/statistics.csv")
        self.assertIn("Resuming at t = 0.25", self.weir("out/case.prm", "--resume").stdout)
        rows = table(self.folder / "out/statistics.csv")
        np.testing.assert_array_equal(rows[:len(stored)], stored)
        self.assertAlmostEqual(self.summary()["inflow"]["x_lower"], 0.5, 12)
        self.assertLess(self.summary()["mass_defect"], 1e-12)
        self.weir("out/case.prm", output="whole")
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-3)
