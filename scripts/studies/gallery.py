"""Runs every example as it stands, and draws the manual's pictures of them."""

import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from weir.pictures.fields import paint
from weir.pictures.model import AnyField, Field, Patches
from weir.pictures.outlines import outline, outlined_levels
from weir.pictures.run import Run
from weir.pictures.sections import in_plane

from .page import judged, new_figure, number, publish, save
from .runs import ROOT, WEIR, Result, read

CASES = sorted((ROOT / "prm").glob("*.prm"))
# These end where they began, and are drawn half-way.
HALF_WAY = {"vortex", "deformation-3d"}
# These have a picture of their own: the labels of the axes, and some snapshots with their times.
MATERIALS = {
    "chromatography": ("x", "concentration", {1: "t = 0.25", 2: "t = 0.55", 3: "t = 0.9"}),
    "freezing": ("depth (m)", "temperature (°C)", {1: "10 days", 2: "20 days", 3: "30 days"}),
    "infiltration": ("depth (m)", "pressure head (m)", {1: "5 min", 2: "10 min", 3: "15 min"}),
}
# These show best in their curves over time.
UNDRAWN = ("site", "pumping-test", "soil-tracer", "two-waters")
PLOT = ROOT / "scripts" / "weir-plot"


def _run(case: Path, folder: Path, *options: str) -> Result:
    subprocess.run([str(WEIR), str(case), "--quiet", "--output", str(folder / case.stem),
                    "--set", "Output/Formats=vtu", *options], check=True)
    return read(folder / case.stem)


def _plane(folder: Path) -> AnyField:
    """The last snapshot, or its section through the middle in z."""
    return in_plane(Run(folder).fields(-1)["u"], (2, None))


def _draw(axes: Axes, result: Result, plane: AnyField | None) -> None:
    u = result.u.max(axis=0) if result.u.ndim == 3 else result.u
    if plane is not None:
        paint(axes, plane)
        axes.set_aspect("equal")
        if isinstance(plane, Patches):
            sides = np.concatenate([outline(plane, level) for level in outlined_levels(plane)])
            axes.add_collection(LineCollection(sides, colors="white", linewidths=0.2))
    elif u.ndim == 1:
        axes.plot(np.linspace(0, 1, len(u)), u)
        axes.set_box_aspect(1)
    else:
        axes.imshow(u, origin="lower")
    axes.set(xticks=[], yticks=[])


def _draw_tutorial(folder: Path) -> None:
    subprocess.run([sys.executable, str(PLOT), "site", "--snapshot", "3", "--into", "."],
                   check=True, cwd=folder, stdout=subprocess.DEVNULL)
    for picture in "flow", "field", "wells":
        shutil.copyfile(folder / f"{picture}.png", ROOT / "doc" / "pictures" / f"site-{picture}.png")


def _draw_materials(folder: Path) -> None:
    figure = new_figure(9, 3.3)
    for place, (example, (xlabel, ylabel, times)) in enumerate(MATERIALS.items()):
        axes = figure.add_subplot(1, 3, place + 1, title=example, xlabel=xlabel, ylabel=ylabel)
        for snapshot, time in times.items():
            field = Run(folder / example).fields(snapshot)["u"]
            assert isinstance(field, Field)
            axes.plot(field.centres[0], field.values, label=time)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncol=3, fontsize="small",
                    columnspacing=1, handlelength=1, frameon=False)
    save(figure, "materials")


def gallery() -> None:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        folder = Path(name)
        results = list(pool.map(lambda case: _run(case, folder), CASES))
        _draw_tutorial(folder)
        _draw_materials(folder)
        planes = {case.stem: _plane(folder / case.stem) for case in CASES
                  if re.search(r"set (File|Levels|Buoyancy) |subsection Species", case.read_text())
                  and case.stem not in UNDRAWN}
        drawn = {case.stem: _run(case, folder, "--set", "Time/End=T/2") if case.stem in HALF_WAY
                 else result for case, result in zip(CASES, results)
                 if case.stem not in (*UNDRAWN, *MATERIALS)}

    for picture, names, columns in (("gallery", list(drawn), 6),
                                    ("banner", ["three-bodies", "vortex", "kpp", "burgers"], 4)):
        rows = -(-len(names) // columns)
        figure = new_figure(9, 9 / columns * rows * 1.08)
        for place, example in enumerate(names):
            _draw(figure.add_subplot(rows, columns, place + 1, title=example), drawn[example],
                  planes.get(example))
        save(figure, picture)
    defect = max(result.summary["mass_defect"] for result in results)
    verdict = judged("All keep their bounds", all(result.is_bounded() for result in results))
    publish("gallery", f"{verdict}, and the largest mass defect is {number(defect, 1)}.")
