"""Orders of convergence, and cases with known answers."""

import numpy as np

from .page import at_least, at_most, judged, new_figure, number, publish, save, table
from .runs import DEFAULTS, Result, coarsened, run, run_all

FIFTH = [*DEFAULTS, "Scheme/Reconstruction=weno5", "Time/Method=sdirk5"]
SHEARED = "sin(x - t*sin(y))*cos(y)"


def _wave(reconstruction: str, method: str) -> list[str]:
    return ["linear-1d", *DEFAULTS, f"Scheme/Reconstruction={reconstruction}", "Scheme/Weights=z",
            f"Time/Method={method}", "Time/Step=0.5*h", "Time/End=1", "Mesh/Cells=32"]


def _burgers_3d() -> list[str]:
    exact = "0.5"
    for _ in range(24):  # a fixed point of the implicit solution
        exact = f"0.5 + 0.25*sin(x + y + z - 3*t*({exact}))"
    return ["smooth-burgers", "Mesh/Lower corner=0,0,0", "Mesh/Upper corner=2*pi,2*pi,2*pi",
            "Mesh/Cells=12,12,12", "Equation/Flux=u^2/2; u^2/2; u^2/2", "Time/End=0.25",
            "Equation/Initial value=0.5 + 0.25*sin(x + y + z)", f"Equation/Exact solution={exact}"]


# The settings, the number of levels, and the order to reach.
ORDERS: dict[str, tuple[list[str], int, float]] = {
    "Convection-diffusion, eps 0.1, `weno5`, `sdirk5`": (
        ["linear-1d", *FIFTH, "eps=0.1", "Mesh/Cells=100", "Time/Step=h", "Time/End=1"], 4, 4.6),
    "Diffusivity 0.05 (1 + u²), `weno5`, `sdirk5`": (
        ["linear-1d", *FIFTH, "Equation/Diffusivity=0.05*(1 + u^2)", "Equation/Exact solution=",
         "Mesh/Cells=50", "Time/Step=h", "Time/End=1"], 4, 4.6),
    "`weno7`, `z`, `iex6`": (_wave("weno7", "iex6"), 3, 5.7),
    "`weno9`, `z`, `iex8`": (_wave("weno9", "iex8"), 3, 7.5),
    "`smooth-burgers`": (["smooth-burgers"], 4, 4.3),
    "Shear flow": (
        ["smooth-burgers", "Equation/Flux=0", "Equation/Velocity=sin(y); 0", "Time/End=1.5",
         f"Equation/Initial value={SHEARED}", f"Equation/Exact solution={SHEARED}"], 3, 4.3),
    "Burgers in 3D": (_burgers_3d(), 3, 4.3),
    "`rotating-gaussian`": (["rotating-gaussian"], 3, 4),
    "`oblique-front`": (["oblique-front", "Mesh/Cells=24,24"], 3, 4),
}


def orders() -> None:
    figure = new_figure(8.5, 4)
    axes = figure.subplots()
    lines = []
    results = run_all([*settings, f"--convergence={levels}"]
                      for settings, levels, _ in ORDERS.values())
    for (name, (_, _, target)), result in zip(ORDERS.items(), results):
        levels = [level for level in result.levels if level["l1"]]
        axes.loglog([int(level["cells"]) for level in levels],
                    [float(level["l1"]) for level in levels], "o-", label=name.replace("`", ""))
        finest = levels[-1]
        lines.append([name, finest["cells"], number(float(finest["l1"])),
                      *at_least(float(finest["l1_order"]), target)])
    axes.set(xlabel="cells along x", ylabel="L1 error")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    save(figure, "convergence")
    publish("orders", table(["Case", "Cells along x", "L1", "Order", "Target"], lines))

    cells, targets = [80, 160, 320], [1.1e-2, 5.8e-3, 3.4e-3]
    lines = []
    for m in 2, 3, 5, 8:
        results = run_all(["barenblatt", f"m={m}", f"Mesh/Cells={n}"] for n in cells)
        lowest = min(result.summary["minimum"] for result in results)
        lines.append([str(m), *(judged(number(result.error()), m != 5 or result.error() < 1.2 * aim)
                                for result, aim in zip(results, targets)),
                      judged(number(lowest), lowest >= 0)])
    publish("barenblatt", table(["m", *(f"L1, {n} cells" for n in cells), "Lowest value"], lines))


def transport() -> None:
    def off(result: Result, expected: list[float]) -> float:
        return float(np.abs(np.subtract(result.probes, expected)).max())

    column, sorbing, layers, drift, diffusive, sharp = results = run_all([
        ["column"], ["column", "R=5", "decay=0.01", "Mesh/Cells=200", "Output/Probes=50; 100; 150"],
        ["two-layers"], ["drift-into-wall"], ["smith-hutton"], ["smith-hutton", "eps=0"]])
    outlet = [1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.070, 0.017]
    rows = [
        ("`column`", "Ogata and Banks' solution", off(column, [0.824338, 0.457812, 0.127295]), 5e-4),
        ("`column` with sorption and decay", "Exact values",
         off(sorbing, [0.204798, 0.039305, 0.005348]), 5e-4),
        ("`two-layers`", "Two straight lines", layers.error("linf"), 1e-8),
        ("`drift-into-wall`", "An exponential", drift.error("linf"), 1e-5),
        ("`smith-hutton`", "The outlet values in its file", off(diffusive, outlet), 3e-3),
        ("`smith-hutton`, eps=0", "The inlet profile, mirrored",
         off(sharp, list(1 + np.tanh(10 - 2 * np.arange(1, 10)))), 1e-2),
        ("All of these", "A closed budget", max(r.summary["mass_defect"] for r in results), 1e-12),
    ]
    publish("transport", table(["Case", "Against", "Largest difference", "Target"],
                               ([*row[:2], *at_most(*row[2:])] for row in rows)))


def entropy() -> None:
    """A monotone scheme converges to the entropy solution, so on a fine mesh it is the reference."""
    reference = run("kpp", "Mesh/Cells=2048,2048", "Scheme/Reconstruction=constant",
                    "Scheme/Limiter=none", "Time/Method=custom", "Time/Tableau A=0",
                    "Time/Tableau b=1", "Time/Step=0.5*h").u
    cells = [64, 128, 256]
    results = run_all(["kpp", *DEFAULTS, f"Mesh/Cells={n},{n}"] for n in cells)
    distances = [16 * np.abs(r.u - coarsened(reference, r.u.shape)).mean() for r in results]
    publish("entropy", table(["Cells", *(f"{n}²" for n in cells)], [[
        "L1 distance", f"{distances[0]:.3f}",
        judged(f"{distances[1]:.3f}", distances[1] < distances[0]),
        judged(f"{distances[2]:.3f}", distances[2] <= min(distances[1], 0.42))]]))
