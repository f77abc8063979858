"""Models for MODFLOW 6, built by FloPy: three with a plume that a well draws in, and two to time.

Run by the Python that has FloPy: modflow_models.py KIND REFINEMENT FOLDER. It writes the well's curve
by MODFLOW's own transport to curve.csv, and the same problem for Weir to plume.prm. The kinds
henry and leak only write their problem's input.
"""

import sys
from pathlib import Path
from typing import Any

import flopy
import numpy as np

WIDTH, COLUMNS, ROWS, END = 20.0, 25, 15, 1500.0
CASE = """
subsection Mesh
  set File = flow.{grid}.grb
end
subsection Flow
  set Budget file = flow.cbc
  set Head file   = flow.hds
  subsection Packages
    set rain = conc
  end
end
subsection Equation
  set Initial value = 0
  set Capacity      = 0.25*saturation
  set Dispersivity  = 2; 0.4
end
subsection Time
  set End = 1500
end
subsection Output
  set Formats        = vtu, ucn
  set Probe interval = 50
end
"""


def add_grid(model: Any, kind: str, n: int) -> None:
    rows, columns = ROWS * n, COLUMNS * n
    if kind == "vertices":
        size, line = WIDTH / n, columns + 1
        vertices = [(k, k % line * size, (rows - k // line) * size) for k in range((rows + 1) * line)]
        cells = [(k, vertices[v][1] + size / 2, vertices[v][2] - size / 2, 4, v, v + 1, v + line + 1,
                  v + line) for k in range(rows * columns) for v in [k + k // columns]]
        flopy.mf6.ModflowGwfdisv(model, xorigin=5e5, yorigin=4e6, angrot=30, nlay=1, ncpl=len(cells),
                                 nvert=len(vertices), vertices=vertices, cell2d=cells, top=12.0,
                                 botm=0.0)
    else:
        flopy.mf6.ModflowGwfdis(model, nrow=rows, ncol=columns, delr=WIDTH / n, delc=WIDTH / n,
                                top=12.0, botm=0.0)


def main(kind: str, n: int, folder: Path) -> None:
    def cell(row: int, column: int) -> tuple[int, ...]:
        return (0, row * COLUMNS * n + column) if kind == "vertices" else (0, row, column)

    def block(row: int, column: int) -> list[tuple[int, ...]]:
        return [cell(row * n + i, column * n + j) for i in range(n) for j in range(n)]

    mf6, is_free = flopy.mf6, kind == "unconfined"
    simulation = mf6.MFSimulation(sim_ws=str(folder), verbosity_level=0,
                                  exe_name=str(Path(sys.executable).parent / "mf6"))
    mf6.ModflowTdis(simulation, nper=2, perioddata=[(END / 2, 75 * n, 1)] * 2)
    flow = mf6.ModflowGwf(simulation, modelname="flow", save_flows=True)
    transport = mf6.ModflowGwt(simulation, modelname="plume")
    for model in flow, transport:
        add_grid(model, kind, n)
        solver = mf6.ModflowIms(simulation, filename=model.name + ".ims", outer_dvclose=1e-7,
                                inner_dvclose=1e-8, outer_maximum=200, inner_maximum=300,
                                linear_acceleration="bicgstab")
        simulation.register_ims_package(solver, [model.name])
    mf6.ModflowGwfnpf(flow, k=20.0, icelltype=int(is_free), save_specific_discharge=True)
    mf6.ModflowGwfic(flow, strt=10.0)
    if is_free:
        mf6.ModflowGwfsto(flow, iconvert=1, sy=0.25, ss=0, transient={0: True})
    sides = [(cell(row, column), head) for row in range(ROWS * n)
             for column, head in ((0, 11.0), (COLUMNS * n - 1, 9.5))]
    mf6.ModflowGwfchd(flow, stress_period_data=sides)
    rain = {period: [(place, 0.01, 1 - period) for place in block(6, 5) + block(7, 5)]
            for period in (0, 1)}
    mf6.ModflowGwfrch(flow, pname="rain", auxiliary="conc", stress_period_data=rain)
    pumped = block(8, 17)
    mf6.ModflowGwfwel(flow, pname="pump", stress_period_data={
        period: [(place, -rate / n**2) for place in pumped]
        for period, rate in enumerate((80, 140 if is_free else 80))})
    mf6.ModflowGwfoc(flow, budget_filerecord="flow.cbc", head_filerecord="flow.hds",
                     saverecord=[("HEAD", "ALL"), ("BUDGET", "ALL")])
    mf6.ModflowGwtic(transport, strt=0)
    mf6.ModflowGwtmst(transport, porosity=0.25)
    mf6.ModflowGwtadv(transport, scheme="TVD")
    mf6.ModflowGwtdsp(transport, alh=2.0, ath1=0.4)
    mf6.ModflowGwtssm(transport, sources=[("rain", "AUX", "conc")])
    mf6.ModflowGwtoc(transport, concentration_filerecord="plume.ucn",
                     saverecord=[("CONCENTRATION", "ALL")])
    mf6.ModflowGwfgwt(simulation, exgmnamea="flow", exgmnameb="plume")
    simulation.write_simulation()
    if not simulation.run_simulation(silent=True)[0]:
        sys.exit(f"MODFLOW failed in {folder}")
    result = transport.output.concentration()
    curve = result.get_alldata().reshape(-1, ROWS, n, COLUMNS, n)[:, 8, :, 17].mean(axis=(1, 2))
    np.savetxt(folder / "curve.csv", np.c_[result.get_times(), curve], delimiter=",")
    (folder / "plume.prm").write_text(CASE.format(grid="disv" if kind == "vertices" else "dis"))


def henry(n: int, folder: Path) -> None:
    """Henry's problem on n layers, by steady solves. The sea is a column of next to no width."""
    mf6, columns, size = flopy.mf6, 3 * n + 1, 1 / n
    simulation = mf6.MFSimulation(sim_ws=str(folder), verbosity_level=0)
    # The density lags by a step, so steps without a storage iterate towards the steady state.
    mf6.ModflowTdis(simulation, perioddata=[(25, 25, 1)])
    flow = mf6.ModflowGwf(simulation, modelname="flow")
    salt = mf6.ModflowGwt(simulation, modelname="salt")
    for model in flow, salt:
        mf6.ModflowGwfdis(model, nlay=n, nrow=1, ncol=columns, delr=[size] * (3 * n) + [1e-6], delc=1,
                          top=1, botm=1 - size * np.arange(1, n + 1))
        solver = mf6.ModflowIms(simulation, filename=model.name + ".ims", outer_dvclose=1e-5,
                                inner_dvclose=1e-7, outer_maximum=200, inner_maximum=500,
                                linear_acceleration="bicgstab")
        simulation.register_ims_package(solver, [model.name])
    sea = [((layer, 0, columns - 1), 1.0) for layer in range(n)]
    mf6.ModflowGwfnpf(flow, k=0.01001)
    mf6.ModflowGwfic(flow, strt=1.0)
    mf6.ModflowGwfbuy(flow, packagedata=[(0, 25.0, 0.0, "salt", "concentration")])
    mf6.ModflowGwfchd(flow, stress_period_data=sea)
    mf6.ModflowGwfwel(flow, stress_period_data=[((layer, 0, 0), 6.6e-5 / n) for layer in range(n)])
    mf6.ModflowGwtic(salt, strt=0)
    mf6.ModflowGwtmst(salt, porosity=1e-12)
    mf6.ModflowGwtadv(salt, scheme="CENTRAL")
    mf6.ModflowGwtdsp(salt, diffc=6.6e-6 / 1e-12, xt3d_off=True)
    mf6.ModflowGwtcnc(salt, stress_period_data=sea)
    mf6.ModflowGwtssm(salt)
    mf6.ModflowGwtoc(salt, concentration_filerecord="salt.ucn", saverecord=[("CONCENTRATION", "LAST")])
    mf6.ModflowGwfgwt(simulation, exgmnamea="flow", exgmnameb="salt")
    simulation.write_simulation()


def leak(wave: float, folder: Path) -> None:
    """That of cases/leak.prm, with layers that are bent by `wave` metres."""
    mf6, (layers, rows, columns) = flopy.mf6, (12, 40, 60)
    level, y, x = np.meshgrid(np.linspace(20, 0, layers + 1), 395 - 10 * np.arange(rows),
                              5 + 10 * np.arange(columns), indexing="ij")
    planes = level + wave * np.sin(x / 70) * np.sin(y / 90) * (1 - level / 20)
    # Each cell's share above z = 10, where the sand begins.
    share = np.clip((planes[:-1] - 10) / (planes[:-1] - planes[1:]), 0, 1)
    pattern = 10 * np.exp(np.sin(x[1:] / 60) * np.cos(y[1:] / 45))
    conductivity = pattern * (0.2 + 0.8 * share)
    simulation = mf6.MFSimulation(sim_ws=str(folder), verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=2, perioddata=[(1000, 100, 1), (2650, 265, 1)])
    flow = mf6.ModflowGwf(simulation, modelname="flow")
    plume = mf6.ModflowGwt(simulation, modelname="plume")
    for model, outer, method in (flow, 1e-4, "cg"), (plume, 10, "bicgstab"):
        mf6.ModflowGwfdis(model, nlay=layers, nrow=rows, ncol=columns, delr=10, delc=10,
                          top=planes[0], botm=planes[1:])
        solver = mf6.ModflowIms(simulation, filename=model.name + ".ims", outer_dvclose=outer,
                                inner_dvclose=1e-6, outer_maximum=200, inner_maximum=1000,
                                linear_acceleration=method)
        simulation.register_ims_package(solver, [model.name])
    mf6.ModflowGwfnpf(flow, k=conductivity, k33=pattern / (5 - 4 * share), save_specific_discharge=True)
    mf6.ModflowGwfic(flow, strt=30)
    # The conductance of half a cell puts the head on the face.
    halves = 2 * conductivity * (planes[:-1] - planes[1:])
    mf6.ModflowGwfghb(flow, stress_period_data=[
        ((k, j, i), head, halves[k, j, i])
        for k in range(layers) for j in range(rows) for i, head in ((0, 32), (columns - 1, 28))])
    screen = np.clip(planes[:, 19, 45], 4, 16)
    shares = -np.diff(screen) * conductivity[:, 19, 45]
    shares /= shares.sum()
    mf6.ModflowGwfwel(flow, pname="wells", auxiliary="value", stress_period_data={
        period: [((0, 20, 10), 2, 1 - period)]
        + [((k, 19, 45), -300 * own, 0) for k, own in enumerate(shares)] for period in (0, 1)})
    mf6.ModflowGwtic(plume, strt=0)
    mf6.ModflowGwtmst(plume, porosity=0.25)
    mf6.ModflowGwtadv(plume, scheme="UTVD")
    mf6.ModflowGwtdsp(plume, alh=10, ath1=1, ath2=0.1, atv=0.1)
    mf6.ModflowGwtssm(plume, sources=[("wells", "AUX", "value")])
    mf6.ModflowUtlobs(plume, continuous={"screen.csv": [
        (f"layer{k}", "CONCENTRATION", (k, 19, 45)) for k in range(layers)]})
    mf6.ModflowGwfgwt(simulation, exgmnamea="flow", exgmnameb="plume")
    simulation.write_simulation()
    np.savetxt(folder / "shares.csv", shares)


if __name__ == "__main__":
    if sys.argv[1] == "henry":
        henry(int(sys.argv[2]), Path(sys.argv[3]))
    elif sys.argv[1] == "leak":
        leak(float(sys.argv[2]), Path(sys.argv[3]))
    else:
        main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
