"""Runs the program as a user does, in a scratch folder."""

import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
WEIR = os.environ.get("WEIR", str(ROOT / "build" / "weir"))
ENVIRONMENT = {
    **os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # More ranks than cores, all on this machine.
    "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
}


def example(name):
    return ROOT / "prm" / f"{name}.prm"


def launcher(ranks):
    return ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)] * (ranks > 1)


def unit_box(cells):
    corner = ",".join("#" * len(cells.split(",")))
    return ["Mesh/Lower corner=" + corner.replace("#", "0"),
            "Mesh/Upper corner=" + corner.replace("#", "1"), "Mesh/Cells=" + cells]


def table(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.empty = self.folder / "empty.prm"
        self.empty.touch()

    def command(self, case, *arguments, ranks=1, output="out"):
        """An argument that starts with a section is an entry to set."""
        words = launcher(ranks) + [WEIR, str(case)] + ["--output", output] * bool(output)
        for argument in arguments:
            is_entry = argument[0].isupper() and "/" in argument.split("=")[0]
            words += ["--set"] * is_entry + [argument]
        return words

    def execute(self, words, status=0, **options):
        done = subprocess.run(words, cwd=self.folder, env=ENVIRONMENT, capture_output=True,
                              stdin=subprocess.DEVNULL, text=True, timeout=300, **options)
        self.assertEqual(done.returncode, status, f"{words}\n{done.stdout}{done.stderr}")
        return done

    def weir(self, case, *arguments, status=0, **options):
        return self.execute(self.command(case, *arguments, **options), status)

    def assert_one_error(self, done, cause):
        self.assertEqual(done.stderr.count("error:"), 1, done.stderr)
        self.assertIn(cause, done.stderr)

    def refused(self, cause, case, *arguments, status=2, **options):
        self.assert_one_error(self.weir(case, *arguments, status=status, **options), cause)

    def start(self, case, *arguments, **options):
        process = subprocess.Popen(self.command(case, *arguments, **options), cwd=self.folder,
                                   env=ENVIRONMENT, stdin=subprocess.DEVNULL,
                                   stdout=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        return process

    def wait_for(self, process, path):
        """Or for the end of the process."""
        while not (self.folder / path).exists() and process.poll() is None:
            time.sleep(0.001)

    def summary(self, output="out"):
        return json.loads((self.folder / output / "summary.json").read_text())

    def field(self, output="out"):
        return table(max((self.folder / output).glob("solution_*.csv")))["u"]
