"""A few of the random cases that combine all features. scripts/fuzz runs more."""

import sys
import unittest

from support import ROOT

sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "python")]
from draws import cases, checks  # noqa: E402


class Draws(unittest.TestCase):
    def test_what_must_hold_does(self):
        # The later ones have a nonlinear storage, on odd cells, at wells and in long steps.
        for seed in *range(5), 109, 10053, 30079, 30165, 30242, 40101, 40130, 50241, 70088:
            case = cases.draw(seed)
            with self.subTest(case):
                checks.check(case)
