"""Sets up and runs MODFLOW 6 on one layer of square cells: a steady flow, then transport in it."""

import os
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .runs import Array
from .timing import measure

PROGRAM = "mf6"
SCHEMES = ["CENTRAL", "UTVD", "TVD", "UPSTREAM"]

Cell = tuple[int, int]  # its indices in an array, y first


@dataclass
class Well:
    cells: list[Cell]  # which share the rate equally
    rate: float
    values: list[float]  # what it injects in each period


@dataclass
class Case:
    width: float  # of a cell
    conductivity: Array  # x last, as all arrays
    heads: list[tuple[Cell, float]]  # on the cell's outer face, where clean water may enter
    porosity: float
    dispersivities: tuple[float, float]
    initial: Array
    periods: list[tuple[float, int]]  # the length, and the number of steps
    scheme: str
    wells: list[Well] = field(default_factory=list)


@dataclass
class Solution:
    head: Array
    u: Array
    curves: Array  # a row for each step: the time, and the concentration at each well
    seconds: float  # of the transport alone


def version() -> str:
    return subprocess.check_output([PROGRAM, "--version"], text=True).split()[-1]


def _write(folder: Path, name: str, **blocks: list[str]) -> None:
    """The block period_1 is MODFLOW's PERIOD 1."""
    (folder / name).write_text("".join(
        "\n".join([f"BEGIN {block.replace('_', ' ')}", *lines, f"END {block.split('_')[0]}\n"])
        for block, lines in blocks.items()))


def _array(name: str, values: Array) -> list[str]:
    """MODFLOW's rows run from north to south."""
    return [name, "INTERNAL", *(" ".join(f"{value:.16e}" for value in row) for row in values[::-1])]


def _address(case: Case, cell: Cell) -> str:
    return f"1 {len(case.initial) - cell[0]} {cell[1] + 1}"


def _read(file: Path, case: Case) -> Array:
    """The last record, which ends the file."""
    values = np.frombuffer(file.read_bytes()[-8 * case.initial.size:])
    return values.reshape(case.initial.shape)[::-1]


def _write_simulation(folder: Path, case: Case, model: str, steps: list[int],
                      packages: list[str]) -> None:
    rows, columns = case.initial.shape
    _write(folder, "mfsim.nam", timing=["TDIS6 tdis"], models=[f"{model}6 nam {model}"], exchanges=[],
           solutiongroup_1=[f"IMS6 ims {model}"])
    _write(folder, "tdis", dimensions=[f"NPER {len(steps)}"],
           perioddata=[f"{length} {n} 1" for (length, _), n in zip(case.periods, steps)])
    # A tight outer tolerance would make the transport a third slower, and no more accurate.
    outer, inner, method = (1e-10, 1e-11, "CG") if model == "GWF" else (10, 1e-6, "BICGSTAB")
    _write(folder, "ims", nonlinear=[f"OUTER_DVCLOSE {outer}", "OUTER_MAXIMUM 200"],
           linear=[f"INNER_DVCLOSE {inner}", "INNER_RCLOSE 0.1", "INNER_MAXIMUM 1000",
                   f"LINEAR_ACCELERATION {method}"])
    _write(folder, "nam", options=["SAVE_FLOWS"] * (model == "GWF"),
           packages=[f"{name.upper()}6 {name} {name}" for name in ["dis", "ic", "oc", *packages]])
    _write(folder, "dis", dimensions=["NLAY 1", f"NROW {rows}", f"NCOL {columns}"],
           griddata=[f"{name}\nCONSTANT {value}" for name, value in (
               ("DELR", case.width), ("DELC", case.width), ("TOP", 1), ("BOTM", 0))])


def _write_flow(folder: Path, case: Case) -> None:
    _write_simulation(folder, case, "GWF", [1] * len(case.periods),
                      ["npf", "ghb"] + ["wel"] * bool(case.wells))
    _write(folder, "ic", griddata=["STRT", f"CONSTANT {case.heads[0][1]}"])
    _write(folder, "oc", options=["HEAD FILEOUT head", "BUDGET FILEOUT budget"],
           period_1=["SAVE HEAD ALL", "SAVE BUDGET ALL"])
    _write(folder, "npf", options=["SAVE_SPECIFIC_DISCHARGE", "SAVE_SATURATION"],
           griddata=["ICELLTYPE", "CONSTANT 0", *_array("K", case.conductivity)])
    # The conductance of half a cell puts the head on the face.
    _write(folder, "ghb", dimensions=[f"MAXBOUND {len(case.heads)}"],
           period_1=[f"{_address(case, cell)} {head} {2 * case.conductivity[cell]}"
                     for cell, head in case.heads])
    _write(folder, "wel", options=["AUXILIARY VALUE"],
           dimensions=[f"MAXBOUND {sum(len(well.cells) for well in case.wells)}"],
           **{f"period_{k + 1}": [
               f"{_address(case, cell)} {well.rate / len(well.cells)} {well.values[k]}"
               for well in case.wells for cell in well.cells] for k in range(len(case.periods))})


def _write_transport(folder: Path, case: Case) -> None:
    _write_simulation(folder, case, "GWT", [steps for _, steps in case.periods],
                      ["fmi", "mst", "adv", "dsp", "ssm"] + ["obs"] * bool(case.wells))
    _write(folder, "ic", griddata=_array("STRT", case.initial))
    _write(folder, "oc", options=["CONCENTRATION FILEOUT u"], period_1=["SAVE CONCENTRATION LAST"])
    _write(folder, "fmi", packagedata=["GWFHEAD FILEIN ../head", "GWFBUDGET FILEIN ../budget"])
    _write(folder, "mst", griddata=["POROSITY", f"CONSTANT {case.porosity}"])
    _write(folder, "adv", options=[f"SCHEME {case.scheme}"])
    # XT3D, which gives the full tensor, is on unless it is turned off.
    _write(folder, "dsp", griddata=[f"{name}\nCONSTANT {value}"
                                    for name, value in zip(("ALH", "ATH1"), case.dispersivities)])
    _write(folder, "ssm", sources=["WEL AUX VALUE"] * bool(case.wells))
    _write(folder, "obs", continuous_FILEOUT_curves=[
        f"well{k}cell{n} CONCENTRATION {_address(case, cell)}"
        for k, well in enumerate(case.wells) for n, cell in enumerate(well.cells)])


def _run(folder: Path) -> float:
    """MODFLOW takes no path to its input."""
    return measure(["env", "--chdir", str(folder), PROGRAM], dict(os.environ)).cpu_seconds


def _curves(file: Path, wells: list[Well]) -> Array:
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    columns = np.split(rows, np.cumsum([1, *(len(well.cells) for well in wells[:-1])]), axis=1)
    return np.stack([group.mean(axis=1) for group in columns], axis=1)


def solve(case: Case) -> Solution:
    with tempfile.TemporaryDirectory() as name:
        flow, transport = Path(name), Path(name) / "transport"
        transport.mkdir()
        _write_flow(flow, case)
        _write_transport(transport, case)
        _run(flow)
        seconds = _run(transport)
        return Solution(_read(flow / "head", case), _read(transport / "u", case),
                        _curves(transport / "curves", case.wells) if case.wells else np.empty((0, 1)),
                        seconds)
