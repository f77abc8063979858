"""Steady states and stiff transients: beside OpenFOAM, and the automatic method beside forced ones."""

import numpy as np

from . import openfoam
from .page import at_least, at_most, judged, number, publish, table
from .peers import SMOOTH
from .runs import Array, Result, run
from .timing import timed

# The limit of Weir's and of OpenFOAM's values as the mesh is refined.
HEAT_FLOW = 19.039e-3
OUTPUT = "Output/Formats=auto"
PATCHY = ["heated-cell", "Equation/Velocity=0; 0", "Equation/Diffusivity=exp(3*sin(9*x)*sin(7*y))"]
STEADY = {
    "Patchy conductor, 256²": [*PATCHY, "Mesh/Cells=256,256"],
    "Smith-Hutton, 400 x 200": ["smith-hutton", "Mesh/Cells=400,200", "eps=1e-3", "Time/End=steady",
                                "Time/Steady tolerance=0"],
    "Oblique step, 50²": ["heated-cell", "Mesh/Cells=50,50", "Equation/Velocity=1; 1", "eps=1e-12",
                          "Boundary/Default=outflow", "Boundary/X upper=outflow",
                          "Boundary/Y lower=value: 0"],
}


def _mesh(cells: int, dimension: int = 2) -> list[str]:
    return [f"Mesh/{entry}=" + ",".join([str(value)] * dimension)
            for entry, value in (("Cells", cells), ("Lower corner", 0), ("Upper corner", 1))]


def _iterations(result: Result) -> int:
    return int(sum(result.summary["iterations"][kind] for kind in ("stage", "low_order", "steady")))


def _peer_heat_flow(cells: int) -> tuple[float, float]:
    def roll(x: Array, y: Array) -> tuple[Array, Array]:
        return np.sin(np.pi * x) * np.cos(np.pi * y), -np.cos(np.pi * x) * np.sin(np.pi * y)

    u, seconds = openfoam.solve(openfoam.Case(
        1, np.zeros((cells, cells)), roll, 1e-3, 1, 1, openfoam.WALL,
        {"west": openfoam.value(1), "east": openfoam.value(0)},
        time_scheme="steadyState", solver="GAMG; smoother DILU"))
    return float(2e-3 * (1 - u[:, 0]).sum()), seconds


def steady() -> None:
    def weir(cells: int) -> tuple[int, float, float]:
        result, usage = timed(["heated-cell", *_mesh(cells), OUTPUT])
        return cells, result.summary["inflow_rate"]["x_lower"], usage.cpu_seconds

    flow, seconds = min((_peer_heat_flow(512) for _ in range(3)), key=lambda pair: pair[1])
    curve = [weir(cells) for cells in (64, 96, 128, 160, 192, 256, 512)]
    # Every finer mesh must be as good, so that an error that passes through zero does not count.
    match = next(point for k, point in enumerate(curve)
                 if all(abs(finer[1] - HEAT_FLOW) <= abs(flow - HEAT_FLOW) for finer in curve[k:]))
    sooner, aim = at_least(seconds / match[2], 4)
    share, limit = at_most(curve[-1][2] / seconds, 1.5)
    publish("heated cell",
            f"OpenFOAM gives {flow:.6f} on 512² in {seconds:.2f} s. Weir gives {match[1]:.6f} on "
            f"{match[0]}², {sooner} times sooner (target {aim}), and on 512² takes {share} of that "
            f"time (target {limit}).")

    rows = []
    for name, case in STEADY.items():
        result, usage = timed([*case, OUTPUT])
        rows.append([name, str(_iterations(result)), f"{usage.cpu_seconds:.2f}",
                     *at_most(usage.cpu_seconds / curve[-1][2], 1)])
    publish("steady", table(["Case", "Iterations", "Seconds", "Over the heated cell on 512²",
                             "Target"], rows))


def _quenched(cells: int, dimension: int) -> Array:
    """The exact cell averages at the end."""
    k = np.pi * np.arange(1, 40, 2)[:, None]
    integrals = -4 / k**2 * np.exp(-0.05 * k**2) * np.cos(k * np.linspace(0, 1, cells + 1))
    line = cells * np.diff(integrals.sum(axis=0))
    return np.asarray(np.prod(np.meshgrid(*[line] * dimension), axis=0))


def _quench_on(cells: int, dimension: int) -> tuple[int, float, float]:
    """The cells, the seconds and the error."""
    result, usage = timed(["quench", *_mesh(cells, dimension), OUTPUT])
    return cells, usage.cpu_seconds, float(np.abs(result.u - _quenched(cells, dimension)).mean())


def quench() -> None:
    rows = []
    for cells, dimension, power in (256, 2, "²"), (64, 3, "³"):
        exact = _quenched(cells, dimension)
        u, seconds = min((openfoam.solve(openfoam.Case(
            1, np.ones(exact.shape), None, 1, 0.05, 100, openfoam.value(0), time_scheme="backward",
            solver="GAMG; smoother DILU")) for _ in range(2)), key=lambda pair: pair[1])
        theirs = float(np.abs(u - exact).mean())
        rows.append([f"OpenFOAM, {cells}{power}", f"{seconds:.2f}", number(theirs, 2), "", ""])
        # Its own mesh, and the coarsest on which Weir is still as accurate.
        own = [_quench_on(cells, dimension)]
        while (coarser := _quench_on(own[-1][0] - cells // 8, dimension))[2] <= theirs:
            own[1:] = [coarser]
        rows += [[f"Weir, {count}{power}", f"{time:.2f}", judged(number(error, 2), error <= theirs),
                  *at_least(seconds / time, 3)] for count, time, error in own]
    publish("quench", table(["", "Seconds", "L1", "Times sooner", "Target"], rows))


def method_choice() -> None:
    """A forced method that would take minutes is left out."""
    methods = ["merson4", "rkc2", "esdirk4"]
    settling = ["Time/End=1e6", "Time/Steady tolerance=1e-6"]
    lines = []
    for name, case, forced in (
            ("Smooth, 400²", [*SMOOTH, "Mesh/Cells=400,400"], methods),
            ("Rotation, 128²", ["three-bodies", "Mesh/Cells=128,128"], ["merson4", "esdirk4"]),
            ("Quench, 256²", ["quench", *_mesh(256)], methods[1:]),
            ("Quench, 64³", ["quench", *_mesh(64, 3)], methods[:2]),
            ("Cooling plate", ["cooling-plate"], methods[1:]),
            ("Heated cell, 64², run until steady", ["heated-cell", *_mesh(64), *settling], methods[2:]),
            ("Patchy conductor, 128², likewise", [*PATCHY, *settling], methods[2:]),
            ("Smith-Hutton, likewise", ["smith-hutton", "eps=1e-3"], methods[::2]),
            ("Oblique step, likewise", [*STEADY["Oblique step, 50²"], *settling], methods[:1])):
        runs = {method: timed([*case, f"Time/Method={method}"], 1) for method in ["auto", *forced]}
        cells = {method: f"{usage.cpu_seconds:.2f} s"
                 + (f", {number(result.error(), 2)}" if result.summary["error"] else "")
                 for method, (result, usage) in runs.items()}
        seconds = {method: usage.cpu_seconds for method, (_, usage) in runs.items()}
        fastest = min(forced, key=seconds.__getitem__)
        lines.append([name, cells["auto"], f"`{fastest}`, {cells[fastest]}",
                      *at_most(seconds["auto"] / seconds[fastest], 1.3)])
    publish("method choice", table(["Time, L1", "`auto`", "The fastest", "Ratio", "Target"], lines))


def steady_growth() -> None:
    (small, _), (large, usage) = (timed([*PATCHY, *_mesh(cells), OUTPUT], 2) for cells in (320, 1024))
    before, after = (1e6 * sum(result.summary["seconds"].values()) / result.u.size
                     for result in (small, large))
    publish("steady growth", table(["The steady patchy conductor", "10⁵ cells", "10⁶ cells", "",
                                    "Target"], [
        ["µs per cell, and their ratio", f"{before:.1f}", f"{after:.1f}", *at_most(after / before,
                                                                                   1.5)],
        ["Peak kB per cell", "", "", *at_most(usage.peak_bytes / large.u.size / 1000, 1.6)]]))


def iterations_on_two_ranks() -> None:
    lines = []
    for name, case in {"Heated cell, 128²": ["heated-cell"],
                       "Heated cell, 512²": ["heated-cell", *_mesh(512)], **STEADY,
                       "Cooling plate, `esdirk4`": ["cooling-plate", "Time/Method=esdirk4"]}.items():
        one, two = (_iterations(run(*case, ranks=ranks)) for ranks in (1, 2))
        lines.append([name, one, two, *at_most(two / one, 1.3)])
    publish("iterations", table(["Iterations", "One rank", "Two ranks", "Ratio", "Target"], lines))
