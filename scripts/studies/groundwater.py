"""Weir beside MODFLOW 6: a narrow plume, and an aquifer with two wells."""

import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from . import modflow
from .page import at_least, judged, new_figure, number, publish, save, table
from .runs import WEIR, Array, read, run
from .timing import timed

PULSE, END = 200, 4000
# The position, the rate, and the value during the pulse. Each lies on a corner of four cells.
WELLS = {"injection": (160, 180, 6, 1), "supply": (440, 220, -10, 0)}
AQUIFER = f"""
subsection Mesh
  set Lower corner = 0, 0
  set Upper corner = 600, 400
end
subsection Flow
  set Conductivity = x > 260 && x < 340 && y > 160 && y < 260 ? 0.1 : \
                     10*exp(1.5*sin(x/45)*cos(y/35))
  subsection Boundary
    set X lower = head: 31
    set X upper = head: 30
  end
end
subsection Equation
  set Capacity      = 0.25
  set Dispersivity  = 10; 1
  set Initial value = 0
end
subsection Boundary
  set Default = open: 0
end
subsection Time
  set End = {END}
end
subsection Output
  set Formats        = csv
  set Probe interval = 40
end
""" + "".join(f"""
subsection Wells
  subsection {name}
    set Position = {x}, {y}
    set Rate     = {rate}
    set Value    = t < {PULSE} ? {value} : 0
  end
end
""" for name, (x, y, rate, value) in WELLS.items())


def _plume_case(initial: Array, scheme: str, steps: int) -> modflow.Case:
    """That of prm/narrow-plume.prm. Heads on all sides drive its velocity."""
    rows, columns = initial.shape
    width = 1000 / columns

    def head(x: float, y: float) -> float:
        return 1000 - 0.3 * width * (x * math.cos(math.pi / 6) + y * math.sin(math.pi / 6))

    heads = [((j, i), head(x, j + 0.5))
             for j in range(rows) for i, x in ((0, 0), (columns - 1, columns))]
    heads += [((j, i), head(i + 0.5, y)) for i in range(columns) for j, y in ((0, 0), (rows - 1, rows))]
    return modflow.Case(width, np.ones_like(initial), heads, 0.3, (10, 0.1), initial, [(400, steps)],
                        scheme)


def narrow_plume() -> None:
    initial, exact = (run("narrow-plume", f"Time/Start={t}", f"Time/End={t}").u for t in (0, 400))

    def error(u: Array) -> float:
        return float(np.abs(u - exact).sum() / exact.sum())

    def row(solver: str, steps: int, u: Array, seconds: float) -> list[object]:
        return [solver, steps, f"{error(u):.2%}", number(u.min() / exact.max(), 2), f"{seconds:.1f}"]

    peers = {(scheme, 160): modflow.solve(_plume_case(initial, scheme, 160))
             for scheme in modflow.SCHEMES}
    best = min(peers, key=lambda key: error(peers[key].u))
    for steps in 40, 320:
        peers[best[0], steps] = modflow.solve(_plume_case(initial, best[0], steps))
    result, usage = timed(["narrow-plume", "Output/Formats=auto", "Equation/Exact solution="], 1)

    rows = [row(f"MODFLOW {modflow.version()} `{scheme}`", steps, peer.u, peer.seconds)
            for (scheme, steps), peer in peers.items()]
    rows.append(row("Weir", result.summary["steps"], result.u, usage.cpu_seconds))
    lowest = result.summary["minimum"]
    publish("narrow plume in full",
            table(["Solver", "Steps", "Error", "Lowest value", "Seconds"], rows))
    rival = peers[best]
    closer, error_aim = at_least(error(rival.u) / error(result.u), 20)
    sooner, time_aim = at_least(rival.seconds / usage.cpu_seconds, 4)
    publish("narrow plume",
            f"The best scheme of MODFLOW {modflow.version()}, `{best[0]}` in {best[1]} steps, errs by "
            f"{error(rival.u):.1%} and falls to {rival.u.min() / exact.max():.1%} of the peak.\n"
            f"Weir is {closer} times closer (target {error_aim}) and {sooner} times sooner "
            f"(target {time_aim}), and its lowest value is "
            f"{judged(number(lowest), lowest >= 0 and result.is_bounded())}.")


def _aquifer_in_modflow(width: int) -> modflow.Solution:
    rows, columns = 400 // width, 600 // width
    x, y = np.meshgrid(width * (np.arange(columns) + 0.5), width * (np.arange(rows) + 0.5))
    conductivity = np.where((x > 260) & (x < 340) & (y > 160) & (y < 260), 0.1,
                            10 * np.exp(1.5 * np.sin(x / 45) * np.cos(y / 35)))
    heads = [((j, i), head) for j in range(rows) for i, head in ((0, 31.0), (columns - 1, 30.0))]
    wells = [modflow.Well([(north // width - j, east // width - i) for j in (0, 1) for i in (0, 1)],
                          rate, [value, 0]) for east, north, rate, value in WELLS.values()]
    periods = [(float(length), length // width) for length in (PULSE, END - PULSE)]
    return modflow.solve(modflow.Case(width, conductivity, heads, 0.25, (10, 1), np.zeros(x.shape),
                                      periods, "CENTRAL", wells))


def _columns(file: Path) -> dict[str, Array]:
    header, *rows = file.read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", unpack=True)))


def _aquifer_in_weir(width: int) -> tuple[Array, Array, Array]:
    """The heads, and the times and values of the supply well's curve."""
    with tempfile.TemporaryDirectory() as name:
        case, output = Path(name) / "aquifer.prm", Path(name) / "output"
        case.write_text(AQUIFER)
        subprocess.run([str(WEIR), str(case), "--quiet", "--output", str(output),
                        "--set", f"Mesh/Cells={600 // width},{400 // width}"], check=True)
        assert read(output).is_bounded()
        cells, wells = _columns(output / "solution_00001.csv"), _columns(output / "wells.csv")
    return cells["head"].reshape(400 // width, -1), wells["time"], wells["supply"]


def aquifer() -> None:
    figure = new_figure(6, 3.5)
    axes = figure.subplots()
    lines, differences = [], []
    for k, width in enumerate((20, 10, 5)):
        peer = _aquifer_in_modflow(width)
        head, times, curve = _aquifer_in_weir(width)
        peer_curve = np.interp(times, peer.curves[:, 0], peer.curves[:, -1])
        differences.append([np.abs(head - peer.head).mean(),
                            np.abs(curve - peer_curve).max() / curve.max()])
        cells = f"{600 // width} x {400 // width}"
        lines.append([cells, number(differences[-1][0]), f"{differences[-1][1]:.1%}",
                      f"{curve.max():.4f}", f"{peer_curve.max():.4f}"])
        axes.plot(times, curve, f"C{k}-", label=f"Weir, {cells}")
        axes.plot(times, peer_curve, f"C{k}--", label=f"MODFLOW, {cells}")
    axes.set(xlabel="Days", ylabel="u in the supply well")
    axes.legend()
    save(figure, "aquifer")
    (heads, aim), (curves, _) = (at_least(first / last, 4)
                                 for first, last in zip(differences[0], differences[-1]))
    publish("aquifer in full", table(["Cells", "Heads, mean difference in m",
                                      "Curves, largest difference", "Weir's peak", "MODFLOW's peak"],
                                     lines))
    publish("aquifer", f"From {lines[0][0]} cells to {lines[-1][0]}, the heads' mean difference falls "
            f"{heads} times, to {lines[-1][1]} m, and the curves' largest {curves} times, to "
            f"{lines[-1][2]} (target {aim}, which is first order).")
