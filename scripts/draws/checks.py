"""Runs a draw and its variants, and says what fails to hold."""

import json
import os
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from weir.errors import RunError
from weir.worker import pool

from .cases import INTERVALS, Draw
from .meshes import Mesh

Array = NDArray[np.float64]
WEIR = os.environ.setdefault("WEIR", str(Path(__file__).resolve().parents[2] / "build" / "weir"))
ENVIRONMENT = {
    **os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
}
# Twice as wide as the data, so that only the local bounds hold a front. A root needs u >= 0.
WIDE = ["Equation/Lower bound=0", "Equation/Upper bound=2*U"]
PATIENCE = 300  # seconds
ROWS = 200  # of the wells' curves


class Broken(Exception):
    """What must hold does not."""


@dataclass
class Outcome:
    summary: dict[str, Any]
    folder: Path

    def table(self, pattern: str) -> Any:
        """The last file of that name."""
        return np.genfromtxt(max(self.folder.glob(pattern)), delimiter=",", names=True)


class Runner:
    def __init__(self, case: Draw, folder: Path) -> None:
        self.case = case
        self.folder = folder
        self.mesh = case.mesh.settings(folder)
        (folder / "case.prm").touch()
        for name, text in case.tables.items():
            (folder / name).write_text(text)

    def entries(self, settings: list[str], **changes: float) -> list[str]:
        constants = ", ".join(f"{key} = {value!r}"
                              for key, value in {**self.case.constants, **changes}.items())
        return [f"Constants={constants}", "Output/Formats=csv", *settings]

    @staticmethod
    def command(name: str, entries: list[str]) -> list[str]:
        return [WEIR, "case.prm", "--quiet", "--output", name,
                *(word for entry in entries for word in ("--set", entry))]

    def launch(self, name: str, entries: list[str], ranks: int) -> None:
        launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
        try:
            done = subprocess.run(launcher + self.command(name, entries), cwd=self.folder,
                                  env=ENVIRONMENT, stdin=subprocess.DEVNULL, capture_output=True,
                                  text=True, timeout=PATIENCE)
        except subprocess.TimeoutExpired as error:
            raise Broken(f"the run '{name}' crawls") from error
        if done.returncode != 0:
            raise Broken(f"the run '{name}' fails: {done.stderr.strip()}")

    def ask_worker(self, name: str, entries: list[str]) -> None:
        """Starting the program would take longer than most of these runs."""
        with pool.lend() as worker:
            alarm = threading.Timer(PATIENCE, worker.process.kill)
            alarm.start()
            try:
                worker.ask({"task": "run", "folder": str(self.folder), "path": "case.prm", "text": "",
                            "settings": entries, "definitions": [], "output": name, "overwrite": False})
            except (ValueError, RunError) as error:
                raise Broken(f"the run '{name}' fails or crawls: {error}") from error
            finally:
                alarm.cancel()

    def run(self, name: str, settings: list[str], ranks: int = 1, **changes: float) -> Outcome:
        if ranks > 1:
            self.launch(name, self.entries(settings, **changes), ranks)
        else:
            self.ask_worker(name, self.entries(settings, **changes))
        outcome = Outcome(json.loads((self.folder / name / "summary.json").read_text()),
                          self.folder / name)
        require(f"the mass defect of '{name}'", outcome.summary["mass_defect"], 1e-10)
        return outcome


def require(what: str, value: float, most: float) -> None:
    if not value <= most:
        raise Broken(f"{what} is {value:.3g}, and may be {most:.3g}")


def moments(case: Draw, outcome: Outcome, name: str = "u") -> Array:
    """The means of u times the longest waves, in units of the data's range."""
    cells = outcome.table("solution_*.csv")
    weights = cells["volume"] if "volume" in cells.dtype.names else np.ones(len(cells))
    scale = case.constants
    u = (cells[name] / scale["U"] - scale["low"]) / (scale["high"] - scale["low"])
    waves = [np.ones(len(cells))]
    for axis in "xyz"[:case.mesh.dimension]:
        place = (cells[axis] - scale["O"]) / scale["L"]
        waves += [np.cos(np.pi * place), np.sin(np.pi * place)]
    return np.array([np.average(u * wave, weights=weights) for wave in waves])


def check_bounds(case: Draw, outcome: Outcome) -> None:
    low, high, unit = (case.constants[name] for name in ("low", "high", "U"))
    rows = outcome.table("statistics.csv")
    floor = low * np.exp(-case.decay * rows["time"] / case.constants["T"])
    require("the overshoot", (rows["maximum"].max() / unit - high) / (high - low), 0.01)
    require("the undershoot", (floor - rows["minimum"] / unit).max() / (high - low), 0.01)


def check_curve(case: Draw, outcome: Outcome) -> None:
    curve = outcome.table("wells.csv")
    end, length = case.constants["T"], case.constants["L"]
    middles = (curve["time"][1:] + curve["time"][:-1]) / 2
    rates = np.array(case.pumping)[(middles / end * INTERVALS).astype(int)]
    fluid = rates * length ** case.mesh.dimension * np.diff(curve["time"]) / end
    taken = np.sum(fluid * (curve["out"][1:] + curve["out"][:-1]) / 2)
    # A curve that stays near zero is judged beside a hundredth of the data.
    size = max(taken, 0.01 * fluid.sum() * case.constants["U"])
    require("the curve's distance from the budget",
            abs(taken + outcome.summary["wells"]["out"]) / size, 0.002)


def check_species(runner: Runner, problem: list[str], single: Outcome) -> None:
    """Two species start above and below u, and a fast exchange makes both follow it."""
    case = runner.case
    start = next(setting.partition("=")[2] for setting in problem if "Initial value" in setting)
    pair = runner.run("species", [
        *problem, f"Species/a/Initial value=1.05*{start}", f"Species/b/Initial value=0.95*{start}",
        "Reactions/exchange/Equation=a -> b", "Reactions/exchange/Rate=1e5/T*(a - b)"], case.ranks)
    require("how far a species is negative", -pair.summary["minimum"], 0)
    require("the species' distance from u",
            np.abs(moments(case, pair, "a") - moments(case, single)).max(), 0.33 / case.mesh.across)


def check_changing_flow(runner: Runner, problem: list[str]) -> None:
    """The aquifer gains a storage or, where that cannot be, a viscosity that depends on u."""
    case = runner.case
    if case.mesh.kind == "levels" or case.seed % 4 == 1:
        problem = [setting + "*(1 + v)" * setting.startswith("Flow/Conductivity")
                   for setting in problem]
    else:
        problem = [*problem, "Flow/Storage=0.2*head/L", "Flow/Initial head=0.3*L"]
    high, unit = case.constants["high"], case.constants["U"]
    uniform = runner.run("still", problem, low=high, decay=0).summary
    require("the change of a uniform field in a changing flow",
            max(uniform["maximum"] / unit - high, high - uniform["minimum"] / unit), 1e-9)
    outcome = runner.run("changing", problem, case.ranks)
    require("the fluid's mass defect", outcome.summary["fluid"]["mass_defect"], 1e-10)
    check_bounds(case, outcome)


def check(case: Draw) -> None:
    """Raises `Broken`."""
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(case, Path(folder))
        problem = [*runner.mesh, *case.settings, *WIDE]
        rows = [f"Output/Probe interval=T/{ROWS}"] * bool(case.pumping)
        high, unit = case.constants["high"], case.constants["U"]

        uniform = runner.run("uniform", problem + case.stepping, low=high, decay=0).summary
        require("the change of a uniform field",
                max(uniform["maximum"] / unit - high, high - uniform["minimum"] / unit), 1e-9)

        drawn = runner.run("drawn", problem + case.stepping, case.ranks)
        check_bounds(case, drawn)

        finer = runner.run("finer", [*problem, *rows, "Time/Tolerance=5e-7"])
        check_bounds(case, finer)
        if case.pumping:
            check_curve(case, finer)
        require("the distance from finer steps on one rank",
                np.abs(moments(case, drawn) - moments(case, finer)).max(), 0.003)

        if case.seed % 2 == 0:
            check_species(runner, problem, finer)
        elif any(setting.startswith("Flow/") for setting in problem):
            check_changing_flow(runner, problem)

        box = Mesh(["line", "box", "cube"][case.mesh.dimension - 1], case.mesh.across * 3 // 2)
        settings = case.settings
        for own, plain in zip(case.mesh.sides, box.sides):
            settings = [setting.replace(f"/{own}=", f"/{plain}=") for setting in settings]
        other = runner.run("other", [*box.settings(runner.folder), *settings, *WIDE])
        # A front may lie a third of a cell off.
        require("the distance from a finer box",
                np.abs(moments(case, drawn) - moments(case, other)).max(), 0.33 / case.mesh.across)
