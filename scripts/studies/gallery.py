"""Runs every example as it stands, and draws the manual's pictures of them."""

import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .page import judged, new_figure, number, publish, save, table
from .runs import ROOT, WEIR, Result, read

CASES = sorted((ROOT / "prm").glob("*.prm"))
# These end where they began, and are drawn half-way.
HALF_WAY = {"vortex", "deformation-3d"}


def _run(case: Path, folder: Path, *options: str) -> Result:
    subprocess.run([str(WEIR), str(case), "--quiet", "--output", str(folder / case.stem),
                    "--set", "Output/Formats=csv", *options], check=True)
    return read(folder / case.stem)


def _draw(axes: Axes, result: Result) -> None:
    u = result.u.max(axis=0) if result.u.ndim == 3 else result.u
    if u.ndim == 1:
        axes.plot(np.linspace(0, 1, len(u)), u)
        axes.set_box_aspect(1)
    else:
        axes.imshow(u, origin="lower")
    axes.set(xticks=[], yticks=[])


def _first_sentence(case: Path) -> str:
    comment = " ".join(re.findall(r"^# (.*)", case.read_text(), re.MULTILINE))
    return comment.split(". ")[0] + "."


def gallery() -> None:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        folder = Path(name)
        results = list(pool.map(lambda case: _run(case, folder), CASES))
        subprocess.run([sys.executable, str(ROOT / "scripts" / "weir-plot"), "plume",
                        "--into", "."], check=True, cwd=folder, stdout=subprocess.DEVNULL)
        for picture in "field", "probes":
            (ROOT / "doc" / "pictures" / f"plume-{picture}.png").write_bytes(
                (folder / f"{picture}.png").read_bytes())
        drawn = {case.stem: _run(case, folder, "--set", "Time/End=T/2") if case.stem in HALF_WAY
                 else result for case, result in zip(CASES, results)}

    for picture, names, columns in (("gallery", list(drawn), 6),
                                    ("banner", ["three-bodies", "vortex", "kpp", "burgers"], 4)):
        rows = -(-len(names) // columns)
        figure = new_figure(9, 9 / columns * rows * 1.08)
        for place, example in enumerate(names):
            _draw(figure.add_subplot(rows, columns, place + 1, title=example), drawn[example])
        save(figure, picture)
    publish("gallery", table(["Example", "What it is", "Range", "Mass defect", "L1 error"], (
        [f"[{case.stem}](../prm/{case.name})", _first_sentence(case),
         judged(f"{result.summary['minimum']:.3g} to {result.summary['maximum']:.3g}",
                result.is_bounded()), number(result.summary["mass_defect"], 1),
         number(result.error()) if result.summary["error"] else ""]
        for case, result in zip(CASES, results))))
