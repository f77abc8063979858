"""Time to a given error: Weir beside OpenFOAM, where convection rules."""

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from . import openfoam
from .page import at_least, at_most, new_figure, number, publish, save, table
from .runs import DEFAULTS, ROOT, Array, run
from .timing import timed

SMOOTH = ["linear-2d", *DEFAULTS, "eps=0.1", "Equation/Lower bound=auto",
          "Equation/Upper bound=auto"]


@dataclass
class Point:
    cells: int
    l1: float
    seconds: float
    lowest: float

    def __str__(self) -> str:
        return (f"takes {self.seconds:.2f} s on {self.cells}², with an L1 error of {number(self.l1)} "
                f"and a lowest value of {number(self.lowest, 2)}")

    def row(self, solver: str) -> list[str]:
        return [solver, f"{self.cells}²", number(self.l1), number(self.lowest, 2),
                f"{self.seconds:.2f}"]


@dataclass
class Race:
    name: str
    case: list[str]
    peer_case: Callable[[Array, str], openfoam.Case]  # from the initial field and a scheme
    end: float
    area: float

    def on(self, cells: int, *settings: str) -> list[str]:
        return [*self.case, f"Mesh/Cells={cells},{cells}", *settings]

    def exact(self, cells: int, time: float) -> Array:
        """The exact cell averages, which are the initial state of a run that starts from them."""
        text = (ROOT / "prm" / f"{self.case[0]}.prm").read_text().replace("\\\n", "")
        formula = text.split("Exact solution =")[1].splitlines()[0]
        return run(*self.on(cells, f"Time/Start={time}", f"Time/End={time}",
                            f"Equation/Initial value={formula}")).u

    def point(self, cells: int, u: Array, seconds: float) -> Point:
        error = self.area * np.abs(u - self.exact(cells, self.end)).mean()
        return Point(cells, error, seconds, u.min())

    def weir(self, cells: int) -> Point:
        result, usage = timed(self.on(cells, "Output/Formats=auto", "Equation/Exact solution="))
        return self.point(cells, result.u, usage.cpu_seconds)

    def peer(self, cells: int, scheme: str) -> Point:
        return self.point(cells, *openfoam.solve(self.peer_case(self.exact(cells, 0), scheme)))

    def publish(self, weir_cells: list[int], peer_cells: dict[str, list[int]], target: float) -> None:
        """The error to match is that of the first peer scheme on its finest mesh."""
        curves = {f"OpenFOAM {scheme}": [self.peer(n, scheme) for n in cells]
                  for scheme, cells in peer_cells.items()}
        rival = next(iter(curves.values()))[-1]
        curves["Weir"] = [self.weir(n) for n in weir_cells]
        match = next(point for point in curves["Weir"] if point.l1 <= rival.l1)

        figure = new_figure()
        axes = figure.subplots()
        for solver, points in curves.items():
            axes.loglog([p.seconds for p in points], [p.l1 for p in points], "o-", label=solver)
            for p in points:
                axes.annotate(f"{p.cells}²", (p.seconds, p.l1), xytext=(4, 3), fontsize=7,
                              textcoords="offset points")
        axes.set(xlabel="CPU seconds, whole process", ylabel="L1 error")
        axes.legend()
        if np.divide(*axes.get_ylim()) > 0.01:
            axes.yaxis.set_minor_formatter(lambda value, _: number(value, 1))
            axes.yaxis.set_major_formatter(lambda value, _: number(value, 1))
        save(figure, self.name)
        publish(f"{self.name} in full", table(["Solver", "Cells", "L1", "Lowest value", "Seconds"], [
            point.row(solver) for solver, points in curves.items() for point in points]))
        ratio, aim = at_least(rival.seconds / match.seconds, target)
        publish(self.name, f"{next(iter(curves))} {rival}. Weir {match}: {ratio} times sooner "
                           f"(target {aim}).\n")


def rotation() -> None:
    def peer_case(initial: Array, scheme: str) -> openfoam.Case:
        steps = math.ceil(2 * np.pi * (len(initial) - 1) / 0.75)  # the Courant number in a corner
        return openfoam.Case(1, initial, lambda x, y: (2 * np.pi * (0.5 - y), 2 * np.pi * (x - 0.5)),
                             0, 1, steps, openfoam.OPEN, convection=scheme)

    race = Race("rotation", ["three-bodies"], peer_case, 1, 1)
    race.publish([64, 96, 128, 176, 216, 256, 384],
                 {"SuperBee": [64, 128, 256], "vanLeer": [64, 128, 256]}, 10)
    summary = run(*race.on(256, "Equation/Lower bound=-1", "Equation/Upper bound=2",
                           "Scheme/Bounds=global")).summary
    overshoot, aim = at_most(max(-summary["minimum"], summary["maximum"] - 1), 0.06)
    publish("ringing", f"On 256² with global bounds of -1 and 2 alone, u leaves [0, 1] by {overshoot} "
            f"(target {aim}).\n")


def smooth() -> None:
    def peer_case(initial: Array, scheme: str) -> openfoam.Case:
        steps = math.ceil(len(initial) / np.pi)  # Courant 0.5
        return openfoam.Case(2 * np.pi, initial, lambda x, y: (1 + 0 * x, 1 + 0 * y), 0.1, 0.5, steps,
                             openfoam.PERIODIC, convection=scheme)

    Race("smooth", SMOOTH, peer_case, 0.5, 4 * np.pi**2).publish(
        [24, 32, 48, 64, 96, 128, 256], {"vanLeer": [100, 200, 400, 800]}, 30)
