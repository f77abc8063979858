"""How time and memory grow with the mesh and fall with the ranks."""

import math
import tempfile
from pathlib import Path

from .page import at_least, at_most, judged, publish, table
from .runs import DEFAULTS, MPI_ENVIRONMENT, Result, command, run
from .timing import measure_together, timed


def _case(cells: list[int], courant: float, steps: int) -> list[str]:
    """The rotation, or in 3D the deformation, with the default scheme at a fixed Courant number."""
    example, speed = ("three-bodies", 2 * math.pi) if len(cells) == 2 else ("deformation-3d", 2.6)
    step = courant / (speed * max(cells))
    return [example, "Mesh/Cells=" + ",".join(map(str, cells)), "Equation/Exact solution=",
            f"Time/Step={step}", f"Time/End={steps * step}", "Output/Formats=auto"]


def _per_cell(result: Result, phase: str) -> float:
    return float(1e9 * result.summary["seconds"][phase] / result.u.size)


def growth() -> None:
    rows = []
    for name, meshes, courant, steps, limit in (
            ("2D, explicit", ([320] * 2, [1024] * 2), 1.5, 60, 1),
            ("2D, implicit", ([320] * 2, [1024] * 2), 5, 2, 1.6),
            ("3D, explicit", ([48] * 3, [104] * 3), 1.5, 12, math.inf),
            ("3D, implicit", ([48] * 3, [104] * 3), 5, 1, math.inf)):
        (small, _), (large, usage) = (timed(_case(cells, courant, steps), 2 if steps > 20 else 1)
                                      for cells in meshes)
        before, after = (_per_cell(result, "stepping") / steps for result in (small, large))
        size = usage.peak_bytes / large.u.size / 1000
        rows.append([name, f"{before:.0f}", judged(f"{after:.0f}", after <= 1.5 * before),
                     judged(f"{size:.3g}", size <= limit)])
    publish("growth", table(["", "ns per cell and step, at 10⁵ cells", "At 10⁶", "Peak kB per cell"],
                            rows))


def set_up() -> None:
    lines = []
    for example, cells, formulas in (
            ("linear-2d", [1024] * 2, "A smooth wave in a constant flow"),
            ("ring", [1024] * 2, "Narrow peaks in a constant flow"),
            ("three-bodies", [1024] * 2, "Jumps in a rotation"),
            ("ball", [104] * 3, "A smooth ball in a constant flow"),
            ("deformation-3d", [104] * 3, "A jump in a flow with shear that changes in time")):
        case = [example, *DEFAULTS, "Mesh/Cells=" + ",".join(map(str, cells)), "Mesh/Levels=0",
                "Equation/Exact solution=", "Time/End=1e-9"]
        cost = min(_per_cell(run(*case), "setup") for _ in range(3)) / 1000
        lines.append([f"`{example}`", formulas, *at_most(cost, 0.5)])
    publish("set-up", table(["10⁶ cells", "Formulas", "µs per cell", "Target"], lines))


def two_ranks() -> None:
    lines = []
    for name, courant, steps in ("explicit", 1.5, 200), ("implicit", 5, 2):
        whole = _case([1024, 1024], courant, steps)
        half = _case([720, 720], courant, steps)
        (_, one), (_, two) = timed(whole, 2), timed(whole, 2, ranks=2)
        with tempfile.TemporaryDirectory() as folder:
            commands = [command(half, Path(folder) / name) for name in "ab"]
            side_by_side = min((measure_together(commands, MPI_ENVIRONMENT) for _ in range(2)),
                               key=lambda usages: usages[-1].wall_seconds)
        ideal = side_by_side[-1].wall_seconds
        lines.append([name, *(f"{seconds:.1f} s, {peak / 1e6:.0f} MB" for seconds, peak in (
            (one.wall_seconds, one.peak_bytes), (two.wall_seconds, two.peak_bytes),
            (ideal, max(usage.peak_bytes for usage in side_by_side)))),
            *at_least(ideal / two.wall_seconds, 0.9)])
    publish("two ranks", table(["1024²", "One rank", "Two ranks", "Two separate halves",
                                "Share of their speed-up", "Target"], lines))


def weak_scaling() -> None:
    """A model: see doc/performance.md."""
    latency, seconds_per_value, neighbours, side = 2e-6, 8 / 10e9, 8, 512
    ranks = [100, 10_000]
    lines = []
    for name, courant, steps in ("explicit", 1.5, 100), ("implicit", 5, 3):
        short, long = (run(*_case([side, side], courant, count), ranks=2).summary["communication"]
                       for count in (steps, 2 * steps))
        reductions, exchanges, values = ((long[key] - short[key]) / steps
                                         for key in ("reductions", "exchanges", "values_received"))
        values *= 4  # two ranks share one side, where an inner rank has four
        alone = run(*_case([side, side], courant, 2 * steps)).summary["seconds"]["stepping"]
        work = alone / (2 * steps)
        halo = exchanges * neighbours * latency + values * seconds_per_value
        totals = [work + halo + reductions * 2 * latency * math.log2(p) for p in ranks]
        lines.append([name, f"{1e3 * work:.0f}", f"{reductions:.0f}", f"{exchanges:.0f}",
                      f"{values:.0f}", *(f"{work / total:.0%}" for total in totals)])
    publish("weak scaling", table(["Per step", "Work, ms", "Reductions", "Exchanges", "Halo values",
                                   *(f"Model, {p:,} ranks" for p in ranks)], lines))
