"""Boxes with levels, against their finest uniform mesh."""

import subprocess
import sys
import tempfile
from pathlib import Path

from .page import at_least, judged, number, publish, table
from .runs import MPI_ENVIRONMENT, ROOT, WEIR, command
from .timing import measure_together, timed


def _against_finest(example: str, levels: int, repeats: int, memory_target: float) -> None:
    adaptive, usage = timed([example], repeats)
    uniform, finest_usage = timed([example, "Mesh/Levels=0", f"Mesh/Refinements={levels}"], 1)
    most_cells = adaptive.summary["levels"]["most_cells"]
    allowed_error = 1.25 * uniform.error() + 1e-4 * uniform.summary["mass_initial"]
    memory = usage.peak_bytes / finest_usage.peak_bytes
    error = judged(number(adaptive.error(), 4), adaptive.error() <= allowed_error)
    sooner, aim = at_least(finest_usage.wall_seconds / usage.wall_seconds, 5)
    publish(example,
            f"The finest uniform mesh takes {finest_usage.wall_seconds:.0f} s, for an L1 error of "
            f"{number(uniform.error(), 4)}. The levels give {error}, {sooner} times sooner "
            f"(target {aim}), on {most_cells / uniform.u.size:.1%} of the cells and in "
            f"{judged(f'{memory:.0%}', memory <= memory_target)} of the memory.")


def ring() -> None:
    _against_finest("ring", 4, 3, 1)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([str(WEIR), str(ROOT / "prm" / "ring.prm"), "--quiet", "--output", "ring"],
                       check=True, cwd=folder)
        subprocess.run([sys.executable, str(ROOT / "scripts" / "weir-plot"), "ring"],
                       check=True, cwd=folder, stdout=subprocess.DEVNULL)
        picture = (Path(folder) / "ring" / "field.png").read_bytes()
    (ROOT / "doc" / "pictures" / "ring.png").write_bytes(picture)


def ball() -> None:
    _against_finest("ball", 3, 1, 0.2)


def ring_on_two_ranks() -> None:
    """Two separate runs do twice the work, so half of their time is the ideal."""
    (_, one), (_, two) = timed(["ring"]), timed(["ring"], ranks=2)
    with tempfile.TemporaryDirectory() as folder:
        commands = [command(["ring"], Path(folder) / name) for name in "ab"]
        separate = min(measure_together(commands, MPI_ENVIRONMENT)[-1].wall_seconds for _ in range(3))
    publish("ring on two ranks", table(
        ["One rank", "Two ranks", "Two separate runs", "Share of their speed-up", "Target"],
        [[*(f"{seconds:.1f} s" for seconds in (one.wall_seconds, two.wall_seconds, separate)),
          *at_least(separate / 2 / two.wall_seconds, 0.8)]]))
