"""Every example runs, bounded and conservative."""

import re

from support import ROOT, ProgramTest


class Examples(ProgramTest):
    def test_all_on_a_mesh_of_at_most_a_few_thousand_cells(self):
        # scripts/verify runs them at their full size.
        cases = sorted((ROOT / "prm").glob("*.prm"))
        self.assertGreater(len(cases), 20)
        for case in cases:
            with self.subTest(case.name):
                found = re.search(r"Cells *= (.*)", case.read_text())
                cells = [int(n) for n in found[1].split(",")] if found else []
                divisor = 2 if len(cells) == 3 else 4 if cells[1:] and cells[0] > 60 else 1
                done = self.weir(case, "Mesh/Cells=" + ",".join(str(n // divisor) for n in cells))
                summary = self.summary()
                self.assertEqual(done.stderr, "")
                self.assertEqual(summary["degraded_steps"], 0)
                self.assertGreaterEqual(summary["delta"],
                                        -1e-13 * (summary["maximum"] - summary["minimum"]))
                self.assertLessEqual(summary["mass_defect"], 1e-12)
