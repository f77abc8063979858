"""Checks random cases: python3 -m draws COUNT [FIRST SEED]"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from .cases import draw
from .checks import Broken, check


def passes(seed: int) -> bool:
    case = draw(seed)
    try:
        check(case)
    except Broken as error:
        print(f"Seed {seed}: {error}\n  {case}", flush=True)
        return False
    return True


def main(count: int, first: int = 0) -> int:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = sum(pool.map(passes, range(first, first + count)))
    print(f"{passed} passed, {count - passed} failed")
    return 0 if passed == count else 1


sys.exit(main(*map(int, sys.argv[1:])))
